"""Users' rasters, read a tile at a time so that a national terrain model is no burden."""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyproj

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import Bounds, explain_miss, in_metres, looks_like_degrees, same_system
from orchestrator.inputs.text_files import existing

if TYPE_CHECKING:
    from rasterio.io import DatasetReader
    from rasterio.windows import Window

RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".xyz", ".img", ".vrt", ".grd", ".bil", ".flt", ".dem", ".adf", ".sdat")

_TILE = 1024  # cells along the side of the part that is read at once
_GDAL_CACHE = 64 * 2**20  # bytes
_LARGE_XYZ = 20e6  # bytes
_MOST_FILLED = 0.1  # of the points
_RIM = 1  # cells beyond the edge within which a point takes the value at the edge
_ROUNDING = 1e-6  # of a cell, or of an interpolation weight
_UNDECLARED_NODATA = (-999, -9999, -99999, -32767, -32768)
_LARGEST_VALUE = 1e30  # the largest floating-point numbers are customary for nodata too


@contextmanager
def open_raster(path: Path) -> Iterator["DatasetReader"]:
    """The raster, opened. A failure to read it, then or in the block, is an InputError."""
    import rasterio

    existing(path)
    try:
        with (
            warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
            rasterio.Env(AAIGRID_DATATYPE="Float64", GDAL_CACHEMAX=_GDAL_CACHE),
            _open(path) as raster,
        ):
            if raster.transform.is_identity or not raster.count:
                raise refuse(path, "has no position on the map", "Keep its world file beside it, or export a GeoTIFF.")
            yield raster
    except rasterio.errors.RasterioError as error:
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


def raster_crs(raster: "DatasetReader") -> pyproj.CRS | None:
    if not raster.crs:
        return None
    crs = pyproj.CRS.from_wkt(raster.crs.to_wkt())
    return None if crs.is_engineering else crs.to_2d()


def read_window(raster: "DatasetReader", window: "Window", shape: tuple[int, int] | None = None) -> np.ndarray:
    """The first band, scaled, with NaN for nodata, whether the file declares it or uses a customary value."""
    values = raster.read(1, window=window, out_shape=shape, masked=True)
    values = values.astype(float).filled(np.nan)
    nodata = np.isin(values, _UNDECLARED_NODATA) | (np.abs(values) > _LARGEST_VALUE)
    values[nodata] = np.nan
    return values * raster.scales[0] + raster.offsets[0]


def sample_raster(
    path: str | Path,
    x: np.ndarray,
    y: np.ndarray,
    crs: pyproj.CRS | None,
    *,
    notes: list[str],
    categorical: bool = False,
) -> np.ndarray:
    """The raster at these points: bilinear, or the nearest cell if `categorical`. Small gaps are filled."""
    path = Path(path)
    x = np.asarray(x, dtype=float)
    y = np.asarray(y, dtype=float)
    values = np.full(len(x), np.nan)
    if not len(x):
        return values

    with open_raster(path) as raster:
        _note_bands_and_unit(raster, path, notes)
        transformer = _transformer(raster, crs, path, notes)
        column, row = _position_in_cells(raster, transformer, x, y)
        cells_outside = np.maximum.reduce([-column, column - raster.width, -row, row - raster.height])
        inside = cells_outside <= 0
        near = cells_outside <= _RIM
        if 1 - near.mean() > _MOST_FILLED or not inside.any():
            domain = (x.min(), y.min(), x.max(), y.max())
            remedy = explain_miss(_bounds_in_site_system(raster, transformer), domain)
            raise refuse(path, f"covers only {inside.mean():.0%} of the domain", remedy)
        values[near] = _sample(raster, column[near], row[near], categorical)

    missed = len(x) - np.count_nonzero(cells_outside <= _ROUNDING)
    if missed:
        notes.append(f"{path.name} stops short of {missed:,} of {len(x):,} cells, which took the nearest value.")
    return _gaps_filled(values, x, y, near, path, notes)


def raw_samples(path: Path, x: np.ndarray, y: np.ndarray, crs: pyproj.CRS | None, *, categorical: bool) -> np.ndarray:
    """As `sample_raster`, but NaN in gaps and outside, and with nothing to tell."""
    values = np.full(len(x), np.nan)
    if not len(x):
        return values
    with open_raster(path) as raster:
        column, row = _position_in_cells(raster, _transformer(raster, crs, path, []), x, y)
        inside = np.maximum.reduce([-column, column - raster.width, -row, row - raster.height]) <= _ROUNDING
        if inside.any():
            values[inside] = _sample(raster, column[inside], row[inside], categorical)
    return values


def pixel_size(path: Path, crs: pyproj.CRS | None, x: float | np.ndarray, y: float | np.ndarray) -> float:
    """The shorter side of the raster's cells at this point, in metres."""
    with open_raster(path) as raster:
        a_metre_apart = (x + np.array([0, 1, 0]), y + np.array([0, 0, 1]))
        positions = np.array(_position_in_cells(raster, _transformer(raster, crs, path, []), *a_metre_apart))
    cells_in_a_metre = np.hypot(*(positions[:, 1:] - positions[:, :1]).T)
    return float(f"{1 / cells_in_a_metre.max():.6g}")


