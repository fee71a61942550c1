"""One forward run: from a vector of parameters to simulated values. Its usual path needs NumPy alone."""

import pickle
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from orchestrator.calibration.gauges import Gauges
from orchestrator.calibration.space import Space
from orchestrator.engines.attempts import Closure, closure_for
from orchestrator.engines.flows import Flow
from orchestrator.engines.rewrite import Template
from orchestrator.errors import EngineError
from orchestrator.model.model import Model

if TYPE_CHECKING:
    from orchestrator.engines.solve import Solver

_PATIENCE = 20  # times the first solution's time, before a run is given up
_LEAST_SECONDS = 60.0


@dataclass(frozen=True, eq=False)
class Resolver:
    """Solves a model again with other values: by patching MODFLOW 6's files if it can, and else with the solver."""

    packed_solver: bytes  # unpacked only when needed, since that imports SciPy
    closure: Closure | None
    template: Template | None
    program: Path | None
    seconds: float

    @classmethod
    def after(cls, flow: Flow, model: Model, solver: "Solver", closure: Closure | None, took: float) -> "Resolver":
        """`flow` is the solver's solution of `model`, whose files are still in place."""
        seconds = min(solver.seconds, max(_PATIENCE * took, _LEAST_SECONDS))
        if model.native or model.solute or solver.engine != "mf6" or solver.edit:
            return cls(pickle.dumps(solver), closure, None, None, seconds)
        packed = pickle.dumps(replace(solver, seconds=seconds))
        return cls(packed, closure, Template.of(flow), solver.program(), seconds)

    @property
    def solver(self) -> "Solver":
        return pickle.loads(self.packed_solver)

    def solve(self, model: Model, folder: Path, start: np.ndarray, faces: bool = False) -> Flow:
        if self.template and self.program:
            program = self.program if self.program.exists() else self.solver.program()
            if flow := self.template.solve(model, folder, start, program, self.seconds, faces):
                return flow
        return self.solver.solve(model, folder, start, self.closure)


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

    def simulate(self, vector: np.ndarray, folder: Path) -> Run:
        model = self.space.applied(self.model, vector)
        return self.read(model, self.resolver.solve(model, folder / "flow", self.start), folder)

    def read(self, model: Model, flow: Flow, folder: Path) -> Run:
        simulated = np.r_[self.gauges.heads(model, flow), self.gauges.gains(flow)]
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


def reason(error: EngineError) -> str:
    """Without the pointer to files that are gone by the time it is read."""
    return str(error).partition(" Its files are in")[0]


def first_run(model: Model, space: Space, gauges: Gauges, solver: "Solver", folder: Path) -> tuple[Forward, Run]:
    """Solve with the starting values, and set up the later runs from that."""
    usual, began = closure_for(model), time.perf_counter()
    closure = None if model.native else replace(usual, head=usual.head / 10, flow=usual.flow / 10)
    flow = solver.solve(model, folder / "flow", None, closure)
    resolver = Resolver.after(flow, model, solver, closure, time.perf_counter() - began)
    forward = Forward(_bare(model) if resolver.template else model, space, gauges, resolver, flow.heads(0))
    return forward, forward.read(model, flow, folder)


def _bare(model: Model) -> Model:
    """Without the parts that only maps and tables need, whose libraries are slow to load."""
    nothing: Any = None
    boundaries = [replace(each, geometry=nothing) for each in model.boundaries]
    wells = [replace(each, screen=(float(each.screen[0]), float(each.screen[1]))) for each in model.wells]
    dropped = dict.fromkeys(("crs", "domain", "observations", "ground"), nothing)
    return replace(model, boundaries=boundaries, wells=wells, hazards={}, **dropped)
