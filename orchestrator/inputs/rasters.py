"""Users' rasters, read a tile at a time so that a national terrain model is no burden."""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyproj

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss, in_metres, looks_like_degrees, same_system
from orchestrator.inputs.text_files import existing

if TYPE_CHECKING:
    from rasterio.io import DatasetReader
    from rasterio.windows import Window

RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".xyz", ".img", ".vrt", ".grd", ".bil", ".flt", ".dem", ".adf", ".sdat")

_TILE = 1024
_LARGE_XYZ = 20e6  # bytes
_MOST_FILLED = 0.1  # of the points
_UNDECLARED_NODATA = (-999, -9999, -99999, -32767, -32768)


@contextmanager
def open_raster(path: Path) -> Iterator["DatasetReader"]:
    """The raster, opened. A failure to read it, then or in the block, is an InputError."""
    import rasterio

    existing(path)
    try:
        with (
            warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
            rasterio.Env(AAIGRID_DATATYPE="Float64", GDAL_CACHEMAX=64 * 2**20),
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
    return rasterio.open(path) if path.stat().st_size > _LARGE_XYZ else open_xyz(path)


def raster_crs(raster: "DatasetReader") -> pyproj.CRS | None:
    crs = pyproj.CRS.from_wkt(raster.crs.to_wkt()) if raster.crs else None
    return None if crs is None or crs.is_engineering else crs.to_2d()


def read_window(raster: "DatasetReader", window: "Window", shape: tuple[int, int] | None = None) -> np.ndarray:
    """The first band, scaled, with NaN for nodata, whether the file declares it or uses a customary value."""
    values = raster.read(1, window=window, out_shape=shape, masked=True).astype(float).filled(np.nan)
    values[np.isin(values, _UNDECLARED_NODATA) | (np.abs(values) > 1e30)] = np.nan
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
    path, x, y = Path(path), np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    values = np.full(len(x), np.nan)
    if not len(x):
        return values
    with open_raster(path) as raster:
        if raster.count > 1:
            notes.append(f"{path.name} has {raster.count} bands, of which the first was read.")
        if (raster.units[0] or "").lower().endswith(("ft", "foot", "feet")):
            notes.append(f'{path.name} says that its values are in feet; check that the site gives it unit = "ft".')
        transformer = _transformer(raster, crs, path, notes)
        with np.errstate(invalid="ignore"):
            column, row = ~raster.transform @ (transformer.transform(x, y) if transformer else (x, y))
        beyond = np.maximum.reduce([-column, column - raster.width, -row, row - raster.height])  # in cells
        near = beyond <= 1
        if 1 - near.mean() > _MOST_FILLED or not (beyond <= 0).any():
            west, south, east, north = raster.bounds
            bounds = (west, min(south, north), east, max(south, north))
            bounds = transformer.transform_bounds(*bounds, direction="INVERSE") if transformer else bounds
            remedy = explain_miss(bounds, (x.min(), y.min(), x.max(), y.max()))
            raise refuse(path, f"covers only {np.mean(beyond <= 0):.0%} of the domain", remedy)
        values[near] = _sample(raster, column[near], row[near], categorical)
    if rim := np.count_nonzero(~(beyond <= 1e-6)):
        notes.append(f"{path.name} stops short of {rim:,} of {len(x):,} cells, which took the nearest value.")
    return _filled(values, x, y, near, path, notes)


def _transformer(
    raster: "DatasetReader", crs: pyproj.CRS | None, path: Path, notes: list[str]
) -> pyproj.Transformer | None:
    """From the site's coordinates to the raster's, if they differ."""
    own = raster_crs(raster)
    if own is None:
        if crs is not None and looks_like_degrees(raster.bounds):
            remedy = "Keep its .prj beside it, or export it again with its coordinate system."
            raise refuse(path, "has no coordinate system, and its coordinates look like degrees", remedy)
        if crs is not None:
            notes.append(f"{path.name} has no coordinate system, and was taken to be in the site's.")
        return None
    if crs is None and not in_metres(own):
        raise refuse(path, f"is in {own.name}, which is not in metres", "Give the site a crs to project it to.")
    return None if crs is None or same_system(own, crs) else pyproj.Transformer.from_crs(crs, own, always_xy=True)


def _sample(raster: "DatasetReader", column: np.ndarray, row: np.ndarray, categorical: bool) -> np.ndarray:
    from rasterio.windows import Window
    from scipy.ndimage import map_coordinates

    centred = (np.floor(column), np.floor(row)) if categorical else (column - 0.5, row - 0.5)
    column, row = centred[0].clip(0, raster.width - 1), centred[1].clip(0, raster.height - 1)
    tile = (row // _TILE) * raster.width + column // _TILE
    order, values = np.argsort(tile, kind="stable"), np.empty(len(row))
    for points in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
        top, left = int(row[points].min()), int(column[points].min())
        bottom, right = int(np.ceil(row[points].max())) + 1, int(np.ceil(column[points].max())) + 1
        cells = read_window(raster, Window.from_slices((top, bottom), (left, right)))
        at = [row[points] - top, column[points] - left]
        # Beside a hole, the cells that have a value share all of the weight.
        weight = map_coordinates(np.isfinite(cells).astype(float), at, order=1, mode="nearest")
        total = map_coordinates(np.nan_to_num(cells), at, order=1, mode="nearest")
        values[points] = total / np.where(weight > 1e-6, weight, np.nan)
    return values


def _filled(
    values: np.ndarray, x: np.ndarray, y: np.ndarray, covered: np.ndarray, path: Path, notes: list[str]
) -> np.ndarray:
    from scipy.spatial import KDTree

    gaps = np.isnan(values)
    if not gaps.any():
        return values
    first = np.argmax(gaps & covered)
    place = f"x {x[first]:.0f}, y {y[first]:.0f}"
    if gaps.mean() > _MOST_FILLED:
        remedy = "Fill its nodata in a GIS, or draw the domain where it has values."
        raise refuse(path, f"has no data in {gaps.mean():.0%} of the domain, for example at {place}", remedy)
    points = np.column_stack([x, y])
    distance, nearest = KDTree(points[~gaps], balanced_tree=False, compact_nodes=False).query(points[gaps])
    values[gaps] = values[~gaps][nearest]
    if holes := np.count_nonzero(gaps & covered):
        notes.append(
            f"{path.name} has no data at {holes:,} of {len(x):,} cells, for example at {place}; "
            f"they took the nearest value, at most {distance.max():.0f} m away."
        )
    return values
