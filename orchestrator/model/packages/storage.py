"""Water that the aquifer releases as heads fall, compaction included."""

from orchestrator.model.packages.package import Face, Package

STORAGE = "storage"
_MF6_LABELS = ("STO-SS", "STO-SY", "CSUB-CGELASTIC", "CSUB-ELASTIC", "CSUB-INELASTIC", "CSUB-WATERCOMP")
_MF2005_LABELS = ("STORAGE", "INTERBED STORAGE", "INST. IB STORAGE", "DELAY IB STORAGE")
PACKAGE = Package(
    kind=STORAGE, budget_labels=_MF6_LABELS + _MF2005_LABELS, face=Face.INSIDE, is_boundary=False, rank=70
)
