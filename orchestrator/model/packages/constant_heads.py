"""A known head, in every layer that lies low enough to hold it."""

from typing import TYPE_CHECKING

import numpy as np

from orchestrator.model.packages.package import BoundaryPackage, Columns, Face, Placement, Symbol

if TYPE_CHECKING:
    from orchestrator.site import stresses


class ConstantHeads(BoundaryPackage):
    def place(self, described: "stresses.Boundary", columns: Columns) -> Placement:
        return Placement(columns.able * 1.0)

    def row_values(self, levels: np.ndarray, conductances: np.ndarray, beds: np.ndarray | None) -> list[np.ndarray]:
        return [levels]


PACKAGE = ConstantHeads(
    kind="fixed_heads",
    level_key="head",
    file_type="CHD",
    budget_labels=("CHD", "CONSTANT HEAD", "FLOW-JA-FACE-CHD"),
    mf6_column="head",
    mf2005_column="ehead",
    face=Face.INSIDE,
    holds_head=True,
    has_conductance=False,
    rank=50,
    symbol=Symbol("Constant head", "green", width=3),
)
