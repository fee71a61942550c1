"""Checks on capture zones."""

import numpy as np
import shapely

from orchestrator.analytic.capture import zone_area, zone_reach
from orchestrator.checks.check import Check, NotApplicable, compare, not_applicable, require
from orchestrator.checks.surroundings import ANGLES, Aquifer, Surroundings, spread
from orchestrator.mesh.overlay import coverage
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.solution import through_top
from orchestrator.model.timeline import duration_text
from orchestrator.tracking.capture import WellCapture


def recharge_on_zone(aquifer: Aquifer, capture: WellCapture) -> Check:
    name, expected = f"Recharge on the total zone: {capture.name}", capture.rate * capture.recharge_share
    model, step = aquifer.model, aquifer.step
    if not aquifer.recharge.any():
        return not_applicable(name, "m3/d", "there is no recharge")
    gross = np.zeros(model.mesh.cell_count)
    net = np.zeros(model.mesh.cell_count)
    for term, on_top in through_top(model, step):
        cells = model.cells_of(term.nodes[on_top])
        np.add.at(gross, cells, np.maximum(term.rates[on_top], 0))
        np.add.at(net, cells, term.rates[on_top])
    # What a drain takes out of the same column never reaches the well.
    entering = np.maximum(aquifer.recharge * model.mesh.areas, 0) * np.maximum(net, 0) / np.maximum(gross, 1e-30)
    area = capture.recharged_cells
    cover = coverage(model.mesh, area) if area.area else np.zeros(len(net))
    note = "Recharge on the area traced forward, against the well's rate times the recharge share traced backward."
    blurred = min(area.length * capture.blur / max(area.area, 1e-30), 0.1)  # it counts in a zone as thin as a hair
    return compare(name, entering @ cover, expected, "m3/d", (0.03 + blurred) * expected + 0.005 * capture.rate, note)


def zone_size(around: Surroundings, capture: WellCapture, days: float) -> Check:
    name, aquifer, zone = f"Size of the {duration_text(days)} zone: {capture.name}", around.aquifer, capture.zones[days]
    try:
        weights = _even_zone(around, capture, days)
        require(spread(aquifer.pore_depth[weights > 0]) <= 0.3, "thickness times porosity varies across the zone")
        recharge, pore_depth = (
            np.average(values, weights=weights) for values in (aquifer.recharge, aquifer.pore_depth)
        )
        uneven = np.ptp(aquifer.recharge[weights > 0]) * days / pore_depth
        require(uneven <= 0.05, "recharge varies across the zone")
    except NotApplicable as reason:
        return not_applicable(name, "m2", reason)
    expected = zone_area(capture.rate, days, 1.0, pore_depth, recharge)
    note = "Q t / (n b), less what recharge supplies; for a full screen in an even aquifer."
    return compare(name, zone.area, expected, "m2", 0.03 * expected, note)


def zone_length(around: Surroundings, capture: WellCapture, days: float) -> Check:
    name, aquifer = f"Reach of the {duration_text(days)} zone: {capture.name}", around.aquifer
    try:
        weights = _even_zone(around, capture, days)
        reach = shapely.distance(around.centre, shapely.points(shapely.get_coordinates(capture.zones[days]))).max()
        pore_depth = np.average(aquifer.pore_depth, weights=weights)
        require(np.average(aquifer.recharge, weights=weights) * days <= 0.04 * pore_depth, "recharge bends the flow")
        require(spread(aquifer.pore_depth[weights > 0]) <= 0.1, "thickness times porosity varies across the zone")
        require(reach >= 3 * around.cell_size, "the zone is too few cells long")
        radius = min(reach, 0.8 * around.clear)
        require(radius >= max(reach / 2, 2.5 * around.cell_size), "a boundary or another well is too near")
        around.require_even((around.distances <= radius) | (weights > 0))
        # On a circle, the well's own drawdown is constant and uniform flow is a cosine. The rest is neither.
        potential = around.ring(aquifer.potential, radius)
        harmonics = 2 * np.abs(np.fft.rfft(potential)) / len(ANGLES)
        require(
            harmonics[2] * (reach / radius) ** 2 <= 0.02 * (harmonics[1] * reach / radius + capture.rate / (2 * np.pi)),
            "the flow past the well is not uniform",
        )
    except NotApplicable as reason:
        return not_applicable(name, "m", reason)
    expected = zone_reach(capture.rate, days, 1.0, pore_depth, harmonics[1] / radius)[0]
    note = "Upstream, by Bear and Jacobs, for a full screen in the uniform flow found around the well."
    return compare(name, reach, expected, "m", 0.03 * expected + around.cell_size / 4, note)


def _even_zone(around: Surroundings, capture: WellCapture, days: float) -> np.ndarray:
    """The zone's area in each cell, provided that water moves alike at all depths in it."""
    aquifer, model = around.aquifer, around.aquifer.model
    require(days not in capture.envelopes, "the flow is transient")
    require(capture.zones[days].area > 0, "the zone is empty")
    weights = coverage(model.mesh, capture.zones[days]) * model.mesh.areas * model.footprint
    cells = weights > 0
    around.require_steady(cells)
    require(around.penetration >= 0.98, "the screen spans only part of the aquifer")
    # Even a film at the water table counts, since particles start there.
    mobility = (model.kh / model.porosity)[:, cells][aquifer.layers[:, cells] > 0]
    require(spread(mobility) <= 0.03, "water moves faster in some layers or parts")
    require(np.average(aquifer.shear(cells), weights=weights[cells]) <= 0.03, "water moves faster in some layers")
    arrived = sum(share for source, share in capture.sources.items() if source != RECHARGE) > 0.001
    require(
        not (aquifer.exchanges & (model.mesh.grown(cells) if arrived else cells)).any(), "the zone meets a boundary"
    )
    injecting = [well for well in model.wells if well.rates.min() < 0 and cells[well.cell]]
    require(not injecting, "water is injected in the zone")
    require(capture.zones[days].distance(model.domain.boundary) > 0.01, "the zone meets the edge")
    return weights
