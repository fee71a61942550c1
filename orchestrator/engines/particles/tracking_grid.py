"""The part of a model that particles are tracked in, with a small cell of its own for each well.

No well is then a weak sink: a particle either reaches it or passes by, and the shares of the particles equal the
shares of the water.
"""

from abc import ABC, abstractmethod

import numpy as np

from orchestrator.engines.particles.starts import Starts
from orchestrator.mesh.mesh import Mesh
from orchestrator.model.model import Model
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Step
from orchestrator.sequences import GOLDEN

FILM = 1e-4  # m of water in a dry cell, which recharge passes through at once
# A particle ends in a cell that has no way out, so still water sinks a little while it waits for a pump.
_STILL = 1e-6  # m³/d through a column
DRIFT = 1e-9  # m/d


class TrackingGrid(ABC):
    """Its own arrays have its `shape`: (layer, row, column), with a single row where the mesh has none."""

    model: Model
    mesh: Mesh
    shape: tuple[int, ...]
    parents: np.ndarray  # for each of its cells, the model's
    well_cells: dict[str, int]

    @abstractmethod
    def at_points(self, x: np.ndarray, y: np.ndarray, layers: np.ndarray, heights: np.ndarray) -> Starts:
        """For map points that the grid covers."""

    @abstractmethod
    def beside_well(self, name: str, layer: int, side: int, along: np.ndarray, up: np.ndarray) -> Starts:
        """Just outside the well's own cell, at these shares of the length and the height of one of its sides."""

    def around_well(
        self, name: str, inward: np.ndarray, pumped: np.ndarray, count: int, turn: int = 0
    ) -> tuple[Starts, np.ndarray]:
        """About `count` particles on the faces of the well's cell, and the share of its water that each stands for.

        `inward` is the flow into that cell as (side, layer), and `pumped` what the well takes from each layer. Each
        `turn` gives other places.
        """
        inflows = np.maximum(inward, 0)
        totals = inflows.sum(axis=0)
        flows = inflows / np.where(totals > 0, totals, 1) * np.maximum(pumped, 0)
        parts = []
        weights = [np.zeros(0)]
        for side, layer in zip(*np.nonzero(flows), strict=True):
            share = flows[side, layer] / flows.sum()
            number = int(np.ceil(share * count))
            shift = (0.5 + GOLDEN * (layer + turn)) % 1  # so that the layers' paths do not coincide in plan
            along = (np.arange(number) + shift) / number
            up = (0.5 + GOLDEN * np.arange(number) + np.sqrt(2) * turn) % 1
            parts.append(self.beside_well(name, layer, side, along, up))
            weights.append(np.full(number, share / number))
        return Starts.joined(parts), np.concatenate(weights)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values of the model's cells on this grid."""
        return values.take(self.parents, axis=-1).reshape(*values.shape[:-1], *self.shape[1:])

    def shared(self, amounts: np.ndarray) -> np.ndarray:
        """Amounts in the model's cells, divided by area."""
        shares = self.mesh.areas / self.model.mesh.areas[self.parents]
        return self.spread(amounts) * shares.reshape(self.shape[1:])

    def downward(self, step: Step, flows: np.ndarray) -> np.ndarray:
        """From the model's flows through the top of each layer, and through its base.

        None leaves a pumping well's own cell. It would be a trickle, but particles would be kept waiting for it.
        """
        mesh = self.model.mesh
        still = self.model.footprint & (mesh.crossing_flow(step.lateral).sum(axis=0) < _STILL)
        shared = self.shared(flows + DRIFT * mesh.areas * still)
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
