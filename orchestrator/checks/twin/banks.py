"""The course of each boundary: along the site's own line, or else through the centres of its shore cells."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree

from orchestrator.checks.twin.courses import Course, Spacing, in_pieces, middles_of, nearest, runs_of
from orchestrator.checks.twin.exchanges import Exchange, shore_of
from orchestrator.checks.twin.window import Window
from orchestrator.mesh.mesh import Mesh

_REACH = 1.5  # cells from the nearest of a boundary's own; further off, the site has left its line out
_LONE_CELL = 0.8  # of its size: a line sink acts as a well with a quarter of its length, and a cell as one of a fifth
_TO_THE_FACE = 0.49  # of a cell, from its centre
_TOUCHING = 0.501  # of the sum of two cells' extents


def courses_of(exchange: Exchange, window: Window, spacing: Spacing) -> Iterator[Course]:
    """In and around the window."""
    mesh = window.model.mesh
    around = window.region.buffer(_REACH * mesh.sizes[window.cells].max(), quad_segs=2)
    if exchange.line is None:
        yield from _through_cells(exchange, window, around, spacing)
        return
    centres = _centres(mesh, exchange.cells)
    near = exchange.line if around.covers(exchange.line) else exchange.line.intersection(around)
    for points in _in_pieces(shapely.get_parts(near), spacing):
        distances, owners = nearest(centres, middles_of(points))
        acts = (distances <= _REACH * mesh.sizes[exchange.cells[owners]]) & (exchange.conductances[owners] > 0)
        levels = _levels_along(points, owners, exchange.levels)
        per_metre = np.broadcast_to(exchange.per_metre, exchange.cells.shape)[owners]
        yield from Course(exchange.name, points, levels, per_metre).stretches(acts)


def _through_cells(exchange: Exchange, window: Window, around: shapely.Geometry, spacing: Spacing) -> Iterator[Course]:
    """Each cell's conductance is spread over the pieces that lie nearest to it."""
    mesh = window.model.mesh
    own = np.isin(np.arange(mesh.cell_count), exchange.cells)
    on_shore = shore_of(window.model, own)[exchange.cells] | np.isfinite(exchange.conductances)
    kept = np.flatnonzero(on_shore & shapely.contains_xy(around, *mesh.centres_of(exchange.cells)))
    if not len(kept):
        return
    centres = _centres(mesh, exchange.cells[kept])
    lines = _in_pieces(_linked(mesh, exchange.cells[kept]), spacing)
    owners = [nearest(centres, middles_of(points))[1] for points in lines]
    lengths = np.bincount(np.hstack(owners), np.hstack([np.abs(np.diff(points)) for points in lines]))
    for points, cells in zip(lines, owners, strict=True):
        levels = _levels_along(points, cells, exchange.levels[kept])
        yield Course(exchange.name, points, levels, exchange.conductances[kept][cells] / lengths[cells])


def _linked(mesh: Mesh, cells: np.ndarray) -> list[shapely.Geometry]:
    """The shortest lines that join the centres of cells that touch, carried on to the far side of the last cells."""
    centres = np.column_stack(mesh.local_centres)[cells]
    extents = np.column_stack(mesh.extents)[cells]
    first, second = KDTree(centres).query_pairs(2 * _TOUCHING * extents.max(), p=np.inf, output_type="ndarray").T
    apart = np.abs(centres[first] - centres[second])
    touch = (apart <= _TOUCHING * (extents[first] + extents[second])).all(axis=1)
    graph = sparse.coo_matrix((np.hypot(*apart[touch].T), (first[touch], second[touch])), (len(cells), len(cells)))
    first, second = minimum_spanning_tree(graph).nonzero()
    links = [np.stack([centres[first], centres[second]], axis=1)]
    neighbours = np.bincount(np.append(first, second), minlength=len(cells))
    for inner, outer in ((first, second), (second, first)):
        is_end = neighbours[outer] == 1
        ends = outer[is_end]
        onward = centres[ends] - centres[inner[is_end]]
        onward /= np.abs(onward / extents[ends]).max(axis=1, keepdims=True, initial=0)
        links.append(np.stack([centres[ends], centres[ends] + _TO_THE_FACE * onward], axis=1))
    lone = neighbours == 0
    half = _LONE_CELL / 2 * extents[lone] * np.eye(2)[extents[lone].argmax(axis=1)]
    links.append(np.stack([centres[lone] - half, centres[lone] + half], axis=1))
    merged = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(np.concatenate(links))))
    return list(shapely.get_parts(mesh.frame.shape_to_map(merged)))


def _in_pieces(lines: list[shapely.Geometry], spacing: Spacing) -> list[np.ndarray]:
    cut = [in_pieces(line, spacing) for line in lines if line.length]
    return [points for points in cut if len(points) > 1]


def _levels_along(points: np.ndarray, owners: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Of each piece. A cell's level holds in the middle of its stretch of the line."""
    distances = np.append(0, np.cumsum(np.abs(np.diff(points))))
    firsts, lasts = np.transpose(list(runs_of(owners)))
    return np.interp(middles_of(distances), (distances[firsts] + distances[lasts]) / 2, levels[owners[firsts]])


def _centres(mesh: Mesh, cells: np.ndarray) -> np.ndarray:
    x, y = mesh.centres_of(cells)
    return x + 1j * y
