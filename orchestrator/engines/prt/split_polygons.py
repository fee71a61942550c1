"""The tracking grid of any mesh, as polygons. The cell of a well is cut into rings around it."""

from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.engines.particles.starts import EDGE, Starts
from orchestrator.engines.particles.tracking_grid import FILM, TrackingGrid
from orchestrator.engines.prt.pieces import awkward_cells, pieces_of
from orchestrator.mesh.infill import Infill
from orchestrator.mesh.polygons import PolygonMesh, as_polygons
from orchestrator.model.model import Model
from orchestrator.model.packages.package import Face
from orchestrator.model.solution import Step, inflows_at, vertical_flows


@dataclass(frozen=True, eq=False)
class Flows:
    """One step on the tracking grid."""

    outflows: np.ndarray  # (layer, side)
    downward: np.ndarray  # through the top of each layer, and last through the bottom of the lowest
    pore_depths: np.ndarray  # (layer, cell); NaN where there is no head


class SplitPolygons(TrackingGrid):
    """It holds the `wanted` cells of the model's plan, and those around them. A start's x and y are local ones."""

    mesh: PolygonMesh

    def __init__(self, model: Model, wanted: np.ndarray) -> None:
        self.model = model
        self._plan = as_polygons(model.mesh)
        held = model.mesh.surrounded(wanted) & model.footprint
        self.mesh, self.parents, self.well_cells = self._split(held)
        self.shape = (model.layer_count, 1, self.mesh.cell_count)
        self._infill = Infill(self.mesh, self.parents)
        self._outline, self._plan_sides = self._sides_of_parents()
        self._to_outline = self._plan.side_maps(model.mesh)[0][:, self._plan_sides]

    def _split(self, held: np.ndarray) -> tuple[PolygonMesh, np.ndarray, dict[str, int]]:
        plan = self._plan
        wells = [well for well in self.model.wells if held[well.cell]]
        cut = awkward_cells(plan) & held
        cut[[well.cell for well in wells]] = True
        parents = np.flatnonzero(held & ~cut).tolist()
        polygons = plan.local_polygons(np.array(parents, int)).tolist()
        well_cells: dict[str, int] = {}
        for cell in np.flatnonzero(cut).tolist():
            own = [well for well in wells if well.cell == cell]
            places = [np.array(plan.frame.to_local(well.x, well.y)) for well in own]
            well_cells |= {well.name: len(polygons) + number for number, well in enumerate(own)}
            polygons += pieces_of(plan.local_polygons(cell), places)
            parents += [cell] * (len(polygons) - len(parents))
        centroids = shapely.get_coordinates(shapely.centroid(polygons))
        return PolygonMesh.of_polygons(np.array(polygons), centroids, plan.frame), np.array(parents), well_cells

    def _sides_of_parents(self) -> tuple[np.ndarray, np.ndarray]:
        """Its sides that lie on the outline of one of the model's cells, and the same among those of the plan."""
        sides = self.mesh.sides
        parents = self.parents[sides.cells]
        outline = np.flatnonzero((sides.across < 0) | (parents[sides.across] != parents))
        plan = self._plan
        held = np.flatnonzero(np.isin(plan.sides.cells, self.parents))
        # Both have the same cells and starting corners, and so sort alike.
        own_order = np.lexsort((*self.mesh.vertices[sides.starts[outline]].T, parents[outline]))
        plan_order = np.lexsort((*plan.vertices[plan.sides.starts[held]].T, plan.sides.cells[held]))
        return outline[own_order], held[plan_order]

    def flows(self, step: Step) -> Flows:
        model = self.model
        outflows = np.zeros((model.layer_count, len(self.mesh.sides.cells)))
        outflows[:, self._outline] = step.lateral @ self._to_outline - self._from_boundaries(step)
        from_wells = np.zeros((model.layer_count, self.mesh.cell_count))
        for name, cell in self.well_cells.items():
            from_wells[:, cell] = self.well_rates(step, name)
        downward = self.downward(step, vertical_flows(model, step))[:, 0]
        pore_depths = model.porosity * np.maximum(model.saturated_thickness(step.heads), FILM)
        pore_depths = np.where(np.isnan(step.heads), np.nan, pore_depths)[:, self.parents]
        return Flows(self._infill.completed(outflows, from_wells), downward, pore_depths)

    def _from_boundaries(self, step: Step) -> np.ndarray:
        """In through the sides of the model's cells that have no water beyond them."""
        sides = self._plan.sides
        cells = sides.cells[self._plan_sides]
        across = sides.across[self._plan_sides]
        is_open = (across < 0) | np.isnan(step.heads[:, sides.cells[across]])
        open_lengths = is_open * np.hypot(*self._plan.side_normals[self._plan_sides].T)
        totals = np.array([np.bincount(cells, own)[cells] for own in open_lengths])
        inflows = inflows_at(self.model, step, Face.OUTER_SIDE)[:, cells]
        return inflows * open_lengths / np.where(totals > 0, totals, 1)

    def into_wells(self, flows: Flows) -> dict[str, np.ndarray]:
        """Into each well's own cell, as (side, layer)."""
        return {name: -flows.outflows[:, self._sides_of(cell)].T for name, cell in self.well_cells.items()}

    def _sides_of(self, cell: int) -> slice:
        return slice(*np.searchsorted(self.mesh.sides.cells, [cell, cell + 1]))

    def at_points(self, x: np.ndarray, y: np.ndarray, layers: np.ndarray, heights: np.ndarray) -> Starts:
        points = np.column_stack(self.mesh.frame.to_local(x, y))
        return self.in_cells(self.nodes_at(layers, self.mesh.locate(x, y)), points, heights)

    def beside_well(self, name: str, layer: int, side: int, along: np.ndarray, up: np.ndarray) -> Starts:
        sides = self.mesh.sides
        own = self._sides_of(self.well_cells[name]).start + side
        start, end = self.mesh.vertices[[sides.starts[own], sides.ends[own]]]
        nodes = np.full(len(along), self.nodes_at(layer, sides.cells[sides.across[own]]))
        return self.in_cells(nodes, start + along[:, None] * (end - start), up)

    def in_cells(self, nodes: np.ndarray, local_points: np.ndarray, heights: np.ndarray) -> Starts:
        """For points in these nodes or on their faces."""
        inward = self.mesh.centroids[nodes % self.mesh.cell_count] - local_points
        return Starts(nodes, np.column_stack([local_points + EDGE * inward, np.clip(heights, EDGE, 1 - EDGE)]))
