"""Several of the site's values in one field, each over its share of a cell. NumPy alone, like the model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Mixture:
    """The arrays have an entry for each pair of a cell and a value that it holds."""

    keys: tuple[str, ...]
    cells: np.ndarray
    members: np.ndarray  # indices into `keys`
    shares: np.ndarray  # of the cell
    geometric: bool  # then the shares are powers, and else weights

    def means(self, values: Mapping[str, float], cell_count: int) -> np.ndarray:
        """The mean in each cell. One that holds nothing gets the first value, since engines want it valid."""
        numbers = np.array([values[key] for key in self.keys])
        terms = np.log(numbers) if self.geometric else numbers
        means = np.full(cell_count, terms[0])
        means[self.cells] = np.bincount(self.cells, self.shares * terms[self.members], cell_count)[self.cells]
        return np.exp(means) if self.geometric else means

    def shares_of(self, key: str, cell_count: int) -> np.ndarray:
        own = self.members == self.keys.index(key)
        return np.bincount(self.cells[own], self.shares[own], cell_count)
