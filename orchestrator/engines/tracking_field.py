"""A flow step rearranged so that MODPATH tracks it without ambiguity.

Every boundary flow is put on an outer face, and each well gets a small cell of its own. No sink is then weak: a
particle either reaches it or passes by, and the shares of the particles equal the shares of the water.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from orchestrator.engines.flows import Step, Term
from orchestrator.model.grid import Grid
from orchestrator.model.model import Model, Well

_SLOTS = 500  # a well's own cell is this many times narrower than the model's
# Cuts around it, which keep a zone round where it is smaller than the model's cell.
_GRADED = (-130, -40, -8, 0, 1, 9, 41, 131)
_STEP = 20  # wells stand this many slots apart or more, so that their cells never touch
_FEW_WELLS = 12  # every cut runs through the whole window


@dataclass(frozen=True)
class Faces:
    """Flows through every face, outer ones included: towards higher column, row and layer numbers."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray


def outer_sides(wet: np.ndarray) -> np.ndarray:
    """For each cell, whether its left, right, back and front face has no active neighbour."""
    padded = np.pad(wet, ((0, 0), (1, 1), (1, 1)))
    return ~np.array([padded[:, 1:-1, :-2], padded[:, 1:-1, 2:], padded[:, :-2, 1:-1], padded[:, 2:, 1:-1]])


def through_top(term: Term, model: Model, sides: np.ndarray) -> np.ndarray:
    """Which of the term's cells exchange their water through the top of the column."""
    if term.kind == "general_heads":
        return sides.reshape(4, -1)[:, term.nodes].sum(axis=0) == 0
    placed = term.kind == "wells" and any(well.name == term.name for well in model.wells)
    return np.full(len(term.nodes), not placed and term.kind not in ("fixed_heads", "storage"))


def face_flows(step: Step, model: Model) -> Faces:
    wet = ~np.isnan(step.heads)
    x = np.pad(step.right, ((0, 0), (0, 0), (1, 0)))
    y = np.pad(step.front, ((0, 0), (1, 0), (0, 0)))
    z = np.pad(step.lower, ((1, 0), (0, 0), (0, 0)))
    sides, vertical = outer_sides(wet), np.zeros(wet.shape)
    for term in step.terms:
        top = through_top(term, model, sides)
        np.add.at(vertical.reshape(-1), term.nodes[top], term.rates[top])
        if term.kind == "general_heads":
            layer, row, column = np.unravel_index(term.nodes[~top], wet.shape)
            open_ = sides[:, layer, row, column]
            left, right, back, front = term.rates[~top] * open_ / open_.sum(axis=0)
            np.add.at(x, (layer, row, column), left)
            np.add.at(x, (layer, row, column + 1), -right)
            np.add.at(y, (layer, row, column), back)
            np.add.at(y, (layer, row + 1, column), -front)
    carried = np.zeros(wet.shape[1:])
    for layer_ in reversed(range(len(wet))):
        carried = (carried + vertical[layer_]) * wet[layer_]
        z[layer_] += carried
    return Faces(x, y, z)


def upstream_window(model: Model, step: Step, wells: Sequence[str]) -> tuple[slice, slice]:
    """The rows and columns from which water can pass to these wells at all. MODPATH starts faster on fewer cells."""
    index = np.arange(model.top.size).reshape(model.grid.shape)
    root = index.size
    links = [(np.full(1, root), index[well.row, well.column, None]) for well in model.wells if well.name in wells]
    for flows, near, far in (
        (step.right[:, :, :-1], index[:, :-1], index[:, 1:]),
        (step.front[:, :-1], index[:-1], index[1:]),
    ):
        onward, back = (flows > 0).any(axis=0), (flows < 0).any(axis=0)
        links += [(far[onward], near[onward]), (near[back], far[back])]
    downstream, upstream = (np.concatenate(ends) for ends in zip(*links, strict=True))
    graph = sparse.csr_matrix((np.ones(len(upstream), np.int8), (downstream, upstream)), (root + 1, root + 1))
    rows, columns = np.unravel_index(breadth_first_order(graph, root, return_predecessors=False)[1:], index.shape)
    return padded_window(model, rows, columns)


def padded_window(model: Model, rows: np.ndarray, columns: np.ndarray) -> tuple[slice, slice]:
    return (
        slice(max(int(rows.min()) - 3, 0), min(int(rows.max()) + 4, model.shape[1])),
        slice(max(int(columns.min()) - 3, 0), min(int(columns.max()) + 4, model.shape[2])),
    )


@dataclass(frozen=True, eq=False)
class Axis:
    """The model's rows or columns in a window, cut at the wells."""

    edges: np.ndarray  # counted in the model's cells: 3.5 is the middle of the fourth

    @cached_property
    def parents(self) -> np.ndarray:
        return self.edges[:-1].astype(int)

    @cached_property
    def shares(self) -> np.ndarray:
        return np.diff(self.edges)

    def at_edges(self, flows: np.ndarray, axis: int) -> np.ndarray:
        """Face flows along this axis, linear within each of the model's cells as MODPATH takes them."""
        before = np.minimum(self.edges.astype(int), flows.shape[axis] - 2)
        weight = (self.edges - before).reshape([-1 if index == axis else 1 for index in range(3)])
        return flows.take(before, axis) * (1 - weight) + flows.take(before + 1, axis) * weight


