"""A known head some way off, behind a resistance."""

from typing import TYPE_CHECKING

import numpy as np

from orchestrator.model.packages.package import BoundaryPackage, Columns, Face, Placement, Symbol

if TYPE_CHECKING:
    from orchestrator.site import stresses


class GeneralHeads(BoundaryPackage):
    def place(self, described: "stresses.Boundary", columns: Columns) -> Placement:
        """A line cuts through the layers, which share its conductance by their saturated transmissivity."""
        if not columns.along_line:
            return super().place(described, columns)
        water_table = np.minimum(columns.tops, columns.lowest_levels)
        wet_tops = np.where(columns.confined[:, None], columns.tops, water_table)
        return Placement(columns.able * (wet_tops - columns.bottoms) * columns.kh)


PACKAGE = GeneralHeads(
    kind="general_heads",
    level_key="head",
    file_type="GHB",
    budget_labels=("GHB", "HEAD DEP BOUNDS", "GHB-TO-MVR"),
    mf6_column="bhead",
    mf2005_column="bhead",
    face=Face.OUTER_SIDE,
    cuts_through=0.0,
    rank=60,
    symbol=Symbol("General head", "green", dashed=True),
)
