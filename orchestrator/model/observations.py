"""Observation points, placed on the grid."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells
from orchestrator.inputs.text_files import name_rows
from orchestrator.mesh.overlay import nearest_active
from orchestrator.model.model import Model
from orchestrator.model.reading import Reader
from orchestrator.site.values import TableFile

_ON_THE_EDGE = 0.01  # m outside the domain, which rounding can put a point
_SAME_PLACE = 1  # m between the rows of one name
_DEPTH_COLUMNS = (
    Column("screen_top", unit="m", required=False, aliases=("screen_from", "filter_top", "filter_överkant")),
    Column("screen_bottom", unit="m", required=False, aliases=("screen_to", "filter_bottom", "filter_underkant")),
    Column("depth", unit="m", required=False, aliases=("screen_depth", "djup", "dybde")),
)
_ELEVATION_COLUMNS = (
    Column("screen_top_elevation", unit="m", required=False),
    Column("screen_bottom_elevation", unit="m", required=False),
)
SCREEN_COLUMNS = (*_DEPTH_COLUMNS, *_ELEVATION_COLUMNS)
_HEAD_COLUMNS = (
    Column("name", "text"),
    Column("x", unit="m"),
    Column("y", unit="m"),
    Column("head", unit="m", required=False),
    Column("sd", unit="m", required=False),
    *SCREEN_COLUMNS,
    Column("date", "date", required=False),
    Column("group", "text", required=False, aliases=("grupp", "gruppe")),
)


def head_observations(source: TableFile, model: Model, reader: Reader) -> pd.DataFrame:
    table = read_table(source.file, _HEAD_COLUMNS, mapping=source.columns, units=source.units, notes=reader.notes)
    return place_observations(table, source.file, model, reader)


def place_observations(table: pd.DataFrame, path: Path, model: Model, reader: Reader) -> pd.DataFrame:
    """The table, with each screen as levels `top` and `bottom` (NaN for the water table) and its `day`."""
    require_cells(table, ["name", "x", "y"], path)
    table = _inside(table, path, model, reader)
    _check_rows(table, path)

    cells, _ = nearest_active(model.mesh, model.footprint, table.x, table.y)
    levels = _screen_levels(table, model.top[cells])
    table["top"] = levels.max(axis=1)
    table["bottom"] = levels.min(axis=1)
    too_deep = list(table.index[table.top < model.bottoms[-1, cells]])
    if too_deep:
        note = f"{path.name}: the screen in {name_rows(too_deep)} is below the aquifer; its lowest layer counts."
        reader.notes.append(note)

    dated = model.timeline.transient and "date" in table
    table["day"] = model.timeline.day(table["date"]) if dated else np.nan
    return table


def _check_rows(table: pd.DataFrame, path: Path) -> None:
    problems = Problems()
    extents = table.groupby("name")[["x", "y"]].transform(np.ptp)
    scattered = list(table.index[extents.max(axis=1) > _SAME_PLACE])
    if scattered:
        problems.add(f"{path}, {name_rows(scattered)}", "one name stands for different places", "Rename the points.")
    exact = list(table.index[table.sd <= 0]) if "sd" in table else []
    if exact:
        problems.add(f"{path}, {name_rows(exact)}", "sd is not above zero", "Give the measurement's uncertainty.")
    problems.raise_if_any()


def _screen_levels(table: pd.DataFrame, surface: np.ndarray) -> pd.DataFrame:
    """Every screen column as a level; NaN where it is not given."""
    depths = table.reindex(columns=[column.name for column in _DEPTH_COLUMNS]).to_numpy(float)
    elevations = table.reindex(columns=[column.name for column in _ELEVATION_COLUMNS]).to_numpy(float)
    return pd.DataFrame(np.column_stack([surface[:, None] - depths, elevations]), table.index)


def _inside(table: pd.DataFrame, path: Path, model: Model, reader: Reader) -> pd.DataFrame:
    """The rows that lie in the domain."""
    points = shapely.points(table[["x", "y"]].to_numpy())
    _, near_a_cell = nearest_active(model.mesh, model.footprint, table.x, table.y)
    inside = shapely.dwithin(model.domain, points, _ON_THE_EDGE) & near_a_cell
    if not inside.any():
        remedy = explain_miss(shapely.total_bounds(points), model.domain.bounds)
        raise refuse(path, "has no point in the domain", remedy)
    outside = list(table.index[~inside])
    if outside:
        reader.notes.append(f"{path.name}: left out {name_rows(outside)}, outside the domain.")
    return table[inside].copy()
