"""The output of an existing model as a `Flow`: in metres and days, on Esker's cells, and with Esker's names."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from orchestrator.engines.mf6.reader import Mf6Output
from orchestrator.engines.mf2005.reader import Mf2005Output
from orchestrator.engines.output import Output
from orchestrator.errors import EngineError
from orchestrator.existing.deck import BUDGET, HEADS, Deck
from orchestrator.existing.layout import Layout
from orchestrator.existing.native import ExistingModel, Native
from orchestrator.existing.wells import OTHERS
from orchestrator.inputs.text_files import some
from orchestrator.model.model import Model
from orchestrator.model.packages.storage import STORAGE
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Flow, Step, Term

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
        return self.native.layout.step(Step(self._metres(own.heads), own.lateral * scale, own.downward * scale, terms))

    def _metres(self, heads: np.ndarray) -> np.ndarray:
        markers = np.array(self.native.no_heads, np.float32)
        return np.where(np.isin(heads.astype(np.float32), markers[markers != 0]), np.nan, heads * self.native.metres)

    def _named(self, term: Term) -> list[Term]:
        if term.kind != WELLS:
            name = self.native.names.get(term.name, term.name)
            return [replace(term, name=name)] if len(term.nodes) else []
        names = np.array([self.native.wells.get(at, OTHERS) for at in term.nodes % self.native.layout.mesh.cell_count])
        parts = (
            Term(WELLS, str(name), term.nodes[names == name], term.rates[names == name]) for name in np.unique(names)
        )
        return [part for part in parts if part.name != OTHERS or part.rates.any()]


def _output(deck: Deck, folder: Path, layout: Layout) -> Output:
    if deck.engine != "mf6":
        return Mf2005Output(folder / HEADS, folder / BUDGET, layout.mesh, len(layout.domain))
    grid_file = folder / f"{deck.of_kind('DIS6', 'DISV6')[0].file}.grb"
    return Mf6Output(folder / HEADS, folder / BUDGET, grid_file, layout.mesh, len(layout.domain))


def read_results(engine: str, deck: Deck, folder: Path, model: ExistingModel) -> Flow:
    native = model.native
    schedule = native.schedule
    output = _output(deck, folder, native.layout)
    saved, periods = _Saved(output, native), np.array([period for _, period in output.keys])
    # MODFLOW 6 may choose its own steps; the others save their times in single precision.
    lengths = np.diff(output.times, prepend=0) * native.days if engine == "mf6" else np.concatenate(schedule.steps)
    if len(lengths) != len(periods) or periods[-1] != len(schedule.steps) - 1:
        raise EngineError(f"{folder} holds only the first {len(periods)} time steps; the disk may be full.")

    def last_of(period: int) -> int:
        return int(np.flatnonzero(periods == period)[-1])

    later = np.flatnonzero(np.isin(periods, schedule.later))
    places = [later[0] if schedule.initial is None else last_of(schedule.initial), *later]

    def heads(index: int) -> np.ndarray:
        given = index == 0 and schedule.initial is None
        if given:  # where the first step has water, since the flows are its
            return np.where(np.isnan(saved.heads(places[0])), np.nan, native.layout.heads(native.start_heads))
        return saved.heads(places[index])

    def step(index: int) -> Step:
        return replace(saved.step(places[index]), heads=heads(0)) if index == 0 else saved.step(places[index])

    ends = np.r_[0, np.cumsum(lengths[later])]
    flow = Flow(engine, folder, ends, step, heads)

    @cache
    def typical() -> Step:
        return _lasting(_mean_step(flow) if schedule.chosen is None else saved.step(last_of(schedule.chosen)))

    replaced = bool(
        schedule.later and (schedule.chosen is not None or schedule.initial is None or _changed_wells(model))
    )
    return replace(flow, typical=typical if replaced else None, notes=_notes(model, replaced))


def _lasting(step: Step) -> Step:
    """A transient step as a steady one, in which water from storage enters from above, as at a falling water table."""
    return replace(step, terms=[replace(term, kind="stored") if term.kind == STORAGE else term for term in step.terms])


def _changed_wells(model: Model) -> list[str]:
    """The wells whose rates in the steady period do not stand for the time after it."""
    means = {well: np.average(well.rates[1:], weights=np.diff(model.timeline.edges)) for well in model.wells}
    return [well.name for well, mean in means.items() if abs(well.rates[0] - mean) > _SAME_PUMPING * abs(mean)]


def _notes(model: ExistingModel, replaced: bool) -> list[str]:
    schedule, used = model.native.schedule, "Zones, sources and maps use"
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
    if schedule.chosen is not None:
        return [*notes, f"{used} the last step of period {schedule.chosen + 1}, as if it lasted for ever."]
    if not replaced:
        assert schedule.initial is not None
        return [*notes, f"{used} the steady period {schedule.initial + 1}; existing.period chooses another."]
    why = (
        ""
        if schedule.initial is None
        else f", since wells ({some(_changed_wells(model), 3)}) pump otherwise than in the steady period"
    )
    return [
        *notes,
        f"{used} the mean flow over the transient periods{why}. existing.period chooses one period instead.",
    ]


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
    return [
        Term(*key, np.concatenate([term.nodes for term in group]), np.concatenate([term.rates for term in group]))
        for key, group in groups.items()
    ]


def _by_cell(term: Term) -> Term:
    nodes, index = np.unique(term.nodes, return_inverse=True)
    return replace(term, nodes=nodes, rates=np.bincount(index, term.rates))
