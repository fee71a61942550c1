"""Least-squares fits of an aquifer test, with no starting guess, and the ranking of the models."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from scipy import interpolate, optimize, sparse

from orchestrator.analytic import straight_lines
from orchestrator.analytic.delayed_yield import Aquifer
from orchestrator.analytic.estimates import Estimate, half_widths, independent_count, within_factor
from orchestrator.analytic.pumping import AquiferFit, Pumping, Readings, unresolved
from orchestrator.analytic.wells import Array, _positive, hantush, theis

CURVES = {
    "theis": ("transmissivity", "storativity"),
    "hantush": ("transmissivity", "storativity", "resistance"),
    "partial-penetration": ("transmissivity", "storativity", "anisotropy"),
    "neuman": ("transmissivity", "storativity", "specific_yield", "anisotropy"),
}
LINES = {
    "cooper-jacob": straight_lines.cooper_jacob,
    "recovery": straight_lines.recovery,
    "thiem": straight_lines.steady_cone,
}
VERTICAL_FLOW = ("partial-penetration", "neuman")

_BOUNDS = {
    "transmissivity": (1e-7, 1e8),
    "storativity": (1e-10, 1.0),
    "resistance": (1e-2, 1e10),
    "specific_yield": (1e-5, 1.0),
    "anisotropy": (1e-2, 1e5),
}
# The power of a common factor by which each parameter changes when the drawdown is divided by that factor.
_SCALING = {"transmissivity": 1, "storativity": 1, "resistance": -1, "specific_yield": 1, "anisotropy": 0}
_DEGREE = 5


def fit_aquifer_test(
    model: str,
    wells: Sequence[Readings],
    pumping: Pumping,
    thickness: float | None = None,
    anisotropy: float | None = None,
) -> AquiferFit:
    """Fit one model to the readings of all wells at once, each reading with the same weight.

    `model` is theis, hantush (leaky), partial-penetration, neuman, cooper-jacob, recovery or thiem. The third and
    fourth need the `thickness` (m), and fit the anisotropy Kh/Kv unless it is given. Changes of rate are superposed.
    The 95% limits are those of linearised regression on the logarithms, widened where residuals run in streaks.
    """
    if model not in CURVES | LINES:
        raise ValueError(f"model must be one of {', '.join(CURVES | LINES)}, not {model!r}")
    if not wells:
        raise ValueError("there must be at least one observation well")
    if model in LINES:
        return LINES[model](wells, pumping)
    fixed = {}
    if model in VERTICAL_FLOW:
        if thickness is None or (model == "partial-penetration" and not pumping.screens):
            raise ValueError(f"{model} needs the thickness" + " and a pumped screen" * (model != "neuman"))
        given = {"thickness": thickness, "anisotropy": anisotropy}
        fixed = {name: float(_positive(name, value)) for name, value in given.items() if value is not None}
    names = [name for name in CURVES[model] if name not in fixed]
    observed = np.concatenate([well.drawdown for well in wells])
    count = sum(int(np.sum(well.time > pumping.changes[0][0])) for well in wells)
    if count < len(names) + 3:
        raise ValueError(f"{model} needs at least {len(names) + 3} readings after the start, and there are {count}")
    if np.ptp(observed) == 0:
        raise ValueError("the level never changes")
    curve = _Curve(wells, pumping, names, fixed)
    best = _search(curve, observed)
    cuts = np.cumsum([len(well.time) for well in wells])[:-1]
    simulated = curve(best.x)
    residuals = simulated - observed
    if residuals @ residuals >= np.sum((observed - observed.mean()) ** 2):
        raise ValueError(f"{model} fits no better than a constant level, so the readings do not follow the pumping")
    independent = sum(map(independent_count, np.split(residuals, cuts)))
    # No level is read to better than 0.1 mm; without this floor, exact data would fix any parameter.
    scatter = np.maximum(np.abs(residuals), 1e-4)
    widths = half_widths(best.jac * np.abs(observed).max(), scatter, independent)
    widths[np.abs(curve.bounds - best.x).min(axis=0) < 0.05] = np.inf
    parameters = {name: within_factor(np.exp(x), width) for name, x, width in zip(names, best.x, widths, strict=True)}
    if "resistance" in parameters:
        # Weak leakage acts in proportion to 1/c, so the limits are set there, and may reach no leakage at all.
        value, width = parameters["resistance"].value, float(widths[names.index("resistance")])
        bounded = (value / (1 + width), value / (1 - width)) if width < 1 else ()
        parameters["resistance"] = Estimate(value, *bounded)
    rmse = float(np.sqrt(np.mean(residuals**2)))
    warnings = unresolved(parameters)
    if rmse > 0.1 * np.ptp(observed):
        warnings.append(f"The fit is poor: its error is {rmse / np.ptp(observed):.0%} of the range of the readings.")
    return AquiferFit(model, parameters, np.split(simulated, cuts), rmse, independent, warnings)


def rank_fits(fits: Sequence[AquiferFit]) -> list[tuple[AquiferFit, float]]:
    """Fits to the same readings, best first, each with its ΔAIC = Δ(n ln(RMSE²) + 2k) (Akaike, 1974).

    n is the number of independent readings of the closest fit. A model more than 7 behind has little support.
    """
    count = min(fits, key=lambda fit: fit.rmse).independent_readings
    scores = [2 * count * float(np.log(max(fit.rmse, 1e-4))) + 2 * len(fit.parameters) for fit in fits]
    return [(fits[index], scores[index] - min(scores)) for index in np.argsort(scores, kind="stable")]


class _Curve:
    """Drawdown at every reading, from the logarithms of the parameters.

    The response to a unit rate is computed at a few times and splined in ln t. Splining and superposing are both
    linear, so they are one sparse matrix, and an evaluation costs little more for 100,000 readings than for 100.
    """

    def __init__(self, wells: Sequence[Readings], pumping: Pumping, names: list[str], fixed: dict[str, float]) -> None:
        self.names, self.fixed, self.pumping = names, fixed, pumping
        self.bounds = np.log([_BOUNDS[name] for name in names]).T
        self.points = [(well.radius, well.depth if fixed else None) for well in wells]
        screens = pumping.screens if fixed else ()
        self.screens = [(top, bottom, weight / sum(s[2] for s in screens)) for top, bottom, weight in screens]
        self.closed_form = not fixed and not pumping.well_radius
        time = np.concatenate([well.time for well in wells])
        elapsed = pumping.since_change(time)
        last = np.log(time.max() - pumping.changes[0][0]) + 0.1
        first = max(np.log(elapsed[elapsed > 0].min()) - 0.1, last - 21)
        nodes = np.linspace(first, last, _DEGREE + 1 + int((last - first) * (8 if self.closed_form else 2)))
        spline = interpolate.make_interp_spline(nodes, np.eye(len(nodes)), _DEGREE)
        self.times, self.to_coefficients = np.exp(nodes), spline.c
        self.superpose = sparse.block_diag([self._superposition(well.time, spline.t) for well in wells], "csr")

    def _superposition(self, time: Array, knots: Array) -> sparse.csr_array:
        total = sparse.csr_array((len(time), len(self.times)))
        for start, change in self.pumping.changes:
            log_elapsed = np.clip(np.log(np.maximum(time - start, 1e-300)), knots[0], knots[-1])
            basis = interpolate.BSpline.design_matrix(log_elapsed, knots, _DEGREE)
            basis.data *= np.repeat(change * (time - start >= self.times[0]), _DEGREE + 1)
            total += basis
        return total

    def __call__(self, logs: Array) -> Array:
        values = dict(zip(self.names, np.exp(logs), strict=True))
        if self.closed_form:
            distance = np.array([[distance] for distance, _ in self.points])
            solution = hantush if "resistance" in values else theis
            response = solution(1.0, distance=distance, time=self.times, **values)
        else:
            radii = self.pumping.well_radius, self.pumping.casing_radius
            response = Aquifer(**values, **self.fixed).response(self.times, self.points, self.screens, *radii)
        return self.superpose @ (response @ self.to_coefficients.T).ravel()


def _search(curve: _Curve, observed: Array) -> optimize.OptimizeResult:
    """Scan the plausible shapes, scale each to the readings, and polish the best few."""
    size = np.abs(observed).max()
    transmissivity = np.abs(curve.pumping.rates).max() / (4 * size)
    typical_distance = np.median([distance for distance, _ in curve.points])
    trials = {
        "transmissivity": [transmissivity],
        "storativity": np.logspace(-7, 0, 15) if curve.closed_form else np.logspace(-5, -1, 4),
        "resistance": (typical_distance * np.logspace(0, 3, 5)) ** 2 / transmissivity,
        "specific_yield": [0.02, 0.2],
        "anisotropy": [1, 10, 100],
    }
    powers, starts = np.array([_SCALING[name] for name in curve.names]), []
    for logs in np.log(list(product(*(trials[name] for name in curve.names)))):
        shape = curve(logs)
        if shape @ observed > 1e-12 * size**2:
            factor = shape @ observed / (shape @ shape)
            start = np.clip(logs - powers * np.log(factor), curve.bounds[0] + 0.1, curve.bounds[1] - 0.1)
            starts.append((np.sum((factor * shape - observed) ** 2), start))
    if not starts:
        raise ValueError("the level moves against the pumping")

    @lru_cache(maxsize=8)
    def residuals(*logs: float) -> Array:
        return (curve(np.array(logs)) - observed) / size

    def jacobian(logs: Array) -> Array:
        step = 1e-6 if curve.closed_form else 1e-4  # wide enough for the rounding noise of the Laplace inversion
        here = residuals(*logs)
        return np.column_stack([(residuals(*logs + step * unit) - here) / step for unit in np.eye(len(logs))])

    def polish(start: Array, steps: int) -> optimize.OptimizeResult:
        tolerance = 1e-10 if curve.closed_form else 1e-5
        return optimize.least_squares(
            lambda logs: residuals(*logs), start, jacobian, curve.bounds, ftol=tolerance, gtol=1e-12, max_nfev=steps
        )

    starts.sort(key=lambda scored: scored[0])
    rivals = [polish(start, 30 if curve.closed_form else 5) for _, start in starts[:3]]
    return polish(min(rivals, key=lambda result: result.cost).x, 60)
