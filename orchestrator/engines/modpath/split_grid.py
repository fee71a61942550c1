"""A window of a rectangular mesh in which each well has a small cell of its own.

No well is then a weak sink: a particle either reaches it or passes by, and the shares of the particles equal the
shares of the water.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orchestrator.engines.modpath.faces import Faces, face_flows
from orchestrator.mesh.rectangular import RectangularMesh, as_rectangular
from orchestrator.model.model import Model, Well
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Step

_MARGIN = 3  # rows and columns around the cells that are wanted
_SLOTS = 500  # a well's own cell is this many times narrower than the model's
# Cuts around it, in slots, which keep a zone round where it is smaller than the model's cell.
_GRADED_CUTS = (-130, -40, -8, 0, 1, 9, 41, 131)
_PLAIN_CUTS = (0, 1)
_WELL_SPACING = 20  # slots, so that two wells' cells never touch
_FEW_WELLS = 12  # more get plain cuts, since every cut runs through the whole window


@dataclass(frozen=True, eq=False)
class Axis:
    """The model's rows or columns in a window, cut at the wells."""

    edges: np.ndarray  # counted in the model's cells: 3.5 is the middle of the fourth

    @classmethod
    def cut(cls, window: slice, slots: np.ndarray) -> "Axis":
        """With cuts around the wells that stand in these slots."""
        offsets = _GRADED_CUTS if len(slots) <= _FEW_WELLS else _PLAIN_CUTS
        cell_starts = slots[:, None] // _SLOTS * _SLOTS
        cuts = np.clip(slots[:, None] + offsets, cell_starts, cell_starts + _SLOTS)
        whole_cells = np.arange(window.start, window.stop + 1) * _SLOTS
        return cls(np.union1d(whole_cells, cuts) / _SLOTS)

    @cached_property
    def parents(self) -> np.ndarray:
        return self.edges[:-1].astype(int)

    @cached_property
    def shares(self) -> np.ndarray:
        return np.diff(self.edges)

    def index_of(self, slot: int) -> int:
        return int(np.searchsorted(self.edges, slot / _SLOTS))

    def at_edges(self, flows: np.ndarray, axis: int) -> np.ndarray:
        """Face flows along this axis, linear within each of the model's cells as MODPATH takes them."""
        before = np.minimum(self.edges.astype(int), flows.shape[axis] - 2)
        onward = (self.edges - before).reshape([-1 if index == axis else 1 for index in range(flows.ndim)])
        return flows.take(before, axis) * (1 - onward) + flows.take(before + 1, axis) * onward


