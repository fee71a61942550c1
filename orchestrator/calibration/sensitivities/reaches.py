"""The derivatives of the flow in routed streams. The engine's own matrix holds the water from upstream fixed."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from orchestrator.calibration.sensitivities.variables import Variables
from orchestrator.model.model import Model
from orchestrator.model.packages.seepage import SEEPAGE
from orchestrator.model.routing import MANNING_POWER
from orchestrator.model.solution import Step
from orchestrator.model.streamflow import Streamflow


@dataclass(frozen=True, eq=False)
class Reaches:
    """Derivatives, as (reach, variable)."""

    entering: sparse.csr_array  # of the flow at its head
    gains: sparse.csr_array  # through its bed, which is what leaves less what enters
    equations: sparse.csr_array  # of that gain, less the gain that its head, depth and bed give


def linear_reaches(model: Model, step: Step, variables: Variables, exchanges: sparse.csr_array) -> Reaches:
    """`exchanges` has the derivatives of the other boundaries' inflows to the aquifer.

    A reach gains q = C (max(h, bed) − floor − d), where the depth d is Manning's for the flow at its middle,
    Q + q / 2. One that runs dry loses all that enters, whatever the head.
    """
    routing = model.routing
    assert routing is not None
    count = len(routing)
    reaches = np.arange(count)
    entering = _entering(model, variables, exchanges)
    gains = variables.matrix(count, (reaches, variables.outflows, 1.0)) - entering

    water = Streamflow.of(model, step)
    flowing = ~water.dry
    middle_flows = np.where(flowing, (water.entering + water.leaving) / 2, 1)
    conductances = np.concatenate([model.conductances(stream) for stream in model.streams])
    connected = step.heads.flat[model.stream_nodes] > np.concatenate([stream.beds for stream in model.streams])
    own_exchanges = np.concatenate([variables.exchanges[stream.name] for stream in model.streams])
    at_same_depth = variables.matrix(
        count,
        (reaches, variables.heads[model.stream_nodes], conductances * connected * flowing),
        (reaches, variables.ln_conductances[own_exchanges], water.gains * flowing),
    )
    deepening = flowing * MANNING_POWER * routing.depths(middle_flows) / middle_flows
    by_depth = sparse.diags_array(conductances * deepening) @ (entering + gains / 2)
    all_that_enters = sparse.diags_array(water.dry * 1.0) @ entering
    return Reaches(entering, gains, gains - (at_same_depth - by_depth - all_that_enters))


def _entering(model: Model, variables: Variables, exchanges: sparse.csr_array) -> sparse.csr_array:
    routing = model.routing
    assert routing is not None
    feeding = routing.downstream >= 0
    entering = variables.matrix(len(routing), (routing.downstream[feeding], variables.outflows[feeding], 1.0))
    if routing.seeps_to is None:
        return entering
    moved = routing.seeps_to >= 0
    places = (routing.seeps_to[moved], variables.exchanges[SEEPAGE][moved])
    mover = sparse.csr_array((np.ones(moved.sum()), places), shape=(len(routing), exchanges.shape[0]))
    return entering - mover @ exchanges
