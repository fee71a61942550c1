"""The water in the streams, which follows from what they gain and lose. NumPy alone, like the model."""

from dataclasses import dataclass, replace

import numpy as np

from orchestrator.model.model import Boundary, Model
from orchestrator.model.packages.seepage import SEEPAGE
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.solution import Flow, Step

_TRICKLE = 1e-6  # of the largest flow, which is rounding
_LEAST_FLOW = 1e-3  # m³/d


@dataclass(frozen=True, eq=False)
class Streamflow:
    """In m³/d for each reach."""

    gains: np.ndarray  # through the bed
    seepage: np.ndarray  # that runs to it over the ground
    entering: np.ndarray  # at its head, that and any inflow included
    leaving: np.ndarray

    @classmethod
    def of(cls, model: Model, step: Step, period: int = 0) -> "Streamflow":
        routing = model.routing
        assert routing is not None
        rates = {term.name: term.rates for term in step.terms_of(STREAMS)}
        gains = -np.concatenate([rates[stream.name] for stream in model.streams])
        seepage = np.zeros(len(routing))
        for term in step.terms_of(SEEPAGE) if routing.seeps_to is not None else ():
            assert routing.seeps_to is not None
            seepage += np.bincount(routing.seeps_to + 1, -term.rates, len(routing) + 1)[1:]
        leaving = routing.accumulated(gains + seepage + routing.inflows(period))
        return cls(gains, seepage, leaving - gains, leaving)

    @property
    def dry(self) -> np.ndarray:
        """The reaches from which no water flows on."""
        return self.leaving <= max(_TRICKLE * self.leaving.max(), _LEAST_FLOW)

    def stages(self, model: Model) -> np.ndarray:
        assert model.routing is not None
        return model.routing.floors + model.routing.depths((self.entering + self.leaving) / 2)


def flows_at(model: Model, flow: Flow, reaches: np.ndarray, shares: np.ndarray, days: np.ndarray) -> np.ndarray:
    """At gauges; NaN outside the simulated time. A day of NaN means the steady state."""
    steps = np.array([0 if np.isnan(day) else flow.step_on(day) for day in days], int)
    flows = np.zeros(len(steps))
    for index in np.unique(steps).tolist():
        water = Streamflow.of(model, flow.step(index), model.timeline.period_of_step(index))
        own = steps == index
        flows[own] = water.entering[reaches[own]] + shares[own] * water.gains[reaches[own]]
    return np.where((days < 0) | (days > flow.ends[-1]), np.nan, flows)


def streams_below(model: Model, boundary: Boundary) -> list[Boundary]:
    """The other streams that get water from this stream, or from the seepage."""
    routing = model.routing
    if routing is None:
        return []
    owners = np.repeat(np.arange(len(model.streams)), [len(stream.nodes) for stream in model.streams])
    fed = np.array([stream is boundary for stream in model.streams])[owners]
    if boundary.kind == SEEPAGE and routing.seeps_to is not None:
        fed[routing.seeps_to[routing.seeps_to >= 0]] = True
    reached = np.unique(owners[routing.accumulated(fed * 1.0) > 0])
    return [model.streams[index] for index in reached if model.streams[index] is not boundary]


def with_solved_streams(model: Model, step: Step) -> Model:
    """With each reach as the river that would exchange the same water, for what takes streams for rivers."""
    if not model.is_routed:
        return model
    rates = {term.name: term.rates for term in step.terms_of(STREAMS)}
    boundaries = []
    for boundary in model.boundaries:
        if boundary.kind == STREAMS:
            assert boundary.conductance and boundary.beds is not None
            inflows = rates[boundary.name]
            acts = np.abs(inflows) > _TRICKLE * np.abs(inflows).max()
            drops = inflows / np.where(acts, model.conductances(boundary), np.inf)
            stages = np.maximum(step.heads.flat[boundary.nodes], boundary.beds) + drops
            conductance = replace(boundary.conductance, pattern=boundary.conductance.pattern * acts)
            boundary = replace(boundary, levels=np.where(acts, stages, boundary.levels), conductance=conductance)
        boundaries.append(boundary)
    return replace(model, boundaries=boundaries)
