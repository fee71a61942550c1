"""Whether the grid can explain a miss. If it can, the miss warns and says which cells would mend it."""

from dataclasses import dataclass

from orchestrator.checks.check import Check, Criterion
from orchestrator.checks.resolution import smaller_cells
from orchestrator.model.model import Model
from orchestrator.wording import number

_CELLS_ACROSS = 5  # that resolve a length
_FINE_ENOUGH = (
    "The cells there are small enough, so the fault may be Esker's own: compare with --verify, and report it."
)


@dataclass(frozen=True)
class Span:
    """A length that the grid must resolve, and the size of the cells that it has for that."""

    length: float
    cell_size: float
    what: str  # completes "The cells are too large for ..."

    @property
    def cells_across(self) -> float:
        return self.length / self.cell_size


def judged(
    criterion: Criterion, figures: tuple[float, float, float], note: str, site: Model, spans: list[Span]
) -> Check:
    """`figures` are the grid's value, the elements', and the tolerance."""
    tightest = min(spans, key=lambda span: span.cells_across)
    if tightest.cells_across >= _CELLS_ACROSS:
        return criterion.compare(*figures, note, _FINE_ENOUGH)
    remedy = smaller_cells(site, min(tightest.length / _CELLS_ACROSS, tightest.cell_size / 2))
    advice = f"Cells of {number(tightest.cell_size, 2)} m are too large for {tightest.what}: {remedy}."
    return criterion.compare(*figures, note, advice, may_fail=False)
