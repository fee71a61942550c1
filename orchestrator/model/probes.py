"""Reading a layered result at observation points. NumPy alone, like the model."""

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.mesh.mesh import STAND_IN_WEIGHT
from orchestrator.model.model import Model

_SKY = 1e9  # m: a screen up here is nearest to the highest cell that holds water


class Probes:
    """Points with screens. `top` and `bottom` are levels; NaN means the highest cell that holds water."""

    def __init__(self, model: Model, x: ArrayLike, y: ArrayLike, top: ArrayLike, bottom: ArrayLike) -> None:
        self.model = model
        self.cells, weights = model.mesh.weights(x, y)
        stranded = ~model.footprint[self.cells].any(axis=0)  # in a tip of the domain that holds no cell's centre
        if stranded.any():
            self.cells[:, stranded] = model.mesh.nearest_in(model.footprint, self.cells[0, stranded])
        self.weights = weights + STAND_IN_WEIGHT
        self.top = np.nan_to_num(np.asarray(top, float), nan=_SKY)
        self.bottom = np.nan_to_num(np.asarray(bottom, float), nan=_SKY)

    def read(self, values: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Linear between cell centres, and weighted by transmissivity along the screen.

        A screen that is dry, or outside the aquifer, reads the nearest layer with water. NaN if there is none.
        """
        around = values[:, self.cells]
        weights, _ = self._weights(around, heads)
        with np.errstate(invalid="ignore"):
            return (weights * np.nan_to_num(around)).sum(axis=(0, 1)) / weights.sum(axis=(0, 1))

    def slopes(self, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How the head that is read changes with the head and the ln K of each cell around: (layer, cell, point)."""
        model = self.model
        around = heads[:, self.cells]
        weights, lengths = self._weights(around, heads)
        around = np.nan_to_num(around)
        weights = _shares_of(weights, weights.sum(axis=(0, 1)))
        in_column = (_shares_of(weights, weights.sum(axis=0)) * around).sum(axis=0)
        by_ln_k = weights * (around - in_column) * (lengths > 0)
        # Where the water table cuts the screen, the wet length rises with the head.
        cut = (around < np.minimum(model.tops[:, self.cells], self.top)) & ~model.confined[:, None, None]
        return weights + cut * _shares_of(by_ln_k, lengths), by_ln_k

    def _weights(self, around: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of each cell around each point; and the wet length of the screen in it."""
        model = self.model
        tops = model.wet_tops(heads, self.cells)
        bottoms = model.bottoms[:, self.cells]
        wet = (tops > bottoms) & ~np.isnan(around)
        overlap = np.minimum(tops, self.top) - np.maximum(bottoms, self.bottom)
        nearest_layer = np.where(wet, overlap, -np.inf).argmax(axis=0)
        nearest = np.arange(model.layer_count)[:, None, None] == nearest_layer
        lengths = np.maximum(overlap, 0) * wet
        transmissivity = lengths * model.kh[:, self.cells]
        shares = np.where(transmissivity.any(axis=0), transmissivity, nearest & wet)
        return _shares_of(shares, shares.sum(axis=0)) * self.weights, lengths

    def floors(self) -> np.ndarray:
        """The base of the aquifer at each point."""
        bottoms = np.where(self.model.active[:, self.cells], self.model.bottoms[:, self.cells], np.inf)
        return bottoms.min(axis=(0, 1))


def _shares_of(parts: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """The parts are zero where their total is."""
    return parts / np.where(totals > 0, totals, 1)
