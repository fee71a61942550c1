"""Checks on the water balance and on the set-up as a whole."""

from collections.abc import Iterator

import numpy as np
import shapely

from orchestrator.checks.check import Check, Criterion, of_well
from orchestrator.model.model import Model
from orchestrator.model.packages.package import Face
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Budget, Flow
from orchestrator.tracking.capture import WellCapture
from orchestrator.wording import number

_MOST_DISCREPANCY = 0.1  # % of the flow through the model
_MOST_OFF_THE_LISTING = 0.1  # %
_SMALL_TERM = 0.01  # of the flow through the model; a smaller term is judged against that, since the listing rounds
_MOST_SHORTFALL = 0.5  # % of a well's rate
_MOST_PUMPED = 10  # % of the recharge
_FLOODED_DEPTH = 0.1  # m of water above the ground, from which a cell counts as flooded
_MOST_FLOODED = 1  # % of the area
_FAR_ABOVE = 5.0  # m above the ground, which is too much on any area
_MOST_NAMED = 5
_EDGE_REACH = 0.75  # of the largest cell on a zone's outline; a zone this near the edge touches it
_MOST_UNTRACED = 1  # % of a well's water


def water_balance(flow: Flow) -> Check:
    criterion = Criterion("water_balance", "conservation", "Water balance", "%")
    if flow.is_still:
        return criterion.not_applicable("no water moves")
    advice = "The solver stopped short of the solution: try another flow.engine, or fewer layers."
    return criterion.compare(flow.discrepancy_percent, 0, _MOST_DISCREPANCY, "Inflow equals outflow.", advice)


def listed_budget(flow: Flow) -> list[Check]:
    """For a model that Esker did not write, and so may have misread."""
    if not flow.listed:
        return []
    criterion = Criterion("listed_budget", "conservation", "Budget against the listing", "%")
    if flow.is_still:
        return [criterion.not_applicable("no water moves")]
    misses = [miss for index, listed in flow.listed().items() for miss in _misses(flow.step(index).budget(), listed)]
    if not misses:
        return [criterion.warning("MODFLOW's listing holds no budget that Esker can read, so nothing was compared.")]
    worst, which = max(misses)
    note = "The largest difference in any term, in or out, from the budget that MODFLOW printed."
    advice = f"It is in {which}. Esker has misread the model's output: trust the listing."
    return [criterion.compare(100 * worst, 0, _MOST_OFF_THE_LISTING, note, advice)]


def _misses(own: Budget, listed: Budget) -> Iterator[tuple[float, str]]:
    """As shares of the listed flows, each with its wording."""
    least = _SMALL_TERM * sum(both.sum() for both in listed.values()) / 2
    for kind in own | listed if least else ():
        found, expected = (budget.get(kind, np.zeros(2)) for budget in (own, listed))
        for way, ours, theirs in zip(("inflow from", "outflow to"), found, expected, strict=True):
            wording = f"the {way} {kind}: {number(ours, 5)} m³/d here, and {number(theirs, 5)} there"
            yield abs(ours - theirs) / max(theirs, least), wording


def well_rates(model: Model, flow: Flow) -> list[Check]:
    """Engines cut a well back as its cell dries, and say nothing."""
    if not model.wells:
        return []
    shortfalls = _shortfalls(model, flow)
    cut_back = [
        f"{name} gets {100 - shortfall:.0f}% of its rate"
        for name, shortfall in shortfalls.items()
        if shortfall > _MOST_SHORTFALL
    ]
    largest = max(shortfalls.values(), default=0)
    note = "The largest shortfall of a well from the rate asked."
    advice = (
        f"The water level falls to the foot of the screen: {', '.join(cut_back)}. "
        "All results hold for the reduced rate."
    )
    criterion = Criterion("well_rates", "plausibility", "Wells get their rates", "%")
    return [criterion.at_most(largest, _MOST_SHORTFALL, note, advice)]


def _shortfalls(model: Model, flow: Flow) -> dict[str, float]:
    """For each abstracting well, the percentage of its mean rate that it does not get."""
    shortfalls = {}
    for well in model.wells:
        asked = model.mean_of(np.maximum(well.rates, 0))
        if asked > 0:
            _, pumped = flow.exchange.get((WELLS, well.name), (0, 0))
            shortfalls[well.name] = 100 * max(1 - pumped / asked, 0)
    return shortfalls


