"""Whether the engine gave each boundary the conductance and the level that the site does."""

import numpy as np

from orchestrator.checks.check import TINY, Check, Criterion
from orchestrator.model.model import Boundary, Model
from orchestrator.model.solution import Step

_TOLERANCE = 0.01  # of a boundary's exchange
_HEAD_ERROR = 2e-4  # m, from the solver's closure and the older engines' single precision


def boundary_flows(model: Model, steady: Step) -> list[Check]:
    """For the one that differs most. Nothing, unless Esker set the conductance of one that exchanges water."""
    exchanges = {term.name: term.inflow + term.outflow for term in steady.terms}
    rows = []
    for boundary in (each for each in model.boundaries if each.conductance is not None):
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
    advice = "The engine solved another model than the site describes. Do not use this result, and report the fault."
    return [criterion.compare(simulated, expected, tolerance, note, advice)]


def _exchange(model: Model, boundary: Boundary, heads: np.ndarray) -> float:
    """In and out together."""
    below = heads.flat[boundary.nodes]
    if boundary.beds is not None:
        below = np.maximum(below, boundary.beds)
    inflows = model.conductances(boundary) * np.nan_to_num(boundary.levels + boundary.variation[0] - below)
    return float(np.abs(inflows if boundary.package.supplies_water else np.minimum(inflows, 0)).sum())
