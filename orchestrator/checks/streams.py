"""Whether the streams carry their water as they must, and whether they lie in their valleys."""

import numpy as np

from orchestrator.checks.check import TINY, Check, Criterion
from orchestrator.model.model import Model
from orchestrator.model.routing import Routing
from orchestrator.model.solution import Step
from orchestrator.model.streamflow import Streamflow

_TOLERANCE = 0.01  # of the exchange
_HEAD_ERROR = 2e-4  # m, from the solver's closure
_MOST_OVERDRAWN = 1  # % of the largest flow
_HIGH = 2.0  # m above the terrain
_DEEP = 15.0  # m below it
_MOST_ASTRAY = 5  # % of the length


def stream_checks(model: Model, steady: Step) -> list[Check]:
    routing = model.routing
    if routing is None:
        return []
    water = Streamflow.of(model, steady)
    carried = _exchange(model, routing, steady, water) if routing.is_solved else _overdraft(routing, water)
    return [carried, _in_their_valleys(routing)]


def _exchange(model: Model, routing: Routing, steady: Step, water: Streamflow) -> Check:
    """Each reach on its own: Darcy's law across the bed under Manning's stage, and no loss beyond what arrives."""
    criterion = Criterion("stream_flows", "conservation", "Streams follow their beds and their flow", "m3/d")
    conductances = np.concatenate([model.conductances(stream) for stream in model.streams])
    beds = np.concatenate([stream.beds for stream in model.streams if stream.beds is not None])
    below = np.maximum(steady.heads.flat[model.stream_nodes], beds)
    expected = np.maximum(conductances * (below - water.stages(model)), -water.entering.clip(0))
    miss = np.abs(water.gains - expected).sum()
    tolerance = _TOLERANCE * np.abs(expected).sum() + _HEAD_ERROR * conductances[~water.dry].sum()
    note = "The sum of each reach's departure from Darcy's law across its bed, with no loss beyond the flow it gets."
    advice = "The engine has not settled the streams. Try a lower bed_k, which changes little once it is high."
    return criterion.compare(miss, 0, max(tolerance, TINY), note, advice)


def _overdraft(routing: Routing, water: Streamflow) -> Check:
    criterion = Criterion("streams_not_overdrawn", "plausibility", "Streams lose no more than they carry", "m3/d")
    reach = int(water.leaving.argmin())
    note = "The most that a stream has lost beyond what came to it."
    advice = f'That is at {_place(routing, reach)}, where it would be dry. Set flow.engine to "mf6", which routes it.'
    limit = _MOST_OVERDRAWN / 100 * max(water.leaving.max(), 0)
    return criterion.at_most(max(-water.leaving[reach], 0), limit, note, advice)


def _in_their_valleys(routing: Routing) -> Check:
    criterion = Criterion("streams_in_valleys", "plausibility", "Stream beds near the ground", "% of length")
    astray = np.maximum(routing.heights - _HIGH, -routing.heights - _DEEP)
    worst = int(astray.argmax())
    height = routing.heights[worst]
    note = f"The length over which a bed lies more than {_HIGH:g} m above the terrain, or {_DEEP:g} m below it."
    advice = (
        f"It is {abs(height):.1f} m {'above' if height > 0 else 'below'} at {_place(routing, worst)}. "
        "Check the unit and datum of its levels, and that the lines lie in the valleys."
    )
    return criterion.at_most(100 * np.average(astray > 0, weights=routing.lengths), _MOST_ASTRAY, note, advice)


def _place(routing: Routing, reach: int) -> str:
    x, y = routing.points[np.searchsorted(routing.point_reaches, reach)]
    return f"x {x:.0f}, y {y:.0f}"
