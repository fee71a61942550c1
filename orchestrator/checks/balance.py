"""Checks on the water balance and on the set-up as a whole."""

import numpy as np
import shapely

from orchestrator.checks.check import Check, at_most, compare, not_applicable
from orchestrator.model.model import Model
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Flow
from orchestrator.tracking.capture import WellCapture


def water_balance(flow: Flow) -> Check:
    return compare("Water balance", flow.discrepancy_percent, 0, "%", 0.1, "Inflow equals outflow.")


def well_rates(model: Model, flow: Flow) -> list[Check]:
    """Engines cut a well back as its cell dries, and say nothing."""
    if not model.wells:
        return []
    short = {}
    for well in model.wells:
        mean = model.mean_of(np.maximum(well.rates, 0))
        if mean > 0:
            short[well.name] = 100 * max(1 - flow.exchange.get((WELLS, well.name), (0, 0))[1] / mean, 0)
    cut = ", ".join(f"{name} gets {100 - lack:.0f}% of its rate" for name, lack in short.items() if lack > 0.5)
    advice = f"The water level falls to the foot of the screen: {cut}. All results hold for the reduced rate."
    note = "The largest shortfall of a well from the rate asked."
    return [at_most("Wells get their rates", max(short.values(), default=0), 0.5, "%", note, advice)]


def pumping_share(flow: Flow) -> Check:
    name = "Pumping under a tenth of recharge"
    _, pumped = flow.total(WELLS)
    recharge, _ = flow.total(RECHARGE)
    if not pumped or not recharge:
        return not_applicable(name, "%", "there is no pumping" if recharge else "there is no recharge")
    note = "The edges of the domain are taken not to move with pumping."
    return at_most(name, 100 * pumped / recharge, 10, "%", note, "Unless they are real, try a wider domain.")


def heads_below_ground(model: Model, heads: np.ndarray) -> Check:
    name = "Heads below ground"
    free = np.take(~model.confined, model.active.argmax(axis=0)) & model.footprint
    for boundary in model.boundaries:
        if boundary.package.supplies_water:
            free[model.cells_of(boundary.nodes)] = False
    if not free.any():
        return not_applicable(name, "% of area", "the top of the model is confined")
    excess = np.where(free, np.nan_to_num(model.water_table(heads) - model.top), 0)
    share = 100 * model.mesh.areas[excess > 0.1].sum() / model.mesh.areas[free].sum()
    x, y = model.mesh.centres_of(int(excess.argmax()))
    advice = f"It is {excess.max():.1f} m above at x {x:.0f}, y {y:.0f}. Add drains, or check K and recharge."
    return at_most(name, share, 1, "% of area", "The area where the water table is above the ground.", advice)


def clear_of_edges(model: Model, capture: WellCapture) -> Check:
    edge, cell = model.domain.boundary, model.mesh.sizes.max()
    touching = shapely.length(edge.intersection(capture.zones[None].buffer(0.75 * cell)))
    note = "The length of the domain's edge that the total zone touches."
    advice = "The zone is cut off there, unless that edge is a real divide or shore."
    return at_most(f"Zone clear of the edges: {capture.name}", touching, 0, "m", note, advice)


def particles_accounted(capture: WellCapture) -> Check:
    fates = {fate: 100 * share for fate, share in capture.fates.items()}
    note = (
        f"The share of the water not traced to a source: {fates['under_way']:.1f}% is still under way after "
        f"100,000 years, and {fates['stranded']:.1f}% ends elsewhere."
    )
    name, advice = f"Every particle accounted for: {capture.name}", "The sources add up to that much less."
    return at_most(name, fates["under_way"] + fates["stranded"], 1, "%", note, advice)


def zone_resolved(model: Model, capture: WellCapture) -> Check:
    well = next(well for well in model.wells if well.name == capture.name)
    radius = np.sqrt(min(zone.area for zone in capture.zones.values()) / np.pi)
    size = model.mesh.sizes[well.cell]
    note = "The well's cell against the radius of its smallest zone."
    remedy = "refine the model's grid there" if model.is_existing else "use grid.refine"
    advice = f"The zone's area holds, but its shape and position are rough: {remedy}."
    return at_most(f"Cells smaller than the zones: {capture.name}", size, radius, "m", note, advice)
