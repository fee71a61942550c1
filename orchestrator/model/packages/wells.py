"""Abstraction and injection. A well that the model has not placed acts on its whole cell."""

from orchestrator.model.packages.package import ListPackage

WELLS = "wells"
PACKAGE = ListPackage(
    kind=WELLS,
    file_type="WEL",
    budget_labels=("WEL", "WELLS", "WEL-TO-MVR", "MAW", "MNW", "MNW2"),
    mf6_column="q",
    mf2005_column="flux",
    cuts_through=0.0,
    is_boundary=False,
    rank=20,
)
