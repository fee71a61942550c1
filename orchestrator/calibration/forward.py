"""One forward run: from a vector of parameters to simulated values. Its usual path needs NumPy alone."""

import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from orchestrator.calibration.gauges import Gauges
from orchestrator.calibration.resolver import Resolver, reason
from orchestrator.calibration.space import Space
from orchestrator.engines.attempts import closure_for
from orchestrator.engines.flows import Flow
from orchestrator.errors import EngineError
from orchestrator.model.model import Model

if TYPE_CHECKING:
    from orchestrator.engines.solve import Solver

NEAR = 0.02  # of a stride; the runs of a Jacobian lie closer than this to each other


@dataclass(frozen=True, eq=False)
class Run:
    """`simulated` is None if the run failed, and `failure` then says why."""

    simulated: np.ndarray | None
    heads: np.ndarray | None = None
    failure: str = ""


@dataclass(frozen=True, eq=False)
class Forward:
    """All that a run needs, with no reference to a file of the site."""

    model: Model
    space: Space
    gauges: Gauges
    resolver: Resolver
    start: np.ndarray
    solved_for: np.ndarray  # the vector that gave those heads
    transport_seconds: float

    def distance(self, vector: np.ndarray) -> float:
        """From the vector of the starting heads, in strides."""
        return float(np.abs((vector - self.solved_for) / self.space.strides).max())

    def simulate(self, vector: np.ndarray, folder: Path) -> Run:
        model = self.space.applied(self.model, vector)
        flow = self.resolver.solve(
            model, folder / "flow", self.start, model.solute is not None, self.distance(vector) < NEAR
        )
        return self.read(model, flow, folder)

    def read(self, model: Model, flow: Flow, folder: Path) -> Run:
        concentrations = self.gauges.concentrations(model, flow, folder / "transport", self.transport_seconds)
        simulated = np.r_[self.gauges.heads(model, flow), self.gauges.gains(flow), concentrations]
        if not np.isfinite(simulated).all():
            raise EngineError("The run gave no value for some of the observations.")
        return Run(simulated, flow.heads(0))

    def __call__(self, job: tuple[np.ndarray, bool]) -> Run:
        """A task for `Workers`. A job is a vector, and whether its heads are wanted back."""
        vector, with_heads = job
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            try:
                run = self.simulate(vector, Path(scratch))
            except EngineError as error:
                return Run(None, failure=reason(error))
        return run if with_heads else Run(run.simulated)


def first_run(model: Model, space: Space, gauges: Gauges, solver: "Solver", folder: Path) -> tuple[Forward, Run]:
    """Solve with the starting values, and set up the later runs from that."""
    usual, began = closure_for(model), time.perf_counter()
    closure = None if model.native else replace(usual, head=usual.head / 10, flow=usual.flow / 10)
    flow = solver.solve(model, folder / "flow", None, closure)
    resolver = Resolver.after(flow, model, solver, closure, time.perf_counter() - began)
    if not len(gauges.samples):
        model = _bare(model) if resolver.template else replace(model, solute=None)
    forward = Forward(replace(model, ground=None), space, gauges, resolver, flow.heads(0), space.start, solver.seconds)
    return forward, forward.read(model, flow, folder)


def _bare(model: Model) -> Model:
    """Without the parts that only maps and tables need, whose libraries are slow to load."""
    nothing: Any = None
    boundaries = [replace(each, geometry=nothing) for each in model.boundaries]
    wells = [replace(each, screen=(float(each.screen[0]), float(each.screen[1]))) for each in model.wells]
    dropped = dict.fromkeys(("crs", "domain", "observations", "solute"), nothing)
    return replace(model, boundaries=boundaries, wells=wells, hazards={}, **dropped)
