"""A site's boundaries, cell by cell. What differs between their kinds is in packages/."""

from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.overlay import Pieces, centres_inside, chain, pieces
from orchestrator.model.model import Boundary, Model, Patch
from orchestrator.model.packages import PACKAGES
from orchestrator.model.packages.package import CLEARANCE, BoundaryPackage, Columns
from orchestrator.model.reading import Reader
from orchestrator.site import stresses
from orchestrator.site.values import BelowSurface, DataFile

_SURFACES = ("*.bottom", "*.thickness", "*.surface")


@dataclass(frozen=True)
class Outline:
    """A boundary on the map."""

    kind: str
    described: stresses.Boundary
    geometry: shapely.Geometry

    @property
    def key(self) -> str:
        return f"{self.kind}.{self.described.name}"

    @property
    def package(self) -> BoundaryPackage:
        package = PACKAGES[self.kind]
        assert isinstance(package, BoundaryPackage)
        return package

    @property
    def is_polygon(self) -> bool:
        return bool(shapely.get_dimensions(self.geometry) == 2)


def trace(outline: Outline, mesh: Mesh, domain: shapely.Geometry, active: np.ndarray) -> Pieces:
    """Its cells in plan. Those of a constant head may lie just outside the domain, and must then be made active."""
    held = outline.package.holds_head
    found = _held_cells(outline, mesh, active) if held else pieces(mesh, outline.geometry, active)
    if not len(found.cells):
        raise refuse("", "lies outside the domain", explain_miss(outline.geometry.bounds, domain.bounds))
    return found


def _held_cells(outline: Outline, mesh: Mesh, active: np.ndarray) -> Pieces:
    """A head holds at the cells' centres, and no water may slip between them."""
    along_edge = chain(mesh, outline.geometry.boundary if outline.is_polygon else outline.geometry)
    along_edge = along_edge[mesh.grown(active)[along_edge.cells]]
    if not outline.is_polygon:
        return along_edge
    inside = np.flatnonzero(centres_inside(mesh, outline.geometry) & active)
    beyond_domain = along_edge.cells[~active[along_edge.cells]]
    held = np.zeros(mesh.cell_count, bool)
    held[inside] = True
    held[beyond_domain] = True
    # Where the shore is the edge of the mesh too, there is no cell beyond it.
    on_rim = mesh.rim(np.ones(mesh.cell_count, bool))
    held[along_edge.cells] |= (on_rim & ~mesh.grown(held))[along_edge.cells]
    cells = np.flatnonzero(held)
    return Pieces(cells, np.ones(len(cells)), np.zeros(len(cells))) if len(cells) else along_edge


def place(outline: Outline, plan: Pieces, model: Model, surface: float | DataFile, reader: Reader) -> Boundary:
    """The boundary in its layers. `model` holds the constant heads that come before it."""
    level_key = f"{outline.key}.{outline.package.level_key}"
    levels, variation = _levels(outline, plan, level_key, model, surface, reader)
    columns = _columns(outline, plan.cells, levels, variation, model)
    if not columns.able.any():
        highest = columns.lowest_levels.max()
        base = columns.bottoms.min()
        message = f"is at most {highest:.2f} m, below the base of the aquifer there ({base:.2f} m or more)"
        raise refuse(level_key, message, "Give it as a level, not a depth, or deepen the aquifer.", _SURFACES)
    if dry := np.count_nonzero(~columns.able.any(axis=0)):
        reader.notes.append(
            f"{outline.key} lies below the base of the aquifer in {dry:,} cells, and was left out there."
        )
    placement = outline.package.place(outline.described, columns)
    if placement.note:
        reader.notes.append(f"{outline.key}: {placement.note}.")

    layers, places = np.nonzero(placement.weights)
    free = ~np.isin(model.nodes_at(layers, plan.cells[places]), held_nodes(model))
    if not free.any():
        raise refuse(outline.key, "lies wholly on another fixed head", "Remove one of them, or use smaller cells.")
    if not free.all():
        taken = len(np.unique(places[~free]))
        reader.notes.append(
            f"{outline.key} shares {taken:,} cell{'s' * (taken > 1)} with a fixed head, which holds there."
        )
    layers = layers[free]
    places = places[free]
    shares = placement.weights[layers, places] / placement.weights.sum(axis=0)[places]
    return Boundary(
        kind=outline.kind,
        name=outline.described.name,
        geometry=outline.geometry,
        nodes=model.nodes_at(layers, plan.cells[places]),
        levels=levels[places],
        variation=variation,
        conductance=_conductance(outline, plan.sizes[places] * shares, reader),
        beds=None if placement.beds is None else placement.beds[places],
    )


