"""Solving transport on either engine. It is linear, so each group of sources can have a run of its own."""

import pickle
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.engines import gwt, mt3d
from orchestrator.engines.flows import Flow, Step
from orchestrator.engines.process import run_program
from orchestrator.engines.programs import require_program
from orchestrator.engines.solute_files import Budget, Setup, Stresses, saved_steps
from orchestrator.engines.solute_flows import Water, Window, entry, throughflow, waters
from orchestrator.engines.solute_plan import COURANT_MARGIN, Numerics
from orchestrator.errors import EngineError
from orchestrator.model.model import Model
from orchestrator.model.solute import decay_rate
from orchestrator.model.sources import Source

ENGINES: dict[str, Any] = {"mt3d": mt3d, "gwt": gwt}
_MOST_SAVED = 600
_ABSURD = 1e20  # g/m³
_MOST_PARTS = 4  # of a period; each adds the whole flow to GWT's budget file


class Unstable(EngineError):
    """The engine could not solve these equations, but may solve simpler ones."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """Periods of constant flow and sources. `after` is the flow where there is no transient one."""

    edges: np.ndarray
    after: Step
    flow: Flow | None = None

    def first(self) -> Step:
        return self.flow.steady if self.flow else self.after

    def for_engine(self, engine: str, numerics: Numerics) -> "Schedule":
        """GWT keeps one volume of water for a whole period, so periods in which that changes are cut into parts."""
        if engine != "gwt" or not self.flow:
            return self
        parts = np.minimum(numerics.steps_in(np.diff(self.edges)), _MOST_PARTS)
        spans = zip(self.edges[:-1], self.edges[1:], parts, strict=True)
        return replace(self, edges=np.r_[0, *(np.linspace(start, end, count + 1)[1:] for start, end, count in spans)])

    def periods(self) -> Iterator[tuple[Step, float]]:
        step, at = self.after, -1
        for start, end in zip(self.edges[:-1], self.edges[1:], strict=True):
            if not self.flow or (middle := (start + end) / 2) > self.flow.ends[-1]:
                step = self.after
            elif (index := self.flow.step_on(middle)) != at:
                step, at = self.flow.step(index), index
            yield step, end - start


@dataclass(eq=False)
class Run:
    """Some sources, with their strength in each period, and after the run its masses in grams."""

    strengths: dict[Source, np.ndarray]
    start: np.ndarray | None = None  # concentrations on the model's grid
    loaded: float = 0.0  # net, as the sources describe it; held ones are not included
    budget: Budget = field(init=False)
    scale: float = field(default=0.0, repr=False)  # a typical concentration


@dataclass(frozen=True, eq=False)
class Moment:
    """A saved step: `values` has the concentrations of each run, in the window's box."""

    day: float  # that the values stand for
    end: float
    days: float  # since the step saved before
    water: Water
    values: np.ndarray


