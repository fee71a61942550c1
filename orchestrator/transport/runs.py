"""Solving transport on either engine. It is linear, so each group of sources can have a run of its own."""

import pickle
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from orchestrator.engines.mf6.gwt import Gwt
from orchestrator.engines.mt3d.simulation import Mt3d
from orchestrator.engines.solute import Budget, Saved, Setup, Stresses, TransportEngine
from orchestrator.errors import EngineError
from orchestrator.model.solute import decay_rate
from orchestrator.model.sources import Source
from orchestrator.model.window import Water, Window
from orchestrator.progress import log
from orchestrator.runtime.process import run_program
from orchestrator.runtime.workers import Threads
from orchestrator.transport.loads import Entry, entry
from orchestrator.transport.numerics import COURANT_MARGIN, Numerics
from orchestrator.transport.program import program_for
from orchestrator.transport.schedule import Schedule
from orchestrator.transport.water import throughflow, waters

ENGINES: Mapping[str, type[TransportEngine]] = {"mt3d": Mt3d, "gwt": Gwt}
_MOST_SAVED = 600
_ABSURD = 1e20  # g/m³
_AT_THE_END = 1 / 20  # of a step from the end of its period, which MT3D's single precision blurs
_SAME_DAY = 1e-6
_LONG_RUN = 10_000_000  # cells times steps
# The least share of the dispersivity that is left when that of the time step is taken off.
_LEAST_LEFT = {"tvd": 0.25, "central": 0.5, "upstream": 0.5}


class Unstable(EngineError):
    """The engine could not solve these equations, but may solve simpler ones."""


@dataclass(eq=False)
class Run:
    """Some sources, with their strength in each period, and after the run its masses in grams."""

    strengths: dict[Source, np.ndarray]
    start: np.ndarray | None = None  # concentrations on the model's mesh
    loads: np.ndarray | None = None  # g/d besides the sources, likewise
    loaded: float = 0.0  # net, as the sources describe it; held ones are not included
    budget: Budget = field(init=False)
    scale: float = field(default=0.0, repr=False)  # a typical concentration

    def starting_from(self, start: np.ndarray | None) -> "Run":
        """The same sources, not yet solved."""
        return Run(self.strengths, start, self.loads, scale=self.scale)


@dataclass(frozen=True, eq=False)
class Moment:
    """A saved step: `values` has the concentrations of each run, on the window."""

    day: float  # that the values stand for
    end: float
    days: float  # since the step saved before
    water: Water
    values: np.ndarray
    volumes: np.ndarray  # that hold them


