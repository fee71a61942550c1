"""Beyond the simulated time: where the sources lead if they go on, and what follows if they stop.

Both keep the engine and the scheme of the curves, since another scheme spreads a plume to other places.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.solution import Step
from orchestrator.model.sources import Source
from orchestrator.model.window import Window
from orchestrator.transport.breakthrough import FAINT
from orchestrator.transport.numerics import Numerics, numerics_for
from orchestrator.transport.plumes import SHOWS_SEASONS, Plumes, record, with_fallbacks
from orchestrator.transport.runs import Run, Solution
from orchestrator.transport.schedule import Schedule
from orchestrator.transport.settling import FOR_EVER, Settled, Settling
from orchestrator.transport.sketch import Sketch

RECOVERY_SPAN = 2  # times the simulated time
_VISIBLE = 1e-3  # of the highest concentration at the end; the window takes in all that has more
_NEARLY_AT_REST = 0.02  # of the load, that the cells still gain or lose
_RECOVERY_STEPS = 80
_SLOW_RUN = 1_000_000  # cells times steps; a longer recovery is cut into parts, so that it can end early
_RECOVERY_PARTS = 8
_GONE = 0.01  # of the mass and of the peak, left at the end, that need not be followed further


@dataclass(frozen=True, eq=False)
class LongRun:
    """Arrays are (source, receptor), in mg/l above the background."""

    rises: np.ndarray
    estimated: np.ndarray  # the part of them that the engine did not reach
    from_changing_flow: np.ndarray  # the part that the mean flow would not give
    numerics: Numerics


@dataclass(frozen=True, eq=False)
class Recovery:
    days: np.ndarray
    rises: np.ndarray  # (well, day): what is left from the sources on the ground
    numerics: Numerics


class Forecast:
    """`step` is the mean flow."""

    def __init__(self, model: Model, step: Step, plumes: Plumes, seconds: float) -> None:
        self._model = model
        self._step = step
        self._plumes = plumes
        self._seconds = seconds
        self._sources = model.solute.sources
        self._sketch = Sketch(model, step, self._sources)
        final = np.abs(plumes.window.spread(plumes.final.sum(axis=0))).max(axis=0)
        self._window = self._sketch.window(FOR_EVER, [step.heads], also=final > _VISIBLE * final.max())
        self._settling = Settling(self._sketch, self._window, plumes, seconds)
        self._strengths = np.array([source.lasting_strength(model) for source in self._sources])
        self._nothing = np.zeros(plumes.curves.shape[:2])

    def long_run(self, flow_changes: bool, folder: Path) -> LongRun:
        """What each source adds at each receptor, as a yearly mean, once that changes no more."""
        plumes = self._plumes
        if not self._strengths.any():
            return LongRun(self._nothing, self._nothing, self._nothing, plumes.numerics)
        from_curves = self._curves_tell_more(flow_changes)
        settled = self._from_late_means(folder) if from_curves else self._in_mean_flow(folder)
        from_changing_flow = self._nothing
        if from_curves and flow_changes:
            from_changing_flow = settled.rises - self._in_mean_flow(folder / "mean_flow").rises
        return LongRun(settled.rises, settled.estimated, from_changing_flow, settled.numerics)

    def _curves_tell_more(self, flow_changes: bool) -> bool:
        """Whether a run on mean values would miss something that the end of the curves holds."""
        plumes = self._plumes
        shows_seasons = self._model.solute.calendar.days >= SHOWS_SEASONS
        if flow_changes:
            return shows_seasons
        if any(source.seasonal for source in self._sources):
            # A TVD scheme is not quite linear, so it takes pulses elsewhere than their mean.
            return shows_seasons and plumes.numerics.scheme == "tvd"
        # An explicit run is hastened, which moves the edge of a plume a little.
        return plumes.numerics.explicit and bool((plumes.unrest[self._strengths != 0] < _NEARLY_AT_REST).all())

    def _in_mean_flow(self, folder: Path) -> Settled:
        """The plumes go on from where they are, with each source at its mean."""
        plumes = self._plumes
        runs = []
        for index, source in enumerate(self._sources):
            start = plumes.window.spread(plumes.final[index])
            runs.append(self._lasting_run(source, self._strengths[index], start=start))
        return self._settled(runs, self._nothing, folder)

    def _from_late_means(self, folder: Path) -> Settled:
        """The curves' mean in their late part, and what the aquifer still stored then, which will flow on.

        Only that remainder is left to the mean flow, so a curve that has settled stays where it is.
        """
        plumes = self._plumes
        late_days = plumes.late_days(plumes.periods)
        runs = []
        for index, source in enumerate(self._sources):
            late_strength = np.average(plumes.runs[index].strengths[source], weights=late_days)
            gains = plumes.window.spread(plumes.late_gains[index])
            runs.append(self._lasting_run(source, self._strengths[index] - late_strength, loads=gains))
        return self._settled(runs, plumes.late_means, folder)

    def _lasting_run(
        self, source: Source, strength: float, start: np.ndarray | None = None, loads: np.ndarray | None = None
    ) -> Run:
        """It is empty for a source that does not last."""
        index = self._sources.index(source)
        strengths = self._at_rest()
        if not self._strengths[index]:
            return Run(strengths)
        strengths[source] = np.array([strength])
        return Run(strengths, start, loads, scale=self._plumes.runs[index].scale)

    def _at_rest(self) -> dict[Source, np.ndarray]:
        """As in the curves, a held concentration is held at the background while its source rests."""
        return {source: np.zeros(1) for source in self._sources if source.kind == "held"}

    def _settled(self, runs: Sequence[Run], base: np.ndarray, folder: Path) -> Settled:
        """A rise with another sign than its source is a numerical oscillation."""
        settled = self._settling.settle(runs, base, folder)
        rises = base + settled.rises
        return replace(settled, rises=np.where(rises * self._strengths[:, None] > 0, rises, 0))

    def recovery(self, folder: Path) -> Recovery:
        """What is left in each well from the sources on the ground, if they stop at the end."""
        model = self._model
        plumes = self._plumes
        well_count = len(model.wells)
        stopped = np.array([source.geometry is not None for source in self._sources])
        well_cells = np.isin(np.arange(model.mesh.cell_count), [well.cell for well in model.wells])
        window = self._sketch.upstream(self._window, well_cells)
        numerics = self._recovery_numerics()
        parts = self._recovery_parts(window, numerics)
        part_days = RECOVERY_SPAN * model.solute.calendar.days / parts

        days = np.zeros(0)
        rises = plumes.curves[stopped, :well_count].sum(axis=0)
        concentrations = plumes.window.spread(plumes.final[stopped].sum(axis=0))
        left = np.abs(plumes.stored[stopped]).sum()
        for part in range(parts):
            if self._has_faded(stopped, rises, left):
                break
            part_folder = folder / f"part_{part + 1}" if part else folder
            after = self._without_sources(concentrations, window, numerics, part_days, part_folder)
            numerics = after.numerics
            days = np.r_[days, model.solute.calendar.days + part * part_days + after.days]
            rises = np.hstack([rises, after.curves[0, :well_count]])
            concentrations = window.spread(after.final[0])
            left = abs(after.stored[0])
        return Recovery(days, rises[:, len(plumes.days) :], numerics)

    def _recovery_numerics(self) -> Numerics:
        """An explicit scheme keeps its step, on which its spreading depends. An implicit one makes up for any step."""
        own = self._plumes.as_solved
        if own.explicit:
            return own
        days = RECOVERY_SPAN * self._model.solute.calendar.days
        numerics = numerics_for(self._sketch, days, days / _RECOVERY_STEPS, own.scheme)
        return replace(numerics, cross_terms=own.cross_terms)

    def _recovery_parts(self, window: Window, numerics: Numerics) -> int:
        steps = RECOVERY_SPAN * self._model.solute.calendar.days / numerics.step
        slow_runs = steps * window.active.sum() / _SLOW_RUN
        return int(np.clip(np.ceil(slow_runs), 1, _RECOVERY_PARTS))

    def _without_sources(
        self, start: np.ndarray, window: Window, numerics: Numerics, days: float, folder: Path
    ) -> Plumes:
        schedule = Schedule(np.array([0, days]), self._step)

        def solved(attempt: Numerics) -> Plumes:
            run = Run(self._at_rest(), start)
            return record(Solution(window, attempt, schedule, [run], folder, self._seconds))

        return with_fallbacks(solved, numerics)

    def _has_faded(self, stopped: np.ndarray, rises: np.ndarray, left: float) -> bool:
        """Whether next to nothing of these sources is left, in any well or in the aquifer."""
        rises = np.abs(rises)
        runs = [run for run, stops in zip(self._plumes.runs, stopped, strict=True) if stops]
        harmless = (self._model.solute.limit or np.inf) / 2
        noise = FAINT * max(run.scale for run in runs)
        faded = np.minimum(_GONE * rises.max(axis=1), harmless) + noise
        entered = sum(run.budget.moved for run in runs)
        return bool((rises[:, -1] < faded).all() and left < _GONE * entered)
