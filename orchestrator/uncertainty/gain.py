"""The least change that makes a linear model fit. Arrays alone.

A change is counted in the prior's standard deviations, and a misfit in those of the measurements' errors.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats
from scipy.optimize import lsq_linear, minimize_scalar

_UNSEEN = 1e-2  # a combination of the measurements with less prior variance than this teaches nothing
_GREATEST_INFLATION = 1e8
_LEAST_VARIANCE = 1e-12  # of the prior's, so that rounding leaves none below zero


@dataclass(frozen=True, eq=False)
class Gain:
    """The derivatives G of the measurements, as `combinations @ slopes`."""

    combinations: np.ndarray  # orthonormal: (measurement, combination)
    slopes: np.ndarray  # orthogonal: (combination, coordinate)
    variances: np.ndarray  # of each combination, in the prior

    @classmethod
    def of(cls, derivatives: np.ndarray) -> Self:
        if len(derivatives) < derivatives.shape[1]:  # a decomposition of the whole would take far longer
            variances, combinations = np.linalg.eigh(derivatives @ derivatives.T)
        else:
            combinations, singular_values, _ = np.linalg.svd(derivatives, full_matrices=False)
            variances = singular_values**2
        seen = variances > _UNSEEN
        return cls(combinations[:, seen], combinations[:, seen].T @ derivatives, variances[seen])

    @property
    def freedom(self) -> float:
        """How many independent things the measurements fix."""
        return float(np.sum(self.variances / (1 + self.variances)))

    def response(self, change: np.ndarray) -> np.ndarray:
        return self.combinations @ (self.slopes @ change)

    def change_for(self, misfit: np.ndarray) -> np.ndarray:
        """Gᵀ (G Gᵀ + I)⁻¹ r, which makes |change|² + |r − G change|² least."""
        return self.slopes.T @ (self.combinations.T @ misfit / (1 + self.variances))

    def left_of(self, misfit: np.ndarray) -> np.ndarray:
        """After that change."""
        return misfit - self.response(self.change_for(misfit))

    def within(self, change: np.ndarray, rows: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The change that costs least beyond this one, for which `rows` times its first part lies within limits."""
        count = rows.shape[1]
        reached = rows @ change[:count]
        if ((low <= reached) & (reached <= high)).all():
            return change
        sizes = np.linalg.norm(rows, axis=1)
        rows = rows / sizes[:, None]
        with_rows = -self.slopes.T @ (self.slopes[:, :count] @ rows.T / (1 + self.variances[:, None]))
        with_rows[:count] += rows.T  # the posterior covariance of the change with each row
        variances, axes = np.linalg.eigh(rows @ with_rows[:count])
        whitening = axes.T / np.sqrt(np.maximum(variances, _LEAST_VARIANCE))[:, None]
        limits = ((low - reached) / sizes, (high - reached) / sizes)
        shift = lsq_linear(whitening, np.zeros(len(rows)), limits, method="bvls").x
        return change + with_rows @ (whitening.T @ (whitening @ shift))

    def likely_inflation(self, misfit: np.ndarray) -> float:
        """Of the errors' variance, from the misfit of the prior's mean. It is one unless it is significantly more."""
        seen = np.square(self.combinations.T @ misfit)
        unseen = max(misfit @ misfit - seen.sum(), 0)
        unseen_count = len(misfit) - len(seen)

        def deviance(ln_inflation: float) -> float:
            inflation = np.exp(ln_inflation)
            totals = self.variances + inflation
            return float(np.sum(np.log(totals) + seen / totals) + unseen_count * ln_inflation + unseen / inflation)

        best = minimize_scalar(deviance, bounds=(0, np.log(_GREATEST_INFLATION)), method="bounded")
        return float(np.exp(best.x)) if deviance(0) - best.fun > stats.chi2.ppf(0.95, 1) else 1.0
