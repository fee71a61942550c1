"""The built-in method: SciPy's trust-region least squares, within bounds."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from orchestrator.calibration.forward import Run
from orchestrator.calibration.objective import Objective
from orchestrator.calibration.sensitivities.runner import Runner

_NEGLIGIBLE = 0.01  # of the error variance: the optimum is then within a tenth of a standard error
_PERFECT = 1e-6  # of the objective function, for measurements without noise
_CLEARANCE = 1e-3  # of a parameter's scale, between the start and a bound
_TOLERANCE = 1e-4  # SciPy's own tests, on the change in the objective function and in the parameters
_TRIALS_AN_ITERATION = 5
_HUGE = 1e100  # the residuals of a failed first run, since SciPy refuses infinite ones there


def room_left(objective: Objective, vector: np.ndarray, simulated: np.ndarray, jacobian: np.ndarray) -> float:
    """By how much linear theory says that the objective function can still fall, within one scale and the bounds."""
    space = objective.space
    residuals = objective.residuals(vector, simulated)
    to_bounds = (np.array(space.bounds) - vector) / space.parameter_scales
    design = objective.design(jacobian) * space.parameter_scales
    best = lsq_linear(design, residuals, np.clip(to_bounds, -1, 1))
    return float(residuals @ residuals - 2 * best.cost)  # SciPy's cost is half the sum of squares


def search(runner: Runner, objective: Objective, most: int) -> None:
    """Go on from the runner's state, and leave the optimum and its Jacobian there."""
    problem = _ScaledProblem(runner, objective, most)
    try:
        result = least_squares(
            problem.residuals,
            np.zeros_like(problem.origin),
            problem.derivatives,
            problem.bounds,
            method="dogbox",
            ftol=_TOLERANCE,
            xtol=_TOLERANCE,
            gtol=None,
            max_nfev=_TRIALS_AN_ITERATION * (most + 1),
        )
        converged = bool(result.status > 0)
    except _Finished as finished:
        converged = finished.converged

    assert problem.accepted is not None
    state = runner.state
    state.vector = problem.accepted.vector
    state.simulated = problem.accepted.simulated
    state.jacobian = problem.accepted.jacobian
    state.converged = converged


class _Finished(Exception):
    """Ends SciPy's search from within."""

    def __init__(self, converged: bool) -> None:
        super().__init__()
        self.converged = converged


class _Iterate(NamedTuple):
    vector: np.ndarray
    simulated: np.ndarray
    jacobian: np.ndarray


class _ScaledProblem:
    """The problem as SciPy sees it: the unknowns are offsets from the start, in parameter scales.

    SciPy takes its first step length from the size of the start, so the start is made zero, clear of the bounds.
    """

    def __init__(self, runner: Runner, objective: Objective, most: int) -> None:
        self.runner = runner
        self.objective = objective
        self.most = most
        self.scales = objective.space.parameter_scales
        low, high = objective.space.bounds
        clearance = _CLEARANCE * self.scales
        self.origin = np.clip(runner.state.vector, low + clearance, high - clearance)
        self.bounds = ((low - self.origin) / self.scales, (high - self.origin) / self.scales)
        self.trial: tuple[Run, np.ndarray] | None = None  # the last that could be solved, and its vector
        self.accepted: _Iterate | None = None

    def residuals(self, offsets: np.ndarray) -> np.ndarray:
        vector = self.origin + offsets * self.scales
        run = self.runner.latest
        if self.runner.forward.distance(vector) > 0:
            (run,) = self.runner.run([vector], with_heads=True)
        if run.simulated is None:
            return self._residuals_of_failure()
        self.trial = (run, vector)
        return self.objective.residuals(vector, run.simulated)

    def _residuals_of_failure(self) -> np.ndarray:
        """SciPy answers them with a shorter step."""
        _, prior_targets = self.objective.space.prior
        count = len(self.objective.observed) + len(prior_targets)
        return np.full(count, _HUGE if self.accepted is None else np.inf)

    def derivatives(self, offsets: np.ndarray) -> np.ndarray:
        """SciPy asks at the start and after each step that it accepts, so an iteration ends here."""
        state = self.runner.state
        vector = self.origin + offsets * self.scales
        if self.trial:
            self.runner.start_from(*self.trial)
        simulated, jacobian = self.runner.jacobian(vector)
        residuals = self.objective.residuals(vector, simulated)
        phi = float(residuals @ residuals)
        if self.accepted is not None:
            state.advance(vector, phi, self.most)
        self.accepted = _Iterate(vector, simulated, jacobian)

        error_variance = phi / max(len(residuals) - len(vector), 1)
        room = room_left(self.objective, vector, simulated, jacobian)
        converged = room < max(_NEGLIGIBLE * error_variance, _PERFECT)
        if converged or state.iterations >= self.most:
            raise _Finished(converged)
        return -self.objective.design(jacobian) * self.scales
