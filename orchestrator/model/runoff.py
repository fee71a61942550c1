"""Where water on the ground runs to."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from orchestrator.model.model import Model

_CLIMB = 1000  # m of a detour that water takes sooner than climb a metre, as it must to leave a hollow


def receiving_cells(model: Model, waters: np.ndarray) -> np.ndarray:
    """For each cell, the one among `waters` that it drains to by the shortest way downhill; negative if none."""
    links = model.mesh.connections
    usable = model.footprint[links.first] & model.footprint[links.second]
    lower = np.r_[links.first[usable], links.second[usable]]
    upper = np.r_[links.second[usable], links.first[usable]]
    costs = np.tile(links.lengths[usable], 2) + _CLIMB * np.maximum(model.top[lower] - model.top[upper], 0)
    uphill = sparse.csr_matrix((costs, (lower, upper)), (model.mesh.cell_count,) * 2)
    _, _, receiving = dijkstra(uphill, indices=np.unique(waters), min_only=True, return_predecessors=True)
    return receiving
