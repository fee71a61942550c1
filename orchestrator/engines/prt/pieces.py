"""Cutting a polygon into pieces that PRT can track in: rings around each well, and triangles for the rest."""

from collections.abc import Sequence

import numpy as np
import shapely

from orchestrator.mesh.polygons import PolygonMesh

_SECTORS = 12
_GROWTH = 2.2  # of the radius, from ring to ring
_OWN_RADIUS = 0.1  # m, at most
_FEWEST_RINGS = 2
_TO_THE_EDGE = 0.7  # the outermost ring's radius, as a share of the distance to the cell's edge...
_TO_ANOTHER_WELL = 0.4  # ...and of that to the next well
_CLEARANCE = 0.1  # of a well from both, as a share of the cell's area over its perimeter
_TURN = 0.1  # radians, so that no spoke follows a line of symmetry, along which a particle might find no way out
_MOST_SIDES = 30  # that PRT keeps boundaries for
_EDGE_ON = 1e-3  # the sine of the angle under which a centroid sees a side


def awkward_cells(mesh: PolygonMesh) -> np.ndarray:
    """PRT divides a cell into triangles at its centroid, which must therefore see every side from within."""
    facing = (mesh.side_offsets * mesh.side_normals).sum(axis=1)
    sines = facing / np.hypot(*mesh.side_offsets.T) / np.hypot(*mesh.side_normals.T)
    hidden = np.bincount(mesh.sides.cells, ~(sines > _EDGE_ON), mesh.cell_count) > 0
    return hidden | (mesh.corner_counts > _MOST_SIDES)


def pieces_of(cell: shapely.Polygon, wells: Sequence[np.ndarray]) -> list[shapely.Polygon]:
    """The wells' own cells come first, in their order. No piece has a new vertex on the cell's outline."""
    places = _kept_apart(cell, wells)
    own_cells = []
    sectors = []
    holes = []
    for place in places:
        to_others = min((place.distance(other) for other in places if other is not place), default=np.inf)
        radius = min(_TO_THE_EDGE * place.distance(cell.exterior), _TO_ANOTHER_WELL * to_others)
        rings = _rings(place, radius)
        following = np.roll(rings, -1, axis=1)
        corners = np.stack([rings[:-1], following[:-1], following[1:], rings[1:]], axis=2)
        holes.append(rings[0])
        own_cells.append(shapely.Polygon(rings[-1]))
        sectors += shapely.polygons(corners.reshape(-1, 4, 2)).tolist()
    triangles = shapely.constrained_delaunay_triangles(shapely.Polygon(cell.exterior, holes))
    return [*own_cells, *sectors, *triangles.geoms]


def _kept_apart(cell: shapely.Polygon, wells: Sequence[np.ndarray]) -> list[shapely.Point]:
    clearance = _CLEARANCE * cell.area / cell.length
    free = cell.buffer(-clearance)
    places = []
    for well in wells:
        places.append(shapely.get_point(shapely.shortest_line(free, shapely.Point(well)), 0))
        free = free.difference(places[-1].buffer(clearance))
    return places


def _rings(place: shapely.Point, radius: float) -> np.ndarray:
    """As (ring, corner, axis), from the outermost."""
    count = max(np.ceil(np.log(radius / _OWN_RADIUS) / np.log(_GROWTH)), _FEWEST_RINGS)
    radii = radius / _GROWTH ** np.arange(count + 1)
    angles = _TURN + np.linspace(0, 2 * np.pi, _SECTORS, endpoint=False)
    return [place.x, place.y] + radii[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
