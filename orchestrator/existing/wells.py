"""The wells of an existing model. All the well cells in one column of the grid are one well."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from orchestrator.existing.source import Cells, Source
from orchestrator.model.packages import package_of
from orchestrator.model.packages.wells import WELLS

MOST_WELLS = 100  # more are usually a boundary of given flux, and each makes particle tracking slower
OTHERS = "other wells"


@dataclass(eq=False)
class FoundWell:
    cell: int  # a flat index into the model's plan
    rates: np.ndarray  # abstraction in each of the model's periods, in its units
    layers: set[int] = field(default_factory=set)
    labels: dict[str, None] = field(default_factory=dict)  # the model's names for its cells, in order and once each
    name: str = ""


def find_wells(source: Source) -> list[FoundWell]:
    """Every well that MODFLOW pumps, from the largest abstraction down, each with a name of its own."""
    found: dict[int, FoundWell] = {}
    for period, cells, working in _well_cells(source):
        for index in np.flatnonzero(working).tolist():
            layer, cell = divmod(int(cells.nodes[index]), source.top.size)
            if cell not in found:
                found[cell] = FoundWell(cell, rates=np.zeros(len(source.steps)))
            well = found[cell]
            well.rates[period] -= cells.values[index]
            well.layers.add(layer)
            if label := _label(cells, index):
                well.labels[label] = None
    wells = sorted(found.values(), key=lambda well: (-well.rates.max(), well.cell))
    _name(wells, source)
    return wells


def ignored_wells(source: Source) -> list[str]:
    """The cells in which a well has a rate that MODFLOW ignores, since the cell is inactive or has a constant head."""
    nodes: set[int] = set()
    for _, cells, working in _well_cells(source):
        ignored = ~working & (cells.values != 0)
        nodes.update(cells.nodes[ignored].tolist())
    return [source.cell_names.of_place(node) for node in sorted(nodes)]


def _well_cells(source: Source) -> Iterator[tuple[int, Cells, np.ndarray]]:
    """For each well package and period: the period, its cells, and which of them MODFLOW pumps."""
    constant_heads = _constant_head_nodes(source)
    for stress in source.stresses_of(WELLS):
        for period, cells in enumerate(stress.periods):
            active = source.domain.flat[cells.nodes] > 0
            yield period, cells, active & ~np.isin(cells.nodes, constant_heads[period])


def _constant_head_nodes(source: Source) -> list[np.ndarray]:
    """For each period."""
    stresses = [stress for stress in source.stresses if package_of(stress.kind).holds_head]
    by_period = []
    for period in range(len(source.steps)):
        nodes = [stress.periods[period].nodes for stress in stresses]
        by_period.append(np.concatenate([np.zeros(0, int), *nodes]))
    return by_period


def _label(cells: Cells, index: int) -> str:
    if cells.names is None:
        return ""
    return str(cells.names[index] or "").strip("'\" ")


def _name(wells: list[FoundWell], source: Source) -> None:
    """By the model's own names, with the cell where those are missing or shared."""
    labels = [" + ".join(well.labels) for well in wells]
    counts = Counter(labels)
    for well, label in zip(wells, labels, strict=True):
        if label and counts[label] == 1:
            well.name = label
        else:
            well.name = f"{label} {source.cell_names.of_column(min(well.layers), well.cell)}".strip()
