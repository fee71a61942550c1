"""The part of a model that MODPATH tracks in, with a small cell of its own for each well.

No well is then a weak sink: a particle either reaches it or passes by, and the shares of the particles equal the
shares of the water.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.mesh.mesh import Mesh
from orchestrator.model.model import Model, Well
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Step

Listed = tuple[np.ndarray, np.ndarray, np.ndarray]  # nodes, inflows and IFACE
# MODPATH ends a particle in a cell that has no way out, so still water sinks a little while it waits for a pump.
_STILL = 1e-6  # m³/d through a column
_DRIFT = 1e-9  # m/d
LEFT, RIGHT, FRONT, BACK, BOTTOM, TOP = range(1, 7)  # as IFACE


@dataclass(frozen=True, eq=False)
class Flows:
    """One step on a tracking grid. Sides are left, right, back and front."""

    between_cells: dict[str, np.ndarray]  # by their label in the budget file, as (layer, row, column)
    outer: list[Listed]  # through the faces that have no wet cell beyond them
    into_wells: dict[str, np.ndarray]  # into each well's own cell, as (side, layer)


class TrackingGrid(ABC):
    """Its own arrays have its `shape`: (layer, row, column), with a single row where the mesh has none."""

    model: Model
    mesh: Mesh
    shape: tuple[int, ...]
    parents: np.ndarray  # for each of its cells, the model's
    well_cells: dict[str, int]

    @abstractmethod
    def write(self, folder: Path, lengths: Sequence[float]) -> None:
        """The name, grid and porosity files. Each step is a period of its own, and the first is steady."""

    @abstractmethod
    def flows(self, step: Step) -> Flows: ...

    @abstractmethod
    def beside(self, cell: int) -> Sequence[int]:
        """The cell beyond each side of a well's own."""

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values of the model's cells on this grid."""
        return values.take(self.parents, axis=-1).reshape(*values.shape[:-1], *self.shape[1:])

    def shared(self, amounts: np.ndarray) -> np.ndarray:
        """Amounts in the model's cells, divided by area."""
        shares = self.mesh.areas / self.model.mesh.areas[self.parents]
        return self.spread(amounts) * shares.reshape(self.shape[1:])

    def downward(self, step: Step, flows: np.ndarray) -> np.ndarray:
        """From the model's flows through the top of each layer, and through its base.

        None leaves a pumping well's own cell. It would be a trickle, but MODPATH would keep particles waiting for it.
        """
        mesh = self.model.mesh
        still = self.model.footprint & (mesh.crossing_flow(step.lateral).sum(axis=0) < _STILL)
        shared = self.shared(flows + _DRIFT * mesh.areas * still)
        by_cell = shared.reshape(len(shared), -1)
        for name, cell in self.well_cells.items():
            layers = np.flatnonzero(self.well_rates(step, name) < 0)
            by_cell[layers, cell] = by_cell[layers, cell].clip(min=0)
            by_cell[layers + 1, cell] = by_cell[layers + 1, cell].clip(max=0)
        return by_cell.reshape(shared.shape)

    def nodes_at(self, layers: np.ndarray | int, cells: np.ndarray | int) -> np.ndarray:
        return np.asarray(layers) * self.mesh.cell_count + cells

    def model_nodes(self, nodes: np.ndarray) -> np.ndarray:
        layers, cells = np.divmod(nodes, self.mesh.cell_count)
        return self.model.nodes_at(layers, self.parents[cells])

    def well_rates(self, step: Step, name: str) -> np.ndarray:
        """The well's inflow to each layer."""
        rates = np.zeros(self.model.layer_count)
        for term in step.terms_of(WELLS):
            if term.name == name:
                np.add.at(rates, self.model.layers_of(term.nodes), term.rates)
        return rates


def share_a_layer(model: Model, one: Well, other: Well) -> bool:
    """Whether two wells would draw from the same small cell, if they stood in one place."""
    if one.cell != other.cell:
        return False
    tops = model.tops[:, one.cell]
    bottoms = model.bottoms[:, one.cell]
    screened = [(tops > well.screen[1]) & (bottoms < well.screen[0]) for well in (one, other)]
    return bool(np.logical_and(*screened).any())
