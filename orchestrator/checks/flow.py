"""Which checks a solved flow and its capture zones get."""

from collections.abc import Mapping

from orchestrator.checks import balance, drawdown, zones
from orchestrator.checks.check import Check
from orchestrator.checks.surroundings import Aquifer, Surroundings
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow, Step, pumped_rates
from orchestrator.tracking.capture import WellCapture

_LARGEST_WELLS = 10  # checked when no zones say which wells matter


def flow_checks(model: Model, flow: Flow, long_run: Step, captures: Mapping[str, WellCapture]) -> list[Check]:
    checks = [balance.water_balance(flow), *balance.well_rates(model, flow)]
    aquifer, rates = Aquifer(model, long_run), pumped_rates(long_run)
    start = Aquifer(model, flow.steady) if flow.transient else aquifer
    largest = sorted(model.wells, key=lambda well: -well.rates.max())[:_LARGEST_WELLS]
    names = list(captures) or [well.name for well in largest if well.rates.max() > 0]
    for well in (well for well in model.wells if well.name in names):
        around = Surroundings(aquifer, well)
        if well.name in rates:
            checks.append(drawdown.steady_drawdown(around, rates[well.name]))
        if flow.transient:
            checks.append(drawdown.transient_drawdown(Surroundings(start, well), flow))
        if capture := captures.get(well.name):
            checks.append(zones.recharge_on_zone(aquifer, capture))
            for days in filter(None, capture.zones):
                checks += [zones.zone_size(around, capture, days), zones.zone_length(around, capture, days)]
            checks += [
                balance.particles_accounted(capture),
                balance.zone_resolved(model, capture),
                balance.clear_of_edges(model, capture),
            ]
    return [*checks, balance.pumping_share(flow), balance.heads_below_ground(model, long_run.heads)]
