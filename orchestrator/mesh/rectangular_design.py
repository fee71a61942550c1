"""Laying a rectangular mesh over a domain."""

from collections.abc import Sequence

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.mesh.box import Box, Limit, tightest_rotation
from orchestrator.mesh.frame import Frame
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.needs import Need
from orchestrator.mesh.rectangular import RectangularMesh
from orchestrator.site.ground import Grid
from orchestrator.wording import number

_SLIVER = 1e-3  # of a cell: a domain that is longer by less gets no further cell
_ON_THE_SIDE = 0.01  # of a cell, from the side of the bounding box
_ROUNDING = 1e-6  # m
_SIZE_DIGITS = 7  # so that cells of one size are exactly equal
_SIZE_MARGIN = 1.05  # on the cell size that is suggested, since it is rounded
_FAR_FROM_WELLS = 1 / 8  # of the largest cell; a need for larger cells than this is relaxed


def stated_mesh(
    design: Grid,
    domain: shapely.Geometry,
    wells: Sequence[tuple[float, float]],
    constant_head_lines: Sequence[shapely.Geometry],
    layer_count: int,
) -> Mesh:
    """The mesh that covers the domain, refined around the wells."""
    assert design.cell_size
    rotation = tightest_rotation(domain) if design.rotation == "auto" else float(design.rotation)
    frame = Frame(tuple(shapely.get_coordinates(domain)[0]), rotation)

    def local(shape: shapely.Geometry) -> np.ndarray:
        return np.array(frame.to_local(*shapely.get_coordinates(shape).T))

    outline = local(domain)
    plain_counts = np.ceil(np.ptp(outline, axis=1) / design.cell_size - _SLIVER)
    _refuse_if_large(np.prod(plain_counts) * layer_count, design)
    lines = [local(line) for lines in constant_head_lines for line in shapely.get_parts(lines)]
    well_places = local(shapely.MultiPoint(wells))
    x_edges = _edges(0, outline, lines, well_places, design)
    y_edges = _edges(1, outline, lines, well_places, design)
    _refuse_if_large((len(x_edges) - 1) * (len(y_edges) - 1) * layer_count, design, len(wells))
    return _mesh(frame, x_edges, y_edges)


def graded_mesh(box: Box, needs: Sequence[Need], constant_head_lines: Sequence[shapely.Geometry], limit: Limit) -> Mesh:
    """The rows and columns that meet the needs. Each runs through the whole mesh, so the least pressing get half."""
    points = box.local(np.concatenate([np.zeros((0, 2)), *(need.points for need in needs)]))
    sizes = np.concatenate([np.zeros(0), *(need.sizes for need in needs)])
    sizes = np.where(sizes > _FAR_FROM_WELLS * box.size, 2 * sizes, sizes)
    edges = [_graded_edges(box, axis, points[:, axis], sizes) for axis in (0, 1)]
    limit.enforce((len(edges[0]) - 1) * (len(edges[1]) - 1), int(np.prod(box.counts)), needs)
    parts = [part for lines in constant_head_lines for part in shapely.get_parts(lines)]
    lines = [box.local(shapely.get_coordinates(part)).T for part in parts]
    for axis, own in enumerate(edges):
        halved = np.interp(np.arange((len(own) - 1) * 2**limit.halvings + 1) / 2**limit.halvings, range(len(own)), own)
        edges[axis] = _centred_on(lines, axis, halved, own[0], own[-1], box.size)
    return _mesh(box.frame, *edges)


