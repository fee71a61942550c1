"""Variograms: measured from points, and fitted as gstat does, by least squares weighted with pairs / distance²."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

MODELS = ("linear", "spherical", "exponential", "gaussian")
_LAGS = 15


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
        if self.model == "linear":
            rise = distance * ((self.sill - self.nugget) / self.range)
        else:
            rise = self._shape.variogram(distance) * (self.sill - self.nugget)
        if self.nugget:
            rise += self.nugget * (distance > 0)
        return rise

    @cached_property
    def _shape(self) -> Any:
        import gstools

        rescale = {"spherical": 1, "exponential": 3, "gaussian": np.sqrt(3)}[self.model]
        return getattr(gstools, self.model.title())(dim=2, len_scale=self.range, rescale=rescale)


def sample_variogram(points: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    """Mean distance, semivariance and pairs in equal lags, up to a third of the diagonal of the points' extent."""
    distance, squares = pdist(points), pdist(values[:, None], "sqeuclidean")
    width = np.hypot(*np.ptp(points, axis=0)) / 3 / _LAGS
    lag = (distance / width).astype(int)
    pairs, distances, sums = (np.bincount(lag, weights)[:_LAGS] for weights in (None, distance, squares))
    used = pairs > 0
    columns = {"distance_m": distances[used] / pairs[used], "semivariance": sums[used] / pairs[used] / 2}
    return pd.DataFrame(columns | {"pairs": pairs[used]})


def fit_variogram(sample: pd.DataFrame, model: str, nugget: float | None = None) -> Variogram:
    """The best fit, with the nugget held if it is given. For each range the rest is linear, so no start is needed."""
    from scipy.optimize import minimize_scalar, nnls

    distance, measured = sample.distance_m.to_numpy(), sample.semivariance.to_numpy()
    weight, size = np.sqrt(sample.pairs.to_numpy()) / distance, measured.max()

    def fit_at(reach: float) -> tuple[float, Variogram]:
        terms = np.column_stack([Variogram(model, 0, 1, reach)(distance), np.full(len(distance), nugget is None)])
        (rise, fitted), misfit = nnls(terms * weight[:, None], (measured - (nugget or 0)) / size * weight)
        rise = max(rise, 1e-9) * size
        # A Gaussian model with no nugget at all makes the kriging equations singular.
        base = nugget if nugget is not None else max(fitted * size, 1e-6 * rise * (model == "gaussian"))
        return misfit, Variogram(model, float(base), float(base + rise), float(reach))

    if model == "linear":
        return fit_at(distance.max())[1]
    reaches = np.geomspace(distance.min(), 10 * distance.max(), 30)
    best = int(np.argmin([fit_at(reach)[0] for reach in reaches]))
    around = reaches[max(best - 1, 0)], reaches[min(best + 1, len(reaches) - 1)]
    return fit_at(minimize_scalar(lambda reach: fit_at(reach)[0], bounds=around, method="bounded").x)[1]
