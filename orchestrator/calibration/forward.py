"""One forward run: from a vector of parameters to simulated values. Its usual path needs NumPy alone."""

import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from orchestrator.calibration.gauges import Gauges
from orchestrator.calibration.space import Space
from orchestrator.errors import EngineError, reason
from orchestrator.flow.convergence import convergence_for
from orchestrator.flow.forward_model import ForwardModel
from orchestrator.flow.solver import Solver
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow, Step

_CLOSER = 10  # times the usual convergence, since sensitivities are small differences
NEAR = 0.02  # of a parameter's scale; the runs of a Jacobian lie closer than this to each other


@dataclass(frozen=True, eq=False)
class Run:
    """`simulated` is None if the run failed, and `failure` then says why."""

    simulated: np.ndarray | None
    heads: np.ndarray | None = None
    step: Step | None = None  # the steady state, where its equations may be differentiated
    failure: str = ""


@dataclass(frozen=True, eq=False)
class Forward:
    """All that a run needs, with no reference to a file of the site."""

    model: Model
    space: Space
    gauges: Gauges
    forward_model: ForwardModel
    start: np.ndarray  # the heads that a run starts from
    solved_for: np.ndarray  # the vector that gave those heads
    transport_seconds: float

    def distance(self, vector: np.ndarray) -> float:
        """From the vector of the starting heads, in parameter scales."""
        changes = (vector - self.solved_for) / self.space.parameter_scales
        return float(np.abs(changes).max(initial=0))

    def simulate(self, vector: np.ndarray, folder: Path) -> Run:
        model = self.space.applied(self.model, vector)
        near = self.distance(vector) < NEAR
        connections = model.transport is not None
        flow = self.forward_model.solve(model, folder / "flow", self.start, connections=connections, near=near)
        return self.read(model, flow, folder)

    def read(self, model: Model, flow: Flow, folder: Path) -> Run:
        simulated = self.gauges.simulated(model, flow, folder / "transport", self.transport_seconds)
        if model.is_existing or not self.gauges.are_steady:
            return Run(simulated, flow.heads(0))
        step = Step.without_connections(flow.steady.heads, flow.steady.terms)
        return Run(simulated, step.heads, step)

    def __call__(self, job: tuple[np.ndarray, bool]) -> Run:
        """A task for `Workers`. A job is a vector, and whether its heads are wanted back."""
        vector, with_heads = job
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            try:
                run = self.simulate(vector, Path(scratch))
            except EngineError as error:
                return Run(None, failure=reason(error))
        return run if with_heads else Run(run.simulated)


def first_run(model: Model, space: Space, gauges: Gauges, solver: Solver, folder: Path) -> tuple[Forward, Run]:
    """Solve with the starting values, and set up the later runs from that."""
    convergence = None if model.is_existing else convergence_for(model).closer(_CLOSER)
    began = time.perf_counter()
    flow = solver.solve(model, folder / "flow", None, convergence)
    took = time.perf_counter() - began
    forward_model = ForwardModel.after(flow, model, solver, convergence, took)

    model = replace(model, ground=None)
    if not len(gauges.samples):
        model = replace(model, transport=None)
        if forward_model.served:
            model = _bare(model)
    forward = Forward(
        model=model,
        space=space,
        gauges=gauges,
        forward_model=forward_model,
        start=flow.heads(0),
        solved_for=space.start,
        transport_seconds=solver.seconds,
    )
    return forward, forward.read(model, flow, folder)


def _bare(model: Model) -> Model:
    """Without the parts that only maps and tables need, whose libraries are slow to load."""
    boundaries = [replace(boundary, geometry=None) for boundary in model.boundaries]
    return replace(model, boundaries=boundaries, hazards={}, crs=None, domain=None, observations=None, gauges=None)
