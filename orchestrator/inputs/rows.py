"""The rows of a table or the features of a layer, each with a shape and the cells that are asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import pyproj

from orchestrator.errors import refuse
from orchestrator.inputs.tables.headers import readings
from orchestrator.inputs.tables.references import Reference
from orchestrator.inputs.text_files import some


class Wanted(NamedTuple):
    header: str
    kind: Literal["number", "text", "date"]


@dataclass(frozen=True, eq=False)
class Rows:
    """A missing cell is None, and so is a missing shape."""

    path: Path
    noun: str  # "row" or "feature"
    numbers: np.ndarray  # in the file
    shapes: np.ndarray
    cells: dict[Wanted, np.ndarray]
    headers: dict[Wanted, str]  # as the file spells them
    units: dict[Wanted, str]  # as the file gives them, or empty
    references: dict[Wanted, Reference] = field(default_factory=dict)  # where a table tells levels from depths

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, keep: np.ndarray) -> "Rows":
        cells = {wanted: column[keep] for wanted, column in self.cells.items()}
        return replace(self, numbers=self.numbers[keep], shapes=self.shapes[keep], cells=cells)

    def named(self, numbers: Sequence[int]) -> str:
        return name_all(self.noun, numbers)

    def place(self, numbers: Sequence[int]) -> str:
        return f"{self.path}, {self.named(numbers)}"

    def unit_is_guessed(self, wanted: Wanted) -> bool:
        """Whether it is only the end of the header, as in "flux_m3", and stands neither in brackets nor below it."""
        whole, *with_endings = readings(self.headers[wanted])
        return not whole.unit and self.units[wanted] in [reading.unit for reading in with_endings]


def name_all(noun: str, numbers: Sequence[int]) -> str:
    plural = "s" if len(numbers) > 1 else ""
    return f"{noun}{plural} {some(list(numbers))}"


def as_cells(column: pd.Series) -> np.ndarray:
    cells = column.to_numpy(dtype=object, copy=True)
    cells[column.isna().to_numpy()] = None
    return cells


def any_crs(code: str | int | None, place: str) -> pyproj.CRS | None:
    if code is None:
        return None
    try:
        return pyproj.CRS.from_user_input(code).to_2d()
    except pyproj.exceptions.CRSError:
        remedy = 'Give a code, such as "EPSG:4326" for longitude and latitude.'
        raise refuse(place, f'"{code}" is not a known coordinate system', remedy) from None


def projected(rows: Rows, crs: pyproj.CRS, site_crs: pyproj.CRS | None) -> Rows:
    """With their shapes moved from `crs` to the site's system."""
    import shapely

    if site_crs is None:
        raise refuse(rows.path, f"is in {crs.name}, but the site has no crs", "Give the site a crs to project it to.")
    try:
        transformer = pyproj.Transformer.from_crs(crs, site_crs, always_xy=True)
    except pyproj.exceptions.ProjError:
        message = f"cannot be projected from {crs.name} to {site_crs.name}"
        raise refuse(rows.path, message, "Check both coordinate systems.") from None
    points, owners = shapely.get_coordinates(rows.shapes, return_index=True)
    moved = np.column_stack(transformer.transform(*points.T))
    lost = np.unique(owners[~np.isfinite(moved).all(axis=1)])
    if len(lost):
        remedy = "Check `crs`, and that x is the easting or longitude."
        raise refuse(rows.place(rows.numbers[lost].tolist()), f"the place is not possible in {crs.name}", remedy)
    return replace(rows, shapes=shapely.set_coordinates(rows.shapes.copy(), moved))
