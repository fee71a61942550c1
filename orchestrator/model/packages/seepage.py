"""Groundwater that leaves at the surface through an existing model's unsaturated zone."""

from orchestrator.model.packages.package import Package

PACKAGE = Package(kind="seepage", budget_labels=("UZF-GWD", "UZF-GWD TO-MVR", "SURFACE LEAKAGE"))
