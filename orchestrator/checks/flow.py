"""Which checks a solved flow and its capture zones get."""

from collections.abc import Mapping

from orchestrator.checks import balance, containment, drawdown, hazards, inputs, resolution, zones
from orchestrator.checks.check import Check
from orchestrator.checks.surroundings import Aquifer, Surroundings
from orchestrator.model.model import Model, Well
from orchestrator.model.solution import Flow, Step, pumped_rates
from orchestrator.tracking.capture import WellCapture

_LARGEST_WELLS = 10  # checked when no zones say which wells matter


def flow_checks(model: Model, flow: Flow, long_run: Step, captures: Mapping[str, WellCapture]) -> list[Check]:
    checks = [balance.water_balance(flow), *balance.listed_budget(flow), *balance.well_rates(model, flow)]
    if not model.has_plan:
        return [*checks, balance.pumping_share(flow)]
    checks += [] if model.is_existing else balance.wet_screens(model, long_run.heads)
    aquifer = Aquifer(model, long_run)
    initial_aquifer = Aquifer(model, flow.steady) if flow.transient else aquifer
    rates = pumped_rates(long_run)
    for well in _wells_to_check(model, captures):
        around = Surroundings(aquifer, well)
        if well.name in rates:
            checks.append(drawdown.steady_drawdown(around, rates[well.name]))
        if flow.transient:
            checks.append(drawdown.transient_drawdown(Surroundings(initial_aquifer, well), flow))
        if well.name in captures:
            checks += _capture_checks(around, captures[well.name])
        if well.name in rates:
            checks += _resolution_checks(aquifer, well)
        if well.name in captures and well.radius:
            checks.append(resolution.bore_holds_water(well, captures[well.name].well_level))
    checks.append(balance.pumping_share(flow))
    checks.append(balance.heads_below_ground(model, long_run.heads))
    checks += inputs.possible_inputs(model)
    return checks


def _wells_to_check(model: Model, captures: Mapping[str, WellCapture]) -> list[Well]:
    """In the model's order."""
    names = list(captures)
    if not names:
        by_rate = sorted(model.wells, key=lambda well: -well.rates.max())
        names = [well.name for well in by_rate[:_LARGEST_WELLS] if well.rates.max() > 0]
    return [well for well in model.wells if well.name in names]


def _resolution_checks(aquifer: Aquifer, well: Well) -> list[Check]:
    in_plan = [resolution.distance_kept(aquifer, well), *resolution.own_cell(aquifer.model, well)]
    return [*in_plan, resolution.screen_resolved(aquifer, well), *resolution.beds_resolved(aquifer, well)]


def _capture_checks(around: Surroundings, capture: WellCapture) -> list[Check]:
    model = around.aquifer.model
    checks = [zones.recharge_on_zone(around.aquifer, capture)]
    travel_times = [days for days in capture.zones if days]
    for days in travel_times:
        checks.append(zones.zone_size(around, capture, days))
        checks.append(zones.zone_length(around, capture, days))
    checks += containment.paths_in_zones(model, around.well, capture)
    checks += containment.swept_volume(capture)
    checks += hazards.hazards_in_zones(model, capture)
    checks.append(balance.particles_accounted(capture))
    checks.append(resolution.zone_resolved(model, around.well, capture))
    checks += resolution.infiltration_resolved(around.aquifer, around.well, capture)
    checks.append(balance.clear_of_edges(model, capture))
    return checks
