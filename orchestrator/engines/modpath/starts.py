"""Where particles start, as MODPATH wants it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.engines.modpath.faces import Faces
from orchestrator.engines.modpath.split_grid import SplitGrid
from orchestrator.sequences import GOLDEN

_EDGE = 1e-6  # of a cell: a particle exactly on a face belongs to neither side
# For the left, right, back and front face of a cell: the steps to the row and column beyond it.
_BEYOND = ((0, -1), (0, 1), (-1, 0), (1, 0))


@dataclass(frozen=True)
class Starts:
    nodes: np.ndarray  # of the split grid
    within: np.ndarray  # (n, 3): the place in the cell, from 0 to 1 in x, y and z
    delays: np.ndarray | float = 0.0

    @classmethod
    def joined(cls, parts: Sequence["Starts"]) -> "Starts":
        """Of some that have no delay."""
        nodes = np.concatenate([np.zeros(0, int), *(part.nodes for part in parts)])
        return cls(nodes, np.concatenate([np.zeros((0, 3)), *(part.within for part in parts)]))


def at_points(
    split: SplitGrid, x: np.ndarray, y: np.ndarray, layers: np.ndarray, heights: np.ndarray, delays: np.ndarray
) -> Starts:
    """For map points that the split grid covers."""
    grid = split.grid
    local_x, local_y = grid.frame.to_local(x, y)
    rows, columns = grid.row_and_column_at(local_x, local_y)
    across = (local_x - grid.x_edges[columns]) / grid.widths[columns]
    along = (local_y - grid.y_edges[rows + 1]) / grid.heights[rows]
    within = np.clip(np.column_stack([across, along, heights]), _EDGE, 1 - _EDGE)
    return Starts(np.ravel_multi_index((layers, rows, columns), split.shape), within, delays)


def around_well(split: SplitGrid, faces: Faces, name: str, pumped: np.ndarray, count: int) -> tuple[Starts, np.ndarray]:
    """About `count` particles on the faces of the well's cell, and the share of its water that each stands for.

    `pumped` is what it takes from each layer.
    """
    row, column = split.well_cells[name]
    inward = [
        faces.x[:, row, column],
        -faces.x[:, row, column + 1],
        faces.y[:, row, column],
        -faces.y[:, row + 1, column],
    ]
    inflows = np.maximum(inward, 0)
    totals = inflows.sum(axis=0)
    flows = inflows / np.where(totals > 0, totals, 1) * np.maximum(pumped, 0)
    parts = []
    weights = [np.zeros(0)]
    for side, layer in zip(*np.nonzero(flows), strict=True):
        share = flows[side, layer] / flows.sum()
        number = int(np.ceil(share * count))
        parts.append(_on_face(split, (layer, row, column), side, number))
        weights.append(np.full(number, share / number))
    return Starts.joined(parts), np.concatenate(weights)


def _on_face(split: SplitGrid, cell: tuple[int, int, int], side: int, number: int) -> Starts:
    """Evenly over one face of the cell, just inside the neighbour."""
    layer, row, column = cell
    row_step, column_step = _BEYOND[side]
    shift = (0.5 + GOLDEN * layer) % 1  # so that the layers' paths do not coincide in plan
    along = (np.arange(number) + shift) / number
    up = (0.5 + GOLDEN * np.arange(number)) % 1
    at_high_end = column_step < 0 or row_step > 0  # of the neighbour's x or y; rows count against y
    across = np.full(number, 1 - _EDGE if at_high_end else _EDGE)
    within = np.column_stack([across, along, up] if column_step else [along, across, up])
    node = np.ravel_multi_index((layer, row + row_step, column + column_step), split.shape)
    return Starts(np.full(number, node), within)
