"""A field from a table of points: kriged, or interpolated over triangles."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
from scipy.linalg import LinAlgError, LinAlgWarning

from orchestrator.errors import Problems, refuse
from orchestrator.geology.kriging import LEAST_TO_FIT, MOST_POINTS, Kriging, fitted_kriging
from orchestrator.geology.triangles import over_triangles, spans_area
from orchestrator.geology.variogram import MODELS, Variogram
from orchestrator.inputs.points import read_points, require_near
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.text_files import some

METHODS = ("kriging", "linear", "clough-tocher")


def interpolate_table(
    path: str | Path,
    x: np.ndarray,
    y: np.ndarray,
    crs: pyproj.CRS | None,
    *,
    method: str = "kriging",
    variogram: Mapping[str, Any] | None = None,
    mapping: Mapping[str, str] | None = None,
    log: bool = False,
    unit: str | None = None,
    notes: list[str],
) -> np.ndarray:
    """The table's values at these points. Its x and y are in the site's coordinate system.

    `variogram` may hold model, nugget, sill and range. With `log`, logarithms are interpolated, and their exponential
    (the median) is returned. If the header of the values names a unit, they are converted from it to `unit`.
    """
    path, targets = Path(path), np.column_stack([x, y]).astype(float)
    if method not in METHODS:
        raise refuse("method", f'"{method}" is not a way to interpolate', f"Choose one of: {', '.join(METHODS)}.")
    table = read_points(path, mapping=mapping, log=log, notes=notes)
    factor = _factor(table, unit, path)
    require_near(table, (*targets.min(axis=0), *targets.max(axis=0)), path)
    if table.value.nunique() == 1:
        values = np.full(len(targets), table.value.iloc[0])
    elif method == "kriging":
        kriging = krige_points(table, variogram or {}, path, notes)
        checked = cross_validate(table, kriging)
        suspects = list(checked.name[checked.suspect])
        notes.append(
            f"{path.name}: {len(table)} points were kriged with a {kriging.variogram.model} variogram; "
            f"left out in turn, they are missed by {kriging.rmse():.3g} (RMSE{' of logarithms' * log})"
            + (f", and these look suspect: {some(suspects)}." if suspects else ".")
        )
        values = kriging.estimate(targets)
    else:
        values = triangulated(table, targets, method, path, notes)
    return (np.exp(values) if log else values) * factor


def krige_points(
    table: pd.DataFrame, settings: Mapping[str, Any], path: Path, notes: list[str], trend: bool = False
) -> Kriging:
    """Kriging of a table from `read_points`. The variogram is fitted unless its sill and range are given."""
    given = {key: value for key, value in settings.items() if value is not None}
    _check_variogram(given)
    if not 2 <= len(table) <= MOST_POINTS:
        remedy = "Add points." if len(table) < 2 else 'Thin the points, or use the method "linear".'
        raise refuse(path, f"kriging takes 2 to {MOST_POINTS:,} places, and there are {len(table):,}", remedy)
    points, values = table[["x", "y"]].to_numpy(), table.value.to_numpy()
    if trend and (len(points) < 5 or not spans_area(points)):
        raise refuse(path, "a trend needs five points that are not on one line", "Add points, or leave the trend out.")
    try:
        with warnings.catch_warnings(action="error", category=LinAlgWarning):
            if "sill" in given:
                return Kriging(points, values, Variogram(**{"nugget": 0.0, **given}), trend)
            kriging = fitted_kriging(points, values, given.get("model"), given.get("nugget"), trend)
    except (LinAlgError, LinAlgWarning):
        remedy = "Give the variogram a small nugget, or choose another model."
        raise refuse(path, "the kriging equations are singular with this variogram", remedy) from None
    if len(table) < LEAST_TO_FIT or given.get("model") not in (None, kriging.variogram.model):
        notes.append(f"{path.name} has too few close pairs of points to fit a variogram, so a linear one was assumed.")
    return kriging


def cross_validate(table: pd.DataFrame, kriging: Kriging) -> pd.DataFrame:
    """Each point beside its estimate from all the others."""
    error, variance = kriging.leave_one_out()
    checked = table[["name", "x", "y", "value"]].assign(estimate=table.value - error, error=error, sd=np.sqrt(variance))
    return checked.assign(score=error / checked.sd, suspect=kriging.suspects())


def triangulated(table: pd.DataFrame, targets: np.ndarray, method: str, path: Path, notes: list[str]) -> np.ndarray:
    points = table[["x", "y"]].to_numpy()
    if not spans_area(points):
        raise refuse(path, "its points lie on one line, and make no triangles", "Add points, or use kriging.")
    values, outside = over_triangles(points, table.value.to_numpy(), targets, method)
    if outside.any():
        notes.append(f"{path.name}: {outside.mean():.0%} of the cells lie outside its points, and took the edge value.")
    return values


def _factor(table: pd.DataFrame, unit: str | None, path: Path) -> float:
    written = table.attrs["units"].get("value", "-")
    try:
        return 1.0 if unit is None or written == "-" else unit_factor(written, unit)
    except ValueError as error:
        raise refuse(path, f'under "{table.attrs["headers"]["value"]}", {error}', "Correct the header.") from None


def _check_variogram(given: Mapping[str, Any]) -> None:
    problems = Problems()
    for key, value in given.items():
        if key == "model":
            if value not in MODELS:
                problems.add("variogram", f'"{value}" is not a model', f"Choose one of: {', '.join(MODELS)}.")
        elif key not in ("nugget", "sill", "range"):
            problems.add("variogram", f'"{key}" is not one of its keys', "Use model, nugget, sill and range.")
        elif not (isinstance(value, int | float) and 0 <= value < math.inf and (value or key == "nugget")):
            problems.add("variogram", f"the {key} is {value}", "Give a positive number.")
    problems.raise_if_any()
    if {"sill", "range"} & given.keys() and not {"model", "sill", "range"} <= given.keys():
        raise refuse("variogram", "is only partly given", "Give model, sill and range, or have sill and range fitted.")
    if given.get("sill", math.inf) <= given.get("nugget", 0):
        raise refuse("variogram", "the sill is not above the nugget", "Give the whole sill, which includes the nugget.")
