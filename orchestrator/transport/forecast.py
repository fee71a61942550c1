"""Beyond the simulated time, in mean flow: where the sources lead if they go on, and what follows if they stop."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.solution import Step
from orchestrator.model.timeline import YEAR
from orchestrator.transport.numerics import Numerics, numerics_for
from orchestrator.transport.plumes import Plumes, record, undershoot, with_fallbacks
from orchestrator.transport.runs import Run, Schedule, Solution
from orchestrator.transport.sketch import Sketch

RECOVERY_SPAN = 2  # times the simulated time
_FOR_EVER = 3000 * YEAR
_STEPS_TO_STEADY = 6
_VISIBLE = 1e-3  # of the highest concentration at the end; the window takes in all that has more
_SMOOTH_CENTRAL_UP_TO = 10  # a Péclet number; oscillations matter little in a steady plume, or in what a well mixes
_GROSS_OSCILLATION = 0.15  # of the mass; less harms the fringes less than upstream weighting harms the core
_RECOVERY_STEPS = 80
_GONE = 0.01  # of the mass and of the peak, left at the end, that need not be followed further


class Forecast:
    def __init__(self, model: Model, step: Step, plumes: Plumes, seconds: float) -> None:
        self._model = model
        self._step = step
        self._plumes = plumes
        self._seconds = seconds
        self._sketch = Sketch(model, step, model.solute.sources)
        final = np.abs(plumes.window.spread(plumes.final.sum(axis=0))).max(axis=0)
        self._window = self._sketch.window(_FOR_EVER, [step.heads], also=final > _VISIBLE * final.max())
        numerics = plumes.numerics
        fine = numerics.cell_length <= _SMOOTH_CENTRAL_UP_TO * model.values["transport.dispersivity"]
        self._scheme = "central" if numerics.scheme == "tvd" and fine else numerics.scheme

    def steady_state(self, folder: Path) -> np.ndarray:
        """What each source adds at each receptor once nothing changes any more."""
        sources = self._model.solute.sources
        strengths = np.array([[source.lasting_strength(self._model)] for source in sources])
        if not strengths.any():
            return np.zeros(self._plumes.curves.shape[:2])
        schedule = Schedule(np.array([0, _FOR_EVER]), self._step)

        def solved(numerics: Numerics) -> Plumes:
            runs = [Run({source: strength}) for source, strength in zip(sources, strengths, strict=True)]
            return record(Solution(self._window, numerics, schedule, runs, folder, self._seconds))

        own = self._plumes.numerics
        # Long implicit steps, whose length spreads nothing once the plume is steady.
        long_steps = replace(own, step=_FOR_EVER / _STEPS_TO_STEADY, explicit=False, speed=np.zeros(self._model.shape))
        for scheme in dict.fromkeys([self._scheme, own.scheme]):
            implicit_scheme = "upstream" if own.explicit and scheme == "tvd" else scheme
            steady = with_fallbacks(solved, replace(long_steps, scheme=implicit_scheme))
            self._scheme = scheme
            if undershoot(steady) <= _GROSS_OSCILLATION:
                break
        rises = steady.curves[..., -1]
        return np.where(rises * strengths > 0, rises, 0)

    def recovery(self, folder: Path) -> tuple[np.ndarray, np.ndarray]:
        """Days, and what is left in each well from the sources on the ground, if they stop at the end."""
        model = self._model
        plumes = self._plumes
        well_count = len(model.wells)
        stopped = np.array([source.geometry is not None for source in model.solute.sources])
        if self._has_faded(stopped):
            return np.zeros(0), np.zeros((well_count, 0))
        days = RECOVERY_SPAN * model.solute.calendar.days
        well_cells = np.isin(np.arange(model.mesh.cell_count), [well.cell for well in model.wells])
        window = self._sketch.upstream(self._window, well_cells)
        schedule = Schedule(np.array([0, days]), self._step)
        run = Run({}, start=plumes.window.spread(plumes.final[stopped].sum(axis=0)))

        def solved(numerics: Numerics) -> Plumes:
            return record(Solution(window, numerics, schedule, [run], folder, self._seconds))

        numerics = numerics_for(self._sketch, days, days / _RECOVERY_STEPS, self._scheme)
        after = with_fallbacks(solved, replace(numerics, cross_terms=plumes.numerics.cross_terms))
        return model.solute.calendar.days + after.days, after.curves[0, :well_count]

    def _has_faded(self, stopped: np.ndarray) -> bool:
        """Whether next to nothing of these sources is left at the end, in the wells or in the aquifer."""
        plumes = self._plumes
        curves = np.abs(plumes.curves[stopped, : len(self._model.wells)].sum(axis=0))
        harmless = (self._model.solute.limit or np.inf) / 2
        entered = np.array([run.budget.moved for run in plumes.runs])[stopped].sum()
        left = np.abs(plumes.stored[stopped]).sum()
        return bool(curves[:, -1].max() < min(_GONE * curves.max(), harmless) and left < _GONE * entered)
