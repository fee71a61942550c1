"""From a boundary's pieces in plan to its nodes, at whatever level it has. NumPy alone, like the model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from orchestrator.model.packages.package import BoundaryPackage, Columns, Placement

if TYPE_CHECKING:
    from orchestrator.site import stresses


@dataclass(frozen=True, eq=False)
class Shift:
    """A value with bounds that a boundary's levels follow."""

    key: str
    pattern: np.ndarray  # the rise of each piece, when the value rises by one
    changes: tuple[float, float]  # of the value, from its start to its bounds

    @property
    def least_rise(self) -> np.ndarray:
        return np.outer(self.changes, self.pattern).min(axis=0)


@dataclass(frozen=True, eq=False)
class Seated:
    """Arrays have a value for each node. `sizes` are the pattern of the conductance."""

    nodes: np.ndarray
    levels: np.ndarray
    sizes: np.ndarray
    beds: np.ndarray | None
    strengths: np.ndarray | None

    def joined_by_node(self) -> "Seated":
        """Features that share a node add their conductances. Levels weighted by those give the same flow as before."""
        if self.strengths is None:
            return self
        nodes, index = np.unique(self.nodes, return_inverse=True)
        totals = np.bincount(index, self.sizes)

        def mean(values: np.ndarray) -> np.ndarray:
            return np.bincount(index, self.sizes * values) / totals

        beds = None if self.beds is None else mean(self.beds)
        strengths = totals / np.bincount(index, self.sizes / self.strengths)
        return Seated(nodes, mean(self.levels), totals, beds, strengths)


@dataclass(frozen=True, eq=False)
class Seat:
    """Arrays are (layer, piece), or have a value for each piece."""

    package: BoundaryPackage
    described: "stresses.Boundary"
    columns: Columns
    floors: np.ndarray  # the lowest level that each cell can hold
    nodes: np.ndarray
    levels: np.ndarray
    sizes: np.ndarray
    strengths: np.ndarray | None  # where features differ
    shifts: tuple[Shift, ...]

    def following(self, changes: Mapping[str, float]) -> Self:
        """With its levels moved by these changes of values."""
        rise = sum(shift.pattern * changes.get(shift.key, 0) for shift in self.shifts)
        lowest = self.columns.lowest_levels + rise
        first = self.columns.first_levels + rise
        columns = replace(self.columns, able=self.floors <= lowest, first_levels=first, lowest_levels=lowest)
        return replace(self, columns=columns, levels=self.levels + rise)

    def placement(self) -> Placement:
        return self.package.place(self.described, self.columns)

    def seated(self, held: np.ndarray) -> Seated:
        """In the nodes that are not `held` by a constant head."""
        placement = self.placement()
        layers, pieces = np.nonzero((placement.weights != 0) & ~np.isin(self.nodes, held))
        shares = placement.weights[layers, pieces] / placement.weights.sum(axis=0)[pieces]
        sizes = self.sizes[pieces] * shares
        strengths = None if self.strengths is None else self.strengths[pieces]
        return Seated(
            nodes=self.nodes[layers, pieces],
            levels=self.levels[pieces],
            sizes=sizes if strengths is None else sizes * strengths,
            beds=None if placement.beds is None else placement.beds[pieces],
            strengths=strengths,
        ).joined_by_node()