def pumping_share(flow: Flow) -> Check:
    criterion = Criterion("pumping_share", "plausibility", "Pumping under a tenth of recharge", "%")
    _, pumped = flow.total(WELLS)
    recharge, _ = flow.total(RECHARGE)
    if not recharge:
        return criterion.not_applicable("there is no recharge")
    if not pumped:
        return criterion.not_applicable("there is no pumping")
    note = "The edges of the domain are taken not to move with pumping."
    advice = "Unless they are real, try a wider domain."
    return criterion.at_most(100 * pumped / recharge, _MOST_PUMPED, note, advice)


def wet_screens(model: Model, heads: np.ndarray) -> list[Check]:
    """In a thick layer the engine pumps from under a dry screen, and says nothing."""
    wells = [well for well in model.wells if model.mean_of(well.rates) > 0]
    if not wells:
        return []
    heights = {}
    for well in wells:
        lowest_layer = np.flatnonzero(model.screen_shares(heads, well))[-1]
        heights[well.name] = well.screen[1] - np.fmax(heads[lowest_layer, well.cell], model.bottoms[-1, well.cell])
    dry = sorted((name for name in heights if heights[name] > 0), key=heights.__getitem__, reverse=True)
    named = [f"{name} by {heights[name]:.1f} m" for name in dry[:_MOST_NAMED]]
    advice = (
        f"The foot of the screen is above the water: {', '.join(named)}. Such a well would give nothing. "
        "Check whether the screen is given as depths or as levels, and the rate."
    )
    criterion = Criterion("screens_wet", "plausibility", "Screens under water", "wells")
    return [criterion.at_most(len(dry), 0, "The wells whose screens are dry.", advice)]


def heads_below_ground(model: Model, heads: np.ndarray) -> Check:
    criterion = Criterion("heads_below_ground", "plausibility", "Heads below ground", "% of area")
    free = _free_water_table(model)
    if not free.any():
        return criterion.not_applicable("the top of the model is confined, or under open water")
    above_ground = np.where(free, np.nan_to_num(model.water_table(heads) - model.top), 0)
    seeps = model.has_seepage
    flooded_area = model.mesh.areas[above_ground > (_FAR_ABOVE if seeps else _FLOODED_DEPTH)].sum()
    flooded_percent = 100 * flooded_area / model.mesh.areas[free].sum()
    x, y = model.mesh.centres_of(int(above_ground.argmax()))
    note = "The area where the water table is above the ground."
    outlets = "Add drains" if seeps or model.is_existing else "Set domain.seepage = true, add drains"
    advice = f"It is {above_ground.max():.1f} m above at x {x:.0f}, y {y:.0f}. {outlets}, or check K and recharge."
    return criterion.at_most(flooded_percent, 0 if above_ground.max() > _FAR_ABOVE else _MOST_FLOODED, note, advice)


def _free_water_table(model: Model) -> np.ndarray:
    """The columns that are unconfined at the top, and hold no boundary that supplies water."""
    highest_layers = model.active.argmax(axis=0)
    free = ~model.confined[highest_layers] & model.footprint
    for boundary in model.boundaries:
        cells = model.cells_of(boundary.nodes)
        if boundary.package.face is Face.OUTER_SIDE:  # in a deep layer alone, it is no open water
            cells = cells[model.layers_of(boundary.nodes) == highest_layers[cells]]
        if boundary.package.supplies_water:
            free[cells] = False
    return free


def clear_of_edges(model: Model, capture: WellCapture) -> Check:
    zone = capture.zones[None]
    cells = model.mesh.locate(*shapely.get_coordinates(zone).T)
    widened_zone = zone.buffer(_EDGE_REACH * model.mesh.sizes[cells].max(initial=0))
    touching = shapely.length(model.domain.boundary.intersection(widened_zone))
    note = "The length of the domain's edge that the zone of contribution touches."
    advice = "The zone is cut off there, unless that edge is a real divide or shore."
    criterion = of_well("zone_clear_of_edges", "plausibility", "Zone clear of the edges", "m", capture.name)
    return criterion.at_most(touching, 0, note, advice)


def particles_accounted(capture: WellCapture) -> Check:
    criterion = of_well("particles_accounted", "conservation", "Every particle accounted for", "%", capture.name)
    under_way = 100 * capture.fates["under_way"]
    stranded = 100 * capture.fates["stranded"]
    note = (
        f"The share of the water not traced to a source: {under_way:.1f}% is still under way after "
        f"100,000 years, and {stranded:.1f}% ends elsewhere."
    )
    advice = "The sources add up to that much less."
    return criterion.at_most(under_way + stranded, _MOST_UNTRACED, note, advice)
