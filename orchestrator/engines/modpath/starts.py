"""Where particles start, as MODPATH wants it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.engines.modpath.tracking_grid import TrackingGrid
from orchestrator.mesh.quadtree import SIDES
from orchestrator.sequences import GOLDEN

_EDGE = 1e-6  # of a cell: a particle exactly on a face belongs to neither side


@dataclass(frozen=True)
class Starts:
    nodes: np.ndarray  # of the tracking grid
    within: np.ndarray  # (n, 3): the place in the cell, from 0 to 1 in x, y and z
    delays: np.ndarray | float = 0.0

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, keep: np.ndarray) -> "Starts":
        delays = np.broadcast_to(self.delays, len(self))
        return Starts(self.nodes[keep], self.within[keep], delays[keep])

    @classmethod
    def joined(cls, parts: Sequence["Starts"]) -> "Starts":
        nodes = np.concatenate([np.zeros(0, int), *(part.nodes for part in parts)])
        within = np.concatenate([np.zeros((0, 3)), *(part.within for part in parts)])
        delays = np.concatenate([np.zeros(0), *(np.broadcast_to(part.delays, len(part.nodes)) for part in parts)])
        return cls(nodes, within, delays)


def at_points(
    grid: TrackingGrid, x: np.ndarray, y: np.ndarray, layers: np.ndarray, heights: np.ndarray, delays: np.ndarray
) -> Starts:
    """For map points that the grid covers."""
    mesh = grid.mesh
    cells = mesh.locate(x, y)
    axes = zip(mesh.frame.to_local(x, y), mesh.local_centres, mesh.extents, strict=True)
    in_plan = [0.5 + (places - centres[cells]) / extents[cells] for places, centres, extents in axes]
    within = np.clip(np.column_stack([*in_plan, heights]), _EDGE, 1 - _EDGE)
    return Starts(grid.nodes_at(layers, cells), within, delays)


def around_well(
    grid: TrackingGrid, name: str, inward: np.ndarray, pumped: np.ndarray, count: int, turn: int = 0
) -> tuple[Starts, np.ndarray]:
    """About `count` particles on the faces of the well's cell, and the share of its water that each stands for.

    `inward` is the flow into that cell as (side, layer), and `pumped` what the well takes from each layer. Each
    `turn` gives other places.
    """
    neighbours = grid.beside(grid.well_cells[name])
    inflows = np.maximum(inward, 0)
    totals = inflows.sum(axis=0)
    flows = inflows / np.where(totals > 0, totals, 1) * np.maximum(pumped, 0)
    parts = []
    weights = [np.zeros(0)]
    for side, layer in zip(*np.nonzero(flows), strict=True):
        share = flows[side, layer] / flows.sum()
        number = int(np.ceil(share * count))
        parts.append(_on_face(grid, layer, neighbours[side], side, number, turn))
        weights.append(np.full(number, share / number))
    return Starts.joined(parts), np.concatenate(weights)


def _on_face(grid: TrackingGrid, layer: int, neighbour: int, side: int, number: int, turn: int) -> Starts:
    """Evenly over one side of a cell, just inside the neighbour there."""
    step_x, step_y = SIDES[side]
    shift = (0.5 + GOLDEN * (layer + turn)) % 1  # so that the layers' paths do not coincide in plan
    along = (np.arange(number) + shift) / number
    up = (0.5 + GOLDEN * np.arange(number) + np.sqrt(2) * turn) % 1
    across = np.full(number, 1 - _EDGE if step_x + step_y < 0 else _EDGE)
    within = np.column_stack([across, along, up] if step_x else [along, across, up])
    return Starts(np.full(number, grid.nodes_at(layer, neighbour)), within)
