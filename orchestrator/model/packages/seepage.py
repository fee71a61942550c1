"""Groundwater that leaves at the surface: by a drain on every cell, or through an existing model's unsaturated zone."""

from orchestrator.model.packages.package import BoundaryPackage

SEEPAGE = "seepage"
PACKAGE = BoundaryPackage(
    kind=SEEPAGE,
    level_key="surface",
    file_type="DRN",
    budget_labels=("UZF-GWD", "UZF-GWD TO-MVR", "SURFACE LEAKAGE"),
    mf6_column="elev",
    mf2005_column="elev",
    supplies_water=False,
    is_diffuse=True,
    rank=45,
)
