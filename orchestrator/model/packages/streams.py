"""The routed streams of an existing model."""

from orchestrator.model.packages.package import Package

PACKAGE = Package(kind="streams", budget_labels=("SFR", "STREAM LEAKAGE"))
