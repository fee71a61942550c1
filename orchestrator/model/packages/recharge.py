"""Water that reaches the water table from above."""

from orchestrator.model.packages.package import Package

RECHARGE = "recharge"
PACKAGE = Package(
    kind=RECHARGE,
    budget_labels=("RCH", "RCHA", "RECHARGE", "UZF-GWRCH", "UZF RECHARGE"),
    is_boundary=False,
    rank=10,
)
