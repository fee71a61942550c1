"""Flows for tracking, as if each well acted from its own place and not from the centre of its cell.

A well shared between the cells around it by linear interpolation draws from the right place. What that changes is
added to the flows nearby, and then carried on to the well's own cell, so that every cell still balances.
"""

from dataclasses import dataclass, replace

import numpy as np

from orchestrator.model.model import Model, Well
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Step

_CENTRED = 0.9  # the weight of a well's own cell, from which it is left as it is
_RINGS = 5  # of cells, in which the change is felt
_WET = 0.01  # of the transmissivity in the well's cell; a cell with less takes no part


@dataclass(frozen=True, eq=False)
class _Block:
    """Cells around a well, and the connections between them."""

    cells: np.ndarray
    links: np.ndarray
    first: np.ndarray  # as places in `cells`
    second: np.ndarray
    shapes: np.ndarray  # width over length

    @classmethod
    def of(cls, model: Model, mask: np.ndarray) -> "_Block":
        connections = model.mesh.connections
        cells = np.flatnonzero(mask)
        links = np.flatnonzero(np.logical_and(*model.mesh.at_ends(mask)))
        first, second = np.searchsorted(cells, [connections.first[links], connections.second[links]])
        return cls(cells, links, first, second, connections.widths[links] / connections.lengths[links])

    def flows(self, transmissivity: np.ndarray, taken: np.ndarray) -> np.ndarray | None:
        """Through its connections, to supply what is taken from each cell. None if they cannot."""
        own = transmissivity[self.cells]
        conductances = self.shapes * np.minimum(own[self.first], own[self.second])
        incidence = np.zeros((len(self.links), len(self.cells)))
        incidence[np.arange(len(self.links)), self.first] = -1
        incidence[np.arange(len(self.links)), self.second] = 1
        matrix = incidence.T @ (conductances[:, None] * incidence)
        grounded = matrix + np.eye(len(matrix)) * 1e-12 * (matrix.max() or 1)
        flows = conductances * (incidence @ np.linalg.solve(grounded, taken[self.cells]))
        return flows if np.allclose(incidence.T @ flows, taken[self.cells], atol=1e-7) else None


class OffCentreWells:
    """Those in the `area`."""

    def __init__(self, model: Model, area: np.ndarray) -> None:
        self._model = model
        self._wells = []
        for well in (each for each in model.wells if area[each.cell]):
            cells, weights = model.mesh.weights([well.x], [well.y])
            shares = np.bincount(cells[:, 0], weights[:, 0], model.mesh.cell_count).clip(0)
            if shares[well.cell] < _CENTRED:
                near = shares > 0
                near[well.cell] = True
                far = near
                for _ in range(_RINGS):
                    far = model.mesh.grown(far)
                self._wells.append((well, shares[near], _Block.of(model, near), _Block.of(model, far)))

    def moved(self, step: Step) -> Step:
        if not self._wells:
            return step
        model = self._model
        transmissivity = np.nan_to_num(model.kh) * model.saturated_thickness(step.heads)
        for term in (each for each in step.terms if each.package.holds_head):
            transmissivity.flat[term.nodes] = 0
        lateral = step.lateral.copy()
        for well, shares, near, far in self._wells:
            for layer, rate in self._rates(step, well):
                usable = transmissivity[layer] * (transmissivity[layer] >= _WET * transmissivity[layer, well.cell])
                taken = np.zeros(model.mesh.cell_count)
                taken[near.cells] = shares * (usable[near.cells] > 0)
                taken[well.cell] -= taken.sum()
                spread, gathered = far.flows(usable, taken), near.flows(usable, -taken)
                if spread is not None and gathered is not None:
                    lateral[layer, far.links] += rate * spread
                    lateral[layer, near.links] += rate * gathered
        return replace(step, lateral=lateral)

    def _rates(self, step: Step, well: Well) -> list[tuple[int, float]]:
        """What it takes from each of its layers."""
        terms = [term for term in step.terms_of(WELLS) if term.name == well.name]
        return [pair for term in terms for pair in zip(self._model.layers_of(term.nodes), -term.rates, strict=True)]
