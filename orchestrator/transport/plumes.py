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
from orchestrator.model.timeline import YEAR
from orchestrator.model.window import Water, Window
from orchestrator.progress import log
from orchestrator.transport.loads import entry
from orchestrator.transport.numerics import Numerics, numerics_for
from orchestrator.transport.receptors import Receptors
from orchestrator.transport.runs import Moment, Run, Solution, Unstable
from orchestrator.transport.schedule import Schedule
from orchestrator.transport.sketch import Sketch, typical_motion
from orchestrator.transport.water import late_mean

UNDERSHOOT = 0.03  # of a plume's mass, that may have the wrong sign
RUNAWAY = 0.4  # an unstable solution has half
SHOWS_SEASONS = 2 * YEAR  # a shorter curve cannot tell its seasons from its trend
_MAPS = 4
_TRACE = 1e-4  # of the mass that a run moves
_LEAST_STEPS = 150
_LEAK = 1e-3  # of the mass, that may cross the edge of the cells solved in
_STEPS_IN_A_SEASON = 3
_SHORT_SEASON = 25  # the percentile of the times between the sources' changes
_MOST_STEPS_FOR_SEASONS = 2000
_LATE = 1 / 4  # of the simulated time, whose whole years stand for the years to come
_SAME_DAY = 1e-5  # of the simulated time, which MT3D counts in single precision


@dataclass(eq=False)
class Plumes:
    """What each run adds to the background. Masses are in grams, and for each run."""

    window: Window
    numerics: Numerics
    runs: Sequence[Run]
    periods: np.ndarray  # their lengths
    steps: int
    late_from: float  # the day on which the late part of the time begins
    days: np.ndarray = field(init=False)
    lengths: np.ndarray = field(init=False)  # the time that each of those days stands for
    curves: np.ndarray = field(init=False)  # (run, receptor, day)
    final: np.ndarray = field(init=False)  # (run, cells of the window)
    stored: np.ndarray = field(init=False)
    late_gains: np.ndarray = field(init=False)  # (run, cells of the window): g/d that they stored in the late part
    escaped: np.ndarray = field(init=False)
    signed: np.ndarray = field(init=False)  # (run, 2): the mass above and below the background, times days
    fates: dict[str, np.ndarray] = field(default_factory=dict)  # by well, boundary or "decay"
    maps: dict[float, np.ndarray] = field(default_factory=dict)  # all runs, the highest at any depth

    @property
    def as_solved(self) -> Numerics:
        """With the steps that fitted the periods, so that a run of any length spreads the plumes as this one did."""
        mean_step = self.numerics.mean_step(self.periods)
        return replace(self.numerics, step=mean_step, offset_step=self.numerics.step_to_offset(self.periods))

    @property
    def unrest(self) -> np.ndarray:
        """For each run, what the cells gained or lost in the late part, as a share of the mass that it moves."""
        turnover = _moved_masses(self) / self.periods.sum()
        return np.abs(self.late_gains).sum(axis=(1, 2)) / np.where(turnover > 0, turnover, np.inf)

    @property
    def late_means(self) -> np.ndarray:
        """Of each run's curve at each receptor."""
        return np.average(self.curves, axis=2, weights=self.late_days(self.lengths))

    def late_days(self, lengths: np.ndarray) -> np.ndarray:
        """How much of each of these consecutive times lies in the late part."""
        return np.clip(np.cumsum(lengths) - self.late_from, 0, lengths)

    def counts(self, masses: np.ndarray) -> np.ndarray:
        """For each run, whether this mass is more than numerical noise."""
        return np.abs(masses) > _TRACE * _moved_masses(self)


def _moved_masses(plumes: Plumes) -> np.ndarray:
    return np.array([run.budget.moved for run in plumes.runs])


