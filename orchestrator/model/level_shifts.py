"""How a boundary's levels follow those of its values that have bounds."""

from collections.abc import Iterator

import numpy as np

from orchestrator.mesh.overlay import Pieces
from orchestrator.model.features import features_of
from orchestrator.model.reading import Reader
from orchestrator.model.seats import Shift
from orchestrator.site import stresses
from orchestrator.site.each import RowValue
from orchestrator.site.values import BelowSurface, Quantity


def level_shifts(key: str, described: stresses.Boundary, level_key: str, plan: Pieces, reader: Reader) -> list[Shift]:
    """For each piece. `key` is the boundary's, and `level_key` that of its level within it."""
    shifts = []
    for own_key, value, pattern in _level_values(described, level_key, plan):
        whole_key = value.shared_key if isinstance(value, RowValue) else f"{key}.{own_key}"
        bounded = value.shared_bounds if isinstance(value, RowValue) else value
        if isinstance(bounded, Quantity) and bounded.low is not None and bounded.high is not None:
            reader.scale(whole_key, bounded)
            shifts.append(Shift(whole_key, pattern, (bounded.low - bounded, bounded.high - bounded)))
    return shifts


def _level_values(
    described: stresses.Boundary, level_key: str, plan: Pieces
) -> Iterator[tuple[str, object, np.ndarray]]:
    """Each value that the levels are linear in, after its key, and with their rise for a metre of it."""
    everywhere = np.ones(len(plan.cells))
    level = getattr(described, level_key)
    yield "variation", getattr(described, "variation", None), everywhere
    yield level_key, level, everywhere
    if features_of(described):
        return
    if isinstance(level, BelowSurface):
        yield f"{level_key}.below_surface", level.below_surface, -everywhere
    if isinstance(level, list):
        places = np.linspace(0, 1, len(level))
        for index, own in enumerate(np.eye(len(level))):
            yield f"{level_key}[{index + 1}]", level[index], np.interp(plan.along, places, own)
