"""The built-in method: SciPy's trust-region least squares, within bounds."""

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from orchestrator.calibration.objective import Objective
from orchestrator.calibration.sensitivities.finite_differences import Runner

_NEGLIGIBLE = 0.01  # of the error variance: the optimum is then within a tenth of a standard error
_PERFECT = 1e-6


class _Finished(Exception):
    pass


def room_left(objective: Objective, vector: np.ndarray, simulated: np.ndarray, jacobian: np.ndarray) -> float:
    """By how much linear theory says that the objective function can still fall, within a stride and the bounds."""
    space, misfit = objective.space, objective.residuals(vector, simulated)
    reach = np.clip((np.array(space.bounds) - vector) / space.parameter_scales, -1, 1)
    return float(
        misfit @ misfit - 2 * lsq_linear(objective.design(jacobian) * space.parameter_scales, misfit, reach).cost
    )


def search(runner: Runner, objective: Objective, most: int) -> None:
    """Go on from the runner's state, and leave the optimum and its Jacobian there."""
    state, space = runner.state, objective.space
    (low, high), strides = space.bounds, space.parameter_scales
    # SciPy takes its first step length from the size of the start, so measure from there, clear of the bounds.
    origin = np.clip(state.vector, low + 1e-3 * strides, high - 1e-3 * strides)
    heads, found = None, list[np.ndarray]()

    def residuals(moved: np.ndarray) -> np.ndarray:
        nonlocal heads
        vector = origin + moved * strides
        if np.array_equal(vector, space.start):
            return objective.residuals(vector, state.simulated)
        run = runner.run([vector], with_heads=True)[0]
        if run.simulated is None:  # SciPy answers with a shorter step
            return np.full(len(objective.observed) + len(space.prior[1]), np.inf if found else 1e100)
        heads = run.heads
        return objective.residuals(vector, run.simulated)

    def derivatives(moved: np.ndarray) -> np.ndarray:
        vector = origin + moved * strides
        runner.start_from(heads, vector)
        simulated, jacobian = runner.jacobian(vector)
        misfit = objective.residuals(vector, simulated)
        if found:
            state.advance(vector, float(misfit @ misfit), most)
        found[:] = vector, simulated, jacobian
        variance = misfit @ misfit / max(len(misfit) - len(vector), 1)
        settled = room_left(objective, *found) < max(_NEGLIGIBLE * variance, _PERFECT)
        if settled or state.iterations >= most:
            raise _Finished(settled)
        return -objective.design(jacobian) * strides

    bounds = (low - origin) / strides, (high - origin) / strides
    try:
        limits = {"method": "dogbox", "ftol": 1e-4, "xtol": 1e-4, "gtol": None, "max_nfev": 5 * most + 5}
        converged = bool(least_squares(residuals, 0 * origin, derivatives, bounds, **limits).status > 0)
    except _Finished as finished:
        converged = bool(finished.args[0])
    state.vector, state.simulated, state.jacobian = found
    state.converged = converged
