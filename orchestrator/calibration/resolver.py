"""Solving a model again with other values, on any machine. Its usual path needs NumPy alone."""

import pickle
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from orchestrator.engines.attempts import Closure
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
    """Patches MODFLOW 6's files if it can, and else uses the solver."""

    kept_solver: "Solver | bytes"  # pickled where it is seldom needed, since loading it imports SciPy
    closure: Closure | None
    seconds: float
    template: Template | None = None
    program: Path | None = None
    originals: "_Originals | None" = None

    @classmethod
    def after(cls, flow: Flow, model: Model, solver: "Solver", closure: Closure | None, took: float) -> "Resolver":
        """`flow` is the solver's solution of `model`, whose files are still in place."""
        solver = replace(solver, seconds=min(solver.seconds, max(_PATIENCE * took, _LEAST_SECONDS)))
        if model.native:
            return cls(solver, closure, solver.seconds, originals=_Originals.of(model))
        if solver.engine != "mf6" or solver.edit:
            return cls(solver, closure, solver.seconds)
        return cls(pickle.dumps(solver), closure, solver.seconds, Template.of(flow), solver.program())

    @property
    def solver(self) -> "Solver":
        return pickle.loads(self.kept_solver) if isinstance(self.kept_solver, bytes) else self.kept_solver

    def solve(self, model: Model, folder: Path, start: np.ndarray, faces: bool, near: bool = False) -> Flow:
        """`faces` and `near` are as for `Template.solve`."""
        if self.template and self.program:
            program = self.program if self.program.exists() else self.solver.program()
            if flow := self.template.solve(model, folder, start, program, self.seconds, faces, near):
                return flow
        if self.originals:
            model = self.originals.unpacked(model, folder.with_name("original"))
        return self.solver.solve(model, folder, start, self.closure)


@dataclass(frozen=True, eq=False)
class _Originals:
    """The files of an existing model, so that they can travel with it."""

    files: dict[str, bytes]
    name_file: str

    @classmethod
    def of(cls, model: Model) -> "_Originals":
        from orchestrator.engines.existing.deck import SIMULATION
        from orchestrator.engines.existing.survey import survey

        deck = survey(model.native.path)
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            deck.copy_to(Path(scratch))
            files = {path.name: path.read_bytes() for path in Path(scratch).iterdir()}
        return cls(files, SIMULATION if deck.engine == "mf6" else deck.name_file)

    def unpacked(self, model: Model, folder: Path) -> Model:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self.files.items():
            (folder / name).write_bytes(content)
        return replace(model, native=replace(model.native, path=folder / self.name_file))


def reason(error: EngineError) -> str:
    """Without the pointer to files that are gone by the time it is read."""
    return str(error).partition(" Its files are in")[0]
