"""The tracking grid of a quadtree: its cells are quartered again and again around each well."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from orchestrator.engines.modpath import vertex_files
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
from orchestrator.engines.modpath.quartering import Quartering
from orchestrator.mesh.quadtree import SIDES, QuadtreeMesh
from orchestrator.mesh.squares import Squares, balanced
from orchestrator.model.model import Model, Well
from orchestrator.model.packages.package import Face
from orchestrator.model.solution import Step, inflows_at, vertical_flows

_SMALLEST = 0.02  # m: MODPATH takes faces that lie within a tenth of a millimetre for one
_HALVINGS = (4, 8)  # of a well's cell, at least and at most
_WELL_SPACING = 3  # small cells, so that two wells' own never touch
_BLOCK = np.array([(across, up) for across in (-1, 0, 1) for up in (-1, 0, 1)])
_SIDE_FACES = np.array([LEFT, RIGHT, BACK, FRONT])


class SplitQuadtree(ModpathGrid):
    """It holds the `wanted` cells of the model's plan, and those around them."""

    mesh: QuadtreeMesh

    def __init__(self, model: Model, whole: QuadtreeMesh, wanted: np.ndarray) -> None:
        self.model = model
        self._whole = whole
        self._held = whole.surrounded(wanted) & model.footprint
        self._part = whole.subset(self._held)
        self.wells = [well for well in model.wells if self._held[well.cell]]
        own_squares = self._well_squares()
        self._well_points = whole.with_squares(own_squares).centres
        self.mesh = whole.with_squares(whole.squares[self._held])
        self._quarterings = self._quartered_around(own_squares)
        self.shape = (model.layer_count, 1, self.mesh.cell_count)
        self.parents = whole.locate(*self.mesh.centres)
        cells = self.mesh.locate(*self._well_points).tolist()
        self.well_cells = {well.name: cell for well, cell in zip(self.wells, cells, strict=True)}

    def _well_squares(self) -> Squares:
        """Each well's own cell. One that would touch another's moves along."""
        placed: dict[int, list[tuple[Well, int, int]]] = {}
        squares = []
        for well in self.wells:
            halvings = int(np.clip(np.log2(self._whole.sizes[well.cell] / _SMALLEST), *_HALVINGS))
            slots = 2**halvings
            level = self._whole.levels[well.cell] + halvings
            corner = slots * np.array([self._whole.columns[well.cell], self._whole.rows[well.cell]])
            place = np.array(self._whole.frame.to_local(well.x, well.y)) * 2**level / self._whole.largest
            across, up = np.clip(place - corner, 1, slots - 2).astype(int).tolist()
            free = np.arange(1, slots - 1)
            for other, other_across, other_up in placed.setdefault(well.cell, []):
                if abs(other_up - up) < _WELL_SPACING and share_a_layer(self.model, well, other):
                    free = free[np.abs(free - other_across) >= _WELL_SPACING]
            across = int(free[np.abs(free - across).argmin()]) if len(free) else across
            placed[well.cell].append((well, across, up))
            squares.append((level, corner[0] + across, corner[1] + up))
        return Squares(*np.array(squares, np.int64).reshape(-1, 3).T)

    def _quartered_around(self, own: Squares) -> list[Quartering]:
        """Refine the mesh until these squares exist, with neighbours of their own size."""
        blocks = Squares(
            np.repeat(own.levels, len(_BLOCK)),
            (own.columns[:, None] + _BLOCK[:, 0]).ravel(),
            (own.rows[:, None] + _BLOCK[:, 1]).ravel(),
        )
        final = self.mesh.with_squares(balanced(self.mesh.squares, blocks))
        quarterings = []
        while self.mesh.cell_count < final.cell_count:
            final_levels = final.levels[final.holders(*self.mesh.squares.corners(final.depth))]
            quarterings.append(Quartering(self.mesh, final_levels > self.mesh.levels))
            self.mesh = quarterings[-1].mesh
        return quarterings

    @cached_property
    def _links(self) -> vertex_files.Links:
        return vertex_files.Links(self.mesh, self.model.layer_count)

    def write(self, folder: Path, lengths: Sequence[float]) -> None:
        vertex_files.write_grid(folder, self, self.mesh, self._links, lengths)

    def beside(self, cell: int) -> list[int]:
        column, row = (corners[cell] for corners in self.mesh.squares.corners(self.mesh.depth))
        across, up = np.array(SIDES).T << (self.mesh.depth - self.mesh.levels[cell])
        return self.mesh.holders(column + across, row + up).tolist()

    def flows(self, step: Step) -> Flows:
        lateral = step.lateral[:, self._part.connections]
        outer = self._outer_inflows(step)
        rates = [self.well_rates(step, well.name) for well in self.wells]
        well_rates = np.reshape(rates, (len(self.wells), self.model.layer_count)).T
        for quartering in self._quarterings:
            lateral, outer = quartering.carried(lateral, outer, quartering.mesh.locate(*self._well_points), well_rates)
        downward = self.downward(step, vertical_flows(self.model, step))[:, 0]
        inflows = self._links.inflows(lateral, downward[1:-1])
        into_wells = {name: self._into(cell, lateral) for name, cell in self.well_cells.items()}
        return Flows({"FLOW-JA-FACE": inflows[None, None]}, self._listed(outer, downward[0], -downward[-1]), into_wells)

    def _outer_inflows(self, step: Step) -> np.ndarray:
        """As (layer, cell, side): from the cells that are left out, and from boundaries at the model's edge."""
        whole = self._whole
        cut = step.lateral * np.not_equal(*whole.at_ends(self._held))
        inflows = whole.on_sides(-cut, cut)
        from_boundaries = inflows_at(self.model, step, Face.OUTER_SIDE)
        layers, cells = np.nonzero(from_boundaries)
        open_shares = self._edge_shares[cells]
        shares = open_shares / open_shares.sum(axis=1, keepdims=True)
        inflows[layers, cells] += from_boundaries[layers, cells, None] * shares
        return inflows[:, self._held]

    @cached_property
    def _edge_shares(self) -> np.ndarray:
        """For each of the model's cells, the share of each side that has no active cell beyond it."""
        footprint = self.model.footprint
        shares = np.zeros((self._whole.cell_count, len(SIDES)))
        shares[footprint] = self._whole.with_squares(self._whole.squares[footprint]).open_shares
        return shares

    def _listed(self, outer: np.ndarray, from_above: np.ndarray, from_below: np.ndarray) -> list[Listed]:
        layers, cells, sides = np.nonzero(outer)
        tops = np.flatnonzero(from_above)
        bottoms = np.flatnonzero(from_below)
        lowest = self.model.layer_count - 1
        return [
            (self.nodes_at(layers, cells), outer[layers, cells, sides], _SIDE_FACES[sides]),
            (tops, from_above[tops], np.full(len(tops), TOP)),
            (self.nodes_at(lowest, bottoms), from_below[bottoms], np.full(len(bottoms), BOTTOM)),
        ]

    def _into(self, cell: int, lateral: np.ndarray) -> np.ndarray:
        neighbours = np.array(self.beside(cell))
        links = self.mesh.connection_between(np.minimum(neighbours, cell), np.maximum(neighbours, cell))
        return (lateral[:, links] * np.where(neighbours < cell, 1, -1)).T
