"""XYZ grids, in any order and in any form of table, as rasters."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from rasterio.io import DatasetReader, MemoryFile
from rasterio.transform import Affine

from orchestrator.errors import InputError, refuse
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells, rows_where
from orchestrator.inputs.text_files import at_rows

_LEAST_FULL = 0.05  # of the grid's cells have a point; scattered points on whole metres are no grid
_MOST_OFF_CENTRE = 0.05  # of a cell


@contextmanager
def open_xyz(path: Path) -> Iterator[DatasetReader]:
    values, transform = _read_grid(path)
    row_count, column_count = values.shape
    with MemoryFile() as memory:
        with memory.open(
            "GTiff", width=column_count, height=row_count, count=1, transform=transform, dtype="float64"
        ) as grid:
            grid.write(values, 1)
        with memory.open() as grid:
            yield grid


def _read_grid(path: Path) -> tuple[np.ndarray, Affine]:
    """The values, with rows from the north and NaN where there is no point, and their place on the map."""
    table = read_table(path, [Column("x", unit="m"), Column("y", unit="m"), Column("value")], notes=[])
    require_cells(table, ["x", "y"], path)
    columns, cell_width = _cell_indices(table.x.to_numpy(), path)
    rows, cell_height = _cell_indices(-table.y.to_numpy(), path)
    row_count = int(rows.max()) + 1
    column_count = int(columns.max()) + 1
    if len(table) < _LEAST_FULL * row_count * column_count:
        raise _irregular(path)
    conflicting = table.duplicated(["x", "y"]) & ~table.duplicated()
    if repeats := rows_where(conflicting):
        raise refuse(at_rows(path, repeats), "a cell has a second value", "Keep one row for each cell.")

    values = np.full((row_count, column_count), np.nan)
    values[rows, columns] = table.value
    west = table.x.min() - cell_width / 2
    north = table.y.max() + cell_height / 2
    return values, Affine(cell_width, 0, west, 0, -cell_height, north)


def _cell_indices(coordinates: np.ndarray, path: Path) -> tuple[np.ndarray, float]:
    """Each coordinate's number of cells from the least, and the cell size."""
    grid_lines = np.unique(coordinates)
    if len(grid_lines) < 2:
        raise _irregular(path)
    offsets = coordinates - coordinates.min()
    extent = offsets.max()
    usual_spacing = np.median(np.diff(grid_lines))
    cell_size = extent / round(extent / usual_spacing)
    in_cells = offsets / cell_size
    indices = np.rint(in_cells)
    if np.abs(in_cells - indices).max() > _MOST_OFF_CENTRE:
        raise _irregular(path)
    return indices.astype(int), float(cell_size)


def _irregular(path: Path) -> InputError:
    return refuse(path, "is not a regular grid", "Name the file .txt to have it interpolated as scattered points.")
