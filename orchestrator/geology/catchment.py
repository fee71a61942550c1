"""The topographic catchment of an outlet, by D8 flow directions on a terrain model with its depressions filled."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from rasterio import features
from rasterio.enums import Resampling
from rasterio.io import DatasetReader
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
_FEW_CELLS = 100  # a smaller catchment suggests an outlet beside the stream
_HEADWATER_SHARE = 0.02  # of the catchment, that drains to the head of a stream
_LARGEST_HEADWATER = 1e6  # m²
_NODATA = -9999.0
_HAIR = 1e-4  # of a cell


@dataclass(frozen=True)
class Catchment:
    """The arrays cover the part of the terrain model that was read."""

    outline: shapely.Polygon
    given: tuple[float, float]
    outlet: tuple[float, float]
    inside: np.ndarray
    terrain: np.ndarray
    upstream_area: np.ndarray
    downstream: np.ndarray  # for each cell by its flat index, the one that it drains to
    transform: Affine
    crs: pyproj.CRS | None

    @property
    def cell_size(self) -> float:
        return _cell_size(self.transform)

    def streams(self, least_area: float | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Lines that run downstream from fork to fork, and the area that drains to the lower end of each.

        A stream begins where `least_area`, in m², drains to it.
        """
        largest = self.upstream_area[self.inside].max()
        least_area = least_area or min(_HEADWATER_SHARE * largest, _LARGEST_HEADWATER)
        cells = np.flatnonzero(self.inside & (self.upstream_area >= least_area))
        cells = cells[self.downstream[cells] != cells]
        if not len(cells):
            return np.zeros(0, object), np.zeros(0)
        rows, columns = np.unravel_index(np.column_stack([cells, self.downstream[cells]]), self.terrain.shape)
        steps = shapely.linestrings(np.stack(self.transform @ (columns + 0.5, rows + 0.5), axis=-1))
        lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(steps), directed=True))
        columns, rows = ~self.transform @ tuple(shapely.get_coordinates(shapely.get_point(lines, -2)).T)
        # Without its stairs, which would make it up to 8% too long.
        return shapely.simplify(lines, self.cell_size / 2), self.upstream_area[rows.astype(int), columns.astype(int)]

    def cropped_terrain(self) -> tuple[np.ndarray, Affine]:
        """The terrain under the catchment and a margin around it."""
        rows, columns = np.nonzero(self.inside)
        margin = max(np.ptp(rows), np.ptp(columns)) // 15 + 5
        top = max(rows.min() - margin, 0)
        left = max(columns.min() - margin, 0)
        terrain = self.terrain[top : rows.max() + margin, left : columns.max() + margin]
        return terrain, self.transform @ Affine.translation(left, top)


def working_crs(path: Path, crs: pyproj.CRS | None) -> pyproj.CRS | None:
    """The system of the outlet and the results: the one asked for, or else the terrain model's own."""
    with open_raster(path) as raster:
        own_crs = raster_crs(raster)
        in_degrees = looks_like_degrees(raster.bounds)
    if own_crs is None and in_degrees:
        raise refuse(path, "has no coordinate system, and looks like degrees", "Keep its .prj beside it.")
    if crs is None and own_crs is not None and not in_metres(own_crs):
        raise refuse(path, f"is in {own_crs.name}, which is not in metres", "Name a system in metres with --crs.")
    return crs or own_crs


def delineate(
    path: Path, outlet: tuple[float, float], snap: float, crs: pyproj.CRS | None, notes: list[str]
) -> Catchment:
    """The catchment of the stream within `snap` metres of the outlet. Only as much terrain is read as it needs."""
    with _opened_in(crs, path) as raster:
        column, row = ~raster.transform @ outlet
        if not (0 <= column < raster.width and 0 <= row < raster.height):
            remedy = explain_miss((*outlet, *outlet), raster.bounds, other="the terrain model")
            raise refuse("--outlet", f"lies outside {path.name}", remedy)
        whole = Window(0, 0, raster.width, raster.height)
        reach = _FIRST_REACH
        while True:
            window = Window(int(column) - reach, int(row) - reach, 2 * reach, 2 * reach).intersection(whole)
            coarsening = math.ceil(math.sqrt(window.width * window.height / _MOST_CELLS))
            terrain, transform = _read_terrain(raster, window, coarsening)
            log.info("Tracing the flow over %s cells.", f"{terrain.size:,}")
            remarks: list[str] = []
            _fill_lakes(terrain, remarks)
            catchment, largest_basin = _trace(terrain, transform, outlet, snap, crs, remarks)
            if window == whole or not _reaches_edge(largest_basin, void=np.zeros_like(largest_basin)):
                break
            reach *= 2
    if coarsening > 1:
        remarks.append(f"it was read with cells of {catchment.cell_size:.3g} m, to bound the memory.")
    if _reaches_edge(catchment.inside, void=np.isnan(catchment.terrain)):
        remarks.append("the catchment reaches the edge of the terrain model, and may go on beyond it.")
    notes += (f"{path.name}: {remark}" for remark in remarks)
    return catchment


