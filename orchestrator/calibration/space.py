"""The adjustable values as one vector, and the model that a vector stands for. NumPy alone."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.pilot_field import Z95, PilotField

_PILOT_BOUND = 4  # standard deviations of a pilot factor's logarithm, on each side of zero


@dataclass(frozen=True)
class Tie:
    """How a value follows another."""

    ratio: float
    offset: float = 0.0

    def of(self, leader: float) -> float:
        return float(leader * self.ratio + self.offset)


@dataclass(frozen=True)
class Parameter:
    """Values are in the unit that the user wrote. `followers` are the values that are tied to it."""

    key: str
    start: float
    low: float
    high: float
    log: bool = True
    unit: str = ""
    prior: tuple[float, float] | None = None
    followers: dict[str, Tie] = field(default_factory=dict)
    idle: bool = False  # none of the kinds of observation at hand can depend on it
    is_level: bool = False


@dataclass(frozen=True, eq=False)
class Space:
    """A vector holds each parameter, or its common logarithm, and then the logarithms of the pilot factors."""

    parameters: list[Parameter]
    fields: list[PilotField]
    unit_factors: dict[str, float]  # from the written unit to Esker's, for parameters and their followers

    def __getstate__(self) -> dict[str, object]:
        return {"parameters": self.parameters, "fields": self.fields, "unit_factors": self.unit_factors}

    @cached_property
    def entries(self) -> list[Parameter]:
        """One for each place in the vector."""
        entries = list(self.parameters)
        for pilots in self.fields:
            entries += _pilot_parameters(pilots)
        return entries

    @cached_property
    def logs(self) -> np.ndarray:
        return np.array([entry.log for entry in self.entries], bool)

    @cached_property
    def start(self) -> np.ndarray:
        return self.vector([entry.start for entry in self.entries])

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        low = self.vector([entry.low for entry in self.entries])
        high = self.vector([entry.high for entry in self.entries])
        return low, high

    @cached_property
    def parameter_scales(self) -> np.ndarray:
        """A large change in each: a factor of ten, or its whole range if that is less or it has no logarithm."""
        low, high = self.bounds
        widths = high - low
        return np.where(self.logs, np.minimum(widths, 1), widths)

    def vector(self, values: object) -> np.ndarray:
        numbers = np.asarray(values, float)
        positive = np.where(self.logs, numbers, 1)  # the others may have no logarithm
        return np.where(self.logs, np.log10(positive), numbers)

    def values(self, vector: np.ndarray) -> np.ndarray:
        exponents = np.where(self.logs, vector, 0)  # the others may overflow
        return np.where(self.logs, 10**exponents, vector)

    def by_key(self, vector: np.ndarray) -> dict[str, float]:
        """The parameters and their followers, in the units written."""
        values = {}
        for parameter, value in zip(self.parameters, self.values(vector), strict=False):
            values[parameter.key] = float(value)
            for key, tie in parameter.followers.items():
                values[key] = tie.of(value)
        return values

    def model_values(self, vector: np.ndarray) -> dict[str, float]:
        """The same in Esker's units."""
        return {key: value * self.unit_factors[key] for key, value in self.by_key(vector).items()}

    def field_slices(self) -> list[tuple[PilotField, slice]]:
        """Each field of pilot points, with its place in the vector."""
        slices = []
        first = len(self.parameters)
        for pilots in self.fields:
            last = first + len(pilots.points)
            slices.append((pilots, slice(first, last)))
            first = last
        return slices

    def applied(self, model: Model, vector: np.ndarray) -> Model:
        """`model` must be the one that the starting values describe."""
        model = model.with_values(self.model_values(vector))
        for pilots, place in self.field_slices():
            model = pilots.laid_on(model, vector[place] - self.start[place])
        return model

    @cached_property
    def prior(self) -> tuple[np.ndarray, np.ndarray]:
        """Equations `rows @ vector = targets` with independent errors of one: priors first, then pilot points."""
        identity = np.eye(len(self.entries))
        rows = []
        targets = []
        for index, parameter in enumerate(self.parameters):
            if parameter.prior:
                low, high = np.log10(parameter.prior) if parameter.log else parameter.prior
                weight = 2 * Z95 / (high - low)  # the range is a 95% interval
                rows.append(weight * identity[index])
                targets.append(weight * (low + high) / 2)
        for pilots, place in self.field_slices():
            covariance_root = pilots.sd * np.linalg.cholesky(pilots.correlation)
            rows += list(np.linalg.solve(covariance_root, identity[place]))
            targets += [0.0] * len(pilots.points)
        return np.reshape(rows, (len(rows), len(identity))), np.array(targets)


def _pilot_parameters(pilots: PilotField) -> list[Parameter]:
    limit = 10 ** (_PILOT_BOUND * pilots.sd)
    return [
        Parameter(f"{pilots.key} point {number}", start=factor, low=min(factor, 1 / limit), high=max(factor, limit))
        for number, factor in enumerate(pilots.factors, start=1)
    ]
