"""A rotated, rectangular grid in plan. Rows count from the top, as in MODFLOW."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

Points = tuple[np.ndarray, np.ndarray]


def rotated(x: ArrayLike, y: ArrayLike, degrees: float) -> Points:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    x, y = np.asarray(x, float), np.asarray(y, float)
    return cos * x - sin * y, sin * x + cos * y


@dataclass(frozen=True, eq=False)
class Grid:
    """Local coordinates start at the lower left corner and run along the rows and up the columns."""

    widths: np.ndarray  # of the columns
    heights: np.ndarray  # of the rows
    origin: tuple[float, float] = (0.0, 0.0)
    rotation: float = 0.0

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.heights), len(self.widths)

    @cached_property
    def x_edges(self) -> np.ndarray:
        return np.r_[0.0, np.cumsum(self.widths)]

    @cached_property
    def y_edges(self) -> np.ndarray:
        """Descending, like the rows."""
        return np.r_[np.cumsum(self.heights[::-1])[::-1], 0.0]

    @cached_property
    def x_centres(self) -> np.ndarray:
        return self.x_edges[:-1] + self.widths / 2

    @cached_property
    def y_centres(self) -> np.ndarray:
        return self.y_edges[1:] + self.heights / 2

    @cached_property
    def areas(self) -> np.ndarray:
        return np.outer(self.heights, self.widths)

    @cached_property
    def centres(self) -> Points:
        """Map coordinates of every cell."""
        return self.to_map(*np.meshgrid(self.x_centres, self.y_centres))

    def to_map(self, x: ArrayLike, y: ArrayLike) -> Points:
        x, y = rotated(x, y, self.rotation)
        return x + self.origin[0], y + self.origin[1]

    def to_local(self, x: ArrayLike, y: ArrayLike) -> Points:
        return rotated(np.subtract(x, self.origin[0]), np.subtract(y, self.origin[1]), -self.rotation)

    def cell_at(self, x: ArrayLike, y: ArrayLike) -> Points:
        """Row and column at local coordinates; the nearest cell for a point outside."""
        nudge = 1e-6  # a point on an edge lands on the same side whatever the rounding
        rows = np.searchsorted(-self.y_edges, nudge - np.asarray(y), side="right") - 1
        columns = np.searchsorted(self.x_edges, np.asarray(x) + nudge, side="right") - 1
        return np.clip(rows, 0, self.shape[0] - 1), np.clip(columns, 0, self.shape[1] - 1)

    def covers(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return (x >= 0) & (x <= self.x_edges[-1]) & (y >= 0) & (y <= self.y_edges[0])

    def size_at(self, row: int, column: int) -> float:
        return float(max(self.heights[row], self.widths[column]))

    def neighbours(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rows, columns and bilinear weights, each (4, n), of the cell centres around local points."""
        across = np.interp(np.atleast_1d(x), self.x_centres, np.arange(self.shape[1]))
        down = np.interp(-np.atleast_1d(y), -self.y_centres, np.arange(self.shape[0]))
        u, v = across % 1, down % 1
        rows = np.array([np.floor(down)] * 2 + [np.ceil(down)] * 2, dtype=int)
        columns = np.array([np.floor(across), np.ceil(across)] * 2, dtype=int)
        return rows, columns, np.array([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v])

    def interpolate(self, values: np.ndarray, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Bilinear values at local points, from those of the four nearest cells that are not NaN."""
        rows, columns, weights = self.neighbours(x, y)
        near = values[rows, columns]
        weights = np.where(np.isnan(near), 0, weights + 1e-12)
        with np.errstate(invalid="ignore"):
            return (np.nan_to_num(near) * weights).sum(axis=0) / weights.sum(axis=0)
