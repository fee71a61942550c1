"""Whether the grid can explain a miss. If it can, the miss warns and says which cells would mend it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from orchestrator.checks.check import Check, Criterion
from orchestrator.checks.resolution import smaller_cells
from orchestrator.model.model import Model
from orchestrator.wording import number

BOTH = "in the twin, on the grid against analytic elements."
_NOT_THE_GRID = "That is more than the cells there can explain, so do not use this result. Please report it as a fault."
_SAFETY = 0.5  # of the cell size at which an error in proportion to it would just pass


@dataclass(frozen=True)
class Slack:
    """How far a value may be off because the grid places something only to within its cell."""

    amount: float  # in the check's unit
    cell_size: float
    what: str  # completes "The cells are too large for ..."


def judged(
    criterion: Criterion,
    figures: tuple[float, float, float],
    note: str,
    site: Model,
    slacks: Callable[[], Sequence[Slack]],
) -> Check:
    """`figures` are the grid's value, the elements', and the tolerance. The slacks never turn a miss into a pass."""
    on_grid, expected, tolerance = figures
    miss = abs(on_grid - expected)
    causes = slacks() if miss > tolerance else ()
    if not causes or miss > tolerance + math.hypot(*(slack.amount for slack in causes)):
        return criterion.compare(*figures, note, _NOT_THE_GRID)
    main = max(causes, key=lambda slack: slack.amount)
    remedy = smaller_cells(site, main.cell_size * _SAFETY * tolerance / miss)
    advice = f"Cells of {number(main.cell_size, 2)} m are too large for {main.what}: {remedy}."
    return criterion.compare(*figures, note, advice, may_fail=False)
