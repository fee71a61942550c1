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
_FEWEST_CELLS = 4  # inside the boundary
_CELLS_ACROSS = 100  # at least, along the longer side, where no cell size is given
_MARGIN = 0.05  # of the longer side of the points' extent
_CREDIBLE_SCORES = (0.5, 2)  # of the mean squared score, which is one for a true variogram
_EXACT_SCORE = 1e-12  # below this, the points predict each other to rounding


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

    @property
    def cell_centres(self) -> tuple[np.ndarray, np.ndarray]:
        return _cell_centres(self.transform, self.estimate.shape)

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
    points = table[["x", "y"]].to_numpy()
    values = table.value.to_numpy()
    if trend is None:
        trend = variogram.get("sill") is None and has_trend(points, values)
    kriging = krige_points(table, variogram, path, notes, trend)
    if boundary is None:
        boundary = _extent_with_margin(table)
    require_near(table, boundary.bounds, path)

    transform, shape = _grid(boundary.bounds, cell_size)
    x, y = _cell_centres(transform, shape)
    inside = shapely.contains_xy(boundary, x, y)
    if min(shape) < 2 or inside.sum() < _FEWEST_CELLS:
        raise refuse("--cell-size", f"cells of {transform.a:g} m are too large for the area", "Choose smaller ones.")
    targets = np.column_stack([x[inside], y[inside]])
    estimate = np.full(shape, np.nan)
    estimate[inside] = kriging.estimate(targets)
    sd = np.full(shape, np.nan)
    sd[inside] = np.sqrt(kriging.variance(targets))

    sample = sample_variogram(points, departures(points, values, trend))
    kriged = KrigedMap(estimate, sd, transform, cross_validate(table, kriging), kriging.variogram, sample, trend)
    _note_wrong_errors(kriged.statistics()["mean_squared_score"], notes)
    return kriged


def _extent_with_margin(table: pd.DataFrame) -> shapely.Geometry:
    west, south, east, north = bounds_of(table)
    margin = _MARGIN * max(east - west, north - south)
    extent = shapely.MultiPoint(table[["x", "y"]].to_numpy()).envelope
    return extent.buffer(margin).envelope


def _note_wrong_errors(mean_squared_score: float, notes: list[str]) -> None:
    lowest, highest = _CREDIBLE_SCORES
    if mean_squared_score > highest:
        verdict = "hopeful"
    elif _EXACT_SCORE < mean_squared_score < lowest:
        verdict = "cautious"
    else:
        return
    notes.append(
        f"The leave-one-out errors are {math.sqrt(mean_squared_score):.2g} times what the variogram predicts, "
        f"so the error map is too {verdict}."
    )


def _cell_centres(transform: Affine, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = shape
    return transform @ np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)


def _grid(bounds: tuple[float, ...], size: float | None) -> tuple[Affine, tuple[int, int]]:
    """Cells on round coordinates; by default of a round size that gives 100 to 250 along the longer side."""
    west, south, east, north = bounds
    width = east - west
    height = north - south
    if size is None:
        size = _rounded_down(max(width, height) / _CELLS_ACROSS)
    if not 0 < size < math.inf:
        raise refuse("--cell-size", f"is {size:g}", "Give a length in metres, above zero.")
    cell_count = width / size * height / size
    if cell_count > _MOST_CELLS:
        message = f"gives {cell_count:.3g} cells, and the most is {_MOST_CELLS:,}"
        raise refuse("--cell-size", message, "Choose larger ones.")
    left = math.floor(west / size)
    top = math.ceil(north / size)
    rows = top - math.floor(south / size)
    columns = math.ceil(east / size) - left
    return Affine(size, 0, left * size, 0, -size, top * size), (rows, columns)


def _rounded_down(length: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(length))
    return max(step * decade for step in (1, 2, 5) if step * decade <= length * (1 + 1e-9))
