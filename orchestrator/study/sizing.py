"""How large a site's model is, before any engine runs."""

from dataclasses import dataclass

from orchestrator.model.model import Model

_LEAST_GIGABYTES = 0.35  # Python and its libraries
_GIGABYTES_A_CELL = 0.95e-6  # Esker and MODFLOW 6 together, as benchmarks/scale.py measures them


@dataclass(frozen=True)
class Size:
    grid: str  # its kind
    cells: int
    layers: int
    memory_gb: float  # for one run at a time

    @classmethod
    def of(cls, model: Model) -> "Size":
        memory = _LEAST_GIGABYTES + _GIGABYTES_A_CELL * model.active.size
        return cls(model.mesh.kind, model.solved_count, model.layer_count, round(memory, 1))
