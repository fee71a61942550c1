"""Abstraction and injection. A well that the model has not placed is met at the top of its column."""

from orchestrator.model.packages.package import ListPackage

WELLS = "wells"
PACKAGE = ListPackage(
    kind=WELLS,
    file_type="WEL",
    budget_labels=("WEL", "WELLS", "WEL-TO-MVR", "MAW", "MNW", "MNW2"),
    mf6_column="q",
    mf2005_column="flux",
    is_boundary=False,
    rank=20,
)
