"""The straight-line methods: Cooper-Jacob, Theis recovery and Thiem."""

from collections.abc import Sequence

import numpy as np

from orchestrator.analytic.arguments import Array
from orchestrator.analytic.estimates import half_widths, independent_count, mean_of, root_mean_square, within_factor
from orchestrator.analytic.pumping import AquiferFit, Pumping, Readings, split_by_well, unresolved

LARGEST_U = 0.05  # the logarithm is then within 2% of W(u)
FEWEST = 4

_LEAST_CHANGE = 1e-9  # m along a line, below which the level stands still
_LARGEST_OFFSET = 0.1  # of the largest residual drawdown, at full recovery
_STEADY_CHANGE = 0.05  # of the cone's slope


def cooper_jacob(wells: Sequence[Readings], pumping: Pumping) -> AquiferFit:
    """s = Σ ΔQ/(4πT) ln(2.25 T (t - t_i)/(r²S)) (Cooper and Jacob, 1946), one line for all wells.

    Readings with the pump off are left out, and so are early ones, until u < 0.05 holds for all that remain.
    """
    time = np.concatenate([well.time for well in wells])
    drawdown = np.concatenate([well.drawdown for well in wells])
    squared_distance = np.concatenate([np.full(len(well.time), well.radius**2) for well in wells])
    rate = pumping.rate_at(time)
    elapsed = np.maximum(pumping.since_change(time), 1e-12)
    design = np.column_stack([pumping.log_time(time) - rate * np.log(squared_distance), rate]) / (4 * np.pi)

    used = rate != 0
    warnings = []
    while True:
        slope, intercept = _line(design[used], drawdown[used], "while the pump ran")  # the slope is 1/T
        # Bounded, since a flat record extrapolates to any storativity at all.
        exponent = np.clip(-intercept / slope, -200, 200)
        storativity = 4 * np.exp(exponent - np.euler_gamma) / slope
        u = squared_distance * storativity * slope / (4 * elapsed)
        largest_u = u[used].max()
        if largest_u <= LARGEST_U:
            break
        later = used & (u <= max(LARGEST_U, largest_u / 1.5))  # a little at a time, since u moves with the line
        if later.sum() < FEWEST:
            warnings.append(f"The test is too short for this method: u is still {largest_u:.2g}. Use theis.")
            break
        used = later

    simulated = np.where(used, design @ [slope, intercept], np.nan)
    residuals = (simulated - drawdown)[used]
    independent = independent_count(residuals)
    log_slope = slope * design[:, 1]  # Q/(4πT)
    jacobian = np.column_stack([log_slope - simulated, -log_slope])  # by ln T and ln S
    transmissivity_width, storativity_width = half_widths(jacobian[used], residuals, independent)
    if not 1e-10 < storativity < 1:
        storativity_width = np.inf
    parameters = {
        "transmissivity": within_factor(1 / slope, transmissivity_width),
        "storativity": within_factor(storativity, storativity_width),
    }
    warnings += unresolved(parameters)
    rmse = root_mean_square(residuals)
    return AquiferFit("cooper-jacob", parameters, split_by_well(simulated, wells), rmse, independent, warnings)


def recovery(wells: Sequence[Readings], pumping: Pumping) -> AquiferFit:
    """s' = Σ ΔQ/(4πT) ln(t - t_i) + constant, after the last stop (Theis, 1935).

    Each well has its own line and needs no distance. With several, the result is the mean of their transmissivities,
    and its confidence interval comes from their scatter.
    """
    if pumping.rates[-1]:
        raise ValueError("recovery needs the time at which the pump stopped")
    stop, _ = pumping.changes[-1]
    transmissivities = []
    simulated = []
    residuals = []
    offsets = []
    for well in wells:
        used = well.time > stop
        design = np.column_stack([pumping.log_time(well.time) / (4 * np.pi), np.ones(len(used))])
        slope, intercept = _line(design[used], well.drawdown[used], f"in {well.name} after the pump stopped")
        line = np.where(used, design @ [slope, intercept], np.nan)
        misfit = (line - well.drawdown)[used]
        slope_width, _ = half_widths(design[used], misfit, independent_count(misfit))
        transmissivities.append(within_factor(1 / slope, slope_width / slope))
        simulated.append(line)
        residuals.append(misfit)
        if abs(intercept) > _LARGEST_OFFSET * np.abs(well.drawdown[used]).max():
            offsets.append(f"{well.name} ({intercept:+.2f} m)")

    if len(wells) == 1:
        parameters = {"transmissivity": transmissivities[0]}
    else:
        parameters = {"transmissivity": mean_of([estimate.value for estimate in transmissivities])}
    warnings = []
    if offsets:
        warnings.append(
            f"The line misses zero drawdown at full recovery in {', '.join(offsets)}. Check the static level; a "
            "boundary, recharge or a change of storativity does the same."
        )
    warnings += unresolved(parameters)
    rmse = root_mean_square(np.concatenate(residuals))
    independent = sum(map(independent_count, residuals))
    return AquiferFit("recovery", parameters, simulated, rmse, independent, warnings, transmissivities)


