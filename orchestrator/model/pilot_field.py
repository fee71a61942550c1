"""A field of factors, kriged between pilot points. NumPy alone, like the model."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from orchestrator.model.model import Model

Z95 = 1.959964  # standard deviations on each side of a 95% interval
_DECAY_AT_RANGE = 3  # the practical range is where the correlation has fallen to exp(-3), or 5%
_BLOCK = 500_000  # correlations that are held at a time


@dataclass(frozen=True, eq=False)
class PilotField:
    """Factors on the value `key`. Their logarithms have an exponential covariance about zero."""

    key: str
    points: np.ndarray
    factors: np.ndarray
    range: float
    sd: float

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # the rest is large, and soon found

    @cached_property
    def correlation(self) -> np.ndarray:
        return np.concatenate([block for _, block in self.correlations(*self.points.T)])

    def correlations(self, x: np.ndarray, y: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Some of the pilot points at a time, with their correlation to these map points: (pilot point, point)."""
        count = max(_BLOCK // len(x), 1)
        for first in range(0, len(self.points), count):
            own = slice(first, first + count)
            east, north = self.points[own].T
            distances = np.sqrt(np.square(x - east[:, None]) + np.square(y - north[:, None]))
            yield own, np.exp(-_DECAY_AT_RANGE / self.range * distances)

    def kriged(self, logs: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The factor at map points, by simple kriging of these common logarithms."""
        weights = np.linalg.solve(self.correlation, logs)
        return 10 ** np.sum([weights[own] @ block for own, block in self.correlations(x, y)], axis=0)

    def laid_on(self, model: Model, logs: np.ndarray) -> Model:
        """The model with the kriged factors on every patch that the value `key` scales."""
        return model.scaled(self.key, self.kriged(logs, *model.mesh.centres))
