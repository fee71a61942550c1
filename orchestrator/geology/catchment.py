"""The topographic catchment of an outlet, by D8 flow directions on a terrain model with its depressions filled."""

import math
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from rasterio import features
from rasterio.enums import Resampling
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window
from scipy import ndimage

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss, in_metres, looks_like_degrees, same_system
from orchestrator.inputs.rasters import open_raster, raster_crs, read_window
from orchestrator.progress import log

_FIRST_REACH = 600  # cells from the outlet; doubled until the catchment fits
_MOST_CELLS = 9_000_000  # a larger window is read at a coarser resolution


@dataclass(frozen=True)
class Catchment:
    """The arrays cover the part of the terrain model that was read."""

    outline: shapely.Polygon
    given: tuple[float, float]
    outlet: tuple[float, float]
    inside: np.ndarray
    terrain: np.ndarray
    upstream_area: np.ndarray
    transform: Affine
    crs: pyproj.CRS | None

    @property
    def cell_size(self) -> float:
        return math.sqrt(abs(self.transform.determinant))


def working_crs(path: Path, crs: pyproj.CRS | None) -> pyproj.CRS | None:
    """The system of the outlet and the results: the one asked for, or else the terrain model's own."""
    with open_raster(path) as raster:
        own, degrees = raster_crs(raster), looks_like_degrees(raster.bounds)
    if own is None and degrees:
        raise refuse(path, "has no coordinate system, and looks like degrees", "Keep its .prj beside it.")
    if crs is None and own is not None and not in_metres(own):
        raise refuse(path, f"is in {own.name}, which is not in metres", "Name a system in metres with --crs.")
    return crs or own


def delineate(
    path: Path, outlet: tuple[float, float], snap: float, crs: pyproj.CRS | None, notes: list[str]
) -> Catchment:
    """The catchment of the stream within `snap` metres of the outlet. Only as much terrain is read as it needs."""
    with open_raster(path) as source, ExitStack() as stack:
        raster, own = source, raster_crs(source)
        if crs and own and not same_system(crs, own):
            warp = {"resampling": Resampling.bilinear, "dtype": "float32", "nodata": np.nan}
            raster = stack.enter_context(WarpedVRT(source, crs=crs.to_wkt(), **warp))
        column, row = ~raster.transform @ outlet
        if not (0 <= column < raster.width and 0 <= row < raster.height):
            remedy = explain_miss((*outlet, *outlet), raster.bounds, other="the terrain model")
            raise refuse("--outlet", f"lies outside {path.name}", remedy)
        whole, reach = Window(0, 0, raster.width, raster.height), _FIRST_REACH
        while True:
            window = Window(int(column) - reach, int(row) - reach, 2 * reach, 2 * reach).intersection(whole)
            step = math.ceil(math.sqrt(window.width * window.height / _MOST_CELLS))
            rows, columns = int(window.height // step), int(window.width // step)
            terrain = read_window(raster, window, (rows, columns))
            transform = raster.window_transform(window) * Affine.scale(window.width / columns, window.height / rows)
            log.info("Tracing the flow over %s cells.", f"{terrain.size:,}")
            remarks: list[str] = []
            catchment, largest = _trace(_without_holes(terrain, remarks), transform, outlet, snap, crs, remarks)
            if window == whole or not _near(largest, np.zeros_like(largest)):
                break
            reach *= 2
    if step > 1:
        remarks.append(f"it was read with cells of {catchment.cell_size:.3g} m, to bound the memory.")
    if _near(catchment.inside, np.isnan(catchment.terrain)):
        remarks.append("the catchment reaches the edge of the terrain model, and may go on beyond it.")
    notes += (f"{path.name}: {remark}" for remark in remarks)
    return catchment


def _near(area: np.ndarray, void: np.ndarray) -> bool:
    """Whether the area comes within two cells of the array's edge or of the void. Edge cells drain outwards."""
    return bool((ndimage.binary_dilation(void, np.ones((3, 3)), iterations=2, border_value=1) & area).any())


def _without_holes(terrain: np.ndarray, remarks: list[str]) -> np.ndarray:
    """Nodata inside the terrain, often a lake, would swallow every stream. It takes the lowest level of its shore."""
    holes = ndimage.binary_fill_holes(np.isfinite(terrain)) & np.isnan(terrain)
    if holes.any():
        labels, count = ndimage.label(holes)
        shore = ndimage.minimum_filter(np.where(np.isnan(terrain), np.inf, terrain), 3)
        terrain[holes] = ndimage.minimum(shore[holes], labels[holes], np.arange(1, count + 1))[labels[holes] - 1]
        remarks.append(f"{holes.sum():,} cells with no data were filled as lakes, level with their lowest shore.")
    return terrain


def _trace(
    terrain: np.ndarray,
    transform: Affine,
    given: tuple[float, float],
    snap: float,
    crs: pyproj.CRS | None,
    remarks: list[str],
) -> tuple[Catchment, np.ndarray]:
    """The catchment, and the cells that drain to the largest stream near the outlet."""
    column, row = (int(place) for place in ~transform @ given)
    size = math.sqrt(abs(transform.determinant))
    rows, columns = np.ogrid[: terrain.shape[0], : terrain.shape[1]]
    near = (np.hypot(rows - row, columns - column) * size <= snap) & np.isfinite(terrain)
    if not near.any():
        raise refuse("--outlet", "lies where the terrain model has no data", "Move it upstream, or raise --snap.")
    flow = _flow_directions(terrain, transform)
    area = flow.upstream_area("cell") * size**2
    # The largest area always lies furthest downstream, so take the nearest cell of that same stream.
    largest = np.flatnonzero(near)[np.argmax(area[near])]
    stream = np.flatnonzero(near & (area >= area.flat[largest] / 2))
    x, y = transform @ (stream % terrain.shape[1] + 0.5, stream // terrain.shape[1] + 0.5)
    best = np.argmin(np.hypot(x - given[0], y - given[1]))
    inside = flow.basins(idxs=stream[[best]]) > 0
    if inside.sum() < 100:
        remarks.append(f"only {inside.sum()} cells drain to the outlet, which may be off the stream; raise --snap.")
    outlet = float(x[best]), float(y[best])
    catchment = Catchment(_outline(inside, transform, size), given, outlet, inside, terrain, area, transform, crs)
    return catchment, flow.basins(idxs=np.array([largest])) > 0


def _flow_directions(terrain: np.ndarray, transform: Affine) -> Any:
    try:
        import pyflwdir
    except ImportError:
        raise refuse("esker catchment", "needs pyflwdir", 'Install it with: pip install "esker[catchment]"') from None
    return pyflwdir.from_dem(np.nan_to_num(terrain, nan=-9999).astype("float32"), nodata=-9999.0, transform=transform)


def _outline(inside: np.ndarray, transform: Affine, size: float) -> shapely.Polygon:
    """One polygon. Cells that touch only at a corner are joined by a hair's breadth."""
    shapes = features.shapes(inside.astype("uint8"), mask=inside, transform=transform)
    parts = shapely.buffer([shapely.geometry.shape(shape) for shape, _ in shapes], size * 1e-4, join_style="mitre")
    return shapely.Polygon(shapely.union_all(parts).exterior)
