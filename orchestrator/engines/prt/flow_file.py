"""The budget file that PRT reads its flows from.

PRT is told that every layer is one metre of full pores, and each cell's flows are divided by its true depth of pore
water. Velocities are then right as the water table moves, and PRT's own rules for dry cells never apply.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from orchestrator.engines.mf6.budget_file import write_array, write_list
from orchestrator.engines.mf6.reader import CONNECTION_FLOWS
from orchestrator.engines.prt.split_polygons import Flows
from orchestrator.mesh.polygons import PolygonMesh

FLOW_FILE = "paths.cbc"
_TOP, _BOTTOM = -1, -2  # as IFLOWFACE; the sides count from 1
_LEAST_INFLOW = 1e-7  # through a side, as a share of the largest flow of its cell


class FlowFile:
    def __init__(self, mesh: PolygonMesh, layer_count: int) -> None:
        sides = mesh.sides
        nodes = np.arange(layer_count * mesh.cell_count).reshape(layer_count, -1)
        nowhere = np.full((1, mesh.cell_count), -1)
        beside = np.where(sides.across >= 0, nodes[:, sides.cells[sides.across]], -1)
        self._side_cells = sides.cells
        self._first_sides = np.cumsum(mesh.corner_counts) - mesh.corner_counts
        numbers = np.arange(len(sides.cells)) - self._first_sides[sides.cells] + 1
        # Every face of every node: the sides, then the tops, then the bottoms.
        self._nodes = _of_faces(nodes[:, sides.cells], nodes, nodes)
        self._beyond = _of_faces(beside, np.vstack([nowhere, nodes[:-1]]), np.vstack([nodes[1:], nowhere]))
        self._numbers = np.r_[np.tile(numbers, layer_count), np.repeat([_TOP, _BOTTOM], nodes.size)]
        self._joined = np.flatnonzero(self._beyond >= 0)
        # MODFLOW lists each node itself first, and then its neighbours in order.
        keys = self._nodes[self._joined] * (nodes.size + 1) + self._beyond[self._joined] + 1
        entries, places = np.unique(np.r_[keys, nodes.ravel() * (nodes.size + 1)], return_inverse=True)
        self._entry_count = len(entries)
        self._places = places[: len(keys)]

    def write(self, folder: Path, steps: Iterable[Flows]) -> None:
        none = np.zeros(0, int)
        with (folder / FLOW_FILE).open("wb") as file:
            for period, flows in enumerate(steps):
                depths = flows.pore_depths.ravel()
                inflows = _of_faces(self._never_parallel(-flows.outflows), flows.downward[:-1], -flows.downward[1:])
                inflows = np.nan_to_num(inflows / depths[self._nodes])
                is_outer = (self._beyond < 0) | np.isnan(depths[self._beyond])
                between = np.where(is_outer, 0, inflows)[self._joined]
                write_array(file, period, CONNECTION_FLOWS, np.bincount(self._places, between, self._entry_count))
                write_list(file, period, "DATA-SPDIS", none, none, qx=none, qy=none, qz=none)
                write_list(file, period, "DATA-SAT", none, none, sat=none)
                outer = np.flatnonzero(is_outer & (inflows != 0))
                write_list(file, period, "GHB", self._nodes[outer], inflows[outer], IFLOWFACE=self._numbers[outer])

    def _never_parallel(self, inflows: np.ndarray) -> np.ndarray:
        """PRT finds a particle's way out by its distance from a side, and fails if that does not change."""
        least = _LEAST_INFLOW * np.maximum.reduceat(np.abs(inflows), self._first_sides, axis=1)[:, self._side_cells]
        return np.where(np.abs(inflows) < least, least, inflows)


def _of_faces(sides: np.ndarray, tops: np.ndarray, bottoms: np.ndarray) -> np.ndarray:
    return np.r_[sides.ravel(), tops.ravel(), bottoms.ravel()]
