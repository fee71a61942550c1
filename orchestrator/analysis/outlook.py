"""Beyond the simulated time, in mean flow: where the sources lead if they go on, and what follows if they stop."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from orchestrator.analysis.plumes import Plumes, record, sturdily
from orchestrator.engines.flows import Step
from orchestrator.engines.solute_plan import Numerics, Sketch
from orchestrator.engines.transport import Run, Schedule, Solution
from orchestrator.model.model import Model
from orchestrator.model.timeline import YEAR

RECOVERY_SPAN = 2  # times the simulated time
_FOR_EVER, _STRIDES = 3000 * YEAR, 6
_STEADY_CENTRAL_UP_TO = 10  # a Péclet number; a steady plume has no front to ripple
_RECOVERY_STEPS = 80
_GONE = 0.01  # of the mass and of the peak, left at the end, that need not be followed further


class Outlook:
    def __init__(self, model: Model, step: Step, plumes: Plumes, seconds: float) -> None:
        self.model, self.step, self.plumes, self.seconds = model, step, plumes, seconds
        self.sketch = Sketch(model, step, model.solute.sources)
        final = np.abs(plumes.window.spread(plumes.final.sum(axis=0))).max(axis=0)
        also = final > 1e-3 * final.max()
        self.window = self.sketch.window(_FOR_EVER, [step.heads], also)

    def long_run(self, folder: Path) -> np.ndarray:
        """What each source adds at each receptor once nothing changes any more."""
        model, numerics = self.model, self.plumes.numerics
        if not any(source.lasting_strength(model) for source in model.solute.sources):
            return np.zeros(self.plumes.curves.shape[:2])
        scheme, schedule = numerics.scheme, Schedule(np.array([0, _FOR_EVER]), self.step)
        if scheme == "tvd" and numerics.cell_length <= _STEADY_CENTRAL_UP_TO * model.values["transport.dispersivity"]:
            scheme = "central"
        elif numerics.explicit:
            scheme = "upstream"
        # Long implicit strides, whose length spreads nothing once the plume is steady.
        numerics = replace(numerics, step=_FOR_EVER / _STRIDES, explicit=False, speed=np.zeros(model.shape))

        def solved(numerics: Numerics) -> Plumes:
            runs = [Run({source: np.array([source.lasting_strength(model)])}) for source in model.solute.sources]
            return record(Solution(self.window, numerics, schedule, runs, folder, self.seconds))

        return sturdily(solved, replace(numerics, scheme=scheme)).curves[..., -1]

    def recovery(self, folder: Path) -> tuple[np.ndarray, np.ndarray]:
        """Days, and what is left in each well from the sources on the ground, if they stop at the end."""
        solute, plumes = self.model.solute, self.plumes
        days = RECOVERY_SPAN * solute.calendar.days
        stopped = [source.geometry is not None for source in solute.sources]
        curves = np.abs(plumes.curves[stopped, : len(self.model.wells)].sum(axis=0))
        entered = sum(run.budget.moved for run, stops in zip(plumes.runs, stopped, strict=True) if stops)
        faded = curves[:, -1].max() < min(_GONE * curves.max(), (solute.limit or np.inf) / 2)
        if faded and np.abs(plumes.stored[stopped]).sum() < _GONE * entered:
            return np.zeros(0), curves[:, :0]
        run = Run({}, start=plumes.window.spread(plumes.final[stopped].sum(axis=0)))
        wells = np.zeros(self.model.grid.shape, bool)
        for well in self.model.wells:
            wells[well.row, well.column] = True
        window, schedule = self.sketch.upstream(self.window, wells), Schedule(np.array([0, days]), self.step)
        numerics = self.sketch.numerics(days, days / _RECOVERY_STEPS, plumes.numerics.scheme)
        numerics = replace(numerics, cross_terms=plumes.numerics.cross_terms)
        after = sturdily(lambda tried: record(Solution(window, tried, schedule, [run], folder, self.seconds)), numerics)
        return solute.calendar.days + after.days, after.curves[0, : len(self.model.wells)]
