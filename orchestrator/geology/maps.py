"""A map from scattered points, with its error and its cross-validation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from rasterio.transform import Affine

from orchestrator.errors import refuse
from orchestrator.geology.interpolation import cross_validate, krige_points
from orchestrator.geology.kriging import departures, has_trend
from orchestrator.geology.variogram import Variogram, sample_variogram
from orchestrator.inputs.points import bounds_of, require_near

_MOST_CELLS = 10_000_000


@dataclass(frozen=True)
class KrigedMap:
    """`estimate` and `sd` are north-up arrays, NaN outside the boundary. `points` is from `cross_validate`."""

    estimate: np.ndarray
    sd: np.ndarray
    transform: Affine
    points: pd.DataFrame
    variogram: Variogram
    sample: pd.DataFrame
    trend: bool

    def statistics(self) -> dict[str, float]:
        """Of the leave-one-out errors. The mean squared score is near one if the error map is to be believed."""
        return {
            "mean_error": float(self.points.error.mean()),
            "rmse": math.sqrt((self.points.error**2).mean()),
            "mean_squared_score": float((self.points.score**2).mean()),
        }


def krige_map(
    table: pd.DataFrame,
    path: Path,
    variogram: Mapping[str, Any],
    trend: bool | None,
    cell_size: float | None,
    boundary: shapely.Geometry | None,
    notes: list[str],
) -> KrigedMap:
    """Krige a table from `read_points` within the boundary, or else over the points and a margin.

    If `trend` is None, the data decide; but a variogram that is given is taken to be that of the values themselves.
    """
    if trend is None:
        trend = variogram.get("sill") is None and has_trend(table[["x", "y"]].to_numpy(), table.value.to_numpy())
    kriging = krige_points(table, variogram, path, notes, trend)
    if boundary is None:
        extent = shapely.MultiPoint(kriging.points).envelope
        west, south, east, north = bounds_of(table)
        boundary = extent.buffer(0.05 * max(east - west, north - south)).envelope
    require_near(table, boundary.bounds, path)
    transform, shape = _grid(boundary.bounds, cell_size)
    x, y = transform @ np.meshgrid(np.arange(shape[1]) + 0.5, np.arange(shape[0]) + 0.5)
    inside = shapely.contains_xy(boundary, x, y)
    if min(shape) < 2 or inside.sum() < 4:
        raise refuse("--cell-size", f"cells of {transform.a:g} m are too large for the area", "Choose smaller ones.")
    targets, estimate, sd = np.column_stack([x[inside], y[inside]]), np.full(shape, np.nan), np.full(shape, np.nan)
    estimate[inside], sd[inside] = kriging.estimate(targets), np.sqrt(kriging.variance(targets))
    sample = sample_variogram(kriging.points, departures(kriging.points, kriging.values, trend))
    result = KrigedMap(estimate, sd, transform, cross_validate(table, kriging), kriging.variogram, sample, trend)
    if not 0.5 <= (score := result.statistics()["mean_squared_score"]) <= 2 and score > 1e-12:
        notes.append(
            f"The leave-one-out errors are {math.sqrt(score):.2g} times what the variogram predicts, "
            f"so the error map is too {'hopeful' if score > 1 else 'cautious'}."
        )
    return result


def _grid(bounds: tuple[float, ...], size: float | None) -> tuple[Affine, tuple[int, int]]:
    """Cells on round coordinates; by default of a round size that gives 100 to 250 along the longer side."""
    west, south, east, north = bounds
    if size is None:
        rough = max(east - west, north - south) / 100
        decade = 10.0 ** math.floor(math.log10(rough))
        size = max(step * decade for step in (1, 2, 5) if step * decade <= rough * (1 + 1e-9))
    if not 0 < size < math.inf:
        raise refuse("--cell-size", f"is {size:g}", "Give a length in metres, above zero.")
    if (cells := (east - west) / size * (north - south) / size) > _MOST_CELLS:
        raise refuse("--cell-size", f"gives {cells:.3g} cells, and the most is {_MOST_CELLS:,}", "Choose larger ones.")
    left, top = math.floor(west / size), math.ceil(north / size)
    shape = top - math.floor(south / size), math.ceil(east / size) - left
    return Affine(size, 0, left * size, 0, -size, top * size), shape
