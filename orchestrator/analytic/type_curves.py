"""Least-squares fits of an aquifer test, with no starting guess, and the ranking of the models."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import OptimizeResult

from orchestrator.analytic import straight_lines
from orchestrator.analytic.arguments import Array, positive
from orchestrator.analytic.curve_search import TypeCurve, best_fit
from orchestrator.analytic.estimates import Estimate, half_widths, independent_count, root_mean_square, within_factor
from orchestrator.analytic.pumping import AquiferFit, Pumping, Readings, split_by_well, unresolved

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

_SPARE_READINGS = 3  # beyond one for each parameter
_PRECISION = 1e-4  # m. No level is read better; without this floor, exact data would fix any parameter
_AT_BOUND = 0.05  # in the logarithm of a parameter
_POOR_FIT = 0.1  # RMSE over the range of the readings


def fit_aquifer_test(
    model: str,
    wells: Sequence[Readings],
    pumping: Pumping,
    thickness: float | None = None,
    anisotropy: float | None = None,
) -> AquiferFit:
    """Fit one model to the readings of all wells at once, each reading with the same weight.

    Changes of rate are superposed. The 95% confidence intervals are those of linearised regression on the logarithms,
    widened where residuals run in streaks.

    Args:
        model: theis, hantush (leaky), partial-penetration, neuman, cooper-jacob, recovery or thiem.
        wells: The observation wells.
        pumping: The pumped well.
        thickness: Of the aquifer, in m. partial-penetration and neuman need it.
        anisotropy: Kh/Kv. Those two fit it unless it is given.
    """
    if model not in CURVES | LINES:
        raise ValueError(f"model must be one of {', '.join(CURVES | LINES)}, not {model!r}")
    if not wells:
        raise ValueError("there must be at least one observation well")
    if model in LINES:
        return LINES[model](wells, pumping)
    fixed = _fixed_geometry(model, pumping, thickness, anisotropy)
    return _fit_curve(model, wells, pumping, fixed)


def rank_fits(fits: Sequence[AquiferFit]) -> list[tuple[AquiferFit, float]]:
    """The fits, best first, each with its ΔAIC = Δ(n ln(RMSE²) + 2k) (Akaike, 1974).

    n is the number of independent readings of the closest fit. A model more than 7 behind has little support.

    Args:
        fits: From `fit_aquifer_test`, all to the same readings.
    """
    count = min(fits, key=lambda fit: fit.rmse).independent_readings

    def aic(fit: AquiferFit) -> float:
        log_rmse = float(np.log(max(fit.rmse, _PRECISION)))
        return 2 * count * log_rmse + 2 * len(fit.parameters)

    best_first = sorted(fits, key=aic)
    return [(fit, aic(fit) - aic(best_first[0])) for fit in best_first]


def _fixed_geometry(
    model: str, pumping: Pumping, thickness: float | None, anisotropy: float | None
) -> dict[str, float]:
    """What a model with vertical flow is given, and does not fit."""
    if model not in VERTICAL_FLOW:
        return {}
    if model == "partial-penetration" and (thickness is None or not pumping.screens):
        raise ValueError(f"{model} needs the thickness and a pumped screen")
    if thickness is None:
        raise ValueError(f"{model} needs the thickness")
    fixed = {"thickness": float(positive("thickness", thickness))}
    if anisotropy is not None:
        fixed["anisotropy"] = float(positive("anisotropy", anisotropy))
    return fixed


def _fit_curve(model: str, wells: Sequence[Readings], pumping: Pumping, fixed: dict[str, float]) -> AquiferFit:
    names = [name for name in CURVES[model] if name not in fixed]
    observed = np.concatenate([well.drawdown for well in wells])
    pump_start, _ = pumping.changes[0]
    count = sum(int(np.sum(well.time > pump_start)) for well in wells)
    needed = len(names) + _SPARE_READINGS
    if count < needed:
        raise ValueError(f"{model} needs at least {needed} readings after the start, and there are {count}")
    observed_range = np.ptp(observed)
    if observed_range == 0:
        raise ValueError("the level never changes")

    curve = TypeCurve(wells, pumping, names, fixed)
    best = best_fit(curve, observed)
    simulated = curve(best.x)
    residuals = simulated - observed
    if residuals @ residuals >= np.sum((observed - observed.mean()) ** 2):
        raise ValueError(f"{model} fits no better than a constant level, so the readings do not follow the pumping")

    independent = sum(map(independent_count, split_by_well(residuals, wells)))
    parameters = _estimates(curve, best, observed, residuals, independent)
    rmse = root_mean_square(residuals)
    warnings = unresolved(parameters)
    if rmse > _POOR_FIT * observed_range:
        warnings.append(f"The fit is poor: its error is {rmse / observed_range:.0%} of the range of the readings.")
    return AquiferFit(model, parameters, split_by_well(simulated, wells), rmse, independent, warnings)


def _estimates(
    curve: TypeCurve, best: OptimizeResult, observed: Array, residuals: Array, independent: float
) -> dict[str, Estimate]:
    jacobian = best.jac * np.abs(observed).max()  # back in metres
    log_widths = half_widths(jacobian, np.maximum(np.abs(residuals), _PRECISION), independent)
    to_nearest_bound = np.abs(curve.bounds - best.x).min(axis=0)
    log_widths[to_nearest_bound < _AT_BOUND] = np.inf

    estimates = {}
    for name, log_value, log_width in zip(curve.names, best.x, log_widths, strict=True):
        with_interval = _resistance_estimate if name == "resistance" else within_factor
        estimates[name] = with_interval(float(np.exp(log_value)), float(log_width))
    return estimates


def _resistance_estimate(value: float, log_half_width: float) -> Estimate:
    """Weak leakage acts in proportion to 1/c, so the interval is set there, and may reach no leakage at all."""
    if log_half_width < 1:
        return Estimate(value, value / (1 + log_half_width), value / (1 - log_half_width))
    return Estimate(value)
