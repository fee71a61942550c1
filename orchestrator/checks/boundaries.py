"""Whether the engine gave each boundary the conductance and the level that the site does, and each well its rate."""

import numpy as np

from orchestrator.checks.check import TINY, Check, Criterion
from orchestrator.model.model import Boundary, Model
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Flow, Step

_TOLERANCE = 0.01  # of an exchange
_HEAD_ERROR = 2e-4  # m, from the solver's closure and the older engines' single precision
_ANOTHER_MODEL = (
    "The engine solved another model than the site describes. Do not use this result, and report the fault."
)


def boundary_flows(model: Model, steady: Step) -> list[Check]:
    """For the one that differs most. Nothing, unless Esker set the conductance of one that exchanges water."""
    exchanges = {term.name: term.inflow + term.outflow for term in steady.terms}
    rows = []
    routed = model.streams if model.is_routed else []  # they have their own check
    for boundary in (each for each in model.boundaries if each.conductance is not None and each not in routed):
        expected = _exchange(model, boundary, steady.heads)
        simulated = exchanges.get(boundary.name, 0.0)
        tolerance = _TOLERANCE * expected + _HEAD_ERROR * model.conductances(boundary).sum()
        if max(simulated, expected) > tolerance:
            rows.append(
                (abs(simulated - expected) / max(tolerance, TINY), boundary.name, simulated, expected, tolerance)
            )
    if not rows:
        return []
    _, name, simulated, expected, tolerance = max(rows)
    criterion = Criterion("boundary_flows", "conservation", "Boundaries follow their conductance", "m3/d")
    note = f'The water that "{name}" exchanges, against its conductance times the difference in level.'
    return [criterion.compare(simulated, expected, tolerance, note, _ANOTHER_MODEL)]


def well_flows(model: Model, flow: Flow) -> list[Check]:
    """For the one that differs most. An abstraction that falls short may be dry, which `well_rates` tells."""
    rows = []
    for well in model.wells:
        injected, pumped = flow.exchange.get((WELLS, well.name), (0.0, 0.0))
        to_inject = model.mean_of(np.maximum(-well.rates, 0))
        to_pump = model.mean_of(np.maximum(well.rates, 0))
        if to_inject:
            rows.append((well.name, "injects", injected, to_inject))
        if to_pump and pumped >= (1 - _TOLERANCE) * to_pump:
            rows.append((well.name, "takes", pumped, to_pump))
    if not rows:
        return []
    name, verb, simulated, asked = max(rows, key=lambda row: abs(row[2] / row[3] - 1))
    criterion = Criterion("well_flows", "conservation", "Wells keep to their rates", "m3/d")
    note = f'The water that "{name}" {verb} in the engine\'s budget, against its mean rate.'
    too_much = simulated > asked
    advice = _ANOTHER_MODEL if too_much else "Its cell may be dry: lower its screen, or use mf6 or mfnwt."
    return [criterion.compare(simulated, asked, _TOLERANCE * asked, note, advice, may_fail=too_much)]


def _exchange(model: Model, boundary: Boundary, heads: np.ndarray) -> float:
    """In and out together."""
    below = heads.flat[boundary.nodes]
    if boundary.beds is not None:
        below = np.maximum(below, boundary.beds)
    inflows = model.conductances(boundary) * np.nan_to_num(boundary.levels + boundary.variation[0] - below)
    return float(np.abs(inflows if boundary.package.supplies_water else np.minimum(inflows, 0)).sum())
