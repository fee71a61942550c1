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
_LEAST_FOR_TREND = 5  # points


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
    stated_unit: str | None = None,
    notes: list[str],
) -> np.ndarray:
    """The table's values at these points. Its x and y are in the site's coordinate system.

    `variogram` may hold model, nugget, sill and range. With `log`, logarithms are interpolated, and their exponential
    (the median) is returned. The values are converted to `unit`, from the file's or else from `stated_unit`.
    """
    path = Path(path)
    targets = np.column_stack([x, y]).astype(float)
    if method not in METHODS:
        raise refuse("method", f'"{method}" is not a way to interpolate', f"Choose one of: {', '.join(METHODS)}.")
    table = read_points(path, mapping=mapping, unit=stated_unit, log=log, notes=notes)
    factor = _factor(table, unit, path)
    target_bounds = (*targets.min(axis=0), *targets.max(axis=0))
    require_near(table, target_bounds, path)
    if table.value.nunique() == 1:
        values = np.full(len(targets), table.value.iloc[0])
    elif method == "kriging":
        kriging = krige_points(table, variogram or {}, path, notes)
        notes.append(f"{path.name}: {_kriging_note(table, kriging, log)}")
        values = kriging.estimate(targets)
    else:
        values = triangulated(table, targets, method, path, notes)
    if log:
        values = np.exp(values)
    return values * factor


def _kriging_note(table: pd.DataFrame, kriging: Kriging, log: bool) -> str:
    measure = "RMSE of logarithms" if log else "RMSE"
    note = (
        f"{len(table)} points were kriged with a {kriging.variogram.model} variogram; "
        f"left out in turn, they are missed by {kriging.rmse():.3g} ({measure})"
    )
    checked = cross_validate(table, kriging)
    if suspects := list(checked.name[checked.suspect]):
        note += f", and these look suspect: {some(suspects)}"
    return f"{note}."


def krige_points(
    table: pd.DataFrame, settings: Mapping[str, Any], path: Path, notes: list[str], trend: bool = False
) -> Kriging:
    """Kriging of a table from `read_points`. The variogram is fitted unless its sill and range are given."""
    given = {key: value for key, value in settings.items() if value is not None}
    _check_variogram(given)
    if not 2 <= len(table) <= MOST_POINTS:
        remedy = "Add points." if len(table) < 2 else 'Thin the points, or use the method "linear".'
        raise refuse(path, f"kriging takes 2 to {MOST_POINTS:,} places, and there are {len(table):,}", remedy)
    points = table[["x", "y"]].to_numpy()
    values = table.value.to_numpy()
    if trend and (len(points) < _LEAST_FOR_TREND or not spans_area(points)):
        raise refuse(path, "a trend needs five points that are not on one line", "Add points, or leave the trend out.")
    try:
        with warnings.catch_warnings(action="error", category=LinAlgWarning):
            if "sill" in given:
                return Kriging(points, values, Variogram(**{"nugget": 0.0, **given}), trend)
            kriging = fitted_kriging(points, values, given.get("model"), given.get("nugget"), trend)
    except (LinAlgError, LinAlgWarning):
        remedy = "Give the variogram a small nugget, or choose another model."
        raise refuse(path, "the kriging equations are singular with this variogram", remedy) from None
    model_was_replaced = "model" in given and given["model"] != kriging.variogram.model
    if len(table) < LEAST_TO_FIT or model_was_replaced:
        notes.append(f"{path.name} has too few close pairs of points to fit a variogram, so a linear one was assumed.")
    return kriging


def cross_validate(table: pd.DataFrame, kriging: Kriging) -> pd.DataFrame:
    """Each point beside its estimate from all the others."""
    error, variance = kriging.leave_one_out()
    sd = np.sqrt(variance)
    return table[["name", "x", "y", "value"]].assign(
        estimate=table.value - error,
        error=error,
        sd=sd,
        score=lambda checked: checked.error / checked.sd,
        suspect=kriging.suspects(),
    )


def triangulated(table: pd.DataFrame, targets: np.ndarray, method: str, path: Path, notes: list[str]) -> np.ndarray:
    points = table[["x", "y"]].to_numpy()
    if not spans_area(points):
        raise refuse(path, "its points lie on one line, and make no triangles", "Add points, or use kriging.")
    values, outside = over_triangles(points, table.value.to_numpy(), targets, method)
    if outside.any():
        notes.append(f"{path.name}: {outside.mean():.0%} of the cells lie outside its points, and took the edge value.")
    return values


def _factor(table: pd.DataFrame, unit: str | None, path: Path) -> float:
    """From the unit in the header of the values to `unit`; one, if either is missing."""
    written = table.attrs["units"].get("value", "-")
    if unit is None or written == "-":
        return 1.0
    try:
        return unit_factor(written, unit)
    except ValueError as error:
        header = table.attrs["headers"]["value"]
        raise refuse(path, f'under "{header}", {error}', "Correct the header.") from None


def _check_variogram(given: Mapping[str, Any]) -> None:
    problems = Problems()
    for key, value in given.items():
        if key == "model":
            if value not in MODELS:
                problems.add("variogram", f'"{value}" is not a model', f"Choose one of: {', '.join(MODELS)}.")
        elif key not in ("nugget", "sill", "range"):
            problems.add("variogram", f'"{key}" is not one of its keys', "Use model, nugget, sill and range.")
        elif not _is_positive(value, or_zero=key == "nugget"):
            problems.add("variogram", f"the {key} is {value}", "Give a positive number.")
    problems.raise_if_any()
    partly_given = "sill" in given or "range" in given
    wholly_given = {"model", "sill", "range"} <= given.keys()
    if partly_given and not wholly_given:
        raise refuse("variogram", "is only partly given", "Give model, sill and range, or have sill and range fitted.")
    if given.get("sill", math.inf) <= given.get("nugget", 0):
        raise refuse("variogram", "the sill is not above the nugget", "Give the whole sill, which includes the nugget.")


def _is_positive(value: object, or_zero: bool) -> bool:
    if not isinstance(value, int | float):
        return False
    return 0 < value < math.inf or (or_zero and value == 0)
