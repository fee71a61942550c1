"""Where the zones and the plumes will lie, from a rough solution that needs no engine."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import splu

from orchestrator.flow.first_guess import first_guess
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.needs import Need, along, around, over
from orchestrator.model.beds import MOST_DETOUR, MOST_HIDDEN, Bed, beds_near, feeding_beds
from orchestrator.model.design import Foresight
from orchestrator.model.economy import ECONOMIES, FULL
from orchestrator.model.layer_cuts import Screen, layer_cuts, screen_ends
from orchestrator.model.map_needs import AT_WELLS, FINEST, GRADING, lines_of
from orchestrator.model.model import Model, Well
from orchestrator.model.solute import storing_share
from orchestrator.model.sources import Source
from orchestrator.site.grids import free_units
from orchestrator.site.site import Site, capture_of

_IN_A_ZONE = 0.1  # the chance that water from a cell reaches the wells
_ZONE_CELLS = 1 / 2  # of the largest
_BOUNDARY_CELLS = 1 / 4  # likewise, in or beside a zone
_MOST_FROM_A_CELL = 0.01  # of a well's water, that one cell of a boundary may give or withhold
_FINEST_BOUNDARY_CELLS = 1 / 32  # of the largest, since that share has no bound at the end of a line
_FROM_AN_INJECTION = 0.02  # of a well's water; an injection that gives more is resolved
_CELLS_TO_AN_INJECTION = 24
_STIFF = 0.2  # a boundary's conductance in a cell, over the transmissivity
_CELLS_IN_A_RADIUS = 3  # of a well's smallest zone
_PECLET = 2.0  # cells of this many dispersivities suit the central scheme
_MOST_PLUME_CELLS = 1500  # in plan, before sizes are rounded down to halvings: each costs every time step
_FEWEST_PLUME_CELLS = 150
_SOURCE_CELLS = 1 / 4  # of the plumes' cells, at a source that is a point
_CAUGHT = 1e-3  # of a plume, that must reach the wells for that part to count on its own
_FADING = 1 / 2  # of the simulated time, over which the sketch of a plume fades
_FOR_EVER = 1e9  # days
_FILM = 0.1  # m of water in a dry column


def foresee(site: Site, draft: Model) -> Foresight:
    """`draft` is the site on the grid that its map alone asks for."""
    draft = draft.under_mean_pumping()
    design = draft.design
    assert design
    wells = [well for well in draft.wells if well.name in design.wells]
    heads = first_guess(draft)
    stiff_lines = frozenset(_stiff_lines(draft, heads))
    if not wells and not draft.transport:
        return Foresight(stiff_lines=stiff_lines)
    flow = _PlanFlow(draft, heads)
    needs = [*_zone_needs(flow, wells, design.largest), *_small_zone_needs(site, draft, heads, wells, design.largest)]
    if draft.transport:
        needs += _plume_needs(flow, design.largest)

    screens = [Screen(well.cell, *well.screen) for well in wells] + list(_buried_sources(draft))
    beds = [bed for well in wells for bed in _unresolved_beds(flow, heads, well)]
    cuts = partial(layer_cuts, draft, heads, [*screens, *map(Screen.of_bed, beds)], free_units(site))
    return Foresight(
        needs=[need for need in needs if len(need.sizes)],
        cuts=cuts(),
        fewer_cuts={economy: cuts(economy.most_cuts) for economy in ECONOMIES if economy is not FULL},
        screen_ends=screen_ends(draft, screens),
        stiff_lines=stiff_lines,
        wells=design.wells,
    )


def _stiff_lines(model: Model, heads: np.ndarray) -> Iterator[str]:
    """Beside these, a staircase of cells would pass water in and out where the line itself passes none."""
    transmissivity = (model.kh * model.saturated_thickness(heads)).sum(axis=0)
    for boundary in model.outlined:
        cells = model.cells_of(boundary.nodes)
        conducts_well = model.conductances(boundary).sum() >= _STIFF * transmissivity[np.unique(cells)].sum()
        if conducts_well and not boundary.geometry.area:
            yield f"{boundary.kind}.{boundary.name}"


class _PlanFlow:
    """Dupuit flow between the columns, in which each mixes what it gets."""

    def __init__(self, model: Model, heads: np.ndarray) -> None:
        mesh = model.mesh
        links = mesh.connections
        self.model = model
        self.thickness = np.maximum(model.saturated_thickness(heads), _FILM / model.layer_count)
        first, second = mesh.at_ends((model.kh * self.thickness).sum(axis=0) * model.footprint)
        upper, lower = mesh.at_ends(heads[0])
        flows = np.sqrt(first * second) * links.widths / links.lengths * (upper - lower)
        giving = np.where(flows > 0, links.first, links.second)
        receiving = np.where(flows > 0, links.second, links.first)
        self._inflows = sparse.csc_matrix((np.abs(flows), (receiving, giving)), (mesh.cell_count, mesh.cell_count))
        inflows = np.bincount(receiving, np.abs(flows), mesh.cell_count)
        outflows = np.bincount(giving, np.abs(flows), mesh.cell_count)
        entering = inflows + np.maximum(model.recharge(), 0) * mesh.areas
        self.through = np.maximum(entering, outflows)
        self.supplied = outflows - entering  # by wells and boundaries

    def _solved(self, side: np.ndarray, lost: np.ndarray | float, transposed: bool) -> np.ndarray:
        matrix = sparse.diags(self.through + lost) - self._inflows
        return splu(matrix.tocsc()).solve(side, "T" if transposed else "N")

    def chance_of(self, wells: list[Well], per_rate: bool = False) -> np.ndarray:
        """That water from each column reaches one of these wells; with `per_rate`, each over its rate."""
        pumped = np.zeros(self.model.mesh.cell_count)
        for well in wells:
            pumped[well.cell] += max(well.rates[0], 0)
        caught = np.minimum(pumped, self.through)
        if per_rate:
            caught /= np.where(pumped > 0, pumped, 1)
        return self._solved(caught, self.model.mesh.areas / _FOR_EVER, transposed=True)

    def sources_of(self, well: Well) -> dict[str, float]:
        """The share of its water from each boundary."""
        model = self.model
        shares = np.maximum(self.supplied, 0) * self.chance_of([well], per_rate=True)
        return {each.name: float(shares[np.unique(model.cells_of(each.nodes))].sum()) for each in model.boundaries}

    def masses(self, loads: np.ndarray, days: float) -> np.ndarray:
        """In each column, from loads that fade over this time."""
        volumes = (storing_share(self.model) * self.thickness).sum(axis=0) * self.model.mesh.areas
        return self._solved(loads, volumes / days, transposed=False) * volumes


def _unresolved_beds(flow: _PlanFlow, heads: np.ndarray, well: Well) -> Iterator[Bed]:
    model = flow.model
    yield from (bed for bed in beds_near(model, heads, well) if bed.hidden > MOST_HIDDEN)
    yield from (bed for bed in feeding_beds(model, heads, well, flow.sources_of(well)) if bed.hidden > MOST_DETOUR)


def _over(model: Model, cells: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    mesh = model.mesh
    return over(np.column_stack(mesh.centres_of(cells)), mesh.sizes[cells], size)


def _zone_needs(flow: _PlanFlow, wells: list[Well], largest: float) -> Iterator[Need]:
    model = flow.model
    zones = model.mesh.grown(flow.chance_of(wells) > _IN_A_ZONE) & model.footprint
    yield Need("capture.wells", "in the zones of contribution", *_over(model, zones, _ZONE_CELLS * largest))
    share_per_rate = flow.chance_of(wells, per_rate=True)
    for well in model.wells:
        if -well.rates[0] * share_per_rate[well.cell] > _FROM_AN_INJECTION:
            yield _injection_need(well, wells, largest)
    shares = np.abs(flow.supplied) * _highest_around(model.mesh, share_per_rate)
    by_share = model.mesh.sizes * _MOST_FROM_A_CELL / np.maximum(shares, _MOST_FROM_A_CELL)
    wanted = np.where(zones, np.minimum(by_share, _BOUNDARY_CELLS * largest), by_share)
    wanted = wanted.clip(max(_FINEST_BOUNDARY_CELLS * largest, FINEST))

    def size_at(points: np.ndarray) -> np.ndarray:
        return wanted[model.mesh.locate(*points.T)]

    surroundings = model.domain.buffer(largest / 2, quad_segs=2)
    for boundary in model.outlined:
        key = f"{boundary.kind}.{boundary.name}"
        points, sizes = along(lines_of(boundary.geometry, surroundings), size_at)
        smaller = sizes < model.mesh.sizes[model.mesh.locate(*points.T)]
        yield Need(key, "along the boundaries in those zones", points[smaller], sizes[smaller])


def _injection_need(injecting: Well, wells: list[Well], largest: float) -> Need:
    distance = min(np.hypot(well.x - injecting.x, well.y - injecting.y) for well in wells)
    size = max(distance / _CELLS_TO_AN_INJECTION, FINEST)
    points, sizes = around(np.array([injecting.x, injecting.y]), size, largest, GRADING)
    return Need(f"wells.{injecting.name}", "around injections that feed those wells", points, sizes)


def _highest_around(mesh: Mesh, values: np.ndarray) -> np.ndarray:
    highest = values.copy()
    first, second = mesh.at_ends(values)
    np.maximum.at(highest, mesh.connections.first, second)
    np.maximum.at(highest, mesh.connections.second, first)
    return highest


def _small_zone_needs(site: Site, model: Model, heads: np.ndarray, wells: list[Well], largest: float) -> Iterator[Need]:
    capture = capture_of(site)
    if not capture or not capture.times:
        return
    pore_depths = (model.porosity * model.saturated_thickness(heads)).sum(axis=0)
    for well in wells:
        volume = max(well.rates[0], 0) * min(capture.times)
        radius = np.sqrt(volume / (np.pi * max(pore_depths[well.cell], _FILM)))
        size = max(radius / _CELLS_IN_A_RADIUS, FINEST)
        if volume and size < model.mesh.sizes[well.cell]:
            yield Need("capture.times", AT_WELLS, *around(np.array([well.x, well.y]), size, largest, GRADING))


def _plume_needs(flow: _PlanFlow, largest: float) -> Iterator[Need]:
    model = flow.model
    sources = model.solute.sources
    to_wells = flow.chance_of(model.wells)
    plumes = np.zeros(model.mesh.cell_count, bool)
    for source in sources:
        loads = _loads(source, model)
        masses = flow.masses(loads, _FADING * model.solute.calendar.days)
        plumes |= model.mesh.bulk(masses)
        if loads @ to_wells > _CAUGHT * loads.sum():
            plumes |= model.mesh.bulk(masses * to_wells)
    area = model.mesh.areas[plumes].sum()
    if not area:
        return
    affordable = np.sqrt(area / _MOST_PLUME_CELLS)
    coarsest = np.sqrt(area / _FEWEST_PLUME_CELLS)
    size = max(np.clip(_PECLET * model.values["transport.dispersivity"], affordable, coarsest), FINEST)
    yield Need("transport.sources", "in the plumes", *_over(model, model.mesh.grown(plumes) & model.footprint, size))
    for source in sources:
        for point in _points_of(source, size):
            smallest = max(_SOURCE_CELLS * min(size, largest), FINEST)
            yield Need(f"transport.sources.{source.name}", "around small sources", *around(point, smallest, largest, 1))


def _points_of(source: Source, size: float) -> np.ndarray:
    """The middle of each part that is smaller than a cell of this size."""
    parts = shapely.get_parts(source.geometry) if source.geometry else np.zeros(0, object)
    small = 2 * shapely.minimum_bounding_radius(parts) < size
    return shapely.get_coordinates(shapely.centroid(parts[small]))


def _loads(source: Source, model: Model) -> np.ndarray:
    loads = np.zeros(model.mesh.cell_count)
    loads[source.cells] = source.shares * (1 if source.kind == "load" else model.mesh.areas[source.cells])
    for boundary in model.boundaries:
        if boundary.name == source.boundary:
            loads[model.cells_of(boundary.nodes)] = model.mesh.sizes[model.cells_of(boundary.nodes)]
    for well in model.wells:
        loads[well.cell] += well.name == source.boundary
    return loads


def _buried_sources(model: Model) -> Iterator[Screen]:
    for source in model.solute.sources if model.transport else ():
        if source.depth:
            cell = int(source.cells[source.shares.argmax()])
            yield Screen(cell, *(model.top[cell] - depth for depth in source.depth))
