"""Laying a quadtree over a domain."""

from collections.abc import Sequence

import numpy as np
import shapely

from orchestrator.mesh.box import Box, Limit
from orchestrator.mesh.needs import Need
from orchestrator.mesh.quadtree import QuadtreeMesh
from orchestrator.mesh.squares import Squares, balanced

_ROUNDING = 1e-6  # of a halving, or of a cell


def quadtree_for(box: Box, domain: shapely.Geometry, needs: Sequence[Need], limit: Limit) -> QuadtreeMesh:
    """The cells that touch the domain, and meet the needs."""
    squares = squares_for(box, domain, needs, limit)
    for _ in range(limit.halvings):
        squares, _ = squares.split(np.ones(len(squares), bool))
    return _mesh(_touching(squares, box, _local(domain, box)), box)


def squares_for(box: Box, domain: shapely.Geometry, needs: Sequence[Need], limit: Limit) -> Squares:
    """Before the halvings. InputError if they would give too many cells."""
    local_domain = _local(domain, box)
    columns, rows = np.indices(box.counts).reshape(2, -1)
    roots = _touching(Squares(np.zeros_like(columns), columns, rows), box, local_domain)
    wanted = _wanted(box, needs)
    distinct = (len(np.unique(wanted[wanted.levels == level].codes(level))) for level in np.unique(wanted.levels))
    limit.enforce(max(distinct, default=0), len(roots), needs)  # before the work of building them
    squares = balanced(roots, wanted)
    inside = shapely.intersects_xy(local_domain, *_mesh(squares, box).local_centres)
    limit.enforce(inside.sum(), len(roots), needs)
    return squares


def _local(domain: shapely.Geometry, box: Box) -> shapely.Geometry:
    local_domain = box.frame.shape_to_local(domain)
    shapely.prepare(local_domain)
    return local_domain


def _mesh(squares: Squares, box: Box) -> QuadtreeMesh:
    return QuadtreeMesh(box.largest, squares.levels, squares.columns, squares.rows, frame=box.frame)


def _wanted(box: Box, needs: Sequence[Need]) -> Squares:
    points = box.local(np.concatenate([np.zeros((0, 2)), *(need.points for need in needs)]))
    sizes = np.concatenate([np.zeros(0), *(need.sizes for need in needs)])
    levels = np.ceil(np.log2(box.size / sizes) - _ROUNDING).clip(0).astype(np.int64)
    in_largest = points / box.largest
    on_edge_or_inside = (np.abs(in_largest - np.clip(in_largest, 0, box.counts)) <= _ROUNDING).all(axis=1)
    in_largest = np.clip(in_largest, 0, np.subtract(box.counts, _ROUNDING))
    columns, rows = (in_largest.T * 2**levels).astype(np.int64)
    return Squares(levels, columns, rows)[on_edge_or_inside]


def _touching(squares: Squares, box: Box, local_domain: shapely.Geometry) -> Squares:
    mesh = _mesh(squares, box)
    keep = shapely.intersects_xy(local_domain, *mesh.local_centres)
    doubtful = np.flatnonzero(~keep)
    keep[doubtful] = shapely.intersects(local_domain, mesh.local_polygons(doubtful))
    return squares[keep]
