"""Beyond the simulated time, in mean flow: where the sources lead if they go on, and what follows if they stop."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from orchestrator.analysis.plumes import Plumes, record, sturdily, undershoot
from orchestrator.engines.flows import Step
from orchestrator.engines.solute_plan import Numerics, Sketch
from orchestrator.engines.transport import Run, Schedule, Solution
from orchestrator.model.model import Model
from orchestrator.model.timeline import YEAR

RECOVERY_SPAN = 2  # times the simulated time
_FOR_EVER, _STRIDES = 3000 * YEAR, 6
_SMOOTH_CENTRAL_UP_TO = 10  # a Péclet number; ripples matter little in a steady plume, or in what a well mixes
_GROSS_RIPPLES = 0.15  # of the mass; lesser ones harm the fringes less than upstream weighting harms the core
_RECOVERY_STEPS = 80
_GONE = 0.01  # of the mass and of the peak, left at the end, that need not be followed further


class Outlook:
    def __init__(self, model: Model, step: Step, plumes: Plumes, seconds: float) -> None:
        self.model, self.step, self.plumes, self.seconds = model, step, plumes, seconds
        self.sketch = Sketch(model, step, model.solute.sources)
        final = np.abs(plumes.window.spread(plumes.final.sum(axis=0))).max(axis=0)
        also = final > 1e-3 * final.max()
        self.window = self.sketch.window(_FOR_EVER, [step.heads], also)
        numerics, along = plumes.numerics, model.values["transport.dispersivity"]
        fine = numerics.cell_length <= _SMOOTH_CENTRAL_UP_TO * along
        self.scheme = "central" if numerics.scheme == "tvd" and fine else numerics.scheme

    def long_run(self, folder: Path) -> np.ndarray:
        """What each source adds at each receptor once nothing changes any more."""
        model, own = self.model, self.plumes.numerics
        strengths = np.array([[source.lasting_strength(model)] for source in model.solute.sources])
        if not strengths.any():
            return np.zeros(self.plumes.curves.shape[:2])
        schedule = Schedule(np.array([0, _FOR_EVER]), self.step)
        # Long implicit strides, whose length spreads nothing once the plume is steady.
        strides = replace(own, step=_FOR_EVER / _STRIDES, explicit=False, speed=np.zeros(model.shape))

        def solved(numerics: Numerics) -> Plumes:
            runs = [Run({source: strength}) for source, strength in zip(model.solute.sources, strengths, strict=True)]
            return record(Solution(self.window, numerics, schedule, runs, folder, self.seconds))

        for scheme in dict.fromkeys([self.scheme, own.scheme]):
            steady = sturdily(
                solved, replace(strides, scheme="upstream" if own.explicit and scheme == "tvd" else scheme)
            )
            self.scheme = scheme
            if undershoot(steady) <= _GROSS_RIPPLES:
                break
        return np.where(steady.curves[..., -1] * strengths > 0, steady.curves[..., -1], 0)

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
        numerics = self.sketch.numerics(days, days / _RECOVERY_STEPS, self.scheme)
        numerics = replace(numerics, cross_terms=plumes.numerics.cross_terms)
        after = sturdily(lambda tried: record(Solution(window, tried, schedule, [run], folder, self.seconds)), numerics)
        return solute.calendar.days + after.days, after.curves[0, : len(self.model.wells)]
