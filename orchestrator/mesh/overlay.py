"""Points, lines and polygons on the map, laid over any mesh."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from orchestrator.mesh.mesh import Mesh

_NEXT_CELL = 1.5  # extents from a centre: as far as the far side of a neighbour
_JUST_OUTSIDE = 0.51  # of the largest cell: a line this far beyond the mesh still runs through the outer centres
_LEAVING = 0.1  # m away from the mesh for each metre of a line that does not run along its edge
_SHORTEST_PIECE = 1e-6  # m
_LEAST_COVER = 1e-6  # of a cell; less is rounding
_CELLS_IN_A_BATCH = 64
_FEW_PARTS = 20  # of a line, that are walked one by one; thousands of short walks would be slow


@dataclass(frozen=True)
class Pieces:
    """The parts of a geometry in each cell."""

    cells: np.ndarray
    sizes: np.ndarray  # metres of line, square metres of polygon, or one for a point
    along: np.ndarray  # the position on a line, from 0 at its start to 1 at its end

    def __getitem__(self, keep: np.ndarray) -> "Pieces":
        return Pieces(self.cells[keep], self.sizes[keep], self.along[keep])


@dataclass(frozen=True)
class Stations:
    """Places on a geometry, each with the length that it stands for and its position as in `Pieces`."""

    x: np.ndarray
    y: np.ndarray
    sizes: np.ndarray
    along: np.ndarray


def centres_inside(mesh: Mesh, polygon: shapely.Geometry) -> np.ndarray:
    shapely.prepare(polygon)
    return shapely.intersects_xy(polygon, *mesh.centres)


def coverage(mesh: Mesh, polygon: shapely.Geometry) -> np.ndarray:
    """The share of each cell that the polygon covers."""
    shares = centres_inside(mesh, polygon).astype(float)
    edge = stations(mesh, polygon.boundary)
    cut_cells = np.unique(mesh.locate(edge.x, edge.y))
    local = shapely.make_valid(mesh.frame.shape_to_local(polygon))
    for first in range(0, len(cut_cells), _CELLS_IN_A_BATCH):
        cells = cut_cells[first : first + _CELLS_IN_A_BATCH]
        outlines = mesh.local_polygons(cells)
        nearby = local.intersection(shapely.box(*shapely.total_bounds(outlines)))  # which keeps the work linear
        shares[cells] = shapely.area(shapely.intersection(outlines, nearby)) / shapely.area(outlines)
    return np.where(shares > _LEAST_COVER, np.minimum(shares, 1), 0)


def pieces(mesh: Mesh, shape: shapely.Geometry, active: np.ndarray) -> Pieces:
    """The length, area or count of the geometry in each active cell.

    A line or point along the domain's edge may fall just outside the stepped outline, and goes to the nearest cell.
    """
    if shapely.get_dimensions(shape) == 2:
        areas = coverage(mesh, shape) * mesh.areas * active
        cells = np.flatnonzero(areas)
        return Pieces(cells, areas[cells], np.zeros(len(cells)))
    if shapely.get_dimensions(shape) == 1:
        places = stations(mesh, shape)
    else:
        x, y = shapely.get_coordinates(shape).T
        places = Stations(x, y, np.ones(len(x)), np.zeros(len(x)))
    cells, near = nearest_active(mesh, active, places.x, places.y)
    cells, index = np.unique(cells[near], return_inverse=True)
    sizes = np.bincount(index, places.sizes[near])
    along = np.bincount(index, (places.sizes * places.along)[near]) / sizes
    return Pieces(cells, sizes, along)


def nearest_active(mesh: Mesh, active: np.ndarray, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The active cell nearest to each point, and whether the point lies no further off than the next cell."""
    cells = mesh.nearest_in(active, mesh.locate(x, y))
    near = np.ones(len(cells), bool)
    for places, centres, extents in zip(mesh.frame.to_local(x, y), mesh.local_centres, mesh.extents, strict=True):
        near &= np.abs(places - centres[cells]) <= _NEXT_CELL * extents[cells]
    return cells, near


