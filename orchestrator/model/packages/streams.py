"""The routed streams of an existing model."""

from orchestrator.model.packages.package import CHANNEL_DEPTH, Package

PACKAGE = Package(kind="streams", budget_labels=("SFR", "STREAM LEAKAGE"), cuts_through=CHANNEL_DEPTH)
