"""A table of values at scattered points."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import Bounds, explain_miss, longer_side, looks_like_degrees, overlap
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells, rows_where
from orchestrator.inputs.text_files import at_rows, name_rows

SAME_PLACE = 0.01  # metres


def read_points(
    path: Path,
    *,
    mapping: Mapping[str, str] | None = None,
    unit: str | None = None,
    log: bool = False,
    notes: list[str],
) -> pd.DataFrame:
    """Columns name, x, y and value, one row a place. With `log` the value is its natural logarithm.

    `unit` is what the user states for the values. They are not converted: `attrs["units"]` has the unit that holds.
    """
    columns = [Column("x", unit="m"), Column("y", unit="m"), Column("value"), Column("name", "text", required=False)]
    table = read_table(path, columns, mapping=mapping, units={"value": unit or ""}, notes=notes)
    if empty := rows_where(table.value.isna()):
        notes.append(f"{path.name}: left out {name_rows(empty)}, with no value.")
        table = table[table.value.notna()].copy()
    if table.empty:
        header = table.attrs["headers"]["value"]
        raise refuse(path, f'has no values under "{header}"', "Choose another column.")
    require_cells(table, ["x", "y"], path)
    if looks_like_degrees(bounds_of(table)):
        raise refuse(path, "x and y look like degrees", "Project the points to a coordinate system in metres.")
    if log:
        table["value"] = _logarithms(table.value, path)
    row_names = "row " + table.index.to_series().astype(str)
    table["name"] = table["name"].fillna(row_names) if "name" in table else row_names
    return _merge_duplicates(table, path, notes)


def bounds_of(table: pd.DataFrame) -> Bounds:
    return table.x.min(), table.y.min(), table.x.max(), table.y.max()


def require_near(table: pd.DataFrame, domain: Bounds, path: Path) -> None:
    """Raise if all the points lie further from the domain than it is wide."""
    bounds = bounds_of(table)
    if not overlap(bounds, domain, margin=longer_side(domain)):
        raise refuse(path, "has no point near the domain", explain_miss(bounds, domain))


def places(table: pd.DataFrame) -> np.ndarray:
    """A label for each row, shared by rows at the same place."""
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    coordinates = table[["x", "y"]].to_numpy()
    distinct_points, point_of_row = np.unique(coordinates, axis=0, return_inverse=True)
    tree = KDTree(distinct_points)
    close_pairs = tree.sparse_distance_matrix(tree, SAME_PLACE, output_type="coo_matrix")
    _, place_of_point = connected_components(close_pairs, directed=False)
    return place_of_point[point_of_row.ravel()]


def _logarithms(values: pd.Series, path: Path) -> pd.Series:
    if rows := rows_where(values <= 0):
        remedy = "Correct it, or interpolate the values as they are."
        raise refuse(at_rows(path, rows), "a value of zero or less has no logarithm", remedy)
    return np.log(values)


def _merge_duplicates(table: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    """The first row at each place, with the mean of the values there."""
    place = pd.Series(places(table), table.index)
    sharing = rows_where(place.duplicated(keep=False))
    if not sharing:
        return table
    by_place = table.value.groupby(place)
    ranges = by_place.max() - by_place.min()
    notes.append(
        f"{path.name}: {name_rows(sharing)} share places, where their mean was used; "
        f"they differ by up to {ranges.max():.3g}."
    )
    averaged = table.assign(value=by_place.transform("mean"))
    return averaged[~place.duplicated()]