def _note_bands_and_unit(raster: "DatasetReader", path: Path, notes: list[str]) -> None:
    if raster.count > 1:
        notes.append(f"{path.name} has {raster.count} bands, of which the first was read.")
    unit = raster.units[0] or ""
    if unit.lower().endswith(("ft", "foot", "feet")):
        notes.append(f'{path.name} says that its values are in feet; check that the site gives it unit = "ft".')


def _transformer(
    raster: "DatasetReader", crs: pyproj.CRS | None, path: Path, notes: list[str]
) -> pyproj.Transformer | None:
    """From the site's coordinates to the raster's, if they differ."""
    file_crs = raster_crs(raster)
    if crs is None:
        if file_crs is not None and not in_metres(file_crs):
            message = f"is in {file_crs.name}, which is not in metres"
            raise refuse(path, message, "Give the site a crs to project it to.")
        return None
    if file_crs is None:
        if looks_like_degrees(raster.bounds):
            remedy = "Keep its .prj beside it, or export it again with its coordinate system."
            raise refuse(path, "has no coordinate system, and its coordinates look like degrees", remedy)
        notes.append(f"{path.name} has no coordinate system, and was taken to be in the site's.")
        return None
    if same_system(file_crs, crs):
        return None
    return pyproj.Transformer.from_crs(crs, file_crs, always_xy=True)


def _position_in_cells(
    raster: "DatasetReader", transformer: pyproj.Transformer | None, x: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The column and row of each point, with fractions, from the raster's corner."""
    with np.errstate(invalid="ignore"):  # a point that cannot be projected is infinite
        if transformer:
            x, y = transformer.transform(x, y)
        return ~raster.transform @ (x, y)


def _bounds_in_site_system(raster: "DatasetReader", transformer: pyproj.Transformer | None) -> Bounds:
    west, bottom, east, top = raster.bounds
    south = min(bottom, top)  # its rows may run either way
    north = max(bottom, top)
    if transformer:
        return transformer.transform_bounds(west, south, east, north, direction="INVERSE")
    return west, south, east, north


def _sample(raster: "DatasetReader", column: np.ndarray, row: np.ndarray, categorical: bool) -> np.ndarray:
    column = _from_first_centre(column, raster.width, categorical)
    row = _from_first_centre(row, raster.height, categorical)
    tile = (row // _TILE) * raster.width + column // _TILE
    by_tile = np.argsort(tile, kind="stable")
    tile_starts = np.flatnonzero(np.diff(tile[by_tile])) + 1
    values = np.empty(len(row))
    for points in np.split(by_tile, tile_starts):
        values[points] = _interpolate_in_tile(raster, column[points], row[points])
    return values


def _from_first_centre(position: np.ndarray, cell_count: int, categorical: bool) -> np.ndarray:
    """A position along one axis, counted so that cell centres are whole numbers. Classes snap to a centre."""
    position = np.floor(position) if categorical else position - 0.5
    return position.clip(0, cell_count - 1)


def _interpolate_in_tile(raster: "DatasetReader", column: np.ndarray, row: np.ndarray) -> np.ndarray:
    from rasterio.windows import Window
    from scipy.ndimage import map_coordinates

    top = int(row.min())
    bottom = int(np.ceil(row.max())) + 1
    left = int(column.min())
    right = int(np.ceil(column.max())) + 1
    cells = read_window(raster, Window.from_slices((top, bottom), (left, right)))
    in_window = [row - top, column - left]
    # Beside a hole, the cells that have a value share all of the weight.
    weight = map_coordinates(np.isfinite(cells).astype(float), in_window, order=1, mode="nearest")
    total = map_coordinates(np.nan_to_num(cells), in_window, order=1, mode="nearest")
    return total / np.where(weight > _ROUNDING, weight, np.nan)


def _gaps_filled(
    values: np.ndarray, x: np.ndarray, y: np.ndarray, covered: np.ndarray, path: Path, notes: list[str]
) -> np.ndarray:
    """Each point without a value takes that of the nearest with one. `covered` points lie on the raster or its rim."""
    from scipy.spatial import KDTree

    gaps = np.isnan(values)
    if not gaps.any():
        return values
    holes = gaps & covered
    example = np.argmax(holes)
    place = f"x {x[example]:.0f}, y {y[example]:.0f}"
    if gaps.mean() > _MOST_FILLED:
        remedy = "Fill its nodata in a GIS, or draw the domain where it has values."
        raise refuse(path, f"has no data in {gaps.mean():.0%} of the domain, for example at {place}", remedy)
    points = np.column_stack([x, y])
    tree = KDTree(points[~gaps], balanced_tree=False, compact_nodes=False)  # quicker to build
    distance, nearest = tree.query(points[gaps])
    values[gaps] = values[~gaps][nearest]
    if holes.any():
        notes.append(
            f"{path.name} has no data at {np.count_nonzero(holes):,} of {len(x):,} cells, for example at {place}; "
            f"they took the nearest value, at most {distance.max():.0f} m away."
        )
    return values
