"""The wells of an existing model. All the well cells in one column of the grid are one well."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from orchestrator.existing.source import Source
from orchestrator.model.packages import package_of
from orchestrator.model.packages.wells import WELLS

MOST_WELLS = 100  # more are usually a boundary of given flux, and each makes particle tracking slower
OTHERS = "other wells"


@dataclass(eq=False)
class FoundWell:
    cell: int  # a flat index into the model's plan
    rates: np.ndarray  # abstraction in each of the model's periods, in its units
    layers: set[int] = field(default_factory=set)
    labels: dict[str, None] = field(default_factory=dict)
    name: str = ""


def find_wells(source: Source) -> list[FoundWell]:
    """Every well that MODFLOW pumps, from the largest abstraction down, each with a name of its own."""
    found: dict[int, FoundWell] = {}
    held = _fixed_cells(source)
    for stress in (stress for stress in source.stresses if stress.kind == WELLS):
        for period, cells in enumerate(stress.periods):
            for index in np.flatnonzero((source.domain.flat[cells.nodes] > 0) & ~np.isin(cells.nodes, held[period])):
                layer, column = divmod(int(cells.nodes[index]), source.top.size)
                well = found.get(column) or found.setdefault(column, FoundWell(column, np.zeros(len(source.steps))))
                well.rates[period] -= cells.values[index]
                well.layers.add(layer)
                if cells.names is not None and (label := str(cells.names[index] or "").strip("'\" ")):
                    well.labels[label] = None
    wells = sorted(found.values(), key=lambda well: (-well.rates.max(), well.cell))
    counts = Counter(" + ".join(well.labels) for well in wells)
    for well in wells:
        label = " + ".join(well.labels)
        well.name = label if label and counts[label] == 1 else f"{label} {_cell_name(well.cell, source)}".strip()
    return wells


def ignored_wells(source: Source) -> list[str]:
    """The cells in which a well has a rate that MODFLOW ignores, since the cell is inactive or has a fixed head."""
    held, nodes = _fixed_cells(source), set[int]()
    for stress in (stress for stress in source.stresses if stress.kind == WELLS):
        for cells, fixed in zip(stress.periods, held, strict=True):
            lost = (source.domain.flat[cells.nodes] <= 0) | np.isin(cells.nodes, fixed)
            nodes.update(cells.nodes[lost & (cells.values != 0)].tolist())
    places = (divmod(node, source.top.size) for node in sorted(nodes))
    return [f"{_cell_name(column, source)} in layer {layer + 1}" for layer, column in places]


def _fixed_cells(source: Source) -> list[np.ndarray]:
    """For each period."""
    stresses = [stress for stress in source.stresses if package_of(stress.kind).holds_head]
    return [
        np.concatenate([np.zeros(0, int), *(stress.periods[period].nodes for stress in stresses)])
        for period in range(len(source.steps))
    ]


def _cell_name(column: int, source: Source) -> str:
    row, place = divmod(column, source.top.shape[1])
    return f"r{row + 1}c{place + 1}" if source.vertex_grid is None else f"cell {column + 1}"
