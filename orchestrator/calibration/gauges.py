"""What a solved flow gives at the observations. NumPy alone, unless there are concentrations."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.errors import EngineError
from orchestrator.model.model import Model
from orchestrator.model.probes import Probes
from orchestrator.model.solution import Flow
from orchestrator.model.streamflow import flows_at

_FILM = 0.02  # m: Newton's method leaves a little water in a cell that has drained


@dataclass(frozen=True, eq=False)
class Gauges:
    """A day of NaN means the steady state."""

    screens: np.ndarray  # x, y, top and bottom of each
    screen_of: np.ndarray  # for each head
    head_days: np.ndarray
    reaches: list[tuple[str, ...]]  # the boundaries whose gains add up to each observed one
    gain_days: np.ndarray
    flow_reaches: np.ndarray  # of the routed streams, for each measured flow
    flow_shares: np.ndarray  # of that reach, which lie upstream
    flow_days: np.ndarray
    samples: np.ndarray  # the rows of the solute's observations that hold a measurement

    @property
    def are_steady(self) -> bool:
        """Whether all belong to the steady flow."""
        days = np.r_[self.head_days, self.gain_days, self.flow_days]
        return bool(np.isnan(days).all()) and not len(self.samples)

    def simulated(self, model: Model, flow: Flow, folder: Path, seconds: float) -> np.ndarray:
        """All the values. Transport, if it is needed, runs in `folder`."""
        values = np.r_[self.of_flow(model, flow), self.concentrations(model, flow, folder, seconds)]
        if not np.isfinite(values).all():
            raise EngineError("The run gave no value for some of the observations.")
        return values

    def of_flow(self, model: Model, flow: Flow) -> np.ndarray:
        """The heads, gains and flows."""
        in_streams = flows_at(model, flow, self.flow_reaches, self.flow_shares, self.flow_days)
        return np.r_[self.heads(model, flow), self.gains(flow), in_streams]

    def heads(self, model: Model, flow: Flow) -> np.ndarray:
        """Where the whole aquifer is dry, its base: that is where the head was heading, so a fit can go on."""
        if not len(self.screen_of):
            return np.zeros(0)
        probes = Probes(model, *self.screens.T)
        dated = ~np.isnan(self.head_days)
        step_count = len(flow.ends) if dated.any() else 1
        heads_by_step = map(flow.heads, range(step_count))
        hydrographs = np.array([probes.read(heads, heads) for heads in heads_by_step])  # (step, screen)
        hydrographs = np.where(np.isnan(hydrographs), probes.floors(), hydrographs)

        simulated = hydrographs[0, self.screen_of]
        for screen in np.unique(self.screen_of[dated]):
            rows = dated & (self.screen_of == screen)
            simulated[rows] = np.interp(self.head_days[rows], flow.ends, hydrographs[:, screen])
        return simulated

    def dry(self, model: Model, flow: Flow) -> np.ndarray:
        """Which heads lie where the whole aquifer is dry in the steady state."""
        heads = flow.heads(0)
        probes = Probes(model, *self.screens.T)
        wet = probes.read(heads, heads) > probes.floors() + _FILM
        return ~wet[self.screen_of]

    def gains(self, flow: Flow) -> np.ndarray:
        """From the aquifer to the surface water, in m³/d."""
        steps = np.array([0 if np.isnan(day) else flow.step_on(day) for day in self.gain_days], int)
        gains = np.zeros(len(steps))
        for step in np.unique(steps):
            terms = [term for term in flow.step(int(step)).terms if term.package.is_boundary]
            for row in np.flatnonzero(steps == step):
                inflows = [term.rates.sum() for term in terms if term.name in self.reaches[row]]
                gains[row] = -sum(inflows)
        return gains

    def concentrations(self, model: Model, flow: Flow, folder: Path, seconds: float) -> np.ndarray:
        if not len(self.samples):
            return np.zeros(0)
        from orchestrator.transport.plumes import simulated_concentrations

        return simulated_concentrations(model, flow, folder, seconds)[self.samples]
