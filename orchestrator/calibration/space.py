"""The adjustable values as one vector, and the model that a vector stands for. NumPy alone."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.pilot_field import Z95, PilotField


@dataclass(frozen=True)
class Parameter:
    """Values are in the unit that the user wrote. `followers` gives the ratio of each value that is tied to it."""

    key: str
    start: float
    low: float
    high: float
    log: bool = True
    unit: str = ""
    prior: tuple[float, float] | None = None
    followers: dict[str, float] = field(default_factory=dict)
    idle: bool = False  # none of the kinds of observation at hand can depend on it


@dataclass(frozen=True, eq=False)
class Space:
    """A vector holds each parameter, or its common logarithm, and then the logarithms of the pilot factors."""

    parameters: list[Parameter]
    fields: list[PilotField]
    unit_factors: dict[str, float]  # from the written unit to Esker's, for parameters and their followers

    @cached_property
    def entries(self) -> list[Parameter]:
        """One for each place in the vector."""
        points = [
            Parameter(f"{each.key} point {number}", factor, min(factor, 1 / limit), max(factor, limit))
            for each in self.fields
            for limit in [10 ** (4 * each.sd)]
            for number, factor in enumerate(each.factors, start=1)
        ]
        return [*self.parameters, *points]

    @cached_property
    def logs(self) -> np.ndarray:
        return np.array([each.log for each in self.entries])

    @cached_property
    def start(self) -> np.ndarray:
        return self.vector([each.start for each in self.entries])

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return self.vector([each.low for each in self.entries]), self.vector([each.high for each in self.entries])

    @cached_property
    def parameter_scales(self) -> np.ndarray:
        """A large change in each: a factor of ten, or its whole range if that is less or it has no logarithm."""
        widths = self.bounds[1] - self.bounds[0]
        return np.where(self.logs, np.minimum(widths, 1), widths)

    def vector(self, values: object) -> np.ndarray:
        numbers = np.asarray(values, float)
        return np.where(self.logs, np.log10(np.where(self.logs, numbers, 1)), numbers)

    def values(self, vector: np.ndarray) -> np.ndarray:
        return np.where(self.logs, 10 ** np.where(self.logs, vector, 0), vector)

    def by_key(self, vector: np.ndarray) -> dict[str, float]:
        """The parameters and their followers, in the units written."""
        return {
            key: float(value * ratio)
            for each, value in zip(self.parameters, self.values(vector), strict=False)
            for key, ratio in {each.key: 1.0, **each.followers}.items()
        }

    def field_slices(self) -> list[tuple[PilotField, slice]]:
        ends = len(self.parameters) + np.cumsum([len(each.points) for each in self.fields], dtype=int)
        return [(each, slice(end - len(each.points), end)) for each, end in zip(self.fields, ends, strict=True)]

    def applied(self, model: Model, vector: np.ndarray) -> Model:
        """`model` must be the one that the starting values describe."""
        model = model.with_values({key: value * self.unit_factors[key] for key, value in self.by_key(vector).items()})
        for pilots, place in self.field_slices():
            model = pilots.laid_on(model, (vector - self.start)[place])
        return model

    @cached_property
    def prior(self) -> tuple[np.ndarray, np.ndarray]:
        """Equations `rows @ vector = targets` with independent errors of one: priors first, then pilot points."""
        identity, rows, targets = np.eye(len(self.entries)), [], []
        for index, each in enumerate(self.parameters):
            if each.prior:
                low, high = np.log10(each.prior) if each.log else each.prior
                weight = 2 * Z95 / (high - low)
                rows.append(weight * identity[index])
                targets.append(weight * (low + high) / 2)
        for pilots, place in self.field_slices():
            rows += list(np.linalg.solve(pilots.sd * np.linalg.cholesky(pilots.correlation), identity[place]))
            targets += [0.0] * len(pilots.points)
        return np.reshape(rows, (len(rows), len(identity))), np.array(targets)
