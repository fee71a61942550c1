"""What a `Model` keeps of the existing model that it was read from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np

from orchestrator.existing.layout import Layout
from orchestrator.existing.numbering import CellNames
from orchestrator.existing.schedule import Schedule
from orchestrator.model.model import Model
from orchestrator.model.solution import Step


@dataclass(frozen=True, eq=False)
class Factor:
    """One of the site's values, what it multiplies, and in which of the model's own cells."""

    key: str
    target: str
    cells: np.ndarray


def product(factors: list[Factor], target: str, values: Mapping[str, float]) -> np.ndarray | None:
    """The multiplier of each cell; None if nothing changes."""
    changing = [factor for factor in factors if factor.target == target and values[factor.key] != 1]
    multipliers = [np.where(factor.cells, values[factor.key], 1.0) for factor in changing]
    return np.prod(multipliers, axis=0) if multipliers else None


@dataclass(frozen=True, eq=False)
class Native:
    path: Path
    model: str  # its name in a simulation
    listing: str  # the names of two files in the copy
    grid_file: str
    engine: str
    metres: float  # in the model's unit of length
    days: float  # in its unit of time
    layout: Layout
    schedule: Schedule
    start_heads: np.ndarray
    no_heads: tuple[float, ...]
    wettable: np.ndarray  # the cells that start dry, and that MODFLOW may wet: (its layer, cell)
    unread: frozenset[str]  # the kinds of which only the output tells
    cell_names: CellNames
    wells: dict[int, str]  # by flat index into the model's own plan
    names: dict[str, str]  # of the boundaries, by package
    factors: list[Factor]


@dataclass(frozen=True, eq=False, kw_only=True)
class ExistingModel(Model):
    is_existing: ClassVar[bool] = True

    native: Native

    def with_own_domain(self, domain: np.ndarray) -> Self:
        """`domain` is as in `Layout`."""
        layout = replace(self.native.layout, domain=domain)
        return replace(
            self,
            active=layout.solved | layout.passing,
            pass_through=layout.passing,
            domain=self.mesh.outline(layout.footprint),
            native=replace(self.native, layout=layout),
        )

    def with_even_leakage(self, step: Step) -> Step:
        """Between a node and the smaller ones above or below it, MODFLOW's flow alternates up and down."""
        layout = self.native.layout
        if not (layout.numbering and layout.numbering.is_divided):
            return step
        areas = self.mesh.areas
        downward = step.downward.copy()
        for flows, own in zip(downward, layout.layers, strict=True):
            for nodes in layout.numbering.nodes[own : own + 2]:
                _, wholes = np.unique(np.where(nodes >= 0, nodes, -1 - np.arange(len(nodes))), return_inverse=True)
                flows[:] = areas * (np.bincount(wholes, flows) / np.bincount(wholes, areas))[wholes]
        return replace(step, downward=downward)

    def for_other_values(self) -> Self:
        """Those may wet cells that stayed dry."""
        wettable = self.native.wettable
        return self.with_own_domain(np.where(wettable, 1, self.native.layout.domain)) if wettable.any() else self
