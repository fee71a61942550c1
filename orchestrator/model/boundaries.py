"""A site's boundaries, cell by cell. What differs between their kinds is in packages/."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.errors import InputError, Problem, refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.overlay import Pieces, centres_inside, chain, pieces
from orchestrator.model.features import (
    FeaturePieces,
    between_ends,
    features_of,
    has_own,
    held_pieces,
    leaky_pieces,
    shapes_of,
    united,
)
from orchestrator.model.level_shifts import level_shifts
from orchestrator.model.model import Boundary, Model, Patch, held_nodes
from orchestrator.model.outline_shapes import boundary_shape
from orchestrator.model.packages import PACKAGES
from orchestrator.model.packages.package import CLEARANCE, BoundaryPackage, Columns
from orchestrator.model.reading import Reader
from orchestrator.model.seats import Seat, Shift
from orchestrator.model.shared_values import shared_scale
from orchestrator.site import stresses
from orchestrator.site.templates import template_of
from orchestrator.site.values import BelowSurface, DataFile

SURFACE_KEYS = ("*.bottom", "*.thickness", "*.surface")
_NOTABLY_BEYOND = 0.05  # of a line's length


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


class _Stray(InputError):
    """A boundary that has no cell to act in."""


def outline_of(
    kind: str,
    described: stresses.Boundary,
    domain: shapely.Geometry,
    wells: Iterable[tuple[float, float]],
    reader: Reader,
) -> Outline:
    if features := features_of(described):
        return Outline(kind, described, united(shapes_of(features)))
    return Outline(kind, described, boundary_shape(described, domain, wells, reader))


@contextmanager
def left_out_if_stray(outline: Outline, reader: Reader) -> Iterator[None]:
    """Among the many boundaries of a layer, one with no cell to act in does not stop the run."""
    try:
        yield
    except _Stray as error:
        template = template_of(outline.described)
        if template is None or template.item_count == 1:
            raise InputError(*error.problems) from None
        reader.notes.append(f"{outline.key} {error.problems[0].message}, and was left out.")


def trace(outline: Outline, mesh: Mesh, domain: shapely.Geometry, active: np.ndarray) -> Pieces:
    """Its cells in plan. Those of a constant head may lie just outside the domain, and must then be made active."""
    held = outline.package.holds_head
    shapes = shapes_of(features_of(outline.described))
    if held:
        found = _held_cells(outline, mesh, active)
    elif len(shapes):
        found = leaky_pieces(mesh, shapes, outline.geometry, active)
    else:
        found = pieces(mesh, outline.geometry, active)
    if not len(found.cells):
        raise _Stray(Problem("", "lies outside the domain", explain_miss(outline.geometry.bounds, domain.bounds)))
    return held_pieces(mesh, shapes, found.cells) if held and len(shapes) else found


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
    levels_of = _feature_levels if features_of(outline.described) else _levels
    levels, variation = levels_of(outline, plan, level_key, model, surface, reader)
    floors = _floors(outline, plan.cells, model)
    columns = _columns(outline, plan.cells, levels, variation, floors, model)
    shifts = level_shifts(outline.key, outline.described, outline.package.level_key, plan, reader)
    _require_cells(columns, floors, shifts, level_key)
    if dry := len(np.unique(plan.cells[~columns.able.any(axis=0)])):
        reader.notes.append(
            f"{outline.key} lies below the base of the aquifer in {dry:,} cells, and was left out there."
        )
    conductance, strengths = _conductance(outline, plan, reader)
    seat = Seat(
        package=outline.package,
        described=_by_piece(outline.described, plan),
        columns=columns,
        floors=floors,
        nodes=model.nodes_at(np.arange(model.layer_count)[:, None], plan.cells),
        levels=levels,
        sizes=plan.sizes,
        strengths=strengths,
        shifts=tuple(shifts),
    )
    _note_placement(outline, seat, model, reader)
    in_plan = Boundary(
        outline.kind, outline.described.name, outline.geometry, plan.cells, levels, variation, conductance
    )
    return in_plan.on(seat, held_nodes(model.boundaries))


def _require_cells(columns: Columns, floors: np.ndarray, shifts: list[Shift], level_key: str) -> None:
    lowest = columns.lowest_levels
    base = f"below the base of the aquifer there ({columns.bottoms.min():.2f} m or more)"
    if not columns.able.any():
        remedy = "Give it as a level, not a depth, or deepen the aquifer."
        raise refuse(level_key, f"is at most {lowest.max():.2f} m, {base}", remedy, SURFACE_KEYS)
    at_bounds = lowest + sum(shift.least_rise for shift in shifts)
    if not (floors <= at_bounds).any():
        message = f"can fall to {at_bounds.max():.2f} m within its bounds, which is {base}"
        raise refuse(level_key, message, "Narrow the bounds, or deepen the aquifer.", SURFACE_KEYS)


def _note_placement(outline: Outline, seat: Seat, model: Model, reader: Reader) -> None:
    placement = seat.placement()
    if placement.note:
        reader.notes.append(f"{outline.key}: {placement.note}.")
    nodes = seat.nodes[placement.weights != 0]
    is_held = np.isin(nodes, held_nodes(model.boundaries))
    if is_held.all():
        raise _Stray(
            Problem(outline.key, "lies wholly on another fixed head", "Remove one of them, or use smaller cells.")
        )
    if taken := len(np.unique(model.cells_of(nodes[is_held]))):
        reader.notes.append(
            f"{outline.key} shares {taken:,} cell{'s' * (taken > 1)} with a fixed head, which holds there."
        )


def _floors(outline: Outline, cells: np.ndarray, model: Model) -> np.ndarray:
    """The lowest level that each cell can hold: (layer, piece)."""
    floors = np.where(model.confined[:, None], -np.inf, model.bottoms[:, cells] + CLEARANCE)
    if wanted_units := getattr(outline.described, "units", None):
        unit_of_layer = np.array(model.units)[model.layer_units]
        floors[~np.isin(unit_of_layer, wanted_units)] = np.inf
    return floors


def _columns(
    outline: Outline, cells: np.ndarray, levels: np.ndarray, variation: np.ndarray, floors: np.ndarray, model: Model
) -> Columns:
    lowest = levels + variation.min()
    return Columns(
        tops=model.tops[:, cells],
        bottoms=model.bottoms[:, cells],
        kh=model.kh[:, cells],
        confined=model.confined,
        able=floors <= lowest,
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
        _note_unclipped(outline, plan, levels, key, model, reader)
    elif isinstance(level, BelowSurface):
        levels = _below_surface(outline, plan.cells, level, model, surface, reader)
    elif reader.is_series(level, stresses.LEVEL):
        levels = np.zeros(len(plan.cells))
        variation = reader.over_time(key, level, stresses.LEVEL)
    else:
        at_centres = reader.field(level, *model.mesh.centres_of(plan.cells))
        levels = reader.on_shape(level, outline.geometry, model.mesh, plan.cells, at_centres)
    return levels, variation + _variation(outline, model, reader)


def _note_unclipped(outline: Outline, plan: Pieces, levels: np.ndarray, key: str, model: Model, reader: Reader) -> None:
    """Whoever gives the levels at the domain's edges may not know how far the line goes on."""
    line = outline.geometry
    beyond = line.difference(model.domain.buffer(model.mesh.sizes.max())).length
    if beyond > _NOTABLY_BEYOND * line.length:
        first, last = levels[[plan.along.argmin(), plan.along.argmax()]]
        reader.notes.append(
            f"{key}: the levels are spread along the whole line, of which {beyond / line.length:.0%} lies beyond the "
            f"domain. Within it they run from {first:.2f} to {last:.2f} m. Clip the line if they are for the edges."
        )


