"""Checks on capture zones."""

import numpy as np
import shapely

from orchestrator.analytic.capture import zone_area, zone_reach
from orchestrator.checks.check import TINY, Check, NotApplicable, of_well, require
from orchestrator.checks.resolution import smaller_cells
from orchestrator.checks.surroundings import ANGLES, FULL_PENETRATION, Aquifer, Surroundings, spread
from orchestrator.mesh.overlay import coverage
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.solution import through_top
from orchestrator.model.timeline import duration_text
from orchestrator.tracking.capture import WellCapture
from orchestrator.tracking.trackers import taken_on_the_way

_TOLERANCE = 0.03  # of the expected value
_RATE_TOLERANCE = 0.005  # of the well's rate
_CELL_TOLERANCE = 0.25  # of the well's cell

# How far a site may be from what the formulas assume. Each is a range as a share of the mean, unless it says otherwise.
_PORE_DEPTH_SPREAD_FOR_AREA = 0.3
_PORE_DEPTH_SPREAD_FOR_REACH = 0.1
_SPEED_SPREAD = 0.03
_MOST_UNEVEN_RECHARGE = 0.05  # its range over the travel time, as a share of the pore depth
_MOST_RECHARGE = 0.04  # its mean over the travel time, likewise
_MOST_CURVATURE = 0.02  # of the potential, as a share of what the well and uniform flow give
_BOUNDARY_TRACE = 0.001  # of the well's water
_ON_THE_EDGE = 0.01  # m

_SHORTEST_REACH = 3  # times the size of the well's cell
_SMALLEST_CIRCLE = 2.5  # its radius, likewise
_WIDEST_CIRCLE = 0.8  # of the distance to a boundary or another well


def recharge_on_zone(aquifer: Aquifer, capture: WellCapture) -> Check:
    criterion = of_well(
        "recharge_on_zone", "conservation", "Recharge on the zone of contribution", "m3/d", capture.name
    )
    if not aquifer.recharge.any():
        return criterion.not_applicable("there is no recharge")
    mesh = aquifer.model.mesh
    zone = capture.recharged_cells
    covered = coverage(mesh, zone) if zone.area else np.zeros(mesh.cell_count)
    simulated = _recharge_that_stays(aquifer) @ covered
    expected = capture.intake * capture.recharge_share
    if max(simulated, expected) <= _RATE_TOLERANCE * capture.rate:
        return criterion.not_applicable("the well gets next to no recharge")
    tolerance = _TOLERANCE * expected + _RATE_TOLERANCE * capture.rate
    note = "Recharge on the area traced forward, against the well's rate times the recharge share traced backward."
    if simulated > expected and (buried := taken_on_the_way(aquifer.model, aquifer.step, [capture.name])):
        tolerance += buried
        note += " Buried boundaries on the way may take the rest."
    advice = "The zone of contribution has the wrong size. Run with --verify, and rely on the larger of the two."
    return criterion.compare(simulated, expected, tolerance, note, advice)


def _recharge_that_stays(aquifer: Aquifer) -> np.ndarray:
    """In m³/d for each column. What a drain takes out of the same column never reaches the well."""
    model = aquifer.model
    gross_inflow = np.zeros(model.mesh.cell_count)
    net_inflow = np.zeros(model.mesh.cell_count)
    for term, on_top in through_top(model, aquifer.step):
        cells = model.cells_of(term.nodes[on_top])
        np.add.at(gross_inflow, cells, np.maximum(term.rates[on_top], 0))
        np.add.at(net_inflow, cells, term.rates[on_top])
    recharge = np.maximum(aquifer.recharge * model.mesh.areas, 0)
    return recharge * np.maximum(net_inflow, 0) / np.maximum(gross_inflow, TINY)


def zone_size(around: Surroundings, capture: WellCapture, days: float) -> Check:
    criterion = of_well("zone_size", "analytic", f"Size of the {duration_text(days)} zone", "m2", capture.name)
    aquifer = around.aquifer
    try:
        areas = _even_zone(around, capture, days)
        cells = areas > 0
        _require_even_pore_depth(aquifer, cells, _PORE_DEPTH_SPREAD_FOR_AREA)
        pore_depth = np.average(aquifer.pore_depth, weights=areas)
        uneven_recharge = np.ptp(aquifer.recharge[cells]) * days / pore_depth
        require(uneven_recharge <= _MOST_UNEVEN_RECHARGE, "recharge varies across the zone")
    except NotApplicable as reason:
        return criterion.not_applicable(reason)
    recharge = np.average(aquifer.recharge, weights=areas)
    expected = zone_area(capture.rate, days, porosity=1.0, thickness=pore_depth, recharge=recharge)
    note = "Q t / (n b), less what recharge supplies; for a full screen in an even aquifer."
    advice = f"The zone has the wrong size: {smaller_cells(aquifer.model, around.cell_size / 2)}."
    return criterion.compare(capture.zones[days].area, expected, _TOLERANCE * expected, note, advice)


