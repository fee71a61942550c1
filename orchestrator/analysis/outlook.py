"""Beyond the simulated time, in mean flow: where the sources lead if they go on, and what follows if they stop."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from orchestrator.analysis.plumes import Plumes, record
from orchestrator.engines.flows import Step
from orchestrator.engines.solute_plan import Sketch
from orchestrator.engines.transport import Run, Schedule, Solution
from orchestrator.errors import EngineError
from orchestrator.model.model import Model
from orchestrator.model.timeline import YEAR

RECOVERY_SPAN = 2  # times the simulated time
_FOR_EVER, _STRIDES = 3000 * YEAR, 6
_STEADY_CENTRAL_UP_TO = 10  # a Péclet number; a steady plume has no front to ripple
_RECOVERY_STEPS = 80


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
        scheme, schedule = numerics.scheme, Schedule(np.array([0, _FOR_EVER]), self.step)
        if numerics.explicit:
            fine = numerics.cell_length <= _STEADY_CENTRAL_UP_TO * model.values["transport.dispersivity"]
            scheme = "central" if fine else "upstream"
        # Long implicit strides, whose length spreads nothing once the plume is steady.
        numerics = replace(numerics, step=_FOR_EVER / _STRIDES, explicit=False, speed=np.zeros(model.shape))

        def solved(scheme: str) -> np.ndarray:
            runs = [Run({source: np.array([source.lasting_strength(model)])}) for source in model.solute.sources]
            solution = Solution(self.window, replace(numerics, scheme=scheme), schedule, runs, folder, self.seconds)
            return record(solution).curves[..., -1]

        try:
            return solved(scheme)
        except EngineError:
            if scheme == "upstream":
                raise
            return solved("upstream")

    def recovery(self, folder: Path) -> tuple[np.ndarray, np.ndarray]:
        """Days, and what is left in each well from the sources on the ground, if they stop at the end."""
        solute, plumes = self.model.solute, self.plumes
        days = RECOVERY_SPAN * solute.calendar.days
        stopped = [source.geometry is not None for source in solute.sources]
        run = Run({}, start=plumes.window.spread(plumes.final[stopped].sum(axis=0)))
        wells = np.zeros(self.model.grid.shape, bool)
        for well in self.model.wells:
            wells[well.row, well.column] = True
        window, schedule = self.sketch.upstream(self.window, wells), Schedule(np.array([0, days]), self.step)
        numerics = self.sketch.numerics(days, days / _RECOVERY_STEPS, plumes.numerics.scheme)
        after = record(Solution(window, numerics, schedule, [run], folder, self.seconds))
        return solute.calendar.days + after.days, after.curves[0, : len(self.model.wells)]
