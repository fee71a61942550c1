"""A table of values at scattered points."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import Bounds, explain_miss, looks_like_degrees, overlap
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells
from orchestrator.inputs.text_files import name_rows

SAME_PLACE = 0.01  # metres


def read_points(
    path: Path, *, mapping: Mapping[str, str] | None = None, log: bool = False, notes: list[str]
) -> pd.DataFrame:
    """Columns name, x, y and value, one row a place. With `log` the value is its natural logarithm."""
    columns = [Column("x", unit="m"), Column("y", unit="m"), Column("value"), Column("name", "text", required=False)]
    table = read_table(path, columns, mapping=mapping, notes=notes)
    if (empty := table.value.isna()).any():
        notes.append(f"{path.name}: left out {name_rows(list(table.index[empty]))}, with no value.")
        table = table[~empty].copy()
    if table.empty:
        raise refuse(path, f'has no values under "{table.attrs["headers"]["value"]}"', "Choose another column.")
    require_cells(table, ["x", "y"], path)
    if looks_like_degrees(bounds_of(table)):
        raise refuse(path, "x and y look like degrees", "Project the points to a coordinate system in metres.")
    if log:
        if rows := list(table.index[table.value <= 0]):
            remedy = "Correct it, or interpolate the values as they are."
            raise refuse(f"{path}, {name_rows(rows)}", "a value of zero or less has no logarithm", remedy)
        table["value"] = np.log(table.value)
    by_row = "row " + table.index.to_series().astype(str)
    table["name"] = table["name"].fillna(by_row) if "name" in table else by_row
    return _merge_duplicates(table, path, notes)


def bounds_of(table: pd.DataFrame) -> Bounds:
    return table.x.min(), table.y.min(), table.x.max(), table.y.max()


def require_near(table: pd.DataFrame, domain: Bounds, path: Path) -> None:
    """Raise if all the points lie further from the domain than it is wide."""
    if not overlap(bounds_of(table), domain, margin=max(domain[2] - domain[0], domain[3] - domain[1])):
        raise refuse(path, "has no point near the domain", explain_miss(bounds_of(table), domain))


def places(table: pd.DataFrame) -> np.ndarray:
    """A label for each row, shared by rows at the same place."""
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    distinct, back = np.unique(table[["x", "y"]].to_numpy(), axis=0, return_inverse=True)
    tree = KDTree(distinct)
    pairs = tree.sparse_distance_matrix(tree, SAME_PLACE, output_type="coo_matrix")
    return connected_components(pairs, directed=False)[1][back.ravel()]


def _merge_duplicates(table: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    place = pd.Series(places(table), table.index)
    if not (repeated := place.duplicated(keep=False)).any():
        return table
    values = table.value.groupby(place)
    notes.append(
        f"{path.name}: {name_rows(list(table.index[repeated]))} share places, where their mean was used; "
        f"they differ by up to {(values.max() - values.min()).max():.3g}."
    )
    return table.assign(value=values.transform("mean"))[~place.duplicated()]
