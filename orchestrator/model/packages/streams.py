"""Routed streams. Where they are not routed, as in the older engines and the analytic twin, they are rivers."""

from orchestrator.model.packages.package import CHANNEL_DEPTH, Symbol
from orchestrator.model.packages.rivers import Rivers

STREAMS = "streams"
PACKAGE = Rivers(
    kind=STREAMS,
    level_key="bed",
    file_type="RIV",
    budget_labels=("SFR", "STREAM LEAKAGE"),
    mf6_column="stage",
    mf2005_column="stage",
    cuts_through=CHANNEL_DEPTH,
    rank=35,
    symbol=Symbol("Stream", "blue", width=1.2),
)
