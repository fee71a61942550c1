"""The cells of a DISV or DISU package, as flopy has read it."""

from typing import Any

import numpy as np
import shapely

from orchestrator.existing.stacking import Nodes
from orchestrator.mesh.frame import Frame
from orchestrator.mesh.polygons import PolygonMesh


def vertex_mesh(grid: Any) -> PolygonMesh:
    polygons, centres = _cells(grid, grid.ncpl.get_data())
    return PolygonMesh.of_polygons(polygons, centres, Frame())


def unstructured_nodes(grid: Any) -> Nodes:
    count = grid.nodes.get_data()
    first = np.repeat(np.arange(count), np.ravel(grid.iac.get_data()))
    second = np.ravel(grid.ja.get_data()).astype(int)
    second = np.abs(second + 1) - 1  # flopy counts from zero; a node's own entry may be negative
    others = first != second
    is_horizontal = np.ravel(grid.ihc.get_data()) != 0
    areas = np.ravel(grid.area.get_data(apply_mult=True)).astype(float)
    polygons, centres = _cells(grid, count) if grid.cell2d.has_data() else (None, np.zeros((count, 2)))
    return Nodes(areas, first[others], second[others], is_horizontal[others], polygons, centres)


def _cells(grid: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The polygons and their centres."""
    vertices = sorted(grid.vertices.get_data().tolist(), key=lambda vertex: vertex[0])
    cells = sorted(grid.cell2d.get_data().tolist(), key=lambda cell: cell[0])
    points = np.array([vertex[1:3] for vertex in vertices], float)
    rings = [[int(corner) for corner in corners[:corner_count]] for _, _, _, corner_count, *corners in cells]
    if max(map(max, rings)) >= len(points):
        raise IndexError("a cell has a vertex that is not listed")
    owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    polygons = shapely.polygons(shapely.linearrings(points[np.concatenate(rings)], indices=owners))
    return polygons, np.array([cell[1:3] for cell in cells], float).reshape(count, 2)
