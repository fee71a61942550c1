"""The lakes and reservoirs of an existing model."""

from orchestrator.model.packages.package import CHANNEL_DEPTH, Package

PACKAGE = Package(kind="lakes", budget_labels=("LAK", "LAKE SEEPAGE", "RESERV. LEAKAGE"), cuts_through=CHANNEL_DEPTH)
