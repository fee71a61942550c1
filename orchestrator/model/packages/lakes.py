"""The lakes and reservoirs of an existing model."""

from orchestrator.model.packages.package import Package

PACKAGE = Package(kind="lakes", budget_labels=("LAK", "LAKE SEEPAGE", "RESERV. LEAKAGE"))
