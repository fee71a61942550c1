"""Which of a model's own nodes lies in each place, where Esker's cells are not simply the model's in its order.

A quadtree's cells are put in Z-order. The nodes of DISU are stacked in layers on one plan, on which a large node may
cover several cells.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Numbering:
    """A place is a flat index into (layer, cell)."""

    nodes: np.ndarray  # (layer, cell); -1 where there is none
    homes: np.ndarray  # the place at the centre of each node
    shape: tuple[int, ...]  # of the model's own arrays

    @classmethod
    def reordered(cls, cells: np.ndarray, layer_count: int) -> "Numbering":
        nodes = np.arange(layer_count)[:, None] * len(cells) + cells
        return cls(nodes, np.argsort(nodes, axis=None), (layer_count, 1, len(cells)))

    @property
    def is_divided(self) -> bool:
        """Whether any node covers several cells."""
        return bool(np.count_nonzero(self.nodes >= 0) > len(self.homes))

    def spread(self, values: np.ndarray, otherwise: float = 0) -> np.ndarray:
        """The nodes' values as (layer, cell)."""
        return np.where(self.nodes >= 0, values.ravel()[self.nodes], otherwise).astype(values.dtype)

    def collected(self, values: np.ndarray) -> np.ndarray:
        return values.ravel()[self.homes].reshape(self.shape)

    def whole_nodes(self, mask: np.ndarray) -> np.ndarray:
        """With each node in it or not, as its centre is."""
        snapped = np.where(self.nodes >= 0, self.spread(self.collected(mask)), mask.reshape(self.nodes.shape))
        return snapped.reshape(mask.shape)

    def covered_by(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every place of these nodes, after the index of its node among them."""
        places, firsts = self._by_node
        counts = firsts[nodes + 1] - firsts[nodes]
        index = np.repeat(np.arange(len(nodes)), counts)
        ranks = np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
        return index, places[firsts[nodes[index]] + ranks]

    @cached_property
    def _by_node(self) -> tuple[np.ndarray, np.ndarray]:
        places = np.argsort(self.nodes, axis=None, kind="stable")
        return places, np.searchsorted(self.nodes.flat[places], np.arange(len(self.homes) + 1))


@dataclass(frozen=True, eq=False)
class CellNames:
    """What the model's owner calls a place."""

    cell_count: int
    columns: int | None = None  # None without rows
    numbering: Numbering | None = None
    by_node: bool = False

    def of_column(self, layer: int, cell: int) -> str:
        """`layer` counts only where the model has none."""
        if self.columns:
            row, column = divmod(cell, self.columns)
            return f"r{row + 1}c{column + 1}"
        return f"{'node' if self.by_node else 'cell'} {self.number(layer, cell)}"

    def number(self, layer: int, cell: int) -> int:
        """From 1: of the node on DISU, and else of the cell in plan."""
        node = int(self.numbering.nodes[layer, cell]) if self.numbering else cell
        return (node if self.by_node else node % self.cell_count) + 1

    def numbered(self, number: int) -> int | None:
        """The cell in plan; None if there is no such number."""
        homes = self.numbering.homes if self.numbering else np.arange(self.cell_count)
        count = len(homes) if self.by_node else self.cell_count
        return int(homes[number - 1]) % self.cell_count if number <= count else None

    def of_place(self, place: int) -> str:
        layer, cell = divmod(place, self.cell_count)
        return self.of_column(layer, cell) + ("" if self.by_node else f" in layer {layer + 1}")
