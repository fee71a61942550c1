"""Reading a layered result at observation points. NumPy alone, like the model."""

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.model.model import Model


class Probes:
    """Points with screens. `top` and `bottom` are levels; NaN means the highest cell that holds water."""

    def __init__(self, model: Model, x: ArrayLike, y: ArrayLike, top: ArrayLike, bottom: ArrayLike) -> None:
        self.model = model
        self.rows, self.columns, weights = model.grid.neighbours(*model.grid.to_local(x, y))
        self.weights = weights + 1e-12  # the neighbours stand in for a cell that is inactive or dry
        self.top, self.bottom = np.asarray(top, float), np.asarray(bottom, float)

    def read(self, values: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Bilinear between cell centres, and weighted by transmissivity along the screen.

        A screen that is dry, or outside the aquifer, reads the nearest layer with water. NaN if there is none.
        """
        at = (slice(None), self.rows, self.columns)
        tops, bottoms = self.model.wet_tops(heads, at[1:]), self.model.bottoms[at]
        wet = (tops > bottoms) & ~np.isnan(values[at])
        overlap = np.minimum(tops, np.nan_to_num(self.top, nan=1e9)) - np.maximum(
            bottoms, np.nan_to_num(self.bottom, nan=1e9)
        )
        nearest = np.arange(len(tops))[:, None, None] == np.where(wet, overlap, -np.inf).argmax(axis=0)
        shares = np.maximum(overlap, 0) * wet * self.model.kh[at]
        shares = np.where(shares.any(axis=0), shares, nearest & wet)
        weights = shares / np.maximum(shares.sum(axis=0), 1e-300) * self.weights
        with np.errstate(invalid="ignore"):
            return (weights * np.nan_to_num(values[at])).sum(axis=(0, 1)) / weights.sum(axis=(0, 1))
