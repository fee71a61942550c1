"""Variograms: measured from points, and fitted as gstat does, by least squares weighted with pairs / distance²."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

MODELS = ("linear", "spherical", "exponential", "gaussian")
_LAGS = 15
_TRIAL_RANGES = 30
_LEAST_PARTIAL_SILL = 1e-9  # of the largest semivariance
_LEAST_GAUSSIAN_NUGGET = 1e-6  # of the partial sill; with none at all, the kriging equations are singular


@dataclass(frozen=True)
class Variogram:
    """Half the expected squared difference between two values, by their distance.

    `sill` includes the nugget. `range` is where the sill is reached: wholly by the spherical model, and to 95% by the
    exponential and Gaussian ones. The linear model passes through that point and keeps rising, because one that
    levels off is not valid in two dimensions.
    """

    model: str
    nugget: float
    sill: float
    range: float

    def __call__(self, distance: np.ndarray) -> np.ndarray:
        partial_sill = self.sill - self.nugget
        if self.model == "linear":
            semivariance = distance * (partial_sill / self.range)
        else:
            semivariance = _shape(self.model).variogram(distance / self.range) * partial_sill
        if self.nugget:
            semivariance += self.nugget * (distance > 0)
        return semivariance


@cache
def _shape(model: str) -> Any:
    """With a sill and a range of one. GSTools takes long to make a model, and a fit tries many ranges."""
    import gstools

    rescale = {"spherical": 1, "exponential": 3, "gaussian": np.sqrt(3)}[model]  # 1 - exp(-3) is 95%
    return getattr(gstools, model.title())(dim=2, rescale=rescale)


def diagonal_of(points: np.ndarray) -> float:
    """The length of the diagonal of the points' extent."""
    width, height = np.ptp(points, axis=0)
    return float(np.hypot(width, height))


def sample_variogram(points: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    """Mean distance, semivariance and pairs in equal lags, up to a third of the diagonal of the points' extent."""
    distances = pdist(points)
    squared_differences = pdist(values[:, None], "sqeuclidean")
    lag_width = diagonal_of(points) / 3 / _LAGS
    lags = (distances / lag_width).astype(int)
    pairs = np.bincount(lags)[:_LAGS]
    used = pairs > 0

    def mean_by_lag(of_pairs: np.ndarray) -> np.ndarray:
        sums = np.bincount(lags, of_pairs)[:_LAGS]
        return sums[used] / pairs[used]

    return pd.DataFrame(
        {
            "distance_m": mean_by_lag(distances),
            "semivariance": mean_by_lag(squared_differences) / 2,
            "pairs": pairs[used],
        }
    )


def fit_variogram(sample: pd.DataFrame, model: str, nugget: float | None = None) -> Variogram:
    """The best fit, with the nugget held if it is given. For each range the rest is linear, so no start is needed."""
    from scipy.optimize import minimize_scalar, nnls

    distance = sample.distance_m.to_numpy()
    measured = sample.semivariance.to_numpy()
    weight = np.sqrt(sample.pairs.to_numpy()) / distance
    scale = measured.max()
    target = (measured - (nugget or 0)) / scale * weight
    nugget_term = np.full(len(distance), 1.0 if nugget is None else 0.0)

    def fit_at(trial_range: float) -> tuple[Variogram, float]:
        shape = Variogram(model, nugget=0, sill=1, range=trial_range)(distance)
        design = np.column_stack([shape, nugget_term]) * weight[:, None]
        (scaled_partial_sill, scaled_nugget), misfit = nnls(design, target)
        partial_sill = max(scaled_partial_sill, _LEAST_PARTIAL_SILL) * scale
        least_nugget = _LEAST_GAUSSIAN_NUGGET * partial_sill if model == "gaussian" else 0.0
        used_nugget = max(scaled_nugget * scale, least_nugget) if nugget is None else nugget
        return Variogram(model, float(used_nugget), float(used_nugget + partial_sill), float(trial_range)), misfit

    def misfit_at(trial_range: float) -> float:
        _, misfit = fit_at(trial_range)
        return misfit

    if model == "linear":
        best_range = distance.max()
    else:
        trials = np.geomspace(distance.min(), 10 * distance.max(), _TRIAL_RANGES)
        best = int(np.argmin([misfit_at(trial) for trial in trials]))
        shorter = trials[max(best - 1, 0)]
        longer = trials[min(best + 1, len(trials) - 1)]
        best_range = minimize_scalar(misfit_at, bounds=(shorter, longer), method="bounded").x
    variogram, _ = fit_at(best_range)
    return variogram
