"""A type curve at every reading of a test, and the search for the parameters that fit it best."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from scipy import interpolate, optimize, sparse

from orchestrator.analytic.arguments import Array
from orchestrator.analytic.delayed_yield import Aquifer
from orchestrator.analytic.pumping import Pumping, Readings
from orchestrator.analytic.wells import hantush, theis

_BOUNDS = {
    "transmissivity": (1e-7, 1e8),
    "storativity": (1e-10, 1.0),
    "resistance": (1e-2, 1e10),
    "specific_yield": (1e-5, 1.0),
    "anisotropy": (1e-2, 1e5),
}
# The power of a common factor by which each parameter changes when the drawdown is divided by that factor.
_SCALING = {"transmissivity": 1, "storativity": 1, "resistance": -1, "specific_yield": 1, "anisotropy": 0}
_DEGREE = 5  # of the spline
_LONGEST_SPAN = 21  # of the spline in ln t, which is about nine decades
_MARGIN = 0.1  # in a logarithm: of the spline beyond the readings, and of a start within its bounds
_RIVAL_STARTS = 3
_FINAL_EVALUATIONS = 60


class TypeCurve:
    """Drawdown at every reading, from the logarithms of the parameters in `names`.

    The response to a unit rate is computed at a few times and splined in ln t. Splining and superposing are both
    linear, so they are one sparse matrix, and an evaluation costs little more for 100,000 readings than for 100.

    `fixed` holds the thickness, and perhaps the anisotropy, of a model with vertical flow. For any other it is empty.
    """

    def __init__(self, wells: Sequence[Readings], pumping: Pumping, names: list[str], fixed: dict[str, float]) -> None:
        self.names = names
        self.fixed = fixed
        self.pumping = pumping
        self.bounds = np.log([_BOUNDS[name] for name in names]).T

        vertical_flow = bool(fixed)
        self.closed_form = not vertical_flow and not pumping.well_radius
        self.points = [(well.radius, well.depth if vertical_flow else None) for well in wells]
        screens = pumping.screens if vertical_flow else ()
        total_weight = sum(weight for _, _, weight in screens)
        self.screens = [(top, bottom, weight / total_weight) for top, bottom, weight in screens]

        log_times = self._spline_nodes(np.concatenate([well.time for well in wells]))
        spline = interpolate.make_interp_spline(log_times, np.eye(len(log_times)), _DEGREE)
        self.times = np.exp(log_times)
        self.to_coefficients = spline.c
        by_well = [self._superposition(well.time, spline.t) for well in wells]
        self.superpose = sparse.block_diag(by_well, "csr")

    def __call__(self, logs: Array) -> Array:
        parameters = dict(zip(self.names, np.exp(logs), strict=True))
        coefficients = self._unit_response(parameters) @ self.to_coefficients.T
        return self.superpose @ coefficients.ravel()

    def _unit_response(self, parameters: dict[str, float]) -> Array:
        """At the spline's nodes, with a row for each well."""
        if self.closed_form:
            distance = np.array([[distance] for distance, _ in self.points])
            solution = hantush if "resistance" in parameters else theis
            return solution(1.0, distance=distance, time=self.times, **parameters)
        aquifer = Aquifer(**parameters, **self.fixed)
        pumping = self.pumping
        return aquifer.response(self.times, self.points, self.screens, pumping.well_radius, pumping.casing_radius)

    def _spline_nodes(self, time: Array) -> Array:
        """Even steps in ln t, over every time that elapses between a change of rate and a reading."""
        pump_start, _ = self.pumping.changes[0]
        elapsed = self.pumping.since_change(time)
        last = np.log(time.max() - pump_start) + _MARGIN
        first = np.log(elapsed[elapsed > 0].min()) - _MARGIN
        first = max(first, last - _LONGEST_SPAN)
        density = 8 if self.closed_form else 2  # each node of the others costs a Laplace inversion
        return np.linspace(first, last, _DEGREE + 1 + int((last - first) * density))

    def _superposition(self, time: Array, knots: Array) -> sparse.csr_array:
        """From the spline's coefficients to the drawdown at these times."""
        total = sparse.csr_array((len(time), len(self.times)))
        for start, rate_change in self.pumping.changes:
            elapsed = time - start
            log_elapsed = np.log(np.maximum(elapsed, 1e-300))
            basis = interpolate.BSpline.design_matrix(np.clip(log_elapsed, knots[0], knots[-1]), knots, _DEGREE)
            has_begun = elapsed >= self.times[0]
            basis.data *= np.repeat(rate_change * has_begun, _DEGREE + 1)
            total += basis
        return total


