"""The sum of squares that every method minimises. NumPy alone."""

from dataclasses import dataclass

import numpy as np

from orchestrator.calibration.space import Space


@dataclass(frozen=True, eq=False)
class Objective:
    """Weighted rows are the measurements, made independent and of unit variance, and then the prior equations."""

    space: Space
    observed: np.ndarray
    sd: np.ndarray
    related: np.ndarray  # the measurements whose errors are correlated
    decorrelation: np.ndarray  # the inverse square root of their correlation matrix

    def weighted(self, values: np.ndarray) -> np.ndarray:
        """For a value, or a row of values, at each measurement."""
        values = (values.T / self.sd).T
        values[self.related] = self.decorrelation @ values[self.related]
        return values

    def residuals(self, vector: np.ndarray, simulated: np.ndarray) -> np.ndarray:
        rows, targets = self.space.prior
        return np.r_[self.weighted(self.observed - simulated), targets - rows @ vector]

    def misfit(self, simulated: np.ndarray) -> float:
        """The measurements' part of the objective function."""
        return float(np.square(self.weighted(self.observed - simulated)).sum())

    def phi(self, vector: np.ndarray, simulated: np.ndarray) -> float:
        return float(np.square(self.residuals(vector, simulated)).sum())

    def design(self, jacobian: np.ndarray) -> np.ndarray:
        """The derivatives of the weighted rows, from those of the simulated values."""
        prior_rows, _ = self.space.prior
        return np.vstack([self.weighted(jacobian), prior_rows])