class Solution:
    """Runs the engine when made; `moments` then reads the results, one step at a time.

    Up to `workers` runs are solved at a time.
    """

    def __init__(
        self,
        window: Window,
        numerics: Numerics,
        schedule: Schedule,
        runs: Sequence[Run],
        folder: Path,
        seconds: float,
        workers: int = 1,
    ) -> None:
        self.window = window
        self.numerics = numerics
        self.runs = runs
        self.setup = _setup(window, numerics, schedule)
        self.held = np.zeros(window.shape, bool)
        self._schedule = schedule
        self._engine = ENGINES[window.model.solute.engine](self.setup)
        self._folder = folder
        # A cell cannot be held below zero: GWT refuses that, and MT3D ignores it. So where a source holds less than the
        # background, the shortfall is solved as a plume of its own, and taken off.
        self._shortfalls: dict[int, Run] = {}
        for index, run in enumerate(runs):
            if run.loads is not None and not self._engine.takes_mixed_signs:
                self._shortfalls[index] = _split_off_losses(run, run.loads)
            elif _holds_below_zero(run):
                self._shortfalls[index] = _split_off_shortfall(run)
        self._solved = [*runs, *self._shortfalls.values()]
        self._run_folders = [folder / f"run_{index + 1}" for index in range(len(runs))]
        self._run_folders += [folder / f"run_{index + 1}_shortfall" for index in self._shortfalls]
        self._spool = folder / "periods.tmp"  # reading the flow again would take longer than solving the transport
        shutil.rmtree(folder, ignore_errors=True)  # old output must not pass for new
        for run_folder in self._run_folders:
            run_folder.mkdir(parents=True)
        self._tell_size()
        thickest = self._write_periods()
        self._program = program_for(self._engine.program, folder / self._engine.flow_file)
        self._solve_all(thickest, seconds, workers)
        for index, shortfall in self._shortfalls.items():
            runs[index].budget = runs[index].budget.less(shortfall.budget)

    def _tell_size(self) -> None:
        steps = int(self.setup.steps.sum())
        cells = int(self.window.active.sum())
        if steps * cells > _LONG_RUN:
            log.info(f"{self._engine.title} takes {steps:,} steps on {cells:,} cells a run, which is slow")

    def _write_periods(self) -> np.ndarray:
        """Returns the most water that each cell holds, in m."""
        window = self.window
        model = window.model
        thickest = np.zeros(window.shape)
        sources = dict.fromkeys(source for run in self.runs for source in run.strengths)
        least_days = COURANT_MARGIN * self.numerics.step if self.numerics.explicit else 0
        by_period = waters(window, self._schedule.first(), self._schedule.periods(), least_days)
        last_step = None
        with (self._folder / self._engine.flow_file).open("wb") as flow_file, self._spool.open("wb") as spool:
            for period, water in enumerate(by_period):
                if self.setup.transient or period == 0:
                    pickle.dump(water.for_reading(), spool)
                    self._engine.write_flow(flow_file, period, water)
                    thickest = np.maximum(thickest, np.maximum(water.start, water.end) / window.per_metre)
                if water.step is not last_step:
                    last_step = water.step
                    entries = {source: entry(source, model, water.step) for source in sources}
                    through = window.take(throughflow(model.mesh, water.step))
                self._write_stresses(period, entries, diluting=through + water.end / self.setup.lengths.sum())
        return thickest

    def _write_stresses(self, period: int, entries: Mapping[Source, Entry], diluting: np.ndarray) -> None:
        for run, run_folder in zip(self._solved, self._run_folders, strict=True):
            stresses = self._stresses(run, period, entries)
            under_loads = np.abs(stresses.loads).sum() / (diluting.flat[stresses.nodes].sum() or 1)
            run.scale = max(run.scale, under_loads, np.abs(stresses.held).max(initial=0))
            for name, text in self._engine.stress_texts(period, stresses).items():
                with (run_folder / name).open("a", encoding="ascii") as file:
                    file.write(text)

    def _stresses(self, run: Run, period: int, entries: Mapping[Source, Entry]) -> Stresses:
        """A cell that any source holds is held in every run, at zero in the others, so that the runs add up."""
        loads = self._on_window(run.loads).ravel()
        held = np.full(self.window.active.size, np.nan)
        for source, (nodes, amounts) in entries.items():
            strength = run.strengths[source][period] if source in run.strengths else 0.0
            numbers = self.window.numbers[nodes]
            inside = numbers >= 0
            if source.kind == "held":
                held[numbers[inside]] = max(strength, 0)
            else:
                loads[numbers[inside]] += strength * amounts[inside]
                run.loaded += strength * amounts.sum() * self.setup.lengths[period]
        loaded_nodes = np.flatnonzero(loads)
        held_nodes = np.flatnonzero(~np.isnan(held))
        self.held.flat[held_nodes] = True
        return Stresses(loaded_nodes, loads[loaded_nodes], held_nodes, held[held_nodes])

    def _on_window(self, values: np.ndarray | None) -> np.ndarray:
        window = self.window
        return np.zeros(window.shape) if values is None else window.take(values) * window.active

    def _solve_all(self, thickest: np.ndarray, seconds: float, workers: int) -> None:
        failures: list[Unstable] = []

        def solve(index: int) -> None:
            if failures:
                return
            try:
                self._solve(self._solved[index], self._run_folders[index], thickest, seconds)
            except Unstable as failure:  # raised in a thread, it would end the engines of the whole job
                failures.append(failure)

        indices = range(len(self._solved))
        side_by_side = min(workers, len(indices)) > 1
        list(Threads(workers).map(solve, indices) if side_by_side else map(solve, indices))
        if failures:
            raise failures[0]

    def _solve(self, run: Run, folder: Path, thickest: np.ndarray, seconds: float) -> None:
        engine = self._engine
        start = self._on_window(run.start)
        engine.write_input(folder, start, thickest, scale=max(run.scale, np.abs(start).max()) or 1.0)
        printed = run_program(self._program, engine.arguments, folder, seconds)
        if failure := engine.failure(folder, printed):
            said = "it did not converge." if failure.stalled else failure.said
            advice = "A shorter transport.time_step, or thicker layers, may help."
            raise Unstable(f"{engine.title} stopped: {said}", advice, folder=folder)
        run.budget = engine.budget(folder)

    def moments(self, keep: Sequence[float] = ()) -> Iterator[Moment]:
        """Read once. Afterwards the engine's file holds only the last step and those nearest the days to `keep`."""
        paths = [folder / self._engine.concentration_file for folder in self._run_folders]
        last_day = self._schedule.edges[-1]
        wanted = sorted({*keep, last_day})
        reached = 0.0
        with ExitStack() as stack:
            kept_files = [stack.enter_context(path.with_suffix(".kept").open("wb")) for path in paths]
            stack.callback(self._spool.unlink)
            for volumes_before, water, saved in self._saved_with_water(stack):
                period = saved[0].period
                step = self.setup.lengths[period] / self.setup.steps[period]
                period_end = self._schedule.edges[period + 1]
                end = period_end if saved[0].day > period_end - _AT_THE_END * step else saved[0].day
                if end <= reached:
                    continue
                values = self._net([each.values for each in saved])
                if not np.abs(values).max() < _ABSURD:
                    raise Unstable(f"{self._engine.title} diverged.", folder=self._folder)
                if wanted and end >= wanted[0] - _SAME_DAY:
                    wanted = [day for day in wanted if day > end + _SAME_DAY]
                    for file, each in zip(kept_files, saved, strict=True):
                        file.write(each.raw)
                # An implicit step gives the mean over the step, and an explicit one the value at its end.
                day = end if self.numerics.explicit else end - step / 2
                volumes = water.end
                if self.setup.transient:
                    volumes = volumes + (period_end - end) / self.setup.lengths[period] * (volumes_before - volumes)
                yield Moment(day, end, end - reached, water, values, volumes * self.setup.pore_share)
                reached = end
        if wanted:
            raise EngineError(f"{paths[0]} ends on day {reached:g} of {last_day:g}; the disk may be full.")
        for path in paths:
            path.with_suffix(".kept").replace(path)

    def _net(self, solved: Sequence[np.ndarray]) -> np.ndarray:
        """The concentrations of each run, less its shortfall."""
        values = np.array(solved[: len(self.runs)])
        for index, shortfall in zip(self._shortfalls, solved[len(self.runs) :], strict=True):
            values[index] -= shortfall
        return values

    def _saved_with_water(self, stack: ExitStack) -> Iterator[tuple[np.ndarray, Water, tuple[Saved, ...]]]:
        """Each saved step of all the runs, after the volumes that the period before left, and its own water.

        `stack` closes the files, which Windows needs before they are replaced.
        """
        spool = stack.enter_context(self._spool.open("rb"))
        readers = [self._engine.saved_steps(folder) for folder in self._run_folders]
        for reader in readers:
            stack.callback(reader.close)
        water = pickle.load(spool)
        volumes_before = water.end
        period = 0
        for saved in zip(*readers, strict=True):
            while self.setup.transient and period < saved[0].period:
                volumes_before = water.end
                water = pickle.load(spool)
                period += 1
            yield volumes_before, water, saved