@contextmanager
def _opened_in(crs: pyproj.CRS | None, path: Path) -> Iterator[DatasetReader | WarpedVRT]:
    with open_raster(path) as raster:
        own_crs = raster_crs(raster)
        if not (crs and own_crs) or same_system(crs, own_crs):
            yield raster
            return
        with WarpedVRT(
            raster, crs=crs.to_wkt(), resampling=Resampling.bilinear, dtype="float32", nodata=np.nan
        ) as warped:
            yield warped


def _read_terrain(raster: DatasetReader | WarpedVRT, window: Window, coarsening: int) -> tuple[np.ndarray, Affine]:
    rows = int(window.height // coarsening)
    columns = int(window.width // coarsening)
    terrain = read_window(raster, window, (rows, columns))
    scale = Affine.scale(window.width / columns, window.height / rows)
    return terrain, raster.window_transform(window) * scale


def _cell_size(transform: Affine) -> float:
    return math.sqrt(abs(transform.determinant))


def _reaches_edge(area: np.ndarray, void: np.ndarray) -> bool:
    """Whether the area comes within two cells of the array's edge or of the void. Edge cells drain outwards."""
    fringe = ndimage.binary_dilation(void, np.ones((3, 3)), iterations=2, border_value=1)
    return bool((fringe & area).any())


def _fill_lakes(terrain: np.ndarray, remarks: list[str]) -> None:
    """Nodata inside the terrain, often a lake, would swallow every stream. It takes the lowest level of its shore."""
    in_lake = ndimage.binary_fill_holes(np.isfinite(terrain)) & np.isnan(terrain)
    if not in_lake.any():
        return
    labels, lake_count = ndimage.label(in_lake)
    lakes = labels[in_lake]  # numbered from 1
    lowest_neighbour = ndimage.minimum_filter(np.where(np.isnan(terrain), np.inf, terrain), 3)
    lake_levels = ndimage.minimum(lowest_neighbour[in_lake], lakes, np.arange(1, lake_count + 1))
    terrain[in_lake] = lake_levels[lakes - 1]
    remarks.append(f"{in_lake.sum():,} cells with no data were filled as lakes, level with their lowest shore.")


def _trace(
    terrain: np.ndarray,
    transform: Affine,
    given: tuple[float, float],
    snap: float,
    crs: pyproj.CRS | None,
    remarks: list[str],
) -> tuple[Catchment, np.ndarray]:
    """The catchment, and the cells that drain to the largest stream near the outlet."""
    near = _cells_near(given, snap, terrain, transform)
    if not near.any():
        raise refuse("--outlet", "lies where the terrain model has no data", "Move it upstream, or raise --snap.")
    flow = _flow_directions(terrain, transform)
    upstream_area = flow.upstream_area("cell") * _cell_size(transform) ** 2

    # The largest area always lies furthest downstream, so take the nearest cell of that same stream.
    largest = np.flatnonzero(near)[np.argmax(upstream_area[near])]
    stream = np.flatnonzero(near & (upstream_area >= upstream_area.flat[largest] / 2))
    rows, columns = np.unravel_index(stream, terrain.shape)
    x, y = transform @ (columns + 0.5, rows + 0.5)
    nearest = np.argmin(np.hypot(x - given[0], y - given[1]))
    outlet = (float(x[nearest]), float(y[nearest]))

    inside = flow.basins(idxs=stream[[nearest]]) > 0
    if inside.sum() < _FEW_CELLS:
        remarks.append(f"only {inside.sum()} cells drain to the outlet, which may be off the stream; raise --snap.")
    outline = _outline(inside, transform)
    catchment = Catchment(outline, given, outlet, inside, terrain, upstream_area, flow.idxs_ds, transform, crs)
    return catchment, flow.basins(idxs=np.array([largest])) > 0


def _cells_near(point: tuple[float, float], distance: float, terrain: np.ndarray, transform: Affine) -> np.ndarray:
    column, row = map(int, ~transform @ point)
    rows, columns = np.ogrid[: terrain.shape[0], : terrain.shape[1]]
    distances = np.hypot(rows - row, columns - column) * _cell_size(transform)
    return (distances <= distance) & np.isfinite(terrain)


def _flow_directions(terrain: np.ndarray, transform: Affine) -> Any:
    try:
        import pyflwdir
    except ImportError:
        raise refuse("esker catchment", "needs pyflwdir", 'Install it with: pip install "esker[catchment]"') from None
    elevations = np.nan_to_num(terrain, nan=_NODATA).astype("float32")
    return pyflwdir.from_dem(elevations, nodata=_NODATA, transform=transform)


def _outline(inside: np.ndarray, transform: Affine) -> shapely.Polygon:
    """One polygon. Cells that touch only at a corner are joined by a hair's breadth."""
    shapes = features.shapes(inside.astype("uint8"), mask=inside, transform=transform)
    parts = [shapely.geometry.shape(shape) for shape, _ in shapes]
    widened = shapely.buffer(parts, _cell_size(transform) * _HAIR, join_style="mitre")
    return shapely.Polygon(shapely.union_all(widened).exterior)