def chain(mesh: Mesh, line: shapely.Geometry) -> Pieces:
    """The cells nearest to a line, such that no water crosses it without passing one of them."""
    places = stations(mesh, line, between_centres=True)
    points = shapely.points(*mesh.frame.to_local(places.x, places.y))
    outside = ~mesh.covers(places.x, places.y)
    gaps = np.zeros(len(points))
    gaps[outside] = shapely.distance(mesh.local_hull, points[outside])
    near = gaps <= _JUST_OUTSIDE * mesh.sizes.max()
    near &= (gaps <= _JUST_OUTSIDE * mesh.sizes.min()) | ~_leaving(places, gaps, near)
    cells, index = np.unique(mesh.locate(places.x[near], places.y[near]), return_inverse=True)
    along = np.bincount(index, places.along[near]) / np.bincount(index)
    return Pieces(cells, np.ones(len(cells)), along)


def _leaving(places: Stations, gaps: np.ndarray, near: np.ndarray) -> np.ndarray:
    """The places from which a line heads straight off the mesh, until it ends or is no longer near."""
    leaving = np.zeros(len(gaps), bool)
    steps = np.hypot(np.diff(places.x), np.diff(places.y))
    for way in (slice(None), slice(None, None, -1)):
        rises = np.flatnonzero(np.diff(gaps[way]) > _LEAVING * steps[way])
        gone = ~near[way]
        gone[-1:] = True
        for start in rises[::-1]:
            if gone[start + 1]:
                gone[start] = True
                leaving[way][start : start + 2] = True
    return leaving


def stations(mesh: Mesh, lines: shapely.Geometry, between_centres: bool = False) -> Stations:
    """The middle of each piece that the cells cut the lines into, or else each place where they pass two centres."""
    parts = shapely.get_parts(mesh.frame.shape_to_local(lines))
    found = []
    walked = 0.0
    for batch in parts[:, None] if len(parts) <= _FEW_PARTS else [parts]:
        places, length = _walk(mesh, batch, between_centres)
        found.append([places.x, places.y, places.sizes, walked + places.along])
        walked += length
    x, y, lengths, along = np.concatenate(found, axis=1)
    return Stations(x, y, lengths, along / (walked or 1))


def _walk(mesh: Mesh, parts: np.ndarray, between_centres: bool) -> tuple[Stations, float]:
    """The stations of some local lines, with `along` in metres, and the length of them all.

    They are walked as one line. Neighbours follow each other, so that the steps between, which do not count, are short.
    """
    order = _by_place(parts)
    points, owners = shapely.get_coordinates(parts[order], return_index=True)
    distances = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    ranks = np.arange(len(parts))
    starts = distances[np.searchsorted(owners, ranks)]
    ends = distances[np.searchsorted(owners, ranks, side="right") - 1]
    if between_centres:
        stops = np.unique(mesh.link_crossings(points, distances))
        holders = np.searchsorted(ends, stops).clip(max=len(parts) - 1)
        on_a_part = stops >= starts[holders]
        missed = np.setdiff1d(ranks, holders[on_a_part])  # a line too short to cross anything still has a cell
        stops = np.r_[stops[on_a_part], (starts + ends)[missed] / 2]
        holders = np.r_[holders[on_a_part], missed]
        lengths = np.zeros(len(stops))
    else:
        cuts = np.unique(np.r_[mesh.face_crossings(points, distances), distances])
        middles = (cuts[1:] + cuts[:-1]) / 2
        holders = np.searchsorted(ends, middles).clip(max=len(parts) - 1)
        real = (np.diff(cuts) > _SHORTEST_PIECE) & (middles > starts[holders])
        stops = middles[real]
        holders = holders[real]
        lengths = np.diff(cuts)[real]

    part_lengths = (ends - starts)[np.argsort(order)]
    walked_before = np.cumsum(part_lengths) - part_lengths
    walked = walked_before[order[holders]] + stops - starts[holders]
    as_drawn = np.argsort(order[holders], kind="stable")
    x = np.interp(stops[as_drawn], distances, points[:, 0])
    y = np.interp(stops[as_drawn], distances, points[:, 1])
    return Stations(*mesh.frame.to_map(x, y), lengths[as_drawn], walked[as_drawn]), float(part_lengths.sum())


def _by_place(parts: np.ndarray) -> np.ndarray:
    """An order that runs through bands of the map, one after another."""
    west, south, _, _ = shapely.bounds(parts).T
    band_height = (np.ptp(south) or 1) / np.sqrt(len(parts))
    return np.lexsort((west, (south - south.min()) // band_height))