def record(solution: Solution, map_days: Sequence[float] = (), late_from: float = 0) -> Plumes:
    """Read the engine's output once, and keep the curves, the masses, and a map on each of these days."""
    window = solution.window
    step_count = int(solution.setup.steps.sum())
    plumes = Plumes(window, solution.numerics, solution.runs, solution.setup.lengths, step_count, late_from)
    plumes.escaped = np.zeros(len(solution.runs))
    plumes.signed = np.zeros((len(solution.runs), 2))
    receptors = Receptors(window.model)
    not_held = ~solution.held

    days: list[float] = []
    lengths = []
    readings = []  # (day, run, receptor)
    around_late_start: list[Moment] = []
    for moment in solution.moments(map_days):
        if not days or around_late_start[-1].end < late_from:
            around_late_start = [*around_late_start[-1:], moment]
        days.append(moment.day)
        lengths.append(moment.days)
        readings.append([receptors.read(window.spread(of_run), moment.water.step) for of_run in moment.values])
        _count_fates(plumes, moment.values * not_held * moment.days, moment.water)
        if np.isclose(map_days, moment.end, rtol=1e-9).any():
            plumes.maps[moment.end] = _highest_at_any_depth(window, moment)

    plumes.days = np.array(days)
    plumes.lengths = np.array(lengths)
    plumes.curves = np.array(readings).transpose(1, 2, 0)
    plumes.final = moment.values
    plumes.stored = (moment.values * not_held * moment.water.end).sum(axis=(1, 2))
    gained = moment.values * moment.volumes - _masses_on(late_from, around_late_start)
    plumes.late_gains = gained * not_held / (moment.end - late_from)
    return plumes


def _masses_on(day: float, moments: Sequence[Moment]) -> np.ndarray:
    """Between the one or two moments around this day."""
    before, after = (moment.values * moment.volumes for moment in (moments[0], moments[-1]))
    share = np.interp(day, [moments[0].end, moments[-1].end], [0, 1])
    return before + share * (after - before)


def _highest_at_any_depth(window: Window, moment: Moment) -> np.ndarray:
    """In plan, for all the runs together. NaN where the column is dry."""
    wet = window.model.saturated_thickness(moment.water.step.heads) > 0
    total = window.spread(moment.values.sum(axis=0))
    return np.fmax.reduce(np.where(wet, total, np.nan), axis=0)


def _count_fates(plumes: Plumes, exposure: np.ndarray, water: Water) -> None:
    """`exposure` is concentration times days."""
    exposure = exposure.reshape(len(exposure), -1)
    volumes = water.end.ravel()
    plumes.escaped += exposure @ water.escape.ravel()
    above_background = np.maximum(exposure, 0) @ volumes
    below_background = np.maximum(-exposure, 0) @ volumes
    plumes.signed += np.column_stack([above_background, below_background])

    def add(fate: str, masses: np.ndarray) -> None:
        plumes.fates[fate] = plumes.fates.get(fate, 0) + masses

    if decay := decay_rate(plumes.window.model):
        add("decay", (decay * exposure) @ volumes)
    for term in water.step.terms:
        if term.kind == STORAGE:
            continue
        numbers = plumes.window.numbers[term.nodes]
        leaving = (term.rates < 0) & (numbers >= 0)
        if leaving.any():
            add(term.name, exposure[:, numbers[leaving]] @ -term.rates[leaving])


def follow(
    model: Model, flow: Flow, groups: Sequence[Sequence[Source]], folder: Path, seconds: float, *, workers: int = 1
) -> Plumes:
    """One run for each group of sources, over the simulated time. Up to `workers` are solved at a time."""
    solute = model.solute
    days = solute.calendar.days
    change_days = _merged([source.changes(solute.calendar) for source in solute.sources], days)
    edges, map_days = _period_edges(change_days, flow, days)
    longest_step = _longest_step(change_days, days)
    schedule = Schedule(edges, late_mean(flow), flow if flow.transient else None)
    motion = typical_motion(model, flow, days) if flow.transient else None
    sketch = Sketch(model, schedule.after, solute.sources, motion)

    def window_holding(cells: np.ndarray) -> Window:
        heads_by_step = map(flow.heads, range(flow.step_on(days) + 1))
        return sketch.window(days, heads_by_step, cells)

    def solved(window: Window, numerics: Numerics) -> Plumes:
        engine_schedule = schedule.for_engine(solute.engine, numerics)
        runs = []
        for group in groups:
            strengths = {source: source.strengths(model, engine_schedule.edges) for source in group}
            runs.append(Run(strengths))
        solution = Solution(window, numerics, engine_schedule, runs, folder, seconds, workers)
        return record(solution, map_days, _late_start(days))

    window = window_holding(_under_sources(model, flow))
    plumes = with_fallbacks(partial(solved, window), numerics_for(sketch, days, longest_step, solute.scheme))
    if leaks(plumes):
        log.info("The plume spread further than foreseen; solving on the whole mesh")
        window = window_holding(model.footprint)
        plumes = with_fallbacks(partial(solved, window), plumes.numerics)
    chose_central = solute.scheme == "auto" and plumes.numerics.scheme == "central"
    if chose_central and undershoot(plumes) > UNDERSHOOT:
        log.info("Central weighting made oscillations; solving again with the TVD scheme")
        plumes = with_fallbacks(partial(solved, window), numerics_for(sketch, days, longest_step, "tvd"))
    return plumes


