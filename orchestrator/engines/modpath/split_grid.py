"""The tracking grid of a rectangular mesh: a window of it, cut along the rows and columns of each well.

It is written in MODFLOW-2005's formats. MODPATH refuses a MODFLOW 6 grid with uneven spacing, but takes any spacing in
this form, from any engine.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from orchestrator.engines.modpath.faces import Faces, face_flows
from orchestrator.engines.modpath.files import array_text, write_name_file
from orchestrator.engines.modpath.grid import (
    BACK,
    BOTTOM,
    FRONT,
    LEFT,
    RIGHT,
    TOP,
    Flows,
    Listed,
    ModpathGrid,
    share_a_layer,
)
from orchestrator.engines.output import NO_HEAD
from orchestrator.engines.text import write_text
from orchestrator.mesh.rectangular import RectangularMesh, as_rectangular
from orchestrator.model.model import Model, Well
from orchestrator.model.solution import Step

_MARGIN = 3  # rows and columns around the cells that are wanted
_SLOTS = 500  # a well's own cell is this many times narrower than the model's
# Cuts around it, in slots, which keep a zone round where it is smaller than the model's cell.
_GRADED_CUTS = (-130, -40, -8, 0, 1, 9, 41, 131)
_PLAIN_CUTS = (0, 1)
_WELL_SPACING = 20  # slots, so that two wells' cells never touch
_FEW_WELLS = 12  # more get plain cuts, since every cut runs through the whole window
_DAYS_AND_METRES = "4 2"
# For each axis of the arrays: the label of its flows, and the IFACE of a cell's near and far side.
_AXES = {2: ("FLOW RIGHT FACE", LEFT, RIGHT), 1: ("FLOW FRONT FACE", BACK, FRONT), 0: ("FLOW LOWER FACE", TOP, BOTTOM)}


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


class SplitGrid(ModpathGrid):
    """It holds the `wanted` cells of the model's plan."""

    mesh: RectangularMesh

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
        self.mesh = RectangularMesh(
            self.whole.widths[self.columns.parents] * self.columns.shares,
            self.whole.heights[self.rows.parents] * self.rows.shares,
            frame=self.whole.frame.moved_to(self.whole.x_edges[columns.start], self.whole.y_edges[rows.stop]),
        )
        self.shape = (model.layer_count, *self.mesh.shape)
        self.parents = (self.rows.parents[:, None] * self.whole.shape[1] + self.columns.parents).ravel()
        self.well_cells = {
            well.name: self.rows.index_of(down) * self.mesh.shape[1] + self.columns.index_of(across)
            for well, (down, across) in zip(self.wells, slots, strict=True)
        }

    def _well_slots(self) -> np.ndarray:
        """Where each well stands, in slots down and across the whole mesh. One that would share a place moves along."""
        slots: list[tuple[int, int]] = []
        for well in self.wells:
            down, wanted = self._nearest_slots(well)
            placed = zip(self.wells, slots, strict=False)
            taken = {slot[1] for other, slot in placed if slot[0] == down and share_a_layer(self.model, well, other)}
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

    def write(self, folder: Path, lengths: Sequence[float]) -> None:
        model = self.model
        write_name_file(folder, "DIS paths.dis")
        write_text(
            folder / "paths.dis",
            f"{' '.join(map(str, self.shape))} {len(lengths)} {_DAYS_AND_METRES}",
            " ".join("0" * model.layer_count),  # no confining beds
            array_text(self.mesh.widths, 12),
            array_text(self.mesh.heights, 12),
            array_text(self.spread(model.top)),
            array_text(self.spread(model.bottoms)),
            *(f"{days:.12g} 1 1 {'TR' if period else 'SS'}" for period, days in enumerate(lengths)),
        )
        write_text(
            folder / "paths.mpbas",
            f"{NO_HEAD} {NO_HEAD}",
            0,  # no default faces
            " ".join(str(int(not confined)) for confined in model.confined),
            array_text(self.spread(model.active).astype(int)),
            array_text(self.spread(model.porosity), 5),
        )

    def beside(self, cell: int) -> list[int]:
        _, columns = self.mesh.shape
        return [cell - 1, cell + 1, cell - columns, cell + columns]

    def flows(self, step: Step) -> Flows:
        faces = self._faces(step)
        wet = self.spread(~np.isnan(step.heads))
        between_cells = {}
        outer: list[Listed] = []
        for axis, flows in zip(_AXES, (faces.x, faces.y, faces.z), strict=True):
            label, _, _ = _AXES[axis]
            # Also beside inactive cells, where 7.2.001 drops IFACE flows.
            between_cells[label] = flows[(slice(None),) * axis + (slice(1, None),)]
            outer += _outer_flows(flows, axis, wet)
        return Flows(between_cells, outer, {name: self._into(cell, faces) for name, cell in self.well_cells.items()})

    def _into(self, cell: int, faces: Faces) -> np.ndarray:
        row, column = self.mesh.row_and_column(cell)
        left, right = faces.x[:, row, column : column + 2].T
        back, front = faces.y[:, row : row + 2, column].T
        return np.array([left, -right, back, -front])

    def _faces(self, step: Step) -> Faces:
        whole = face_flows(self.model, step)
        x = self.columns.at_edges(whole.x.take(self.rows.parents, 1), 2) * self.rows.shares[:, None]
        y = self.rows.at_edges(whole.y.take(self.columns.parents, 2), 1) * self.columns.shares
        for well in self.wells:
            parent_row, parent_column = self.whole.row_and_column(well.cell)
            top, bottom = np.searchsorted(self.rows.parents, [parent_row, parent_row + 1])
            left, right = np.searchsorted(self.columns.parents, [parent_column, parent_column + 1])
            parts = RectangularMesh(self.mesh.widths[left:right], self.mesh.heights[top:bottom])
            row, column = map(int, self.mesh.row_and_column(self.well_cells[well.name]))
            unit_x, unit_y = _gathering(parts, (row - top) * (right - left) + column - left)
            rates = self.well_rates(step, well.name)[:, None, None]
            x[:, top:bottom, left + 1 : right] += rates * unit_x
            y[:, top + 1 : bottom, left:right] += rates * unit_y
        return Faces(x, y, self.downward(step, whole.z.reshape(len(whole.z), -1)))


def _outer_flows(flows: np.ndarray, axis: int, wet: np.ndarray) -> Iterator[Listed]:
    """Through the faces on this axis that have no wet cell beyond them."""
    _, near_face, far_face = _AXES[axis]
    padded = np.pad(wet, 1)
    wet_before = np.roll(padded, 1, axis)[1:-1, 1:-1, 1:-1]
    wet_after = np.roll(padded, -1, axis)[1:-1, 1:-1, 1:-1]
    near_inflows = np.delete(flows, -1, axis) * (wet & ~wet_before)
    far_inflows = -np.delete(flows, 0, axis) * (wet & ~wet_after)
    for face, inflows in ((near_face, near_inflows), (far_face, far_inflows)):
        nodes = np.flatnonzero(inflows)
        yield nodes, inflows.flat[nodes], np.full(len(nodes), face)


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
