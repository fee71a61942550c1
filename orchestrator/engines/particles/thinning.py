"""Buried sinks take their share of the particles that pass them. Backward in time, buried sources do the same.

A cell with the pore volume V that loses q to a sink keeps exp(-q t / V) of the water that stays in it for the time t.
A particle's exposure is the sum of q t / V along its path. It ends where that passes its own threshold, and the
thresholds are spread evenly over the exponential distribution.
"""

from typing import NamedTuple

import numpy as np

from orchestrator.engines.particles.pathlines import DAYS, Pathlines
from orchestrator.engines.particles.tracking_grid import FILM
from orchestrator.model.model import Model
from orchestrator.model.solution import Step, buried_flows

_STRIDE = 2**0.5 - 1  # spreads evenly, and out of step with the golden ratio, which places the particles
_CERTAIN = 50.0  # an exposure that no particle survives; a larger one would cost a running sum its digits


class Turnover:
    """The share of each cell's water that buried sinks take in a day, or that buried sources give, in each step."""

    def __init__(self, model: Model, cells: np.ndarray, *, sources: bool) -> None:
        self._model = model
        self._sources = sources
        self._in_area = np.zeros(model.mesh.cell_count, bool)
        self._in_area[cells] = True
        self._steps: list[tuple[np.ndarray, np.ndarray]] = []  # the nodes in their order, and the share a day in each
        self.acts_in = np.zeros(model.active.size, bool)  # each node, in any step

    def add(self, step: Step) -> None:
        model = self._model
        flows = buried_flows(model, step, inward=self._sources) * self._in_area
        nodes = np.flatnonzero(flows)
        shares = np.zeros(0)
        if len(nodes):
            thickness = np.maximum(model.saturated_thickness(step.heads), FILM)
            pore_volumes = model.porosity * thickness * model.mesh.areas
            shares = flows.flat[nodes] / pore_volumes.flat[nodes]
        self._steps.append((nodes, shares))
        self.acts_in[nodes] = True

    def at(self, steps: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """In 1/d, for each pair of a step and one of the model's nodes."""
        found = np.zeros(len(nodes))
        candidates = np.flatnonzero(self.acts_in[nodes])
        candidate_steps = steps[candidates]
        for step in np.unique(candidate_steps):
            own_nodes, shares = self._steps[step]
            in_nodes = np.zeros(len(self.acts_in))
            in_nodes[own_nodes] = shares
            chosen = candidates[candidate_steps == step]
            found[chosen] = in_nodes[nodes[chosen]]
        return found


class Thinned(NamedTuple):
    lines: Pathlines  # each ends where its particle does
    taken: np.ndarray  # for each of the lines, whether a buried boundary ended it


def thresholds(numbers: np.ndarray) -> np.ndarray:
    """The exposure at which each of the particles with these numbers ends."""
    evenly = (0.5 + _STRIDE * numbers) % 1
    return -np.log1p(-evenly)


def thinned(lines: Pathlines, turnover: np.ndarray, limits: np.ndarray, waits: np.ndarray) -> Thinned:
    """`turnover` is that on the way to each point, in 1/d. The others have a value for each line.

    `limits` are the thresholds. `waits` are the days for which a particle stays at its last point, since a program
    stops one as it enters a cell that it cannot leave.
    """
    points = lines.points.copy()
    points[lines.lasts, DAYS] += waits
    durations = np.diff(points[:, DAYS], prepend=0)
    durations[lines.firsts] = 0
    exposures = turnover * durations
    running = np.cumsum(np.minimum(exposures, _CERTAIN))
    targets = running[lines.firsts] + limits
    beyond = np.searchsorted(running, targets, side="right")
    taken = beyond <= lines.lasts
    lasts = np.minimum(beyond, lines.lasts)
    cuts = lasts[taken]
    shares = (targets[taken] - running[cuts - 1]) / exposures[cuts]
    return Thinned(lines.with_points(points).ended_at(lasts, taken, shares), taken)
