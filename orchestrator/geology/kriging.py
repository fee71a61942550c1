"""Ordinary kriging with all points. Arrays in, arrays out.

The equations are inverted once. That gives every leave-one-out error without solving again (Dubrule 1983), and a
map at the cost of one product for each point and cell.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import inv
from scipy.spatial.distance import cdist

from orchestrator.geology.variogram import Variogram, fit_variogram, sample_variogram

LEAST_TO_FIT = 20  # points; fewer give too few pairs for a variogram
MOST_POINTS = 6000  # the equations take 8 bytes times their square
_BLOCK = 250_000  # distances at a time, which stay in the processor's cache


def blocks(count: int, width: int, size: int = _BLOCK) -> Iterator[slice]:
    step = max(size // width, 1)
    return (slice(start, start + step) for start in range(0, count, step))


def kriging_matrix(points: np.ndarray, variogram: Variogram) -> np.ndarray:
    """Semivariances between the points, bordered by the condition that the weights sum to one."""
    count = len(points)
    matrix = np.ones((count + 1, count + 1))
    for rows in blocks(count, count):
        matrix[:count][rows, :count] = variogram(cdist(points[rows], points))
    matrix[count, count] = 0
    return matrix


def evaluate(points: np.ndarray, variogram: Variogram, weights: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The estimate at the targets, from the solution of the kriging matrix for one or several columns of values."""
    estimate = np.empty((len(targets), *weights.shape[1:]))
    for rows in blocks(len(targets), len(points)):
        estimate[rows] = variogram(cdist(targets[rows], points)) @ weights[:-1] + weights[-1]
    return estimate


class Kriging:
    """Ordinary kriging of `values` at distinct `points` (n, 2). LinAlgError if the equations are singular."""

    def __init__(self, points: np.ndarray, values: np.ndarray, variogram: Variogram) -> None:
        self.points, self.values, self.variogram = points, values, variogram
        # With a sill of one, the equations are as well scaled for K in m/s as for heads in metres.
        self._scaled = replace(variogram, nugget=variogram.nugget / variogram.sill, sill=1.0)
        self._inverse = inv(kriging_matrix(points, self._scaled), overwrite_a=True)
        self._weights = self._inverse[:, :-1] @ (values - values.mean())
        self._weights[-1] += values.mean()

    def estimate(self, targets: np.ndarray) -> np.ndarray:
        return evaluate(self.points, self._scaled, self._weights, targets)

    def variance(self, targets: np.ndarray) -> np.ndarray:
        variance = np.empty(len(targets))
        for rows in blocks(len(targets), len(self.points), 8 * _BLOCK):
            side = np.pad(self._scaled(cdist(targets[rows], self.points)), ((0, 0), (0, 1)), constant_values=1)
            variance[rows] = np.einsum("ij,ij->i", side @ self._inverse, side)
        return variance.clip(0) * self.variogram.sill

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """For each point, its value less the estimate from all the others, and the variance of that estimate."""
        diagonal = np.diag(self._inverse)[:-1]
        return self._weights[:-1] / diagonal, -self.variogram.sill / diagonal

    def outliers(self, limit: float) -> np.ndarray:
        """Which points are more than `limit` standard deviations off, taking the worst away one at a time."""
        weights, diagonal = self._weights.copy(), np.diag(self._inverse).copy()
        found, removed = np.zeros(len(self.points), dtype=bool), list[np.ndarray]()
        while found.sum() < len(found) // 4:
            score = np.abs(weights[:-1]) / np.sqrt(np.where(found, np.inf, -diagonal[:-1]) * self.variogram.sill)
            if not score[worst := np.argmax(score)] > limit:
                break
            # Taking a point away changes the inverse by one outer product.
            column = self._inverse[:, worst] + sum(earlier * earlier[worst] for earlier in removed)
            weights -= column * weights[worst] / column[worst]
            diagonal -= column**2 / column[worst]
            removed.append(column / np.sqrt(-column[worst]))
            found[worst] = True
        return found

    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.leave_one_out()[0] ** 2)))


def fitted_kriging(
    points: np.ndarray, values: np.ndarray, model: str | None = None, nugget: float | None = None
) -> Kriging:
    """Kriging with a fitted variogram. With no model named, the one that best predicts the points left out.

    The Gaussian model is used only on request, because it swings far beyond the data outside the points.
    """
    sample = sample_variogram(points, values)
    if len(points) < LEAST_TO_FIT or len(sample) < 3 or not sample.semivariance.any():
        return _scaled_linear(points, values, nugget or 0.0)
    models = [model] if model else ["linear", "spherical", "exponential"]
    return min((Kriging(points, values, fit_variogram(sample, name, nugget)) for name in models), key=Kriging.rmse)


def _scaled_linear(points: np.ndarray, values: np.ndarray, nugget: float) -> Kriging:
    """A linear variogram, whose slope makes the leave-one-out errors as large as their variances say."""
    reach = float(np.hypot(*np.ptp(points, axis=0)))
    error, variance = Kriging(points, values, Variogram("linear", 0, 1, reach)).leave_one_out()
    rise = max(float(np.mean(error**2 / variance)), 1e-30)
    return Kriging(points, values, Variogram("linear", nugget, nugget + rise, reach))
