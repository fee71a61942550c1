"""Surface water that gains or loses through its bed, and loses no faster once the head is below that."""

from typing import TYPE_CHECKING, cast

import numpy as np

from orchestrator.model.packages.package import CHANNEL_DEPTH, CLEARANCE, BoundaryPackage, Columns, Placement, Symbol

if TYPE_CHECKING:
    from orchestrator.site import stresses


class Rivers(BoundaryPackage):
    def place(self, described: "stresses.Boundary", columns: Columns) -> Placement:
        """In the highest layer that reaches down to the bed."""
        depth = cast("stresses.River", described).depth
        beds = np.minimum(columns.first_levels - depth, columns.lowest_levels)
        note = ""
        if not columns.confined[-1]:  # MODFLOW refuses a bed below the bottom of a convertible cell
            floor = columns.bottoms[-1] + CLEARANCE / 2
            if raised := np.count_nonzero((beds < floor) & columns.able.any(axis=0)):
                note = f"its bed was raised to the base of the aquifer in {raised:,} cells"
            beds = np.maximum(beds, floor)
        return Placement(columns.highest_reaching(beds) * 1.0, beds, note)

    def row_values(self, levels: np.ndarray, conductances: np.ndarray, beds: np.ndarray | None) -> list[np.ndarray]:
        assert beds is not None
        return [levels, conductances, beds]

    def greatest_supply(self, levels: np.ndarray, conductances: np.ndarray, beds: np.ndarray | None) -> float:
        return float(conductances @ (levels - beds))


PACKAGE = Rivers(
    kind="rivers",
    level_key="stage",
    file_type="RIV",
    budget_labels=("RIV", "RIVER LEAKAGE", "RIV-TO-MVR"),
    mf6_column="stage",
    mf2005_column="stage",
    cuts_through=CHANNEL_DEPTH,
    rank=30,
    symbol=Symbol("River", "blue"),
)
