"""Ordinary and universal kriging with all points. Arrays in, arrays out.

The equations are inverted once. That gives every leave-one-out error without solving again (Dubrule 1983), and a
map at the cost of one product for each point and cell.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import inv
from scipy.spatial.distance import cdist

from orchestrator.geology.triangles import spans_area
from orchestrator.geology.variogram import Variogram, fit_variogram, sample_variogram

LEAST_TO_FIT = 20  # points; fewer give too few pairs for a variogram
MOST_POINTS = 6000  # the equations take 8 bytes times their square
_LEAST_TO_JUDGE = 8  # points, to tell a trend or a suspect
_SUSPECT = 3  # standard errors
_SUSPECT_BESIDE_REST = 6  # times the other points' root mean square, in standard errors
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
    """Kriging of `values` at distinct `points` (n, 2). LinAlgError if the equations are singular.

    With `trend` it is universal kriging: the mean is a plane, and the variogram is that of the departures from it.
    """

    def __init__(self, points: np.ndarray, values: np.ndarray, variogram: Variogram, trend: bool = False) -> None:
        self.points, self.values, self.variogram, self.trend = points, values, variogram, trend
        count = self._count = len(points)
        # With a sill of one, the equations are as well scaled for K in m/s as for heads in metres.
        self._scaled = replace(variogram, nugget=variogram.nugget / variogram.sill, sill=1.0)
        matrix = np.pad(kriging_matrix(points, self._scaled), (0, 2 * trend))
        matrix[:count, count:] = self._drift(points)
        matrix[count:, :count] = matrix[:count, count:].T
        self._inverse = inv(matrix, overwrite_a=True)
        self._weights = self._inverse[:, :count] @ (values - values.mean())
        self._weights[count] += values.mean()

    def estimate(self, targets: np.ndarray) -> np.ndarray:
        weights, slopes = np.split(self._weights, [self._count + 1])
        return evaluate(self.points, self._scaled, weights, targets) + self._drift(targets)[:, 1:] @ slopes

    def variance(self, targets: np.ndarray) -> np.ndarray:
        variance, drift = np.empty(len(targets)), self._drift(targets)
        for rows in blocks(len(targets), self._count, 8 * _BLOCK):
            side = np.hstack([self._scaled(cdist(targets[rows], self.points)), drift[rows]])
            variance[rows] = np.einsum("ij,ij->i", side @ self._inverse, side)
        return variance.clip(0) * self.variogram.sill

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """For each point, its value less the estimate from all the others, and the variance of that estimate."""
        diagonal = np.diag(self._inverse)[: self._count]
        return self._weights[: self._count] / diagonal, -self.variogram.sill / diagonal

    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.leave_one_out()[0] ** 2)))

    def suspects(self) -> np.ndarray:
        """Which points the others contradict.

        A wrong value spoils its neighbours' estimates too, so the worst point is taken away before the next is
        judged. It also swells a fitted variogram, so a point is judged against the rest as well as against that.
        """
        count = self._count
        inverse, weights = self._inverse[:count, :count], self._weights[:count].copy()
        diagonal, found, removed = np.diag(inverse).copy(), np.zeros(count, dtype=bool), list[np.ndarray]()
        while found.sum() < count // 4 and count >= _LEAST_TO_JUDGE:
            score = np.abs(weights) / np.sqrt(np.where(found, np.inf, -diagonal) * self.variogram.sill)
            worst = np.argmax(score)
            # Taking a point away changes the inverse by one outer product.
            column = inverse[:, worst] + sum(earlier * earlier[worst] for earlier in removed)
            weights -= column * weights[worst] / column[worst]
            diagonal -= column**2 / column[worst]
            removed.append(column / np.sqrt(-column[worst]))
            rest = ~found & (np.arange(count) != worst)
            spread = np.sqrt(np.mean(weights[rest] ** 2 / -diagonal[rest]) / self.variogram.sill)
            if score[worst] <= max(min(_SUSPECT, _SUSPECT_BESIDE_REST * spread), 1e-3):
                break
            found[worst] = True
        return found

    def _drift(self, targets: np.ndarray) -> np.ndarray:
        plane = [(targets - self.points.mean(axis=0)) / np.ptp(self.points, axis=0).max()] if self.trend else []
        return np.column_stack([np.ones(len(targets)), *plane])


def departures(points: np.ndarray, values: np.ndarray, trend: bool) -> np.ndarray:
    """What a variogram describes: the values less their mean, or less the plane that fits them best."""
    centred, rest = points - points.mean(axis=0), values - values.mean()
    return rest - centred @ np.linalg.lstsq(centred, rest, rcond=None)[0] if trend else rest


def has_trend(points: np.ndarray, values: np.ndarray) -> bool:
    """Whether a plane explains three quarters of the variance, as it often does for a water table."""
    enough = len(points) >= _LEAST_TO_JUDGE and spans_area(points)
    return bool(enough and departures(points, values, True).var() < 0.25 * values.var())


def fitted_kriging(
    points: np.ndarray, values: np.ndarray, model: str | None = None, nugget: float | None = None, trend: bool = False
) -> Kriging:
    """Kriging with a fitted variogram. With no model named, the one that best predicts the points left out.

    The Gaussian model is used only on request, because it swings far beyond the data outside the points.
    """
    sample = sample_variogram(points, departures(points, values, trend))
    if len(points) < LEAST_TO_FIT or len(sample) < 3 or not sample.semivariance.any():
        return _scaled_linear(points, values, nugget or 0.0, trend)
    models = [model] if model else ["linear", "spherical", "exponential"]
    fits = (Kriging(points, values, fit_variogram(sample, name, nugget), trend) for name in models)
    return min(fits, key=Kriging.rmse)


def _scaled_linear(points: np.ndarray, values: np.ndarray, nugget: float, trend: bool) -> Kriging:
    """A linear variogram, whose slope makes the leave-one-out errors as large as their variances say."""
    reach = float(np.hypot(*np.ptp(points, axis=0)))
    error, variance = Kriging(points, values, Variogram("linear", 0, 1, reach), trend).leave_one_out()
    rise = max(float(np.mean(error**2 / variance)), 1e-30)
    return Kriging(points, values, Variogram("linear", nugget, nugget + rise, reach), trend)
