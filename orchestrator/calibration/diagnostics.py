"""What a calibration cannot support, in plain words."""

import itertools

import numpy as np

from orchestrator.calibration.fit import Fit
from orchestrator.inputs.text_files import some

_INSENSITIVE = 0.01  # of the largest composite scaled sensitivity (Hill and Tiedeman's rule)
_INSEPARABLE, _HOPELESS = 0.95, 0.99


def diagnostics(fit: Fit) -> list[str]:
    state, found = fit.state, _about_parameters(fit)
    if not state.converged:
        found.append(
            f"The fit was stopped after {state.iterations} iterations, before it had settled. Raise "
            "calibration.iterations and calibrate again, which goes on from here."
        )
    if state.failed:
        found.append(f"{state.failed} of {state.runs} runs failed and were passed over. The last: {state.failure}")
    if fit.regression.variance is None:
        found.append("There are no more measurements than parameters, so a close fit proves nothing.")
    return found


def _about_parameters(fit: Fit) -> list[str]:
    count, found = len(fit.space.parameters), []
    table, correlation = fit.entries[:count], fit.regression.correlation
    largest = table.scaled_sensitivity.max()
    # In all, a change by a factor of e should move the measurements by more than their errors.
    faint = table.scaled_sensitivity * np.sqrt(len(fit.residuals)) < 1
    weak = faint | ((table.scaled_sensitivity < _INSENSITIVE * largest) & (table.high > 2 * table.low))
    for parameter, row, insensitive in zip(fit.space.parameters, table.itertuples(), weak, strict=True):
        if parameter.idle:
            found.append(
                f"{row.key} is insensitive: none of these measurements can depend on it, so it was not fitted."
            )
        elif insensitive:
            rests = "its prior" if parameter.prior else "very little. Fix it, tie it to another, or give it a prior"
            found.append(f"{row.key} is insensitive: the measurements hardly feel it, so its value rests on {rests}.")
        if parameter.prior and not parameter.prior[0] <= row.value <= parameter.prior[1]:
            found.append(
                f"{row.key} ended outside its prior range, so the measurements and the prior disagree. The value may "
                "make up for a fault in the model, such as a wrong level at a boundary."
            )
        if row.at_bound and not parameter.idle:
            found.append(
                f"{row.key} ended at its {'lower' if row.at_bound == 'min' else 'upper'} bound. Either the bound is "
                "too tight or the value makes up for a fault in the model; its limits are not reliable."
            )
    for first, second in itertools.combinations(range(count), 2):
        if abs(correlation[first, second]) > _INSEPARABLE:
            found.append(_pair(fit, table.key[first], table.key[second], correlation[first, second]))
    if pinned := list(fit.entries.key[count:][fit.entries.at_bound[count:] != ""]):
        found.append(f"Some pilot points ended at their bounds: {some(pinned)}. Look for a fault in the model there.")
    return found


def _pair(fit: Fit, first: str, second: str, correlation: float) -> str:
    limits = fit.entries.set_index("key").loc[[first, second]]
    if abs(correlation) < _HOPELESS and (limits.high - limits.low < limits.value.abs() / 2).all():
        return f"{first} and {second} are hard to tell apart (correlation {correlation:.3f}); the limits allow for it."
    heads_alone = (fit.residuals.kind == "head").all() and "recharge" in first + second
    remedy = "Heads alone fix only their ratio: add a river gain, or a prior." if heads_alone else "Give one a prior."
    return f"{first} and {second} cannot be told apart (correlation {correlation:.3f}). {remedy}"
