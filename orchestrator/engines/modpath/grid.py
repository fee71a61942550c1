"""What MODPATH needs of a tracking grid, whose cells are rectangles."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.engines.particles.starts import EDGE, Starts
from orchestrator.engines.particles.tracking_grid import TrackingGrid
from orchestrator.mesh.quadtree import SIDES
from orchestrator.model.model import Model, Well
from orchestrator.model.solution import Step

Listed = tuple[np.ndarray, np.ndarray, np.ndarray]  # nodes, inflows and IFACE
LEFT, RIGHT, FRONT, BACK, BOTTOM, TOP = range(1, 7)  # as IFACE


@dataclass(frozen=True, eq=False)
class Flows:
    """One step on a tracking grid. Sides are left, right, back and front."""

    between_cells: dict[str, np.ndarray]  # by their label in the budget file, as (layer, row, column)
    outer: list[Listed]  # through the faces that have no wet cell beyond them
    into_wells: dict[str, np.ndarray]  # into each well's own cell, as (side, layer)


class ModpathGrid(TrackingGrid):
    """A start lies `within` its cell from 0 to 1, along x, y and z."""

    @abstractmethod
    def write(self, folder: Path, lengths: Sequence[float]) -> None:
        """The name, grid and porosity files. Each step is a period of its own, and the first is steady."""

    @abstractmethod
    def flows(self, step: Step) -> Flows: ...

    @abstractmethod
    def beside(self, cell: int) -> Sequence[int]:
        """The cell beyond each side of a well's own."""

    def at_points(self, x: np.ndarray, y: np.ndarray, layers: np.ndarray, heights: np.ndarray) -> Starts:
        mesh = self.mesh
        cells = mesh.locate(x, y)
        axes = zip(mesh.frame.to_local(x, y), mesh.local_centres, mesh.extents, strict=True)
        in_plan = [0.5 + (places - centres[cells]) / extents[cells] for places, centres, extents in axes]
        within = np.clip(np.column_stack([*in_plan, heights]), EDGE, 1 - EDGE)
        return Starts(self.nodes_at(layers, cells), within)

    def beside_well(self, name: str, layer: int, side: int, along: np.ndarray, up: np.ndarray) -> Starts:
        neighbour = self.beside(self.well_cells[name])[side]
        step_x, step_y = SIDES[side]
        across = np.full(len(along), 1 - EDGE if step_x + step_y < 0 else EDGE)
        within = np.column_stack([across, along, up] if step_x else [along, across, up])
        return Starts(np.full(len(along), self.nodes_at(layer, neighbour)), within)


def share_a_layer(model: Model, one: Well, other: Well) -> bool:
    """Whether two wells would draw from the same small cell, if they stood in one place."""
    if one.cell != other.cell:
        return False
    tops = model.tops[:, one.cell]
    bottoms = model.bottoms[:, one.cell]
    screened = [(tops > well.screen[1]) & (bottoms < well.screen[0]) for well in (one, other)]
    return bool(np.logical_and(*screened).any())
