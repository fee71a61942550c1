"""What a `Model` keeps of the existing model that it was read from."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.engines.existing.layout import Layout
from orchestrator.engines.existing.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Factor:
    """One of the site's values, what it multiplies, and in which of the model's own cells."""

    key: str
    target: str
    cells: np.ndarray


def product(factors: list[Factor], target: str, values: Mapping[str, float]) -> np.ndarray | None:
    """The multiplier of each cell; None if nothing changes."""
    parts = [np.where(f.cells, values[f.key], 1.0) for f in factors if f.target == target and values[f.key] != 1]
    return np.prod(parts, axis=0) if parts else None


@dataclass(frozen=True, eq=False)
class Native:
    path: Path
    engine: str
    metres: float  # in the model's unit of length
    days: float  # in its unit of time
    layout: Layout
    schedule: Schedule
    start_heads: np.ndarray
    no_heads: tuple[float, ...]
    wells: dict[int, str]  # by flat index into the model's own plan
    names: dict[str, str]  # of the boundaries, by package
    factors: list[Factor]
    irregular: str  # why solutions for a uniform aquifer do not apply, if they do not

    @property
    def cells(self) -> int:
        return int((self.layout.domain > 0).sum())

    @property
    def grid_text(self) -> str:
        (layers, rows, columns), grid = self.layout.domain.shape, self.layout.grid
        cells, stack = f"{self.cells:,} cells".replace(",", "\u202f"), f"{layers} layer{'s' * (layers > 1)}"
        if self.layout.sampling:
            return f"{cells} of a vertex grid: {stack} of {columns}"
        sizes = np.r_[grid.widths, grid.heights]
        span = " to ".join(dict.fromkeys(f"{size:.4g}" for size in (sizes.min(), sizes.max())))
        return f"{cells} of {span} m: {stack}, {rows} rows and {columns} columns"