def held_nodes(model: Model) -> np.ndarray:
    """Every node that has a constant head."""
    held = [boundary.nodes for boundary in model.boundaries if boundary.package.holds_head]
    return np.concatenate([np.zeros(0, int), *held])


def _columns(outline: Outline, cells: np.ndarray, levels: np.ndarray, variation: np.ndarray, model: Model) -> Columns:
    lowest = levels + variation.min()
    bottoms = model.bottoms[:, cells]
    able = (bottoms + CLEARANCE <= lowest) | model.confined[:, None]
    if wanted_units := getattr(outline.described, "units", None):
        unit_of_layer = np.array(model.units)[model.layer_units]
        able &= np.isin(unit_of_layer, wanted_units)[:, None]
    return Columns(
        tops=model.tops[:, cells],
        bottoms=bottoms,
        kh=model.kh[:, cells],
        confined=model.confined,
        able=able,
        first_levels=levels + variation[0],
        lowest_levels=lowest,
        along_line=not outline.is_polygon,
    )


def _levels(
    outline: Outline, plan: Pieces, key: str, model: Model, surface: float | DataFile, reader: Reader
) -> tuple[np.ndarray, np.ndarray]:
    """The level in each cell, and what is added to it in each period."""
    level = getattr(outline.described, outline.package.level_key)
    variation = np.zeros(model.timeline.periods)
    if isinstance(level, list):
        if outline.geometry.geom_type != "LineString":
            remedy = "Give one level, a map or { below_surface = 1 }, or describe each branch on its own."
            raise refuse(key, "a list of levels needs one unbranched line", remedy)
        levels = np.interp(plan.along, np.linspace(0, 1, len(level)), level)
    elif isinstance(level, BelowSurface):
        levels = _below_surface(outline, plan.cells, level, model, surface, reader)
    elif reader.is_series(level, stresses.LEVEL):
        levels = np.zeros(len(plan.cells))
        variation = reader.over_time(key, level, stresses.LEVEL)
    else:
        at_centres = reader.field(level, *model.mesh.centres_of(plan.cells))
        levels = reader.on_shape(level, outline.geometry, model.mesh, plan.cells, at_centres)
    if (added := getattr(outline.described, "variation", None)) is not None:
        variation = variation + reader.over_time(f"{outline.key}.variation", added, stresses.LEVEL)
    return levels, variation


def _below_surface(
    outline: Outline, cells: np.ndarray, level: BelowSurface, model: Model, surface: float | DataFile, reader: Reader
) -> np.ndarray:
    """Under the terrain at the boundary itself, which in a valley lies well below the mean of a large cell."""
    depths = reader.field(level.below_surface, *model.mesh.centres_of(cells))
    tops = model.top[cells]
    levels = reader.on_shape(surface, outline.geometry, model.mesh, cells, tops) - depths
    floors = model.bottoms[-1, cells] + 2 * CLEARANCE
    sunk = (levels < floors) & (tops - depths >= floors) & ~model.confined[-1]
    if sunk.any():
        reader.notes.append(
            f"{outline.key} lies under the mean base of the aquifer in {sunk.sum():,} cells, and was raised to it by "
            f"up to {(floors - levels)[sunk].max():.1f} m. Smaller cells would follow the terrain there."
        )
    return np.where(sunk, floors, levels)


def _conductance(outline: Outline, sizes: np.ndarray, reader: Reader) -> Patch | None:
    if not outline.package.has_conductance:
        return None
    if outline.is_polygon:
        shape, name, example = "polygon", "leakance", "1e-5 1/s"
    else:
        shape, name, example = "line", "conductance", "1e-3 m2/s"
    value = getattr(outline.described, name)
    if value is None:
        raise refuse(outline.key, f"is a {shape}", f'Give it {name} = "{example}" instead.')
    return Patch((reader.scale(f"{outline.key}.{name}", value),), sizes)
