"""The output of an existing model as a `Flow`: in metres and days, on Esker's cells, and with Esker's names."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from orchestrator.engines.constant_heads import with_gross_flows
from orchestrator.engines.listed_budget import listed_budgets
from orchestrator.engines.mf6.reader import Mf6Output
from orchestrator.engines.mf2005.reader import Mf2005Output
from orchestrator.engines.output import Output
from orchestrator.errors import EngineError
from orchestrator.existing.deck import BUDGET, HEADS
from orchestrator.existing.native import ExistingModel, Native
from orchestrator.existing.wells import OTHERS
from orchestrator.inputs.text_files import some
from orchestrator.model.model import Model
from orchestrator.model.packages.storage import STORAGE
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Budget, Flow, Step, Term

if TYPE_CHECKING:
    from orchestrator.existing.numbered_output import NumberedOutput

_MOST_LISTED = 12  # periods whose budgets are compared, since each must be read again
_SAME_PUMPING = 0.1  # how far the steady rates may be from the later means, as a share of these


@dataclass(frozen=True)
class _Saved:
    """The steps in the output files, by their place there."""

    output: Output
    native: Native

    def heads(self, index: int) -> np.ndarray:
        return self.native.layout.heads(self._metres(self.output.heads(index)))

    def step(self, index: int) -> Step:
        own = self.output.step(index)
        scale = self.native.metres**3 / self.native.days
        named = [part for term in own.terms for part in self._named(term)]
        terms = [replace(term, rates=term.rates * scale) for term in _joined(named)]
        converted = Step(self._metres(own.heads), own.lateral * scale, own.downward * scale, terms)
        layout = self.native.layout
        connections = None
        if layout.numbering:
            first, second, flows = cast("NumberedOutput", self.output).connections(index)
            connections = first, second, flows * scale
        return layout.step(with_gross_flows(converted, layout.mesh, by_face=True, connections=connections))

    def _metres(self, heads: np.ndarray) -> np.ndarray:
        """With NaN for inactive and dry cells. A marker of zero could be a real head, unless the cell began dry."""
        markers = np.array(self.native.no_heads, np.float32)
        marked = np.isin(heads.astype(np.float32), markers[markers != 0])
        marked |= self.native.wettable & (heads == 0)
        return np.where(marked, np.nan, heads * self.native.metres)

    def _named(self, term: Term) -> list[Term]:
        if term.kind == WELLS:
            return self._by_well(term)
        name = self.native.names.get(term.name, term.name)
        return [replace(term, name=name)] if len(term.nodes) else []

    def _by_well(self, term: Term) -> list[Term]:
        cells = term.nodes % self.native.layout.mesh.cell_count
        names = np.array([self.native.wells.get(cell, OTHERS) for cell in cells])
        terms = []
        for name in np.unique(names):
            own = names == name
            if name != OTHERS or term.rates[own].any():
                terms.append(Term(WELLS, str(name), term.nodes[own], term.rates[own]))
        return terms


@dataclass(frozen=True)
class _Steps:
    """The steps as a `Flow` counts them: the state on day 0, and then the transient ones."""

    saved: _Saved
    places: list[int]  # of each in the output files

    def heads(self, index: int) -> np.ndarray:
        native = self.saved.native
        heads = self.saved.heads(self.places[index])
        if index == 0 and native.schedule.initial is None:
            # The starting heads, but only where the first step has water, since the flows are its.
            return np.where(np.isnan(heads), np.nan, native.layout.heads(native.start_heads))
        return heads

    def step(self, index: int) -> Step:
        step = self.saved.step(self.places[index])
        if index:
            return step
        is_steady = self.saved.native.schedule.initial is not None
        # In a steady period, SWT saves another package's flows as its storage.
        terms = [term for term in step.terms if not (is_steady and term.kind == STORAGE)]
        return replace(step, heads=self.heads(0), terms=terms)


def _output(native: Native, folder: Path) -> Output:
    layout = native.layout
    if native.engine != "mf6":
        return Mf2005Output(folder / HEADS, folder / BUDGET, layout.mesh, len(layout.domain))
    files = folder / HEADS, folder / BUDGET, folder / native.grid_file
    if layout.numbering:
        from orchestrator.existing.numbered_output import NumberedOutput  # which loads SciPy

        return NumberedOutput(*files, layout, layout.numbering)
    return Mf6Output(*files, layout.mesh, len(layout.domain))


def read_results(engine: str, folder: Path, model: ExistingModel) -> Flow:
    native = model.native
    schedule = native.schedule
    output = _output(native, folder)
    saved = _Saved(output, native)
    periods = np.array([period for _, period in output.keys])  # of each saved step
    # MODFLOW 6 may choose its own steps; the others save their times in single precision.
    lengths = np.diff(output.times, prepend=0) * native.days if engine == "mf6" else np.concatenate(schedule.steps)
    if len(lengths) != len(periods) or periods[-1] != len(schedule.steps) - 1:
        raise EngineError(f"{folder} holds only the first {len(periods)} time steps; the disk may be full.")

    later = np.flatnonzero(np.isin(periods, schedule.later))
    first = later[0] if schedule.initial is None else _last_step_of(schedule.initial, periods)
    steps = _Steps(saved, [first, *later])
    ends = np.r_[0, np.cumsum(lengths[later])]
    flow = Flow(engine, folder, ends, steps.step, steps.heads)

    @cache
    def typical() -> Step:
        if schedule.chosen is None:
            return _lasting(_mean_step(flow))
        return _lasting(saved.step(_last_step_of(schedule.chosen, periods)))

    steady_serves = _steady_state_serves(model)
    return replace(
        flow,
        typical=None if steady_serves else typical,
        notes=_notes(model, steady_serves),
        listed=partial(_listed, native, folder, steps.places, periods),
    )


def read_again(flow: Flow, before: ExistingModel, model: ExistingModel) -> Flow:
    """For a model that knows more than it did `before`."""
    outdated = _notes(before, _steady_state_serves(before))
    fresh = read_results(flow.engine, flow.folder, model)
    of_the_run = [note for note in flow.notes if note not in outdated]
    return replace(fresh, notes=[*fresh.notes, *of_the_run], engine_faults=flow.engine_faults)


def _listed(native: Native, folder: Path, places: list[int], periods: np.ndarray) -> dict[int, Budget]:
    """In m³/d, by step of the `Flow`: at the ends of a few periods, among them the first and the last."""
    listing = folder / native.listing
    budgets = listed_budgets(listing) if listing.exists() else {}  # `edit` may have renamed it
    last_places = {_last_step_of(period, periods): budget for period, budget in budgets.items()}
    steps = [index for index, place in enumerate(places) if place in last_places]
    chosen = np.linspace(0, len(steps) - 1, min(len(steps), _MOST_LISTED)).round().astype(int)
    scale = native.metres**3 / native.days
    found = {steps[each]: last_places[places[steps[each]]] for each in chosen}
    return {index: {kind: both * scale for kind, both in budget.items()} for index, budget in found.items()}


def _last_step_of(period: int, periods: np.ndarray) -> int:
    return int(np.flatnonzero(periods == period)[-1])


def _steady_state_serves(model: ExistingModel) -> bool:
    """Whether the state on day 0 stands for the long run."""
    schedule = model.native.schedule
    if not schedule.later:
        return True
    return schedule.chosen is None and schedule.initial is not None and not _changed_wells(model)


def _lasting(step: Step) -> Step:
    """A transient step as a steady one, in which water from storage enters from above, as at a falling water table."""
    return replace(step, terms=[replace(term, kind="stored") if term.kind == STORAGE else term for term in step.terms])


def _changed_wells(model: Model) -> list[str]:
    """The wells whose rates in the steady period do not stand for the time after it."""
    lengths = np.diff(model.timeline.edges)
    changed = []
    for well in model.wells:
        later_mean = np.average(well.rates[1:], weights=lengths)
        if abs(well.rates[0] - later_mean) > _SAME_PUMPING * abs(later_mean):
            changed.append(well.name)
    return changed


def _notes(model: ExistingModel, steady_serves: bool) -> list[str]:
    schedule = model.native.schedule
    if not schedule.later:
        assert schedule.initial is not None
        count = len(schedule.steps)
        note = f"The model has {count} steady periods. All results are for period {schedule.initial + 1}"
        return [f"{note}; existing.period chooses another."] if count > 1 else []
    notes = []
    if schedule.initial is None:
        notes.append("The model starts transient. Before its start, the flows of its first step are taken to hold.")
    elif schedule.initial:
        notes.append(f"Day 0 is the end of period {schedule.initial + 1}, the last steady one before transient flow.")
    notes.append(f"Sources, maps, and zones without a date use {_long_run_text(model, steady_serves)}.")
    return notes


def _long_run_text(model: ExistingModel, steady_serves: bool) -> str:
    schedule = model.native.schedule
    if schedule.chosen is not None:
        return f"the last step of period {schedule.chosen + 1}, as if it lasted for ever"
    if steady_serves:
        assert schedule.initial is not None
        return f"the steady period {schedule.initial + 1}; existing.period chooses another"
    why = ""
    if schedule.initial is not None:
        why = f", since wells ({some(_changed_wells(model), 3)}) pump otherwise than in the steady period"
    return f"the mean flow over the transient periods{why}. existing.period chooses one period instead"


def _mean_step(flow: Flow) -> Step:
    """The flows averaged over time, which balance as each step does. A head is the mean while its cell is wet."""
    heads = np.zeros_like(flow.steady.heads)
    wet_share = np.zeros_like(heads)
    lateral = np.zeros_like(flow.steady.lateral)
    downward = np.zeros_like(heads)
    terms: list[Term] = []
    for weight, step in flow.weighted_steps():
        heads += weight * np.nan_to_num(step.heads)
        wet_share += weight * ~np.isnan(step.heads)
        lateral += weight * step.lateral
        downward += weight * step.downward
        weighted = [replace(term, rates=term.rates * weight) for term in step.terms]
        terms = [_by_cell(term) for term in _joined([*terms, *weighted])]
    return Step(heads / np.where(wet_share > 0, wet_share, np.nan), lateral, downward, terms)


def _joined(terms: Iterable[Term]) -> list[Term]:
    """One term for each kind and name."""
    groups: dict[tuple[str, str], list[Term]] = {}
    for term in terms:
        groups.setdefault((term.kind, term.name), []).append(term)
    joined = []
    for (kind, name), group in groups.items():
        nodes = np.concatenate([term.nodes for term in group])
        rates = np.concatenate([term.rates for term in group])
        joined.append(Term(kind, name, nodes, rates))
    return joined


def _by_cell(term: Term) -> Term:
    nodes, index = np.unique(term.nodes, return_inverse=True)
    return replace(term, nodes=nodes, rates=np.bincount(index, term.rates))