class Solution:
    """Runs the engine when made; `moments` then reads the results, one step at a time."""

    def __init__(
        self, window: Window, numerics: Numerics, schedule: Schedule, runs: Sequence[Run], folder: Path, seconds: float
    ) -> None:
        self.window, self.numerics, self.schedule, self.runs = window, numerics, schedule, runs
        self.engine = ENGINES[window.model.solute.engine]
        self.setup = _setup(window, numerics, schedule)
        self.held = np.zeros(window.shape, bool)
        self.folders = [folder / f"run_{number + 1}" for number in range(len(runs))]
        self._spool = folder / "periods.tmp"  # reading the flow again would take longer than solving the transport
        shutil.rmtree(folder, ignore_errors=True)  # old output must not pass for new
        for place in self.folders:
            place.mkdir(parents=True)
        thickest = self._write_periods(folder)
        for run, place in zip(runs, self.folders, strict=True):
            start = np.zeros(window.shape) if run.start is None else run.start[window.box] * window.active
            self.engine.write_input(place, self.setup, start, thickest, max(run.scale, abs(start).max()) or 1.0)
            printed = run_program(require_program(self.engine.PROGRAM), self.engine.ARGUMENTS, place, seconds)
            if (said := self.engine.failure(place, printed)) is not None:
                advice = "A shorter transport.time_step, or thicker layers, may help."
                raise Unstable(f"{self.engine.TITLE} stopped: {said} {advice} Its files are in {place}.")
            run.budget = self.engine.budget(place)

    def _write_periods(self, folder: Path) -> np.ndarray:
        window, setup, last = self.window, self.setup, None
        thickest = np.zeros(window.shape)
        sources = {source for run in self.runs for source in run.strengths}
        least_days = COURANT_MARGIN * self.numerics.step * self.numerics.explicit
        with (folder / self.engine.FLOW_FILE).open("wb") as file, self._spool.open("wb") as spool:
            for period, water in enumerate(waters(window, self.schedule.first(), self.schedule.periods(), least_days)):
                if setup.transient or period == 0:
                    pickle.dump(water.without_faces(), spool)
                    self.engine.write_flow(file, setup, period, water)
                    thickest = np.maximum(thickest, np.maximum(water.start, water.end) / window.per_metre)
                if water.step is not last:
                    last, entries = water.step, {source: entry(source, window.model, water.step) for source in sources}
                    through = throughflow(water.step)[window.box]
                for run, place in zip(self.runs, self.folders, strict=True):
                    stresses = self._stresses(run, period, entries)
                    diluting = (through + water.end / setup.lengths.sum()).flat[stresses.nodes].sum()
                    run.scale = max(run.scale, abs(stresses.loads).sum() / (diluting or 1), *abs(stresses.held))
                    for name, text in self.engine.stress_texts(setup, period, stresses).items():
                        with (place / name).open("a", encoding="ascii") as stress_file:
                            stress_file.write(text)
        return thickest

    def _stresses(self, run: Run, period: int, entries: dict[Source, tuple[np.ndarray, np.ndarray]]) -> Stresses:
        """A cell that any source holds is held in every run, at zero in the others, so that the runs add up."""
        loads, held = np.zeros(self.window.active.size), np.full(self.window.active.size, np.nan)
        for source, (nodes, amounts) in entries.items():
            strength = run.strengths[source][period] if source in run.strengths else 0.0
            numbers = self.window.numbers[nodes]
            if source.kind == "held":
                held[numbers[numbers >= 0]] = strength
            else:
                loads[numbers[numbers >= 0]] += strength * amounts[numbers >= 0]
                run.loaded += strength * amounts.sum() * self.setup.lengths[period]
        nodes, held_nodes = np.flatnonzero(loads), np.flatnonzero(~np.isnan(held))
        self.held.flat[held_nodes] = True
        return Stresses(nodes, loads[nodes], held_nodes, held[held_nodes])

    def moments(self, keep: Sequence[float] = ()) -> Iterator[Moment]:
        """Read once. Afterwards the engine's file holds only the last step and those nearest the days to `keep`."""
        paths = [place / self.engine.CONCENTRATIONS for place in self.folders]
        edges, setup = self.schedule.edges, self.setup
        wanted, period, last = sorted({*keep, edges[-1]}), -1, 0.0
        files = [saved_steps(path, self.window, self.engine.HEADER, self.engine.ONLY_ACTIVE) for path in paths]
        with ExitStack() as stack:
            kept = [stack.enter_context(path.with_suffix(".kept").open("wb")) for path in paths]
            stack.callback(self._spool.unlink)
            spool = stack.enter_context(self._spool.open("rb"))
            for saved in zip(*files, strict=True):
                while period < saved[0].period:
                    if (period := period + 1) == 0 or setup.transient:
                        water = pickle.load(spool)
                step, end = setup.lengths[period] / setup.steps[period], saved[0].day
                end = edges[period + 1] if end > edges[period + 1] - step / 20 else end
                if end <= last:
                    continue
                values = np.array([each.values for each in saved])
                if not np.abs(values).max() < _ABSURD:
                    raise Unstable(f"{self.engine.TITLE} diverged. Its files are in {self.folders[0].parent}.")
                if wanted and end >= wanted[0] - 1e-6:
                    wanted = [day for day in wanted if day > end + 1e-6]
                    for file, each in zip(kept, saved, strict=True):
                        file.write(each.raw)
                # An implicit step gives the mean over the step, and an explicit one the value at its end.
                yield Moment(end - step / 2 * (not self.numerics.explicit), end, end - last, water, values)
                last = end
        if wanted:
            raise EngineError(f"{paths[0]} ends on day {last:g} of {edges[-1]:g}; the disk may be full.")
        for path in paths:
            path.with_suffix(".kept").replace(path)


def _setup(window: Window, numerics: Numerics, schedule: Schedule) -> Setup:
    model: Model = window.model
    lengths, along = np.diff(schedule.edges), model.values["transport.dispersivity"]
    steps = numerics.steps_in(lengths)
    # An implicit step spreads a front like a dispersivity of half the distance moved in it, so that much is taken off.
    spread = numerics.speed * np.average(lengths / steps, weights=lengths) / 2 * (not numerics.explicit)
    net = np.maximum(along - spread, along * (0.25 if numerics.scheme == "tvd" else 0.5))
    return Setup(
        window,
        numerics.scheme,
        numerics.cross_terms,
        lengths,
        steps,
        int(np.ceil(steps.sum() / _MOST_SAVED)),
        schedule.flow is not None,
        net[window.box],
        float((net * numerics.weights).sum()),
        along * model.values["transport.transverse_ratio"],
        along * model.values["transport.vertical_ratio"],
        decay_rate(model),
    )