def _variation(outline: Outline, model: Model, reader: Reader) -> np.ndarray:
    added = getattr(outline.described, "variation", None)
    if added is None:
        return np.zeros(model.timeline.periods)
    return reader.over_time(f"{outline.key}.variation", added, stresses.LEVEL)


def _feature_levels(
    outline: Outline, plan: Pieces, key: str, model: Model, surface: float | DataFile, reader: Reader
) -> tuple[np.ndarray, np.ndarray]:
    """As `_levels`, for each piece of a feature."""
    assert isinstance(plan, FeaturePieces)
    stated = [getattr(feature, outline.package.level_key) for feature in features_of(outline.described)]
    first = stated[0]
    cells, cell_of_piece = np.unique(plan.cells, return_inverse=True)
    if isinstance(first, list) and outline.is_polygon:
        raise refuse(key, "a list of levels needs lines", "Give each polygon one level.")
    if isinstance(first, float):
        levels = np.array(stated)[plan.features]
    elif isinstance(first, list) and has_own(outline.described, outline.package.level_key):
        levels = between_ends(np.array(stated), plan.features, plan.along)
    elif isinstance(first, BelowSurface) and isinstance(first.below_surface, float):
        depths = np.array([level.below_surface for level in stated])[plan.features]
        terrain = reader.on_shape(surface, outline.geometry, model.mesh, cells, model.top[cells])
        levels = _under(terrain[cell_of_piece], depths, outline, plan.cells, model, reader)
    else:  # a map, a series or a list that is the whole boundary's
        centres = shapely.points(*model.mesh.centres_of(cells))
        is_line = isinstance(first, list) and outline.geometry.geom_type == "LineString"
        along = shapely.line_locate_point(outline.geometry, centres, normalized=True) if is_line else cells * 0.0
        levels, variation = _levels(outline, Pieces(cells, np.ones(len(cells)), along), key, model, surface, reader)
        return levels[cell_of_piece], variation
    return levels, _variation(outline, model, reader)


