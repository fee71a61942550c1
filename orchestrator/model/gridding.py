"""Laying a grid over a domain."""

from collections.abc import Sequence

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.model.grid import Grid, rotated
from orchestrator.site.ground import GridDesign


def design_grid(
    design: GridDesign,
    domain: shapely.Geometry,
    wells: Sequence[tuple[float, float]],
    fixed_lines: Sequence[shapely.Geometry],
    layers: int,
) -> Grid:
    """The grid that covers the domain, refined around the wells."""
    rotation = tightest_rotation(domain) if design.rotation == "auto" else design.rotation
    anchor = shapely.get_coordinates(domain)[0]

    def turned(shape: shapely.Geometry) -> np.ndarray:
        points = shapely.get_coordinates(shape) - anchor
        return np.array(rotated(points[:, 0], points[:, 1], -rotation))

    outline = turned(domain)
    _refuse_if_large(np.prod(np.ceil(np.ptp(outline, axis=1) / design.cell_size - 1e-3)) * layers, design)
    lines = [turned(line) for lines in fixed_lines for line in shapely.get_parts(lines)]
    around = turned(shapely.MultiPoint(wells))
    edges = []
    for axis in (0, 1):
        ends = outline[axis].min(), outline[axis].max()
        straight = [_runs_along([outline], axis, end, design.cell_size) for end in ends]
        along = _refined(_even_edges(*ends, design.cell_size, straight), around[axis], design)
        # A fixed head holds at a cell's centre, so the outer cells are centred on a line along the grid's edge.
        if _runs_along(lines, axis, ends[0], design.cell_size):
            along = np.r_[ends[0] + np.array([-1, 1]) * (along[1] - ends[0]) / 2, along[1:]]
        if _runs_along(lines, axis, ends[1], design.cell_size):
            along = np.r_[along[:-1], ends[1] + np.array([-1, 1]) * (ends[1] - along[-2]) / 2]
        edges.append(along)
    _refuse_if_large((len(edges[0]) - 1) * (len(edges[1]) - 1) * layers, design)
    x, y = rotated(edges[0][0], edges[1][0], rotation)
    widths, heights = (np.diff(along).round(7) for along in edges)
    return Grid(widths, heights[::-1].copy(), (float(x + anchor[0]), float(y + anchor[1])), float(rotation))


def tightest_rotation(domain: shapely.Geometry) -> float:
    """The angle, between -45 and 45 degrees, of the smallest rectangle around the domain."""
    centred = shapely.transform(domain, lambda points: points - shapely.get_coordinates(domain)[0])
    side = np.diff(shapely.get_coordinates(shapely.oriented_envelope(centred))[:2], axis=0)[0]
    return round(float((np.degrees(np.arctan2(side[1], side[0])) + 45) % 90 - 45), 8)


def _runs_along(lines: Sequence[np.ndarray], axis: int, position: float, cell_size: float) -> bool:
    """Whether one of the lines follows this side of the bounding box for a cell or more."""
    for points in lines:
        on_side = np.abs(points[axis] - position) < 0.01 * cell_size
        if np.abs(np.diff(points[1 - axis]))[on_side[1:] & on_side[:-1]].sum() >= 0.99 * cell_size:
            return True
    return False


def _even_edges(low: float, high: float, size: float, straight: list[bool]) -> np.ndarray:
    """Cells of one size that start at a straight side. Between two straight sides the last takes the remainder."""
    if all(straight):
        return np.r_[low + size * np.arange(max(round((high - low) / size), 1)), high]
    count = max(int(np.ceil((high - low) / size - 1e-3)), 1)
    spare = count * size - (high - low)
    return low - spare * (0 if straight[0] else 1 if straight[1] else 0.5) + size * np.arange(count + 1)


def _refined(edges: np.ndarray, wells: np.ndarray, design: GridDesign) -> np.ndarray:
    """Halve the cells near wells, and then any cell that is more than twice its neighbour."""
    while design.refine and len(wells):
        sizes, middles = np.diff(edges), (edges[1:] + edges[:-1]) / 2
        gaps = np.abs(middles[:, None] - wells).min(axis=1) - sizes / 2
        near = (gaps < max(design.refine.within - 1e-6, 1e-6)) & (sizes > design.refine.cell_size * 1.001)
        steep = sizes > 2.001 * np.minimum(np.r_[np.inf, sizes[:-1]], np.r_[sizes[1:], np.inf])
        if not (near | steep).any():
            break
        edges = np.sort(np.r_[edges, middles[near | steep]])
        _refuse_if_large(len(edges), design)
    return edges


def _refuse_if_large(cells: float, design: GridDesign) -> None:
    if cells > design.max_cells:
        size = design.cell_size * np.sqrt(cells / design.max_cells)
        raise refuse(
            "grid.cell_size",
            f"gives at least {cells:,.0f} cells, and the limit is {design.max_cells:,}",
            f"Use cells of about {size * 1.05:.2g} m or more, refine less, or raise grid.max_cells.",
        )
