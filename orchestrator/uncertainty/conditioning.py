"""Correcting a member until it fits the measurements: randomised maximum likelihood (Oliver, He and Reynolds, 1996).

A member is drawn from the prior, and given measurements with errors of its own. It is then changed as little as will
explain them. In a linear model that makes it a draw from the posterior.
"""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.calibration.gauges import Gauges
from orchestrator.calibration.objective import Objective
from orchestrator.calibration.sensitivities.linear_flow import LinearFlow
from orchestrator.errors import EngineError
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow
from orchestrator.uncertainty.coordinates import Coordinates
from orchestrator.uncertainty.gain import Gain
from orchestrator.uncertainty.realisations import Draw, Realisation

_MOST_RUNS = 12
_FAST = 0.25  # of the squared gap before a step: if more is left, the member needs sensitivities of its own
_SETTLED = 0.5  # of the posterior's variance of the simulated values, that another step may still move them by
_LARGEST_SHIFT = 2.0  # sd of a measurement, likewise
_HOPELESS = 0.01  # of that limit: no further step would mend a poor fit

Solve = Callable[[Realisation, Path, np.ndarray | None], tuple[Model, Flow]]  # in a folder, from these heads


@dataclass
class Effort:
    """What a member has cost."""

    runs: int = 0
    library_failures: int = 0


@dataclass(frozen=True, eq=False)
class Trial:
    realisation: Realisation
    model: Model
    flow: Flow
    simulated: np.ndarray


@dataclass(frozen=True, eq=False)
class Conditioning:
    """`gain` and `simulated` are those of the single model. `inflation` multiplies the errors' variance."""

    objective: Objective
    gauges: Gauges
    coordinates: Coordinates
    gain: Gain
    simulated: np.ndarray
    inflation: float
    limit: float  # on a member's misfit
    exact: bool
    seconds: float

    def weighted(self, values: np.ndarray) -> np.ndarray:
        return self.objective.weighted(values) / np.sqrt(self.inflation)

    def misfit(self, simulated: np.ndarray) -> float:
        return self.objective.misfit(simulated) / self.inflation

    def fits(self, trial: Trial) -> bool:
        return self.misfit(trial.simulated) <= self.limit

    def fitted(
        self,
        draw: Draw,
        near: np.ndarray | None,
        random: np.random.Generator,
        solve: Solve,
        folder: Path,
        effort: Effort,
    ) -> Trial:
        """The best that the draw can be made. The search sets out from the vector `near`, or from the single model."""
        return _Search(self, solve, folder, effort, random).fitted(draw, near)

    def tried(self, draw: Draw, solve: Solve, folder: Path, effort: Effort) -> Trial:
        """The draw as it is."""
        return _trial(self, draw.realisation, solve, folder, None, effort)


def _trial(
    conditioning: Conditioning,
    realisation: Realisation,
    solve: Solve,
    folder: Path,
    start: np.ndarray | None,
    effort: Effort,
) -> Trial:
    effort.runs += 1
    model, flow = solve(realisation, folder / "flow", start)
    simulated = conditioning.gauges.simulated(model, flow, folder / "transport", conditioning.seconds)
    return Trial(realisation, model, flow, simulated)


class _Search:
    """Newton's method on the gap: the member's misfit, less the part that its change so far was not worth closing."""

    def __init__(
        self, conditioning: Conditioning, solve: Solve, folder: Path, effort: Effort, random: np.random.Generator
    ) -> None:
        self.conditioning = conditioning
        self.solve = solve
        self.folder = folder
        self.effort = effort
        self.gain = conditioning.gain
        observed = conditioning.weighted(conditioning.objective.observed)
        self.target = observed + random.standard_normal(len(observed))
        self.left = np.zeros(len(observed))  # the part not worth closing

    def fitted(self, draw: Draw, near: np.ndarray | None) -> Trial:
        best = self._first_trial(draw, near)
        gap = self._gap(best, self.left)
        share = 1.0
        has_own_gain = False
        for number in range(1, _MOST_RUNS):
            change = self._change(best.realisation, gap)
            if self._is_settled(best, change):
                break
            left = self.left + share * (gap - self.gain.response(change))
            trial = self._next_trial(best, share * change, number)
            remaining = np.square(self._gap(trial, left)).sum() / (gap @ gap) if trial else np.inf
            if trial and remaining < 1:
                shutil.rmtree(best.flow.folder, ignore_errors=True)
                best = trial
                self.left = left
                gap = self._gap(best, left)
                share = min(2 * share, 1)
                has_own_gain = False
            elif has_own_gain or not self.conditioning.exact:
                share /= 2
            is_slow = remaining > _FAST and not has_own_gain
            if is_slow and not self._is_settled(best, self._change(best.realisation, gap)):
                has_own_gain = True
                self._linearise_at(best)
        return best

    def _first_trial(self, draw: Draw, near: np.ndarray | None) -> Trial:
        """Where linear theory puts the member."""
        conditioning = self.conditioning
        place = conditioning.coordinates.of_draw(draw, self.gain.slopes.shape[1])
        simulated = conditioning.simulated
        if near is not None:
            place -= conditioning.coordinates.of_vector(near, len(place))
            uniform = _trial(conditioning, Realisation(near), self.solve, self.folder / "near", None, self.effort)
            simulated = uniform.simulated
        gap = self.target - conditioning.weighted(simulated) - self.gain.response(place)
        change = self._change(draw.realisation, gap)
        self.left = gap - self.gain.response(change)
        realisation = conditioning.coordinates.moved(draw.realisation, change)
        return _trial(conditioning, realisation, self.solve, self.folder / "0", None, self.effort)

    def _next_trial(self, best: Trial, change: np.ndarray, number: int) -> Trial | None:
        realisation = self.conditioning.coordinates.moved(best.realisation, change)
        folder = self.folder / str(number)
        try:
            return _trial(self.conditioning, realisation, self.solve, folder, best.flow.heads(0), self.effort)
        except EngineError:  # a shorter step may do
            return None

    def _gap(self, trial: Trial, left: np.ndarray) -> np.ndarray:
        return self.target - self.conditioning.weighted(trial.simulated) - left

    def _change(self, start: Realisation, gap: np.ndarray) -> np.ndarray:
        """Within the bounds of the parameters. Those of pilot points are too wide to matter."""
        parameters = self.conditioning.coordinates.prior.parameters
        own = slice(len(parameters.space.parameters))
        low, high = np.array(parameters.space.bounds) - start.vector
        return self.gain.within(self.gain.change_for(gap), parameters.root[own], low[own], high[own])

    def _is_settled(self, trial: Trial, change: np.ndarray) -> bool:
        shifts = self.gain.response(change)
        allowed = _SETTLED * max(self.gain.freedom, 1) * (1 if self.conditioning.fits(trial) else _HOPELESS)
        return bool(shifts @ shifts <= allowed and np.abs(shifts).max() <= _LARGEST_SHIFT)

    def _linearise_at(self, trial: Trial) -> None:
        conditioning = self.conditioning
        if not conditioning.exact:
            return
        try:
            flow = LinearFlow(trial.model, trial.flow.steady, conditioning.gauges, conditioning.seconds)
            derivatives = conditioning.coordinates.derivatives(flow, trial.model, trial.realisation.vector)
        except EngineError:  # the sensitivities at hand may still serve
            self.effort.library_failures += 1
            return
        self.gain = Gain.of(conditioning.weighted(derivatives))