def steady_cone(wells: Sequence[Readings], pumping: Pumping) -> AquiferFit:
    """s = Q/(2πT) ln(R/r) (Thiem, 1906), at the latest time of pumping that the readings of all wells reach."""
    distance = np.array([well.radius for well in wells])
    if len(set(distance)) < 2:
        raise ValueError("thiem needs wells at two distances or more")
    end = _last_common_time(wells, pumping)
    design = np.column_stack([-pumping.rate_at(end) * np.log(distance) / (2 * np.pi), np.ones(len(wells))])
    cone = _cone_at(end, wells)
    slope, intercept = _least_squares(design, cone)
    if not slope * np.abs(design[:, 0]).max() > _LEAST_CHANGE:
        raise ValueError("drawdown does not decrease with distance")
    line = design @ [slope, intercept]
    residuals = line - cone
    slope_width, _ = half_widths(design, residuals, len(wells))
    parameters = {"transmissivity": within_factor(1 / slope, slope_width / slope)}

    warnings = unresolved(parameters) if len(wells) > 2 else ["Two wells always fit a line, so there are no limits."]
    if later := [well.name for well in wells if well.time[0] > end[0]]:
        warnings.append(f"{', '.join(later)} was first read after the others, which is right only in a steady state.")
    halfway = end - pumping.since_change(end) / 2
    earlier_slope, _ = _least_squares(design, _cone_at(halfway, wells))
    change = abs(earlier_slope / slope - 1)
    if change > _STEADY_CHANGE:
        warnings.append(f"The cone is not steady: its slope changed by {change:.0%} in the second half of the pumping.")

    # The line is shown at each well's nearest reading, with the residual that it has at the common time.
    simulated = []
    for well, on_line, residual in zip(wells, line, residuals, strict=True):
        nearest = np.abs(well.time - end).argmin()
        fitted = np.full(len(well.time), np.nan)
        fitted[nearest] = on_line if well.time[nearest] == end else well.drawdown[nearest] + residual
        simulated.append(fitted)
    return AquiferFit("thiem", parameters, simulated, root_mean_square(residuals), len(wells), warnings)


def _last_common_time(wells: Sequence[Readings], pumping: Pumping) -> Array:
    """As an array of one time."""
    while_pumping = [well.time[pumping.rate_at(well.time) != 0] for well in wells]
    if not all(map(len, while_pumping)):
        raise ValueError("thiem needs a reading in each well while the pump ran")
    return np.array([min(times[-1] for times in while_pumping)])


def _cone_at(time: Array, wells: Sequence[Readings]) -> Array:
    return np.concatenate([np.interp(time, well.time, well.drawdown) for well in wells])


def _line(design: Array, drawdown: Array, when: str) -> tuple[float, float]:
    if len(drawdown) < FEWEST:
        raise ValueError(f"a line needs at least {FEWEST} readings {when}, and there are {len(drawdown)}")
    slope, intercept = _least_squares(design, drawdown)
    if not slope * np.ptp(design[:, 0]) > _LEAST_CHANGE:
        raise ValueError(f"the level {when} stands still or moves the wrong way")
    return slope, intercept


def _least_squares(design: Array, drawdown: Array) -> Array:
    coefficients, *_ = np.linalg.lstsq(design, drawdown, rcond=None)
    return np.asarray(coefficients, float)