def _graded_edges(box: Box, axis: int, places: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    edges = np.linspace(0, box.lengths[axis], box.counts[axis] + 1)
    while True:
        cells = np.clip(np.searchsorted(edges, places) - 1, 0, len(edges) - 2)
        wanted = np.full(len(edges) - 1, np.inf)
        np.minimum.at(wanted, cells, sizes)
        halved = (np.diff(edges) > wanted * (1 + _SLIVER)) | _steep(np.diff(edges))
        if not halved.any():
            return edges
        edges = np.sort(np.r_[edges, (edges[1:] + edges[:-1])[halved] / 2])


def _mesh(frame: Frame, x_edges: np.ndarray, y_edges: np.ndarray) -> Mesh:
    widths = np.diff(x_edges).round(_SIZE_DIGITS)
    heights = np.diff(y_edges).round(_SIZE_DIGITS)[::-1].copy()
    return RectangularMesh(widths, heights, frame=frame.moved_to(x_edges[0], y_edges[0]))


def _edges(axis: int, outline: np.ndarray, lines: Sequence[np.ndarray], wells: np.ndarray, design: Grid) -> np.ndarray:
    """The cells' edges along one local axis."""
    size = design.cell_size
    assert size
    low = outline[axis].min()
    high = outline[axis].max()
    straight_low = _runs_along([outline], axis, low, size)
    straight_high = _runs_along([outline], axis, high, size)
    edges = _refined(_even_edges(low, high, size, straight_low, straight_high), wells[axis], design)
    return _centred_on(lines, axis, edges, low, high, size)


def _centred_on(
    lines: Sequence[np.ndarray], axis: int, edges: np.ndarray, low: float, high: float, size: float
) -> np.ndarray:
    """A constant head holds at a cell's centre, so the outer cells are centred on a line along the mesh's edge."""
    if _runs_along(lines, axis, low, size):
        half = (edges[1] - low) / 2
        edges = np.r_[low - half, low + half, edges[1:]]
    if _runs_along(lines, axis, high, size):
        half = (high - edges[-2]) / 2
        edges = np.r_[edges[:-1], high - half, high + half]
    return edges


def _runs_along(lines: Sequence[np.ndarray], axis: int, position: float, cell_size: float) -> bool:
    """Whether one of the lines follows this side of the bounding box for a cell or more."""
    for points in lines:
        on_side = np.abs(points[axis] - position) < _ON_THE_SIDE * cell_size
        lengths = np.abs(np.diff(points[1 - axis]))
        if lengths[on_side[1:] & on_side[:-1]].sum() >= (1 - _ON_THE_SIDE) * cell_size:
            return True
    return False


def _even_edges(low: float, high: float, size: float, straight_low: bool, straight_high: bool) -> np.ndarray:
    """Cells of one size that start at a straight side. Between two straight sides the last takes the remainder."""
    if straight_low and straight_high:
        count = max(round((high - low) / size), 1)
        return np.r_[low + size * np.arange(count), high]
    count = max(int(np.ceil((high - low) / size - _SLIVER)), 1)
    spare = count * size - (high - low)
    if straight_low:
        start = low
    elif straight_high:
        start = low - spare
    else:
        start = low - spare / 2
    return start + size * np.arange(count + 1)


def _refined(edges: np.ndarray, wells: np.ndarray, design: Grid) -> np.ndarray:
    """Halve the cells near wells, and then any cell that is more than twice its neighbour."""
    while design.refine and len(wells):
        sizes = np.diff(edges)
        middles = (edges[1:] + edges[:-1]) / 2
        gaps = np.abs(middles[:, None] - wells).min(axis=1) - sizes / 2
        near = gaps < max(design.refine.within - _ROUNDING, _ROUNDING)
        coarse = sizes > design.refine.cell_size * (1 + _SLIVER)
        halved = (near & coarse) | _steep(sizes)
        if not halved.any():
            break
        edges = np.sort(np.r_[edges, middles[halved]])
        _refuse_if_large(len(edges), design)
    return edges


def _steep(sizes: np.ndarray) -> np.ndarray:
    """The cells that are more than twice their neighbour."""
    smaller_neighbour = np.minimum(np.r_[np.inf, sizes[:-1]], np.r_[sizes[1:], np.inf])
    return sizes > (2 + _SLIVER) * smaller_neighbour


def _refuse_if_large(cells: float, design: Grid, well_count: int = 0) -> None:
    """`well_count` is given where the cells would have been few enough without the refinement."""
    if cells <= design.max_cells:
        return
    assert design.cell_size
    message = f"gives at least {cells:,.0f} cells, and the limit is {design.max_cells:,}"
    if design.refine and well_count:
        message += f". It refines whole rows and columns through {well_count} well{'s' * (well_count > 1)}"
        remedy = "Name fewer in grid.refine.wells, or remove cell_size and refine, so that Esker designs the grid."
        raise refuse("grid.refine", message, remedy)
    size = design.cell_size * np.sqrt(cells / design.max_cells) * _SIZE_MARGIN
    remedy = f"Use cells of about {number(size, 2)} m or more, refine less, or raise grid.max_cells."
    raise refuse("grid.cell_size", message, remedy)
