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
from orchestrator.geology.variogram import Variogram, diagonal_of, fit_variogram, sample_variogram

LEAST_TO_FIT = 20  # points; fewer give too few pairs for a variogram
MOST_POINTS = 6000  # the equations take 8 bytes times their square
_LEAST_TO_JUDGE = 8  # points, to tell a trend or a suspect
_SUSPECT = 3  # standard errors
_SUSPECT_BESIDE_REST = 6  # times the other points' root mean square, in standard errors
_LEAST_SCORE = 1e-3  # standard errors; less is rounding
_LEAST_LAGS = 3  # to fit a variogram to
_LEFT_BY_TREND = 0.25  # of the variance, at most
_LEAST_SILL = 1e-30  # for values that are all alike, since the sill is divided by
_BLOCK = 250_000  # distances at a time, which stay in the processor's cache


def blocks(count: int, width: int, size: int = _BLOCK) -> Iterator[slice]:
    """Slices of `count` rows, each of about `size` numbers."""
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
        self.points = points
        self.values = values
        self.variogram = variogram
        self.trend = trend
        # With a sill of one, the equations are as well scaled for K in m/s as for heads in metres.
        self._scaled = replace(variogram, nugget=variogram.nugget / variogram.sill, sill=1.0)

        count = len(points)
        slope_count = 2 if trend else 0
        matrix = np.pad(kriging_matrix(points, self._scaled), (0, slope_count))
        matrix[:count, count:] = self._drift(points)
        matrix[count:, :count] = matrix[:count, count:].T
        self._inverse = inv(matrix, overwrite_a=True)
        self._weights = self._inverse[:, :count] @ (values - values.mean())
        self._weights[count] += values.mean()

    def estimate(self, targets: np.ndarray) -> np.ndarray:
        weights, slopes = np.split(self._weights, [len(self.points) + 1])
        about_plane = evaluate(self.points, self._scaled, weights, targets)
        return about_plane + self._drift(targets)[:, 1:] @ slopes

    def variance(self, targets: np.ndarray) -> np.ndarray:
        variance = np.empty(len(targets))
        drift = self._drift(targets)
        for rows in blocks(len(targets), len(self.points), 8 * _BLOCK):
            semivariances = self._scaled(cdist(targets[rows], self.points))
            right_sides = np.hstack([semivariances, drift[rows]])
            variance[rows] = np.einsum("ij,ij->i", right_sides @ self._inverse, right_sides)
        return variance.clip(0) * self.variogram.sill

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """For each point, its value less the estimate from all the others, and the variance of that estimate."""
        count = len(self.points)
        diagonal = np.diag(self._inverse)[:count]
        return self._weights[:count] / diagonal, -self.variogram.sill / diagonal

    def rmse(self) -> float:
        errors, _ = self.leave_one_out()
        return float(np.sqrt(np.mean(errors**2)))

    def suspects(self) -> np.ndarray:
        """Which points the others contradict; at most a quarter of them.

        A wrong value spoils its neighbours' estimates too, so the worst point is taken away before the next is
        judged. It also swells a fitted variogram, so a point is judged against the rest as well as against that.
        """
        count = len(self.points)
        suspect = np.zeros(count, dtype=bool)
        if count < _LEAST_TO_JUDGE:
            return suspect
        sill = self.variogram.sill
        inverse = self._inverse[:count, :count]
        weights = self._weights[:count].copy()
        diagonal = np.diag(inverse).copy()
        updates: list[np.ndarray] = []
        for _ in range(count // 4):
            scores = np.abs(weights) / np.sqrt(np.where(suspect, np.inf, -diagonal) * sill)
            worst = np.argmax(scores)

            # Taking a point away changes the inverse by one outer product.
            column = inverse[:, worst] + sum(update * update[worst] for update in updates)
            weights -= column * weights[worst] / column[worst]
            diagonal -= column**2 / column[worst]
            updates.append(column / np.sqrt(-column[worst]))

            rest = ~suspect & (np.arange(count) != worst)
            score_of_rest = np.sqrt(np.mean(weights[rest] ** 2 / -diagonal[rest]) / sill)
            threshold = min(_SUSPECT, _SUSPECT_BESIDE_REST * score_of_rest)
            if scores[worst] <= max(threshold, _LEAST_SCORE):
                break
            suspect[worst] = True
        return suspect

    def _drift(self, targets: np.ndarray) -> np.ndarray:
        """The terms of the mean: a constant and, with a trend, x and y scaled to the points' extent."""
        constant = np.ones((len(targets), 1))
        if not self.trend:
            return constant
        extent = np.ptp(self.points, axis=0).max()
        return np.hstack([constant, (targets - self.points.mean(axis=0)) / extent])


def departures(points: np.ndarray, values: np.ndarray, trend: bool) -> np.ndarray:
    """What a variogram describes: the values less their mean, or less the plane that fits them best."""
    about_mean = values - values.mean()
    if not trend:
        return about_mean
    centred = points - points.mean(axis=0)
    slopes, *_ = np.linalg.lstsq(centred, about_mean, rcond=None)
    return about_mean - centred @ slopes


def has_trend(points: np.ndarray, values: np.ndarray) -> bool:
    """Whether a plane explains three quarters of the variance, as it often does for a water table."""
    if len(points) < _LEAST_TO_JUDGE or not spans_area(points):
        return False
    return bool(departures(points, values, trend=True).var() < _LEFT_BY_TREND * values.var())


def fitted_kriging(
    points: np.ndarray, values: np.ndarray, model: str | None = None, nugget: float | None = None, trend: bool = False
) -> Kriging:
    """Kriging with a fitted variogram. With no model named, the one that best predicts the points left out.

    The Gaussian model is used only on request, because it swings far beyond the data outside the points.
    """
    sample = sample_variogram(points, departures(points, values, trend))
    if len(points) < LEAST_TO_FIT or len(sample) < _LEAST_LAGS or not sample.semivariance.any():
        return _scaled_linear(points, values, nugget or 0.0, trend)
    models = [model] if model else ["linear", "spherical", "exponential"]
    fits = (Kriging(points, values, fit_variogram(sample, name, nugget), trend) for name in models)
    return min(fits, key=Kriging.rmse)


def _scaled_linear(points: np.ndarray, values: np.ndarray, nugget: float, trend: bool) -> Kriging:
    """A linear variogram, whose slope makes the leave-one-out errors as large as their variances say."""
    diagonal = diagonal_of(points)
    trial = Kriging(points, values, Variogram("linear", nugget=0, sill=1, range=diagonal), trend)
    errors, variances = trial.leave_one_out()
    partial_sill = max(float(np.mean(errors**2 / variances)), _LEAST_SILL)
    return Kriging(points, values, Variogram("linear", nugget, nugget + partial_sill, diagonal), trend)