def _late_start(days: float) -> float:
    """Several years where there are many, so that one wet or dry year does not decide the long run."""
    if days < SHOWS_SEASONS:
        return (1 - _LATE) * days
    return days - max(_LATE * days // YEAR, 1) * YEAR


def _period_edges(change_days: np.ndarray, flow: Flow, days: float) -> tuple[np.ndarray, list[float]]:
    """The edges of periods of constant flow and sources, and those among them on which a map is kept."""
    even_days = np.linspace(0, days, _MAPS + 1)[1:]
    edges = _merged([change_days, flow.ends, even_days], days)
    nearest_edges = np.abs(edges - even_days[:, None]).argmin(axis=1)
    return edges, list(edges[nearest_edges])


def _longest_step(change_days: np.ndarray, days: float) -> float:
    """Short enough to follow the sources' seasons, and to draw a smooth curve."""
    season = np.percentile(np.diff(change_days), _SHORT_SEASON)
    for_seasons = max(season / _STEPS_IN_A_SEASON, days / _MOST_STEPS_FOR_SEASONS)
    return min(for_seasons, days / _LEAST_STEPS)


def with_fallbacks(solved: Callable[[Numerics], Plumes], numerics: Numerics) -> Plumes:
    """In thin layers the cross terms of dispersion can make the equations unstable, and so can central weighting."""
    without_cross_terms = replace(numerics, cross_terms=False)
    for attempt in (numerics, without_cross_terms):
        with suppress(Unstable):
            plumes = solved(attempt)
            if not attempt.cross_terms or undershoot(plumes) < RUNAWAY:
                return plumes
        log.info("The transport did not converge; trying simpler equations")
    return solved(replace(without_cross_terms, scheme="upstream", explicit=False))


def _under_sources(model: Model, flow: Flow) -> np.ndarray:
    """In plan. A source may rest in the flow that the sketch was made from."""
    under = np.zeros(model.mesh.cell_count, bool)
    for source in model.solute.sources:
        under[source.cells] = True
        if source.boundary:
            for _, step in flow.weighted_steps():
                nodes = entry(source, model, step).nodes
                under[model.cells_of(nodes)] = True
    return under


def undershoot(plumes: Plumes) -> float:
    """The share of the worst plume's mass that has the wrong sign."""
    shares = [0.0]
    for run, masses in zip(plumes.runs, plumes.signed, strict=True):
        strengths = np.concatenate([np.zeros(1), *run.strengths.values()])
        of_one_sign = strengths.min() * strengths.max() >= 0 and run.loads is None
        if of_one_sign and masses.any():
            shares.append(float(masses.min() / masses.sum()))
    return max(shares)


def leaks(plumes: Plumes) -> bool:
    """Whether a plume crosses the edge of the cells that it was solved in."""
    return bool((np.abs(plumes.escaped) > _LEAK * _moved_masses(plumes)).any())


def _merged(lists: Sequence[np.ndarray], days: float) -> np.ndarray:
    """The days of all the lists that lie within the simulated time, with its ends, and none twice."""
    slack = _SAME_DAY * days
    inner = np.unique(np.concatenate(lists))
    inner = inner[(inner > slack) & (inner < days - slack)]
    _, distinct = np.unique(inner // (2 * slack), return_index=True)
    return np.r_[0, inner[distinct], days]


def simulated_concentrations(model: Model, flow: Flow, folder: Path, seconds: float) -> np.ndarray:
    """In mg/l, for each row of `model.solute.observations`; NaN for a row without a day. One engine run."""
    plumes = follow(model, flow, [model.solute.sources], folder, seconds)
    return at_observations(model, plumes)


def at_observations(model: Model, plumes: Plumes) -> np.ndarray:
    """The concentration at the place and day of each row of the observations."""
    observations = model.solute.observations
    assert observations is not None
    days = np.r_[0, plumes.days]
    curves = np.pad(plumes.curves.sum(axis=0), ((0, 0), (1, 0)))  # nothing is added on day 0
    rows = zip(observations.day, Receptors(model).of_rows, strict=True)
    rises = [np.interp(day, days, curves[receptor]) for day, receptor in rows]
    return model.values["transport.background"] + np.array(rises)
