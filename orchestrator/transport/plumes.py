"""Following sources through time, and reading the result in wells and at points."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.packages.storage import STORAGE
from orchestrator.model.solute import decay_rate
from orchestrator.model.solution import Flow
from orchestrator.model.sources import Source
from orchestrator.model.window import Water, Window
from orchestrator.progress import log
from orchestrator.transport.loads import entry
from orchestrator.transport.numerics import Numerics, numerics_for
from orchestrator.transport.receptors import Receptors
from orchestrator.transport.runs import Run, Schedule, Solution, Unstable
from orchestrator.transport.sketch import Sketch, typical_motion
from orchestrator.transport.water import late_mean

UNDERSHOOT = 0.03  # of a plume's mass, that may have the wrong sign
_RUNAWAY = 0.4  # an unstable solution has half
_MAPS = 4
_TRACE = 1e-4  # of the mass that a run moves
_LEAST_STEPS = 150
_LEAK = 1e-3  # of the mass, that may cross the edge of the cells solved in
_STEPS_IN_A_SEASON = 3


@dataclass(eq=False)
class Plumes:
    """What each run adds to the background. Masses are in grams, and for each run."""

    window: Window
    numerics: Numerics
    runs: Sequence[Run]
    periods: np.ndarray  # their lengths
    steps: int
    days: np.ndarray = field(init=False)
    lengths: np.ndarray = field(init=False)  # the time that each of those days stands for
    curves: np.ndarray = field(init=False)  # (run, receptor, day)
    final: np.ndarray = field(init=False)  # (run, cells of the window)
    stored: np.ndarray = field(init=False)
    escaped: np.ndarray = field(init=False)
    signed: np.ndarray = field(init=False)  # (run, 2): the mass above and below the background, times days
    fates: dict[str, np.ndarray] = field(default_factory=dict)  # by well, boundary or "decay"
    maps: dict[float, np.ndarray] = field(default_factory=dict)  # all runs, the highest at any depth

    def counts(self, masses: np.ndarray) -> np.ndarray:
        """For each run, whether this mass is more than numerical noise."""
        return np.abs(masses) > _TRACE * np.array([run.budget.moved for run in self.runs])


def record(solution: Solution, map_days: Sequence[float] = ()) -> Plumes:
    window, model = solution.window, solution.window.model
    plumes = Plumes(window, solution.numerics, solution.runs, solution.setup.lengths, int(solution.setup.steps.sum()))
    plumes.escaped, receptors, rows = np.zeros(len(solution.runs)), Receptors(model), []
    plumes.signed = np.zeros((len(solution.runs), 2))
    for moment in solution.moments(map_days):
        step = moment.water.step
        rows.append((moment.day, moment.days, [receptors.read(window.spread(each), step) for each in moment.values]))
        _count_fates(plumes, moment.values * ~solution.held * moment.days, moment.water)
        if np.isclose(map_days, moment.end, rtol=1e-9).any():
            wet = model.saturated_thickness(step.heads) > 0
            total = np.where(wet, window.spread(moment.values.sum(axis=0)), np.nan)
            plumes.maps[moment.end] = np.fmax.reduce(total, axis=0)
    plumes.days, plumes.lengths, curves = (np.array(column) for column in zip(*rows, strict=True))
    plumes.curves, plumes.final = curves.transpose(1, 2, 0), moment.values
    plumes.stored = (moment.values * ~solution.held * moment.water.end).sum(axis=(1, 2))
    return plumes


def _count_fates(plumes: Plumes, exposure: np.ndarray, water: Water) -> None:
    """`exposure` is concentration times days."""
    values = exposure.reshape(len(exposure), -1)
    plumes.escaped += values @ water.escape.ravel()
    plumes.signed += np.column_stack([np.maximum(sign * values, 0) @ water.end.ravel() for sign in (1, -1)])
    masses = [("decay", rate * values @ water.end.ravel())] if (rate := decay_rate(plumes.window.model)) else []
    for term in water.step.terms:
        numbers = plumes.window.numbers[term.nodes]
        if term.kind != STORAGE and (out := (term.rates < 0) & (numbers >= 0)).any():
            masses.append((term.name, values[:, numbers[out]] @ -term.rates[out]))
    for name, mass in masses:
        plumes.fates[name] = plumes.fates.get(name, 0) + mass


def follow(model: Model, flow: Flow, groups: Sequence[Sequence[Source]], folder: Path, seconds: float) -> Plumes:
    """One run for each group of sources, over the simulated time."""
    solute, days = model.solute, model.solute.calendar.days
    map_days = np.linspace(0, days, _MAPS + 1)[1:]
    changes = _merged([source.changes(solute.calendar) for source in solute.sources], days)
    edges = _merged([changes, flow.ends, map_days], days)
    map_days = edges[np.abs(edges - map_days[:, None]).argmin(axis=1)]
    schedule = Schedule(edges, late_mean(flow), flow if flow.transient else None)
    motion = typical_motion(model, flow, days) if flow.transient else None
    sketch = Sketch(model, schedule.after, solute.sources, motion)
    season = max(np.percentile(np.diff(changes), 25) / _STEPS_IN_A_SEASON, days / 2000)
    longest = min(season, days / _LEAST_STEPS)
    heads = partial(map, flow.heads, range(flow.step_on(days) + 1))
    window = sketch.window(days, heads(), _under_sources(model, flow))

    def solved(numerics: Numerics) -> Plumes:
        own = schedule.for_engine(solute.engine, numerics)
        runs = [Run({source: source.strengths(model, own.edges) for source in group}) for group in groups]
        return record(Solution(window, numerics, own, runs, folder, seconds), list(map_days))

    plumes = with_fallbacks(solved, numerics_for(sketch, days, longest, solute.scheme))
    if leaks(plumes):
        log.info("The plume spread further than foreseen; solving on the whole mesh")
        window = sketch.window(days, heads(), model.footprint)
        plumes = with_fallbacks(solved, plumes.numerics)
    if solute.scheme == "auto" and plumes.numerics.scheme == "central" and undershoot(plumes) > UNDERSHOOT:
        log.info("Central weighting made oscillations; solving again with the TVD scheme")
        plumes = with_fallbacks(solved, numerics_for(sketch, days, longest, "tvd"))
    return plumes


def with_fallbacks(solved: Callable[[Numerics], Plumes], numerics: Numerics) -> Plumes:
    """In thin layers the cross terms of dispersion can make the equations unstable, and so can central weighting."""
    plain = replace(numerics, cross_terms=False)
    *tried, last = numerics, plain, replace(plain, scheme="upstream", explicit=False)
    for attempt in tried:
        with suppress(Unstable):
            plumes = solved(attempt)
            if not attempt.cross_terms or undershoot(plumes) < _RUNAWAY:
                return plumes
        log.info("The transport did not converge; trying simpler equations")
    return solved(last)


def _under_sources(model: Model, flow: Flow) -> np.ndarray:
    """In plan. A source may rest in the flow that the sketch was made from."""
    under = np.zeros(model.mesh.cell_count, bool)
    for source in model.solute.sources:
        under[source.cells] = True
        for _, step in flow.weighted_steps() if source.boundary else ():
            under[model.cells_of(entry(source, model, step).nodes)] = True
    return under


def undershoot(plumes: Plumes) -> float:
    """The share of the worst plume's mass that has the wrong sign."""
    shares = [0.0]
    for run, masses in zip(plumes.runs, plumes.signed, strict=True):
        strengths = np.concatenate([np.zeros(1), *run.strengths.values()])
        if strengths.min() * strengths.max() >= 0 and masses.any():
            shares.append(float(masses.min() / masses.sum()))
    return max(shares)


