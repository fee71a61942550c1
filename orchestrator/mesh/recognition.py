"""Whether some polygons are a quadtree, which MODPATH can track in."""

import numpy as np

from orchestrator.mesh.frame import Frame, rotated
from orchestrator.mesh.polygons import PolygonMesh
from orchestrator.mesh.quadtree import QuadtreeMesh
from orchestrator.mesh.squares import Squares

_ROUNDING = 5e-3  # of a cell's side: files give few digits
_UNTURNED = 1e-7  # degrees
_MOST_LEVELS = 12


def as_quadtree(mesh: PolygonMesh) -> tuple[QuadtreeMesh, np.ndarray] | None:
    """The quadtree, and which polygon each of its cells is. Neighbours may differ by one level."""
    turn = _turn(mesh)
    x, y = mesh.vertices[mesh.corners].T
    corners = np.column_stack(rotated(x, y, -turn))
    firsts = np.cumsum(mesh.corner_counts) - mesh.corner_counts
    lows = np.minimum.reduceat(corners, firsts)
    sizes = np.maximum.reduceat(corners, firsts) - lows
    levels = np.log2(sizes[:, 0].max() / sizes[:, 0]).round().astype(np.int64)
    if levels.max() > _MOST_LEVELS:
        return None
    largest = np.average(sizes * 2.0 ** levels[:, None], axis=0, weights=mesh.areas)
    exact_sizes = largest / 2.0 ** levels[:, None]
    root = lows[levels.argmin()]
    origin = root - largest * np.ceil((root - lows.min(axis=0)) / largest - _ROUNDING / 2 ** levels.max())
    places = ((lows - origin) / exact_sizes).round()
    centres = np.column_stack(rotated(*mesh.local_centres, -turn))
    errors = (
        (lows - origin) / exact_sizes - places,
        (centres - origin) / exact_sizes - places - 0.5,
        sizes / exact_sizes - 1,
        mesh.areas / sizes.prod(axis=1) - 1,
    )
    if not all(np.abs(error).max() < _ROUNDING for error in errors) or places.min() < 0:
        return None
    squares = Squares(levels, *places.astype(np.int64).T)
    order = np.argsort(squares.codes(int(levels.max())))
    ordered = squares[order]
    frame = Frame(mesh.frame.origin, mesh.frame.rotation + turn).moved_to(*origin)
    tree = QuadtreeMesh(tuple(largest.tolist()), ordered.levels, ordered.columns, ordered.rows, frame=frame)
    first, second = tree.at_ends(tree.levels)
    return (tree, order) if (np.abs(first - second) <= 1).all() else None


def _turn(mesh: PolygonMesh) -> float:
    """The mean direction of the sides, to within a right angle."""
    normals = mesh.side_normals @ [1, 1j]
    degrees = float(np.angle((normals**4).sum(), deg=True)) / 4
    return degrees if abs(degrees) > _UNTURNED else 0.0