def _by_piece(described: stresses.Boundary, plan: Pieces) -> stresses.Boundary:
    """With an array in the place of a river's depth, where each feature has its own."""
    if not isinstance(plan, FeaturePieces) or not has_own(described, "depth"):
        return described
    depths = np.array([feature.depth for feature in features_of(described)])
    return described.model_copy(update={"depth": depths[plan.features]})


def _below_surface(
    outline: Outline, cells: np.ndarray, level: BelowSurface, model: Model, surface: float | DataFile, reader: Reader
) -> np.ndarray:
    """Under the terrain at the boundary itself, which in a valley lies well below the mean of a large cell."""
    depths = reader.field(level.below_surface, *model.mesh.centres_of(cells))
    terrain = reader.on_shape(surface, outline.geometry, model.mesh, cells, model.top[cells])
    return _under(terrain, depths, outline, cells, model, reader)


def _under(
    terrain: np.ndarray, depths: np.ndarray, outline: Outline, cells: np.ndarray, model: Model, reader: Reader
) -> np.ndarray:
    tops = model.top[cells]
    levels = terrain - depths
    floors = model.bottoms[-1, cells] + 2 * CLEARANCE
    sunk = (levels < floors) & (tops - depths >= floors) & ~model.confined[-1]
    if sunk.any():
        reader.notes.append(
            f"{outline.key} lies under the mean base of the aquifer in {sunk.sum():,} cells, and was raised to it by "
            f"up to {(floors - levels)[sunk].max():.1f} m. Smaller cells would follow the terrain there."
        )
    return np.where(sunk, floors, levels)


def _conductance(outline: Outline, plan: Pieces, reader: Reader) -> tuple[Patch | None, np.ndarray | None]:
    """For each piece; and the `strengths` of a boundary of features."""
    if not outline.package.has_conductance:
        return None, None
    if outline.is_polygon:
        shape, name, example = "polygon", "leakance", "1e-5 1/s"
    else:
        shape, name, example = "line", "conductance", "1e-3 m2/s"
    values = [getattr(each, name) for each in features_of(outline.described) or [outline.described]]
    if any(value is None for value in values):
        raise refuse(outline.key, f"is a {shape}", f'Give it {name} = "{example}" instead.')
    keys, multiples = zip(*(shared_scale(f"{outline.key}.{name}", value, reader) for value in values), strict=True)
    if not isinstance(plan, FeaturePieces):
        return Patch(keys, plan.sizes), None
    strengths = np.array(multiples)[plan.features]
    return Patch(keys[:1], plan.sizes * strengths), strengths
