"""One raster file: where its cells lie, what it says of its unit, and its values a window at a time."""

import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyproj

from orchestrator.errors import refuse
from orchestrator.inputs.cf_conventions import stated_factor
from orchestrator.inputs.coordinates import Bounds, in_metres, looks_like_degrees, same_system
from orchestrator.inputs.paths import find_file
from orchestrator.inputs.quantities import BARE_UNITS, unit_factor
from orchestrator.inputs.text_files import existing, read_bytes

if TYPE_CHECKING:
    from rasterio.io import DatasetReader
    from rasterio.windows import Window

_GDAL_CACHE = 64 * 2**20  # bytes
_LARGE_XYZ = 20e6  # bytes
_UNDECLARED_NODATA = (-999, -9999, -99999, -32767, -32768)
_LARGEST_VALUE = 1e30  # the largest floating-point numbers are customary for nodata too
_UNIT_TAGS = ("units", "unit", "vertical_units", "zunits")
_Z_UNITS = re.compile(r"(?im)^\s*zunits\s+(?!no\b)(\w+)")  # in ArcInfo's form of a .prj
_SAME_UNIT = 1e-5  # the two kinds of foot are closer than this


@contextmanager
def open_raster(path: Path) -> Iterator["DatasetReader"]:
    """The raster, opened. A failure to read it, then or in the block, is an InputError."""
    import rasterio

    existing(path)
    try:
        with (
            warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
            rasterio.Env(AAIGRID_DATATYPE="Float64", GDAL_CACHEMAX=_GDAL_CACHE, GTIFF_REPORT_COMPD_CS=True),
            _open(path) as raster,
        ):
            transform = raster.transform
            if transform.is_identity or not raster.count or not 0 < abs(transform.determinant) < np.inf:
                raise refuse(path, "has no position on the map", "Keep its world file beside it, or export a GeoTIFF.")
            yield raster
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        remedy = "Check that the file is whole, or export it again as a GeoTIFF."
        raise refuse(path, "cannot be read as a raster", remedy) from error


def _open(path: Path) -> AbstractContextManager["DatasetReader"]:
    import rasterio

    if path.suffix.lower() != ".xyz":
        return rasterio.open(path)
    from orchestrator.inputs.xyz_grids import open_xyz

    # Our reader takes every form of table and checks every row; GDAL's needs less memory for a large file.
    if path.stat().st_size > _LARGE_XYZ:
        return rasterio.open(path)
    return open_xyz(path)


def _side_file(path: Path) -> str:
    found = find_file(path.parent, f"{path.stem}.prj")
    return read_bytes(found).decode("utf-8-sig", "replace") if found else ""


def _stated_systems(raster: "DatasetReader", side_file: str) -> list[pyproj.CRS]:
    """The raster's own, and then that of its .prj, which GDAL reads for some formats only, and without its heights."""
    systems = []
    for text in filter(None, [raster.crs and raster.crs.to_wkt(version="WKT2_2019"), side_file]):
        with suppress(pyproj.exceptions.CRSError):
            systems.append(pyproj.CRS.from_wkt(text))
    return systems


def raster_crs(raster: "DatasetReader", path: Path | None = None) -> pyproj.CRS | None:
    systems = _stated_systems(raster, _side_file(path or Path(raster.name)))
    return next((crs.to_2d() for crs in systems if crs.is_projected or crs.is_geographic), None)


def read_window(raster: "DatasetReader", window: "Window", shape: tuple[int, int] | None = None) -> np.ndarray:
    """The first band, scaled, with NaN for nodata, whether the file declares it or uses a customary value."""
    return as_numbers(raster.read(1, window=window, out_shape=shape, masked=True), raster, customary=True)


def as_numbers(stored: np.ma.MaskedArray, raster: "DatasetReader", customary: bool) -> np.ndarray:
    with np.errstate(all="ignore"):
        values = np.ma.filled(stored.real.astype(float), np.nan)
        nodata = np.abs(values) > _LARGEST_VALUE
        if customary:
            nodata |= np.isin(values, _UNDECLARED_NODATA)
        values[nodata] = np.nan
        return values * raster.scales[0] + raster.offsets[0]


