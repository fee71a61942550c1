"""Flows carried over to a quadtree in which some cells are quartered, so that every quarter balances."""

import numpy as np
from scipy import sparse

from orchestrator.mesh.quadtree import SIDES, QuadtreeMesh

# The potential flow from one quarter to the next is this share of the difference between their inflows...
_OF_THE_PAIR = 3 / 8
# ...and this of the difference between those of the other two.
_OF_THE_OTHERS = 1 / 8
_LAST_QUARTER = 3  # in Z-order; a quarter and its opposite add up to this


class Quartering:
    """What a cell exchanges over its whole area is the same in all four quarters, and so moves nothing between them.

    Away from wells the field is then the one that MODPATH would have assumed in the whole cell.
    """

    def __init__(self, coarse: QuadtreeMesh, chosen: np.ndarray) -> None:
        squares, self._parents = coarse.squares.split(chosen)
        self.mesh = coarse.with_squares(squares)
        first_parents, second_parents = self.mesh.at_ends(self._parents)
        inner = first_parents == second_parents
        self._handed_down = self._between_parents(coarse, np.flatnonzero(~inner))
        self._evened = self._between_quarters(np.flatnonzero(inner))
        open_lengths = self.mesh.open_shares / np.where(chosen[self._parents], 2, 1)[:, None]
        whole_lengths = coarse.open_shares[self._parents]
        self._side_shares = open_lengths / np.where(whole_lengths > 0, whole_lengths, 1)

    def _between_parents(self, coarse: QuadtreeMesh, links: np.ndarray) -> sparse.csr_matrix:
        """From the flows of the coarse connections to those of their parts."""
        fine = self.mesh.connections
        wholes = coarse.connection_between(self._parents[fine.first[links]], self._parents[fine.second[links]])
        shares = fine.widths[links] / coarse.connections.widths[wholes]
        return sparse.csr_matrix((shares, (wholes, links)), (coarse.connection_count, self.mesh.connection_count))

    def _between_quarters(self, links: np.ndarray) -> sparse.csr_matrix:
        """From each cell's inflow to the flows within the parents."""
        first = self.mesh.connections.first[links]
        second = self.mesh.connections.second[links]
        eldest = np.searchsorted(self._parents, self._parents[first])
        beside_first = eldest + _LAST_QUARTER - (second - eldest)
        beside_second = eldest + _LAST_QUARTER - (first - eldest)
        cells = np.r_[first, second, beside_first, beside_second]
        weights = np.repeat([_OF_THE_PAIR, -_OF_THE_PAIR, _OF_THE_OTHERS, -_OF_THE_OTHERS], len(links))
        shape = (self.mesh.cell_count, self.mesh.connection_count)
        return sparse.csr_matrix((weights, (cells, np.tile(links, len(SIDES)))), shape)

    def carried(
        self, lateral: np.ndarray, outer: np.ndarray, well_cells: np.ndarray, well_rates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """`lateral` is (layer, connection), and `outer` the inflows (layer, cell, side) through open sides.

        `well_cells` are cells of the finer mesh, and `well_rates` their inflows (layer, well).
        """
        lateral = lateral @ self._handed_down
        outer = outer[:, self._parents] * self._side_shares
        inflows = self.mesh.gather(-lateral, lateral) + outer.sum(axis=-1)
        np.add.at(inflows.T, well_cells, well_rates.T)
        return lateral + inflows @ self._evened, outer
