"""Solving a model again with other values, on any machine. Its usual path needs NumPy alone."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from orchestrator.flow.solver import Solver
from orchestrator.model.model import Model
from orchestrator.model.solution import Convergence, Flow

_PATIENCE = 20  # times the first solution's time, before a run is given up
_LEAST_SECONDS = 60.0


@dataclass(frozen=True, eq=False)
class ForwardModel:
    """Tries the settings that served for the first solution, and else solves afresh."""

    solver: Solver
    wanted: Convergence | None  # for a solution afresh; None for the usual
    served: Convergence | None  # None where there is no quicker way

    @classmethod
    def after(cls, flow: Flow, model: Model, solver: Solver, wanted: Convergence | None, took: float) -> "ForwardModel":
        """`flow` is the solver's solution of `model`, which took this many seconds."""
        seconds = min(solver.seconds, max(_PATIENCE * took, _LEAST_SECONDS))
        solver = replace(solver, seconds=seconds).portable(model)
        quick = solver.engine == "mf6" and not solver.edit  # flopy writes for the others, which outweighs any gain
        return cls(solver, wanted, flow.convergence if quick else None)

    def solve(self, model: Model, folder: Path, start: np.ndarray, *, connections: bool, near: bool = False) -> Flow:
        """`connections` and `near` are as in `FlowInput`."""
        flow = None
        if self.served:
            flow = self.solver.solve_again(model, folder, start, self.served, near=near, connections=connections)
        return flow or self.solver.solve(model, folder, start, self.wanted)