class Tile(ABC):
    """A grid of values on the map. Columns and rows are counted from its corner, with fractions."""

    def __init__(self, path: Path, width: int, height: int) -> None:
        self.path = path
        self.width = width
        self.height = height
        self._transformer: pyproj.Transformer | None = None

    @abstractmethod
    def to_cells(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From the file's own coordinates."""

    @abstractmethod
    def from_cells(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """To the file's own coordinates."""

    @abstractmethod
    def read(self, rows: slice, columns: slice) -> np.ndarray:
        """In Esker's unit, with NaN where there is no value."""

    def place(self, file_crs: pyproj.CRS | None, crs: pyproj.CRS | None, notes: list[str]) -> None:
        """Relate the file's coordinates to the site's."""
        if crs is None:
            if file_crs is not None and not in_metres(file_crs):
                message = f"is in {file_crs.name}, which is not in metres"
                raise refuse(self.path, message, "Give the site a crs to project it to.")
        elif file_crs is None:
            if looks_like_degrees(self.bounds):
                remedy = "Keep its .prj beside it, or export it again with its coordinate system."
                raise refuse(self.path, "has no coordinate system, and its coordinates look like degrees", remedy)
            notes.append(f"{self.path.name} has no coordinate system, and was taken to be in the site's.")
        elif not same_system(file_crs, crs):
            try:
                self._transformer = _transformer(crs, file_crs)
            except pyproj.exceptions.ProjError:
                message = f"cannot be projected from {file_crs.name} to {crs.name}"
                raise refuse(self.path, message, "Check both coordinate systems.") from None

    def position(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The column and row of points in the site's coordinates."""
        with np.errstate(all="ignore"):  # a point that cannot be projected is infinite
            return self.to_cells(*self._transformer.transform(x, y)) if self._transformer else self.to_cells(x, y)

    def points(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The reverse of `position`."""
        x, y = self.from_cells(column, row)
        return self._transformer.transform(x, y, direction="INVERSE") if self._transformer else (x, y)

    def cells_outside(self, column: np.ndarray, row: np.ndarray) -> np.ndarray:
        """How far beyond the edge each position lies; negative inside."""
        beyond = np.maximum.reduce([-column, column - self.width, -row, row - self.height])
        return np.where(np.isnan(beyond), np.inf, beyond)

    @property
    def bounds(self) -> Bounds:
        """In the site's coordinates. They are infinite where a part cannot be projected."""
        shares = np.linspace(0, 1, 9)
        x, y = self.points(*(grid.ravel() for grid in np.meshgrid(shares * self.width, shares * self.height)))
        return x.min(), y.min(), x.max(), y.max()


@lru_cache(maxsize=32)
def _transformer(crs: pyproj.CRS, file_crs: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(crs, file_crs, always_xy=True)


class RasterTile(Tile):
    """Values in the unit `target`, from the `unit` that the site states or else the file's own. None is for codes."""

    def __init__(
        self, path: Path, crs: pyproj.CRS | None, unit: str | None, target: str | None, notes: list[str]
    ) -> None:
        with open_raster(path) as raster:
            super().__init__(path, raster.width, raster.height)
            self._transform = raster.transform
            if raster.count > 1:
                notes.append(f"{path.name} has {raster.count} bands, of which the first was read.")
            file_crs = raster_crs(raster, path)
            side_file = _side_file(path)
            heights = [each for each in _stated_systems(raster, side_file) if len(each.axis_info) > 2]
            tags = {key.lower(): value for key, value in (raster.tags() | raster.tags(1)).items()}
            stated = [raster.units[0], *map(tags.get, _UNIT_TAGS), *_Z_UNITS.findall(side_file)]
        self.place(file_crs, crs, notes)
        self.height_system = ""
        self.holds_depths = False
        if heights and target == "m":
            axis = heights[0].axis_info[2]
            stated.append(axis.unit_name)
            self.height_system = heights[0].sub_crs_list[-1].name if heights[0].is_compound else "ellipsoidal heights"
            self.holds_depths = axis.direction == "down"
        own_units = [each for each in stated if each and each.strip()]
        self.factor = 1.0 if target is None else _factor(path, own_units, unit, target, notes)
        in_feet = file_crs is not None and file_crs.is_projected and not in_metres(file_crs)
        if in_feet and target == "m" and not (unit or own_units):
            notes.append(
                f'{path.name} is mapped in feet, but its values were taken as metres. If not, add unit = "ft".'
            )

    def to_cells(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return ~self._transform @ (x, y)

    def from_cells(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._transform @ (column, row)

    def read(self, rows: slice, columns: slice) -> np.ndarray:
        from rasterio.windows import Window

        with open_raster(self.path) as raster:
            return read_window(raster, Window.from_slices(rows, columns)) * self.factor


def _factor(path: Path, own_units: list[str], unit: str | None, target: str, notes: list[str]) -> float:
    fitting = [(each, factor) for each in own_units if (factor := stated_factor(each, target)) is not None]
    own_unit, own_factor = fitting[0] if fitting else ("", None)
    if unit:
        factor = unit_factor(unit, target)
        if own_factor and abs(factor / own_factor - 1) > _SAME_UNIT:
            notes.append(f"{path.name} was read in {unit}, as the site says, and not in {own_unit}.")
        return factor
    if own_factor is not None:
        if own_factor != 1:
            notes.append(f"{path.name} was read in {own_unit}, as the file says.")
        return own_factor
    if target not in (*BARE_UNITS, "1/m"):
        fault = f'is in "{own_units[0]}", which is not a unit like {target}' if own_units else "has no unit"
        raise refuse(path, fault, f'Write {{ file = "{path.name}", unit = "{target}" }}, with the unit that it is in.')
    if own_units and target == "m":
        notes.append(f'{path.name} says that its values are in "{own_units[0]}", and they were taken as metres.')
    return 1.0
