"""The straight-line methods: Cooper-Jacob, Theis recovery and Thiem."""

from collections.abc import Sequence

import numpy as np

from orchestrator.analytic.estimates import half_widths, independent_count, mean_of, within_factor
from orchestrator.analytic.pumping import AquiferFit, Pumping, Readings, unresolved
from orchestrator.analytic.wells import Array

LARGEST_U = 0.05  # the logarithm is then within 2% of W(u)
FEWEST = 4


def cooper_jacob(wells: Sequence[Readings], pumping: Pumping) -> AquiferFit:
    """s = Σ ΔQ/(4πT) ln(2.25 T (t - t_i)/(r²S)) (Cooper and Jacob, 1946), one line for all wells.

    Readings with the pump off are left out, and so are early ones, until u < 0.05 holds for all that remain.
    """
    time, drawdown = np.concatenate([w.time for w in wells]), np.concatenate([w.drawdown for w in wells])
    squared = np.concatenate([np.full(len(well.time), well.radius**2) for well in wells])
    rate = pumping.rate_at(time)
    design = np.column_stack([pumping.log_time(time) - rate * np.log(squared), rate]) / (4 * np.pi)
    used, warnings = rate != 0, []
    while True:
        slope, intercept = _line(design[used], drawdown[used], "while the pump ran")
        # Bounded, since a flat record extrapolates to any storativity at all.
        storativity = 4 * np.exp(np.clip(-intercept / slope, -200, 200) - np.euler_gamma) / slope
        u = squared * storativity * slope / (4 * np.maximum(pumping.since_change(time), 1e-12))
        if u[used].max() <= LARGEST_U:
            break
        later = used & (u <= max(LARGEST_U, u[used].max() / 1.5))
        if later.sum() < FEWEST:
            warnings.append(f"The test is too short for this method: u is still {u[used].max():.2g}. Use theis.")
            break
        used = later
    simulated = np.where(used, design @ [slope, intercept], np.nan)
    residuals = (simulated - drawdown)[used]
    independent = independent_count(residuals)
    by_logs = np.column_stack([slope * design[:, 1] - simulated, -slope * design[:, 1]])[used]
    widths = half_widths(by_logs, residuals, independent)
    parameters = {
        "transmissivity": within_factor(1 / slope, widths[0]),
        "storativity": within_factor(storativity, widths[1] if 1e-10 < storativity < 1 else np.inf),
    }
    split = np.split(simulated, np.cumsum([len(well.time) for well in wells])[:-1])
    return AquiferFit(
        "cooper-jacob", parameters, split, _rms(residuals), independent, warnings + unresolved(parameters)
    )


def recovery(wells: Sequence[Readings], pumping: Pumping) -> AquiferFit:
    """s' = Σ ΔQ/(4πT) ln(t - t_i) + constant, after the last stop (Theis, 1935).

    Each well has its own line and needs no distance. With several, the result is the mean of their transmissivities,
    and its limits come from their scatter.
    """
    if pumping.rates[-1]:
        raise ValueError("recovery needs the time at which the pump stopped")
    stop = pumping.changes[-1][0]
    by_well, simulated, residuals, warnings = [], [], [], []
    for well in wells:
        used = well.time > stop
        design = np.column_stack([pumping.log_time(well.time) / (4 * np.pi), np.ones(len(used))])
        slope, intercept = _line(design[used], well.drawdown[used], f"in {well.name} after the pump stopped")
        simulated.append(np.where(used, design @ [slope, intercept], np.nan))
        residuals.append((simulated[-1] - well.drawdown)[used])
        width = half_widths(design[used], residuals[-1], independent_count(residuals[-1]))[0]
        by_well.append(within_factor(1 / slope, width / slope))
        if abs(intercept) > 0.1 * np.abs(well.drawdown[used]).max():
            warnings.append(f"{well.name} ({intercept:+.2f} m)")
    if warnings:
        warnings = [
            f"The line misses zero drawdown at full recovery in {', '.join(warnings)}. Check the static level; a "
            "boundary, recharge or a change of storativity does the same."
        ]
    parameters = {"transmissivity": by_well[0] if len(wells) == 1 else mean_of([each.value for each in by_well])}
    rmse, independent = _rms(np.concatenate(residuals)), sum(map(independent_count, residuals))
    return AquiferFit("recovery", parameters, simulated, rmse, independent, warnings + unresolved(parameters), by_well)


def steady_cone(wells: Sequence[Readings], pumping: Pumping) -> AquiferFit:
    """s = Q/(2πT) ln(R/r) (Thiem, 1906), at the latest time of pumping that the readings of all wells reach."""
    distance = np.array([well.radius for well in wells])
    if len(set(distance)) < 2:
        raise ValueError("thiem needs wells at two distances or more")
    running = [well.time[pumping.rate_at(well.time) != 0] for well in wells]
    if not all(map(len, running)):
        raise ValueError("thiem needs a reading in each well while the pump ran")
    end = np.array([min(times[-1] for times in running)])
    design = np.column_stack([-pumping.rate_at(end) * np.log(distance) / (2 * np.pi), np.ones(len(wells))])

    def drawdown_at(time: Array) -> Array:
        return np.concatenate([np.interp(time, well.time, well.drawdown) for well in wells])

    slope, intercept = np.linalg.lstsq(design, drawdown_at(end), rcond=None)[0]
    if not slope * np.abs(design[:, 0]).max() > 1e-9:
        raise ValueError("drawdown does not decrease with distance")
    line = design @ [slope, intercept]
    residuals = line - drawdown_at(end)
    parameters = {"transmissivity": within_factor(1 / slope, half_widths(design, residuals, len(wells))[0] / slope)}
    warnings = unresolved(parameters) if len(wells) > 2 else ["Two wells always fit a line, so there are no limits."]
    if later := [well.name for well in wells if well.time[0] > end[0]]:
        warnings.append(f"{', '.join(later)} was first read after the others, which is right only in a steady state.")
    earlier = np.linalg.lstsq(design, drawdown_at(end - pumping.since_change(end) / 2), rcond=None)[0][0]
    if abs(earlier / slope - 1) > 0.05:
        change = f"{abs(earlier / slope - 1):.0%}"
        warnings.append(f"The cone is not steady: its slope changed by {change} in the second half of the pumping.")
    simulated = [np.full(len(well.time), np.nan) for well in wells]
    for well, values, value, residual in zip(wells, simulated, line, residuals, strict=True):
        nearest = np.abs(well.time - end).argmin()
        values[nearest] = value if well.time[nearest] == end else well.drawdown[nearest] + residual
    return AquiferFit("thiem", parameters, simulated, _rms(residuals), len(wells), warnings)


def _line(design: Array, drawdown: Array, when: str) -> tuple[float, float]:
    if len(drawdown) < FEWEST:
        raise ValueError(f"a line needs at least {FEWEST} readings {when}, and there are {len(drawdown)}")
    slope, intercept = np.linalg.lstsq(design, drawdown, rcond=None)[0]
    if not slope * np.ptp(design[:, 0]) > 1e-9:
        raise ValueError(f"the level {when} stands still or moves the wrong way")
    return slope, intercept


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