def best_fit(curve: TypeCurve, observed: Array) -> optimize.OptimizeResult:
    """Polish the best few starts a little, and the best of those fully. Residuals are over the largest drawdown."""
    largest = np.abs(observed).max()
    if curve.closed_form:
        step = 1e-6
        tolerance = 1e-10
        trial_evaluations = 30
    else:
        step = 1e-4  # wide enough for the rounding noise of the Laplace inversion
        tolerance = 1e-5
        trial_evaluations = 5

    @lru_cache(maxsize=8)  # the Jacobian starts from a point that was just evaluated
    def cached_residuals(logs: tuple[float, ...]) -> Array:
        return (curve(np.array(logs)) - observed) / largest

    def residuals(logs: Array) -> Array:
        return cached_residuals(tuple(logs))

    def jacobian(logs: Array) -> Array:
        here = residuals(logs)
        differences = [(residuals(logs + step * direction) - here) / step for direction in np.eye(len(logs))]
        return np.column_stack(differences)

    def polish(start: Array, evaluations: int) -> optimize.OptimizeResult:
        return optimize.least_squares(
            residuals, start, jacobian, curve.bounds, ftol=tolerance, gtol=1e-12, max_nfev=evaluations
        )

    rivals = [polish(start, trial_evaluations) for start in _starts(curve, observed)[:_RIVAL_STARTS]]
    leader = min(rivals, key=lambda result: result.cost)
    return polish(leader.x, _FINAL_EVALUATIONS)


def _starts(curve: TypeCurve, observed: Array) -> list[Array]:
    """The plausible shapes, each scaled to the readings, from the best to the worst."""
    largest = np.abs(observed).max()
    powers = np.array([_SCALING[name] for name in curve.names])
    lowest, highest = curve.bounds
    scored = []
    for logs in _trial_logs(curve, largest):
        shape = curve(logs)
        agreement = shape @ observed
        if agreement > 1e-12 * largest**2:
            factor = agreement / (shape @ shape)
            misfit = np.sum((factor * shape - observed) ** 2)
            scaled_logs = logs - powers * np.log(factor)
            scored.append((misfit, np.clip(scaled_logs, lowest + _MARGIN, highest - _MARGIN)))
    if not scored:
        raise ValueError("the level moves against the pumping")
    scored.sort(key=lambda pair: pair[0])
    return [start for _, start in scored]


def _trial_logs(curve: TypeCurve, largest_drawdown: float) -> Array:
    """A row for each shape. One transmissivity will do, since the shapes are scaled afterwards."""
    transmissivity = np.abs(curve.pumping.rates).max() / (4 * largest_drawdown)
    typical_distance = np.median([distance for distance, _ in curve.points])
    leakage_factors = typical_distance * np.logspace(0, 3, 5)
    trials = {
        "transmissivity": [transmissivity],
        "storativity": np.logspace(-7, 0, 15) if curve.closed_form else np.logspace(-5, -1, 4),
        "resistance": leakage_factors**2 / transmissivity,
        "specific_yield": [0.02, 0.2],
        "anisotropy": [1, 10, 100],
    }
    combinations = product(*(trials[name] for name in curve.names))
    return np.log(list(combinations))