class SplitGrid:
    """A window of the model's grid in which each well has a small cell."""

    def __init__(self, model: Model, window: tuple[slice, slice]) -> None:
        self.model, whole = model, model.grid
        self.wells = [
            well
            for well in model.wells
            if window[0].start <= well.row < window[0].stop and window[1].start <= well.column < window[1].stop
        ]
        slots = np.zeros((2, len(self.wells)))
        for index, well in enumerate(self.wells):
            x, y = whole.to_local(well.x, well.y)
            down = (whole.y_edges[well.row] - y) / whole.heights[well.row]
            across = (x - whole.x_edges[well.column]) / whole.widths[well.column]
            nearest = _STEP * np.round(np.array([down, across]) * _SLOTS / _STEP)
            slots[:, index] = np.array([well.row, well.column]) * _SLOTS + np.clip(nearest, _STEP, _SLOTS - _STEP)
        for index, well in enumerate(self.wells):
            rivals = [at for at, other in enumerate(self.wells[:index]) if _share_a_layer(model, well, other)]
            wanted, start = slots[1, index], well.column * _SLOTS
            taken = {slots[1, at] for at in rivals if slots[0, at] == slots[0, index]}
            free = set(range(start + _STEP, start + _SLOTS, _STEP)) - taken
            slots[1, index] = min(free, key=lambda slot: abs(slot - wanted), default=wanted)
        first = slots[..., None] // _SLOTS * _SLOTS
        cuts = np.clip(slots[..., None] + (_GRADED if len(self.wells) <= _FEW_WELLS else (0, 1)), first, first + _SLOTS)
        self.rows, self.columns = (
            Axis(np.unique(np.r_[np.arange(part.start, part.stop + 1) * _SLOTS, own.ravel()]) / _SLOTS)
            for part, own in zip(window, cuts, strict=True)
        )
        self.well_cells = {
            well.name: (int(np.searchsorted(self.rows.edges, row)), int(np.searchsorted(self.columns.edges, column)))
            for well, (row, column) in zip(self.wells, slots.T / _SLOTS, strict=True)
        }
        # Its origin is in the model's local coordinates, so `to_map` on it gives those.
        self.grid = Grid(
            whole.widths[self.columns.parents] * self.columns.shares,
            whole.heights[self.rows.parents] * self.rows.shares,
            (whole.x_edges[window[1].start], whole.y_edges[window[0].stop]),
        )
        self.shape = (model.shape[0], *self.grid.shape)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values of the model's cells on this grid."""
        return values.take(self.rows.parents, -2).take(self.columns.parents, -1)

    def shared(self, amounts: np.ndarray) -> np.ndarray:
        """Amounts in the model's cells, divided by area."""
        return self.spread(amounts) * np.outer(self.rows.shares, self.columns.shares)

    def parent_nodes(self, nodes: np.ndarray) -> np.ndarray:
        layer, row, column = np.unravel_index(nodes, self.shape)
        return np.ravel_multi_index((layer, self.rows.parents[row], self.columns.parents[column]), self.model.shape)

    def well_rates(self, step: Step, name: str) -> np.ndarray:
        """The well's inflow to each layer."""
        rates = np.zeros(self.shape[0])
        for term in step.terms:
            if term.kind == "wells" and term.name == name:
                np.add.at(rates, term.nodes // self.model.top.size, term.rates)
        return rates

    def faces(self, step: Step) -> Faces:
        whole, rows, columns = face_flows(step, self.model), self.rows, self.columns
        x = columns.at_edges(whole.x.take(rows.parents, 1), 2) * rows.shares[:, None]
        y = rows.at_edges(whole.y.take(columns.parents, 2), 1) * columns.shares
        for well in self.wells:
            (row, column), rates = self.well_cells[well.name], self.well_rates(step, well.name)[:, None, None]
            down, across = np.flatnonzero(rows.parents == well.row), np.flatnonzero(columns.parents == well.column)
            sizes = self.grid.heights[down], self.grid.widths[across]
            unit_x, unit_y = _gathering(*sizes, row - down[0], column - across[0])
            x[:, down[0] : down[-1] + 1, across[1] : across[-1] + 1] += rates * unit_x
            y[:, down[1] : down[-1] + 1, across[0] : across[-1] + 1] += rates * unit_y
        return Faces(x, y, self.shared(whole.z))


def _share_a_layer(model: Model, one: Well, other: Well) -> bool:
    """Whether two wells would draw from the same small cell, if they stood in one place."""
    if (one.row, one.column) != (other.row, other.column):
        return False
    tops, bottoms = model.tops[:, one.row, one.column], model.bottoms[:, one.row, one.column]
    return bool(np.all([(tops > well.screen[1]) & (bottoms < well.screen[0]) for well in (one, other)], axis=0).any())


def _gathering(heights: np.ndarray, widths: np.ndarray, row: int, column: int) -> tuple[np.ndarray, np.ndarray]:
    """The flows between the parts of a cell that turn a unit source spread over it into one at a single part."""
    index = np.arange(len(heights) * len(widths)).reshape(len(heights), len(widths))
    across = np.outer(heights, 2 / (widths[1:] + widths[:-1]))
    down = np.outer(2 / (heights[1:] + heights[:-1]), widths)
    matrix = np.zeros((index.size, index.size))
    matrix[index[:, :-1], index[:, 1:]], matrix[index[:-1], index[1:]] = -across, -down
    matrix += matrix.T
    matrix -= np.diag(matrix.sum(axis=1))
    source = -np.outer(heights, widths) / (heights.sum() * widths.sum())
    source[row, column] += 1
    matrix[0, 0] += 1  # the potential is fixed only up to a constant
    potential = np.linalg.solve(matrix, source.ravel()).reshape(index.shape)
    return -across * np.diff(potential, axis=1), -down * np.diff(potential, axis=0)