def leaks(plumes: Plumes) -> bool:
    moved = [run.budget.moved for run in plumes.runs]
    return bool((np.abs(plumes.escaped) > _LEAK * np.array(moved)).any())


def _merged(lists: Sequence[np.ndarray], days: float) -> np.ndarray:
    """The days of all the lists that lie within the simulated time, with its ends, and none twice."""
    slack = 1e-5 * days  # MT3D counts time in single precision
    inner = np.unique(np.concatenate(lists))
    inner = inner[(inner > slack) & (inner < days - slack)]
    return np.r_[0, inner[np.unique(inner // (2 * slack), return_index=True)[1]], days]


def simulated_concentrations(model: Model, flow: Flow, folder: Path, seconds: float) -> np.ndarray:
    """In mg/l, for each row of `model.solute.observations`; NaN for a row without a day. One engine run."""
    plumes = follow(model, flow, [model.solute.sources], folder, seconds)
    return at_observations(model, plumes)


def at_observations(model: Model, plumes: Plumes) -> np.ndarray:
    days, curves = np.r_[0, plumes.days], np.pad(plumes.curves.sum(axis=0), ((0, 0), (1, 0)))
    assert model.solute.observations is not None
    rows = zip(model.solute.observations.day, Receptors(model).of_rows, strict=True)
    return model.values["transport.background"] + np.array([np.interp(day, days, curves[at]) for day, at in rows])
