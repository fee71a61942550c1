"""The other flow models of an existing simulation, as boundaries of the chosen one."""

from orchestrator.model.packages.package import Face, Package, Symbol

EXCHANGES = "exchanges"
PACKAGE = Package(
    kind=EXCHANGES,
    budget_labels=("FLOW-JA-FACE",),
    face=Face.OUTER_SIDE,
    cuts_through=0.0,
    symbol=Symbol("Other model", "green", dashed=True),
)
