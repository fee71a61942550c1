"""Evapotranspiration from the water table, in an existing model or added by an expert."""

from orchestrator.model.packages.package import Package

PACKAGE = Package(kind="evapotranspiration", budget_labels=("EVT", "EVTA", "ET", "ET SEGMENTS", "UZF-GWET", "GW ET"))
