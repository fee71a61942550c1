"""A field of factors, kriged between pilot points. NumPy alone, like the model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orchestrator.model.model import Model

Z95 = 1.959964  # standard deviations on each side of a 95% interval
_DECAY_AT_RANGE = 3  # the practical range is where the correlation has fallen to exp(-3), or 5%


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
        x, y = self.points.T
        return np.array([self._correlation_with(point, x, y) for point in self.points])

    def kriged(self, logs: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The factor at map points, by simple kriging of these common logarithms."""
        weights = np.linalg.solve(self.correlation, logs)
        kriged_logs = np.zeros(np.shape(x))
        for weight, point in zip(weights, self.points, strict=True):
            kriged_logs += weight * self._correlation_with(point, x, y)
        return 10**kriged_logs

    def laid_on(self, model: Model, logs: np.ndarray) -> Model:
        """The model with the kriged factors on every patch that the value `key` scales."""
        factors = self.kriged(logs, *model.mesh.centres)
        properties = {}
        for name, patches_by_unit in model.properties.items():
            properties[name] = [[patch.scaled(self.key, factors) for patch in patches] for patches in patches_by_unit]
        recharge_patches = [patch.scaled(self.key, factors) for patch in model.recharge_patches]
        return replace(model, properties=properties, recharge_patches=recharge_patches)

    def _correlation_with(self, point: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        distances = np.hypot(x - point[0], y - point[1])
        return np.exp(-_DECAY_AT_RANGE * distances / self.range)