class SplitGrid:
    """It holds the `wanted` cells of the model's plan. Its own arrays are (layer, row, column)."""

    def __init__(self, model: Model, wanted: np.ndarray) -> None:
        self.model = model
        self.whole = as_rectangular(model.mesh)
        rows, columns = self.whole.box_around(wanted, _MARGIN)
        in_window = np.zeros(self.whole.shape, bool)
        in_window[rows, columns] = True
        self.wells = [well for well in model.wells if in_window.flat[well.cell]]
        slots = self._well_slots()
        self.rows = Axis.cut(rows, slots[:, 0])
        self.columns = Axis.cut(columns, slots[:, 1])
        self.well_cells = {
            well.name: (self.rows.index_of(down), self.columns.index_of(across))
            for well, (down, across) in zip(self.wells, slots, strict=True)
        }
        self.grid = RectangularMesh(
            self.whole.widths[self.columns.parents] * self.columns.shares,
            self.whole.heights[self.rows.parents] * self.rows.shares,
            frame=self.whole.frame.moved_to(self.whole.x_edges[columns.start], self.whole.y_edges[rows.stop]),
        )
        self.shape = (model.layer_count, *self.grid.shape)

    def _well_slots(self) -> np.ndarray:
        """Where each well stands, in slots down and across the whole mesh. One that would share a place moves along."""
        slots: list[tuple[int, int]] = []
        for well in self.wells:
            down, wanted = self._nearest_slots(well)
            placed = zip(self.wells, slots, strict=False)
            taken = {slot[1] for other, slot in placed if slot[0] == down and _share_a_layer(self.model, well, other)}
            cell_start = wanted // _SLOTS * _SLOTS
            possible = np.arange(cell_start + _WELL_SPACING, cell_start + _SLOTS, _WELL_SPACING)
            free = possible[~np.isin(possible, list(taken))]
            slots.append((down, free[np.abs(free - wanted).argmin()] if len(free) else wanted))
        return np.array(slots, int).reshape(-1, 2)

    def _nearest_slots(self, well: Well) -> tuple[int, int]:
        whole = self.whole
        row, column = whole.row_and_column(well.cell)
        x, y = whole.frame.to_local(well.x, well.y)
        down = (whole.y_edges[row] - y) / whole.heights[row]
        across = (x - whole.x_edges[column]) / whole.widths[column]
        nearest = _WELL_SPACING * np.round(np.array([down, across]) * _SLOTS / _WELL_SPACING)
        down, across = np.clip(nearest, _WELL_SPACING, _SLOTS - _WELL_SPACING)
        return int(row * _SLOTS + down), int(column * _SLOTS + across)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values of the model's cells on this grid."""
        return self._spread_rows(self.whole.in_rows(values))

    def shared(self, amounts: np.ndarray) -> np.ndarray:
        """Amounts in the model's cells, divided by area."""
        return self.spread(amounts) * np.outer(self.rows.shares, self.columns.shares)

    def _spread_rows(self, values: np.ndarray) -> np.ndarray:
        return values.take(self.rows.parents, -2).take(self.columns.parents, -1)

    def model_nodes(self, nodes: np.ndarray) -> np.ndarray:
        layer, row, column = np.unravel_index(nodes, self.shape)
        return self.model.nodes_at(layer, self.rows.parents[row] * self.whole.shape[1] + self.columns.parents[column])

    def well_rates(self, step: Step, name: str) -> np.ndarray:
        """The well's inflow to each layer."""
        rates = np.zeros(self.model.layer_count)
        for term in step.terms_of(WELLS):
            if term.name == name:
                np.add.at(rates, self.model.layers_of(term.nodes), term.rates)
        return rates

    def faces(self, step: Step) -> Faces:
        whole = face_flows(self.model, step)
        x = self.columns.at_edges(whole.x.take(self.rows.parents, 1), 2) * self.rows.shares[:, None]
        y = self.rows.at_edges(whole.y.take(self.columns.parents, 2), 1) * self.columns.shares
        for well in self.wells:
            parent_row, parent_column = self.whole.row_and_column(well.cell)
            top, bottom = np.searchsorted(self.rows.parents, [parent_row, parent_row + 1])
            left, right = np.searchsorted(self.columns.parents, [parent_column, parent_column + 1])
            parts = RectangularMesh(self.grid.widths[left:right], self.grid.heights[top:bottom])
            row, column = self.well_cells[well.name]
            unit_x, unit_y = _gathering(parts, (row - top) * (right - left) + column - left)
            rates = self.well_rates(step, well.name)[:, None, None]
            x[:, top:bottom, left + 1 : right] += rates * unit_x
            y[:, top + 1 : bottom, left:right] += rates * unit_y
        return Faces(x, y, self.shared(whole.z.reshape(len(whole.z), -1)))


def _share_a_layer(model: Model, one: Well, other: Well) -> bool:
    """Whether two wells would draw from the same small cell, if they stood in one place."""
    if one.cell != other.cell:
        return False
    tops = model.tops[:, one.cell]
    bottoms = model.bottoms[:, one.cell]
    screened = [(tops > well.screen[1]) & (bottoms < well.screen[0]) for well in (one, other)]
    return bool(np.logical_and(*screened).any())


def _gathering(parts: RectangularMesh, well_part: int) -> tuple[np.ndarray, np.ndarray]:
    """The flows between the parts of a cell that turn a unit source spread over it into one at a single part."""
    links = parts.connections
    conductances = links.widths / links.lengths
    matrix = np.diag(parts.gather(conductances, conductances))
    matrix[links.first, links.second] = -conductances
    matrix[links.second, links.first] = -conductances
    matrix[0, 0] += 1  # the potential is fixed only up to a constant
    source = -parts.areas / parts.areas.sum()
    source[well_part] += 1
    first, second = parts.at_ends(np.linalg.solve(matrix, source))
    return parts.by_direction(conductances * (first - second))
