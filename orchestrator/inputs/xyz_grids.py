"""XYZ grids, in any order and in any form of table, as rasters."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from rasterio.io import DatasetReader, MemoryFile
from rasterio.transform import Affine

from orchestrator.errors import InputError, refuse
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells
from orchestrator.inputs.text_files import name_rows

_LEAST_FULL = 0.05  # of the grid's cells have a point; scattered points on whole metres are no grid


@contextmanager
def open_xyz(path: Path) -> Iterator[DatasetReader]:
    table = read_table(path, [Column("x", unit="m"), Column("y", unit="m"), Column("value")], notes=[])
    require_cells(table, ["x", "y"], path)
    (column, width), (row, height) = _steps(table.x.to_numpy(), path), _steps(-table.y.to_numpy(), path)
    if len(table) < _LEAST_FULL * (row.max() + 1.0) * (column.max() + 1.0):
        raise _irregular(path)
    if repeats := list(table.index[table.duplicated(["x", "y"]) & ~table.duplicated()]):
        raise refuse(f"{path}, {name_rows(repeats)}", "a cell has a second value", "Keep one row for each cell.")
    values = np.full((row.max() + 1, column.max() + 1), np.nan)
    values[row, column] = table.value
    transform = Affine(width, 0, table.x.min() - width / 2, 0, -height, table.y.max() + height / 2)
    with MemoryFile() as memory:
        with memory.open("GTiff", *values.shape[::-1], 1, transform=transform, dtype="float64") as grid:
            grid.write(values, 1)
        with memory.open() as grid:
            yield grid


def _steps(coordinates: np.ndarray, path: Path) -> tuple[np.ndarray, float]:
    """Each coordinate's number of cells from the least, and the cell size."""
    offsets, lines = coordinates - coordinates.min(), np.unique(coordinates)
    if len(lines) < 2:
        raise _irregular(path)
    size = offsets.max() / round(offsets.max() / np.median(np.diff(lines)))
    steps = np.rint(offsets / size)
    if np.abs(offsets / size - steps).max() > 0.05:
        raise _irregular(path)
    return steps.astype(int), float(size)


def _irregular(path: Path) -> InputError:
    return refuse(path, "is not a regular grid", "Name the file .txt to have it interpolated as scattered points.")
