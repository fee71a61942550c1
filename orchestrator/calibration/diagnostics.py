"""What a calibration cannot support, in plain words."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from orchestrator.calibration.fit import Fit
from orchestrator.inputs.text_files import some
from orchestrator.wording import number, percent

_OUTLYING = 5  # times the usual weighted residual
_FAR_BEYOND = 2  # times the stated errors
_INSENSITIVE = 0.01  # of the largest composite scaled sensitivity (Hill and Tiedeman's rule)
_HIGH_CORRELATION = 0.95  # two parameters are hard to tell apart
_EXTREME_CORRELATION = 0.99  # they cannot be, however narrow their confidence intervals


def diagnostics(fit: Fit) -> list[str]:
    topics = (_about_the_misfit, _about_parameters, _about_correlations, _about_pilot_points, _about_the_search)
    return [warning for about in topics for warning in about(fit)]


def _about_the_misfit(fit: Fit) -> Iterator[str]:
    """Cook's distance misses an outlier that the fit could not follow, so those are found by their size."""
    rows = fit.residuals
    variance = fit.regression.variance
    usual = max(stats.median_abs_deviation(rows.weighted, scale="normal"), rows.weighted.abs().median(), 1)
    outliers = rows[rows.weighted.abs() > _OUTLYING * usual].sort_values("weighted", key=abs, ascending=False)
    if len(outliers):
        share = np.square(outliers.weighted).sum() / np.square(rows.weighted).sum()
        yield (
            f"{percent(share)} of the misfit comes from {some(list(outliers.label))}, which the model misses far more "
            "than the rest. A wrong measurement distorts every answer: check, and then correct or raise its sd."
        )
    if variance and variance.low > _FAR_BEYOND**2 and not rows.assumed.all():
        yield (
            f"The misfit is {number(np.sqrt(variance.value), 2)} times what the stated errors explain. The model lacks "
            "something, or a measurement is wrong."
        )


def _about_parameters(fit: Fit) -> Iterator[str]:
    parameters = fit.space.parameters
    table = fit.entries[: len(parameters)]
    insensitive = _insensitive(table, len(fit.residuals))
    for parameter, row, is_insensitive in zip(parameters, table.itertuples(), insensitive, strict=True):
        if parameter.idle:
            yield f"{row.key} is insensitive: none of these measurements can depend on it, so it was not fitted."
        elif is_insensitive:
            basis = "its prior" if parameter.prior else "very little. Fix it, tie it to another, or give it a prior"
            yield f"{row.key} is insensitive: the measurements hardly depend on it, so it rests on {basis}."
        if parameter.prior and not parameter.prior[0] <= row.value <= parameter.prior[1]:
            yield (
                f"{row.key} ended outside its prior range, so the measurements and the prior disagree. The value may "
                "make up for a fault in the model, such as a wrong level at a boundary."
            )
        if row.at_bound and not parameter.idle:
            side = "lower" if row.at_bound == "min" else "upper"
            yield (
                f"{row.key} ended at its {side} bound. Either the bound is too tight or the value makes up for a "
                "fault in the model; its confidence interval is not reliable."
            )


def _insensitive(table: pd.DataFrame, measurement_count: int) -> pd.Series:
    sensitivity = table.scaled_sensitivity
    # In all, a change by a factor of e should move the measurements by more than their errors.
    below_the_errors = sensitivity * np.sqrt(measurement_count) < 1
    far_below_the_largest = sensitivity < _INSENSITIVE * sensitivity.max()
    wide_interval = table.high > 2 * table.low
    return below_the_errors | (far_below_the_largest & wide_interval)


def _about_correlations(fit: Fit) -> Iterator[str]:
    keys = [parameter.key for parameter in fit.space.parameters]
    correlation = fit.regression.correlation
    for first, second in itertools.combinations(range(len(keys)), 2):
        if abs(correlation[first, second]) > _HIGH_CORRELATION:
            yield _about_pair(fit, keys[first], keys[second], correlation[first, second])


def _about_pair(fit: Fit, first: str, second: str, correlation: float) -> str:
    pair = fit.entries.set_index("key").loc[[first, second]]
    narrow_intervals = (pair.high - pair.low < pair.value.abs() / 2).all()
    if abs(correlation) < _EXTREME_CORRELATION and narrow_intervals:
        alike = f"{first} and {second} are hard to tell apart (correlation {correlation:.3f})"
        return f"{alike}; the intervals allow for it."
    heads_alone = (fit.residuals.kind == "head").all()
    if heads_alone and "recharge" in first + second:
        remedy = "Heads alone fix only their ratio: add a river gain, or a prior."
    else:
        remedy = "Give one a prior."
    return f"{first} and {second} cannot be told apart (correlation {correlation:.3f}). {remedy}"


def _about_pilot_points(fit: Fit) -> Iterator[str]:
    points = fit.entries[len(fit.space.parameters) :]
    at_bounds = list(points.key[points.at_bound != ""])
    if at_bounds:
        yield f"Some pilot points ended at their bounds: {some(at_bounds)}. Look for a fault in the model there."


def _about_the_search(fit: Fit) -> Iterator[str]:
    state = fit.state
    if not state.converged:
        yield (
            f"The fit was stopped after {state.iterations} iterations, before it had settled. Raise "
            "calibration.iterations and calibrate again, which goes on from here."
        )
    if state.failed:
        yield f"{state.failed} of {state.runs} runs failed and were passed over. The last: {state.failure}"
    if state.library_failures:
        yield (
            f"{state.library_failures} of the attempts at exact sensitivities failed, and were made again or by finite "
            f"differences. The last: {state.library_failure}"
        )
    if fit.regression.variance is None:
        yield "There are no more measurements than parameters, so a close fit proves nothing."
