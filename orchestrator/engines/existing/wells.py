"""The wells of an existing model. All the well cells in one column of the grid are one well."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from orchestrator.engines.existing.source import Source

MOST_WELLS = 100  # more are usually a boundary of given flux, and each makes particle tracking slower
OTHERS = "other wells"


@dataclass(eq=False)
class FoundWell:
    column: int  # a flat index into the model's plan
    rates: np.ndarray  # abstraction in each of the model's periods, in its units
    layers: set[int] = field(default_factory=set)
    labels: dict[str, None] = field(default_factory=dict)
    name: str = ""


def find_wells(source: Source) -> list[FoundWell]:
    """Every well in an active cell, from the largest abstraction down, each with a name of its own."""
    found: dict[int, FoundWell] = {}
    for stress in (stress for stress in source.stresses if stress.kind == "wells"):
        for period, cells in enumerate(stress.periods):
            for index in np.flatnonzero(source.domain.flat[cells.nodes] > 0):
                layer, column = divmod(int(cells.nodes[index]), source.top.size)
                well = found.get(column) or found.setdefault(column, FoundWell(column, np.zeros(len(source.steps))))
                well.rates[period] -= cells.values[index]
                well.layers.add(layer)
                if cells.names is not None and (label := str(cells.names[index] or "").strip("'\" ")):
                    well.labels[label] = None
    wells = sorted(found.values(), key=lambda well: (-well.rates.max(), well.column))
    counts = Counter(" + ".join(well.labels) for well in wells)
    for well in wells:
        row, column = divmod(well.column, source.top.shape[1])
        cell = f"r{row + 1}c{column + 1}" if source.polygons is None else f"cell {column + 1}"
        label = " + ".join(well.labels)
        well.name = label if label and counts[label] == 1 else f"{label} {cell}".strip()
    return wells
