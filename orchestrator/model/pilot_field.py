"""A field of factors, kriged between pilot points. NumPy alone, like the model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orchestrator.model.model import Model, Patch

Z95 = 1.959964  # standard deviations on each side of a 95% interval


@dataclass(frozen=True, eq=False)
class PilotField:
    """Factors on the value `key`. Their logarithms have an exponential covariance about zero."""

    key: str
    points: np.ndarray
    factors: np.ndarray
    range: float
    sd: float

    @cached_property
    def correlation(self) -> np.ndarray:
        return np.array([self._likeness(self.points[:, 0], self.points[:, 1], point) for point in self.points])

    def kriged(self, logs: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The factor at map points, by simple kriging of these common logarithms."""
        weights = np.linalg.solve(self.correlation, logs)
        pairs = zip(weights, self.points, strict=True)
        return 10 ** sum((weight * self._likeness(x, y, point) for weight, point in pairs), np.zeros(np.shape(x)))

    def laid_on(self, model: Model, logs: np.ndarray) -> Model:
        factors = self.kriged(logs, *model.mesh.centres)

        def scaled(patches: list[Patch]) -> list[Patch]:
            return [
                replace(each, pattern=each.pattern * factors) if self.key in each.keys else each for each in patches
            ]

        properties = {name: [scaled(patches) for patches in units] for name, units in model.properties.items()}
        return replace(model, properties=properties, recharge_patches=scaled(model.recharge_patches))

    def _likeness(self, x: np.ndarray, y: np.ndarray, point: np.ndarray) -> np.ndarray:
        return np.exp(-3 * np.hypot(x - point[0], y - point[1]) / self.range)