def zone_length(around: Surroundings, capture: WellCapture, days: float) -> Check:
    criterion = of_well("zone_reach", "analytic", f"Reach of the {duration_text(days)} zone", "m", capture.name)
    aquifer = around.aquifer
    try:
        areas = _even_zone(around, capture, days)
        cells = areas > 0
        pore_depth = np.average(aquifer.pore_depth, weights=areas)
        recharge = np.average(aquifer.recharge, weights=areas)
        require(recharge * days <= _MOST_RECHARGE * pore_depth, "recharge bends the flow")
        _require_even_pore_depth(aquifer, cells, _PORE_DEPTH_SPREAD_FOR_REACH)
        corners = shapely.points(shapely.get_coordinates(capture.zones[days]))
        reach = shapely.distance(around.centre, corners).max()
        require(reach >= _SHORTEST_REACH * around.cell_size, "the zone is too few cells long")
        ambient_flow = _ambient_flow(around, capture.rate, reach, cells)
    except NotApplicable as reason:
        return criterion.not_applicable(reason)
    expected, _ = zone_reach(capture.rate, days, porosity=1.0, thickness=pore_depth, ambient_flow=ambient_flow)
    tolerance = _TOLERANCE * expected + _CELL_TOLERANCE * around.cell_size
    note = "Upstream, by Bear and Jacobs, for a full screen in the uniform flow found around the well."
    advice = f"The zone has the wrong length: {smaller_cells(aquifer.model, around.cell_size / 2)}."
    return criterion.compare(reach, expected, tolerance, note, advice)


def _ambient_flow(around: Surroundings, rate: float, reach: float, zone_cells: np.ndarray) -> float:
    """The flow past the well in m²/d, provided that it is uniform as far as the zone reaches."""
    radius = min(reach, _WIDEST_CIRCLE * around.clear)
    least_radius = max(reach / 2, _SMALLEST_CIRCLE * around.cell_size)
    require(radius >= least_radius, "a boundary or another well is too near")
    around.require_even((around.distances <= radius) | zone_cells)

    # On a circle, the well's own drawdown is constant and uniform flow is a cosine. The rest is neither.
    potential = around.ring(around.aquifer.potential, radius)
    amplitudes = 2 * np.abs(np.fft.rfft(potential)) / len(ANGLES)
    uniform_part = amplitudes[1] * reach / radius
    curved_part = amplitudes[2] * (reach / radius) ** 2
    well_part = rate / (2 * np.pi)
    require(curved_part <= _MOST_CURVATURE * (uniform_part + well_part), "the flow past the well is not uniform")
    return amplitudes[1] / radius


def _even_zone(around: Surroundings, capture: WellCapture, days: float) -> np.ndarray:
    """The zone's area in each cell, provided that water moves alike at all depths in it."""
    model = around.aquifer.model
    zone = capture.zones[days]
    require(days not in capture.envelopes, "the flow is transient")
    require(zone.area > 0, "the zone is empty")
    areas = coverage(model.mesh, zone) * model.mesh.areas * model.footprint
    cells = areas > 0
    around.require_steady(cells)
    require(around.penetration >= FULL_PENETRATION, "the screen spans only part of the aquifer")
    _require_even_speed(around.aquifer, areas)
    _require_no_other_water(around.aquifer, capture, cells)
    require(zone.distance(model.domain.boundary) > _ON_THE_EDGE, "the zone meets the edge")
    return areas


def _require_even_speed(aquifer: Aquifer, areas: np.ndarray) -> None:
    model = aquifer.model
    cells = areas > 0
    wet = aquifer.layers[:, cells] > 0  # even a film at the water table counts, since particles start there
    mobility = model.kh[:, cells] / model.porosity[:, cells]
    require(spread(mobility[wet]) <= _SPEED_SPREAD, "water moves faster in some layers or parts")
    shear = np.average(aquifer.shear(cells), weights=areas[cells])
    require(shear <= _SPEED_SPREAD, "water moves faster in some layers")


def _require_no_other_water(aquifer: Aquifer, capture: WellCapture, cells: np.ndarray) -> None:
    """Only recharge may enter the zone. If the well gets water from a boundary, one beside the zone counts too."""
    model = aquifer.model
    from_boundaries = sum(share for source, share in capture.sources.items() if source != RECHARGE)
    touched = model.mesh.grown(cells) if from_boundaries > _BOUNDARY_TRACE else cells
    require(not (aquifer.exchanges & touched).any(), "the zone meets a boundary")
    injecting = [well for well in model.wells if well.rates.min() < 0 and cells[well.cell]]
    require(not injecting, "water is injected in the zone")


def _require_even_pore_depth(aquifer: Aquifer, cells: np.ndarray, most_spread: float) -> None:
    require(spread(aquifer.pore_depth[cells]) <= most_spread, "thickness times porosity varies across the zone")
