"""What makes a member differ from the single model, and how it is drawn and solved."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from orchestrator.calibration.draws import Normal
from orchestrator.calibration.space import Space
from orchestrator.flow.forward_model import ForwardModel
from orchestrator.flow.solver import Solver
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow
from orchestrator.uncertainty.random_fields import RandomField

_SECONDS_A_CELL = 1e-4  # a generous guess at a solution's time, from which a hopeless member is known


@dataclass(frozen=True, eq=False)
class Realisation:
    """A vector of parameters, and by unit what is added to ln K in each cell of the plan."""

    vector: np.ndarray
    fields: dict[str, np.ndarray] = field(default_factory=dict)

    def compact(self) -> "Realisation":
        """For keeping."""
        return Realisation(self.vector, {unit: field.astype(np.float32) for unit, field in self.fields.items()})


@dataclass(frozen=True, eq=False)
class Draw:
    """A realisation that no measurement has corrected, and the noise of each of its fields."""

    realisation: Realisation
    noise: list[np.ndarray]


@dataclass(frozen=True, eq=False)
class Prior:
    parameters: Normal
    fields: dict[str, RandomField]

    def draw(self, random: np.random.Generator, vector: np.ndarray | None = None) -> Draw:
        """With this vector of parameters, if there is one."""
        noise = [random.standard_normal(each.mesh.cell_count) for each in self.fields.values()]
        fields = {unit: each.of(own) for (unit, each), own in zip(self.fields.items(), noise, strict=True)}
        if vector is None:
            (vector,) = self.parameters.draws(1, random)
        return Draw(Realisation(vector, fields), noise)


@dataclass(frozen=True, eq=False)
class Solved:
    """The single model, from whose solution a realisation's starts."""

    space: Space
    model: Model
    forward_model: ForwardModel
    heads: np.ndarray

    @classmethod
    def of(cls, space: Space, model: Model, flow: Flow, solver: Solver) -> "Solved":
        likely_seconds = _SECONDS_A_CELL * model.active.size * len(flow.ends)
        forward_model = ForwardModel.after(flow, model, solver, wanted=None, took=likely_seconds)
        return cls(space, replace(model.for_other_values(), ground=None), forward_model, flow.heads(0))

    def applied(self, realisation: Realisation) -> Model:
        return self.space.applied(self.model, realisation.vector).with_ln_k_added(realisation.fields)

    def solve(self, realisation: Realisation, folder: Path, start: np.ndarray | None = None) -> tuple[Model, Flow]:
        model = self.applied(realisation)
        return model, self.forward_model.solve(model, folder, self.heads if start is None else start, connections=True)


def generator_of(seed: int, number: int, attempt: int = 0) -> np.random.Generator:
    """Each member has its own, so that it is the same wherever and whenever it is run."""
    return np.random.default_rng([seed, number, attempt, 1])  # trailing zeros would repeat the seed's own numbers