def _holds_below_zero(run: Run) -> bool:
    return any(source.kind == "held" and strengths.min() < 0 for source, strengths in run.strengths.items())


def _split_off_shortfall(run: Run) -> Run:
    held = {source: -strengths for source, strengths in run.strengths.items() if source.kind == "held"}
    return Run(held, _split_off_start(run), scale=run.scale)


def _split_off_losses(run: Run, loads: np.ndarray) -> Run:
    """All that is negative in the run, with its sign turned. The run keeps the rest."""
    negative = {source: np.maximum(-strengths, 0) for source, strengths in run.strengths.items()}
    run.strengths = {source: np.maximum(strengths, 0) for source, strengths in run.strengths.items()}
    run.loads = np.maximum(loads, 0)
    return Run(negative, _split_off_start(run), np.maximum(-loads, 0), scale=run.scale)


def _split_off_start(run: Run) -> np.ndarray | None:
    """What starts below zero, with its sign turned. The run keeps the rest."""
    start = run.start
    if start is None:
        return None
    run.start = np.maximum(start, 0)
    return np.maximum(-start, 0)


def _setup(window: Window, numerics: Numerics, schedule: Schedule) -> Setup:
    values = window.model.values
    lengths = np.diff(schedule.edges)
    steps = numerics.steps_in(lengths)
    dispersivity = values["transport.dispersivity"]
    from_steps = numerics.speed * numerics.step_to_offset(lengths) / 2
    net = np.maximum(dispersivity - from_steps, dispersivity * _LEAST_LEFT[numerics.scheme])
    return Setup(
        window=window,
        scheme=numerics.scheme,
        cross_terms=numerics.cross_terms,
        lengths=lengths,
        steps=steps,
        saved_every=int(np.ceil(steps.sum() / _MOST_SAVED)),
        transient=schedule.flow is not None,
        longitudinal=window.take(net),
        typical_longitudinal=float((net * numerics.weights).sum()),
        transverse=dispersivity * values["transport.transverse_ratio"],
        vertical=dispersivity * values["transport.vertical_ratio"],
        decay=decay_rate(window.model),
        pore_share=np.ones(window.shape) if numerics.pore_share is None else window.take(numerics.pore_share),
    )
