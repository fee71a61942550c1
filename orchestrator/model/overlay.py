"""Lines and polygons laid on a grid. Cells are flat indices into the plan, row by row."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from orchestrator.model.grid import Grid


@dataclass(frozen=True)
class Pieces:
    """The parts of a geometry in each cell."""

    cells: np.ndarray
    sizes: np.ndarray  # metres of line, square metres of polygon, or one for a point
    along: np.ndarray  # the position on a line, from 0 at its start to 1 at its end

    def __getitem__(self, keep: np.ndarray) -> "Pieces":
        return Pieces(self.cells[keep], self.sizes[keep], self.along[keep])


def local(grid: Grid, shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.transform(shape, lambda points: np.column_stack(grid.to_local(*points.T)))


def on_map(grid: Grid, shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.transform(shape, lambda points: np.column_stack(grid.to_map(*points.T)))


def centres_inside(grid: Grid, polygon: shapely.Geometry) -> np.ndarray:
    shapely.prepare(polygon)
    return shapely.intersects_xy(polygon, *grid.centres)


def outline(grid: Grid, mask: np.ndarray) -> shapely.Geometry:
    """The polygon, in map coordinates, of the cells in the mask."""
    from rasterio.features import shapes

    parts = [shapely.geometry.shape(part) for part, _ in shapes(mask.astype(np.uint8), mask)]
    in_cells = shapely.MultiPolygon(parts) if len(parts) != 1 else parts[0]

    def to_map(corners: np.ndarray) -> np.ndarray:
        columns, rows = corners.round().astype(int).T
        return np.column_stack(grid.to_map(grid.x_edges[columns], grid.y_edges[rows]))

    return shapely.transform(in_cells, to_map)


def coverage(grid: Grid, polygon: shapely.Geometry) -> np.ndarray:
    """The share of each cell that the polygon covers."""
    share = centres_inside(grid, polygon).astype(float)
    x, y, _, _ = _cut(grid, polygon.boundary, grid.x_edges, grid.y_edges)
    rows, columns = np.unravel_index(np.unique(_flat(grid, x, y)), grid.shape)
    boxes = shapely.box(grid.x_edges[columns], grid.y_edges[rows + 1], grid.x_edges[columns + 1], grid.y_edges[rows])
    turned = shapely.make_valid(local(grid, polygon))
    for batch in np.array_split(np.arange(len(boxes)), len(boxes) // 64 + 1):  # clipping first keeps it linear
        if len(batch):
            near = turned.intersection(shapely.box(*shapely.total_bounds(boxes[batch])))
            share[rows[batch], columns[batch]] = shapely.area(shapely.intersection(boxes[batch], near)) / shapely.area(
                boxes[batch]
            )
    return np.where(share > 1e-6, np.minimum(share, 1), 0)


def pieces(grid: Grid, shape: shapely.Geometry, active: np.ndarray) -> Pieces:
    """The length, area or count of the geometry in each active cell.

    A line or point along the domain's edge may fall just outside the stepped outline, and goes to the nearest cell.
    """
    if shapely.get_dimensions(shape) == 2:
        areas = (coverage(grid, shape) * grid.areas * active).ravel()
        cells = np.flatnonzero(areas)
        return Pieces(cells, areas[cells], np.zeros(len(cells)))
    if shapely.get_dimensions(shape) == 1:
        x, y, sizes, along = _cut(grid, shape, grid.x_edges, grid.y_edges)
    else:
        x, y = grid.to_local(*shapely.get_coordinates(shape).T)
        sizes, along = np.ones(len(x)), np.zeros(len(x))
    cells, reached = nearest_active(grid, active, x, y)
    unique, index = np.unique(cells[reached], return_inverse=True)
    total = np.bincount(index, sizes[reached])
    return Pieces(unique, total, np.bincount(index, (sizes * along)[reached]) / total)


def nearest_active(grid: Grid, active: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For local points, the nearest active cell, and whether it lies within a cell's size."""
    rows, columns = grid.cell_at(x, y)
    if not active[rows, columns].all():
        rows, columns = ndimage.distance_transform_edt(~active, return_distances=False, return_indices=True)[
            :, rows, columns
        ]
    near = (np.abs(x - grid.x_centres[columns]) <= 1.5 * grid.widths[columns]) & (
        np.abs(y - grid.y_centres[rows]) <= 1.5 * grid.heights[rows]
    )
    return np.ravel_multi_index((rows, columns), grid.shape), near


def chain(grid: Grid, line: shapely.Geometry) -> Pieces:
    """The cells nearest to a line, such that no water crosses it without passing one of them."""
    x, y, _, along = _cut(grid, line, grid.x_centres, grid.y_centres, at_cuts=True)
    margin = 0.51 * max(grid.widths.max(), grid.heights.max())
    near = (np.abs(x - np.clip(x, 0, grid.x_edges[-1])) < margin) & (
        np.abs(y - np.clip(y, 0, grid.y_edges[0])) < margin
    )
    cells, index = np.unique(_flat(grid, x[near], y[near]), return_inverse=True)
    return Pieces(cells, np.ones(len(cells)), np.bincount(index, along[near]) / np.bincount(index))


def _flat(grid: Grid, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.ravel_multi_index(grid.cell_at(x, y), grid.shape)


def _cut(
    grid: Grid, lines: shapely.Geometry, x_cuts: np.ndarray, y_cuts: np.ndarray, at_cuts: bool = False
) -> tuple[np.ndarray, ...]:
    """Cut lines at these local coordinates: x, y, length and position of each piece's middle, or of each cut."""
    found, walked = [], 0.0
    for part in shapely.get_parts(local(grid, lines)):
        points = shapely.get_coordinates(part)
        distance = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
        crossings = [_crossings(points[:, axis], distance, np.sort(cuts)) for axis, cuts in enumerate((x_cuts, y_cuts))]
        stops = np.unique(np.concatenate([*crossings, [] if at_cuts else distance]))
        if at_cuts:  # a line too short to cross anything still has a cell
            at = stops if len(stops) else distance[-1:] / 2
            lengths = np.zeros(len(at))
        else:
            real = np.diff(stops) > 1e-6
            at, lengths = ((stops[1:] + stops[:-1]) / 2)[real], np.diff(stops)[real]
        found.append(
            [np.interp(at, distance, points[:, 0]), np.interp(at, distance, points[:, 1]), lengths, walked + at]
        )
        walked += distance[-1]
    x, y, lengths, along = np.concatenate(found, axis=1)
    return x, y, lengths, along / max(walked, 1e-30)


def _crossings(values: np.ndarray, distance: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """The distances along a line at which one coordinate passes a cut."""
    start, end = values[:-1], values[1:]
    first = np.searchsorted(cuts, np.minimum(start, end) - 1e-6)
    counts = (np.searchsorted(cuts, np.maximum(start, end) + 1e-6) - first) * (np.abs(end - start) > 1e-5)
    segment = np.repeat(np.arange(len(start)), counts)
    cut = cuts[first[segment] + np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)]
    share = np.clip((cut - start[segment]) / (end - start)[segment], 0, 1)
    return distance[segment] + share * np.diff(distance)[segment]
