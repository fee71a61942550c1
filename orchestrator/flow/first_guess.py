"""A quick estimate of the steady heads, for the engines to start from."""

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.routing import Routing

_COARSE_CELLS = 6000
_ROUNDS = 12
_RELAXATION = 0.6  # after the first round
_SETTLED = 0.02  # m
_FILM = 0.1  # the least saturated thickness, m
_LEAST_TRANSMISSIVITY = 1e-12  # m²/d
_STIFF = 1e3  # the conductance of a constant head, over the highest transmissivity
_DRY_DRAIN = 1e-6  # of its conductance, which keeps the equations solvable
_DOMINANCE = 1 + 1e-12  # on the diagonal, likewise
_SMALL_STREAM = 0.05  # of the largest one's flow
_ROOM = 100  # m beyond the known levels, within which the heads are kept


def first_guess(model: Model) -> np.ndarray:
    """Heads in every cell, from Dupuit flow in a single layer of merged cells."""
    merged = _MergedModel(model)
    heads = np.maximum(merged.tops[0], merged.levels.mean())
    for round_ in range(_ROUNDS):
        change = merged.solved(heads) - heads
        heads = heads + change * (_RELAXATION if round_ else 1)
        if np.abs(change[merged.used]).max() < _SETTLED:
            break
    plan = merged.mesh.interpolate(np.where(merged.used, heads, np.nan), *model.mesh.centres)
    if not model.confined[-1]:
        plan = np.fmax(plan, model.bottoms[-1] + _FILM)
    return np.tile(np.where(model.footprint, plan, model.top), (model.layer_count, 1))


def _perennial(model: Model, routing: Routing) -> np.ndarray:
    """The reaches that are likely to have water to give. The others are taken for drains."""
    flows = routing.expected_flows(model.total_recharge)
    pumped = sum(max(well.rates[0], 0) for well in model.wells)
    return flows > max(min(pumped, flows.max() / 2), _SMALL_STREAM * flows.max())


class _MergedModel:
    def __init__(self, model: Model) -> None:
        self.model = model
        times = int(np.ceil(np.sqrt(model.footprint.sum() / _COARSE_CELLS)))
        self.mesh, self._holders = model.mesh.coarsened(times)
        self._areas = self._total(np.ones(model.mesh.cell_count))
        self.used = self._areas > 0
        self.tops = self._means(model.tops)
        self.bottoms = self._means(model.bottoms)
        self.kh = self._means(model.kh * model.active)
        self.inflow = self._total(model.recharge())
        for well in model.wells:
            self.inflow[self._holders[well.cell]] -= well.rates[0]

        boundaries = model.boundaries
        stiff = _STIFF * (self.kh * (self.tops - self.bottoms)).sum(axis=0).max()
        self.cells = self._holders[model.cells_of(np.concatenate([each.nodes for each in boundaries]))]
        self.levels = np.concatenate([each.levels + each.variation[0] for each in boundaries])
        self.supplying = np.concatenate([np.full(len(each.nodes), each.package.supplies_water) for each in boundaries])
        if model.routing is not None:
            is_reach = np.concatenate([np.full(len(each.nodes), each.kind == STREAMS) for each in boundaries])
            self.supplying[is_reach] = _perennial(model, model.routing)
        self.conductances = np.nan_to_num(np.concatenate(list(map(model.conductances, boundaries))), posinf=stiff)

    def _total(self, per_area: np.ndarray) -> np.ndarray:
        amounts = per_area * self.model.mesh.areas * self.model.footprint
        return np.bincount(self._holders, amounts, self.mesh.cell_count)

    def _means(self, layers: np.ndarray) -> np.ndarray:
        return np.array([self._total(layer) for layer in layers]) / np.where(self.used, self._areas, 1)

    def solved(self, heads: np.ndarray) -> np.ndarray:
        """The heads that follow from the transmissivities and the dry drains at these."""
        from scipy import sparse  # slow to load, and a forward run seldom gets here
        from scipy.sparse.linalg import spsolve

        count = self.mesh.cell_count
        pairs = (self.mesh.connections.first, self.mesh.connections.second)
        links = self._link_conductances(heads)
        dry = ~self.supplying & (heads[self.cells] < self.levels)
        leaks = self.conductances * np.where(dry, _DRY_DRAIN, 1)
        diagonal = self.mesh.gather(links, links) + np.bincount(self.cells, leaks, count) + ~self.used
        between = sparse.coo_matrix((links, pairs), (count, count))
        matrix = sparse.diags(diagonal * _DOMINANCE) - between - between.T
        sources = self.inflow + np.bincount(self.cells, leaks * self.levels, count)
        solved = spsolve(matrix.tocsc(), sources, "MMD_AT_PLUS_A")
        lowest = self.levels.min() - _ROOM if self.model.confined[-1] else self.bottoms[-1] + _FILM
        highest = max(self.tops[0].max(), self.levels.max()) + _ROOM
        return np.clip(np.nan_to_num(solved), lowest, highest)

    def _link_conductances(self, heads: np.ndarray) -> np.ndarray:
        water_table = np.maximum(heads, self.bottoms[-1] + _FILM)
        wet_tops = np.where(self.model.confined[:, None], self.tops, np.clip(water_table, self.bottoms, self.tops))
        transmissivity = np.maximum((self.kh * (wet_tops - self.bottoms)).sum(axis=0), _LEAST_TRANSMISSIVITY)
        first, second = self.mesh.at_ends(transmissivity * self.used)
        return np.sqrt(first * second) * self.mesh.connections.widths / self.mesh.connections.lengths
