"""A ditch, pipe or spring, which takes water out while the head is above it."""

from orchestrator.model.packages.package import CHANNEL_DEPTH, BoundaryPackage, Symbol

PACKAGE = BoundaryPackage(
    kind="drains",
    level_key="elevation",
    file_type="DRN",
    budget_labels=("DRN", "DRAINS", "DRN-TO-MVR", "DRAINS (DRT)"),
    mf6_column="elev",
    mf2005_column="elev",
    cuts_through=CHANNEL_DEPTH,
    supplies_water=False,
    rank=40,
    symbol=Symbol("Drain", "sky", width=1.3),
)
