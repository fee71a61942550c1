"""Hydraulic conductivity from grain size, and the statistics of a set of values."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orchestrator.analytic.arguments import ROUNDING, Array, positive
from orchestrator.analytic.estimates import Estimate, mean_of, within_factor


class HazenResult(NamedTuple):
    conductivity: Array
    valid: NDArray[np.bool_]


def hazen(d10: ArrayLike, d60: ArrayLike = np.nan) -> HazenResult:
    """Conductivity (m/d) of a clean sand in water of 10 °C, and whether the formula holds (Hazen, 1892).

    K = 1000 m/d × (d10 / 1 mm)², which is 0.01157 d10² in m/s and mm. The formula holds for d10 from 0.1 to 3 mm and,
    where d60 is known, for d60/d10 below 5.

    Args:
        d10: The grain size in m than which 10% of the mass is finer.
        d60: Likewise for 60%; NaN where it is not known.
    """
    fine = positive("d10", d10)
    uniformity = np.asarray(d60, float) / fine
    if np.any(uniformity < 1):
        raise ValueError("d60 cannot be smaller than d10")
    millimetres = np.round(fine * 1000, 12)
    in_range = (millimetres >= 0.1) & (millimetres <= 3)
    poorly_sorted = uniformity > 5 - ROUNDING  # false where d60 is NaN
    return HazenResult(1000 * millimetres**2, valid=in_range & ~poorly_sorted)


@dataclass(frozen=True)
class ConductivityStatistics:
    count: int
    arithmetic_mean: Estimate
    geometric_mean: Estimate
    harmonic_mean: float
    median: float
    standard_deviation: float | None
    ln_variance: float | None


def conductivity_statistics(values: ArrayLike) -> ConductivityStatistics:
    """Means of positive values, in their own unit, with Student's 95% confidence intervals.

    The arithmetic mean applies to flow along layers and the harmonic mean to flow across them. The geometric mean
    applies to plane flow through a log-normal patchwork (Matheron, 1967).

    Args:
        values: Conductivities, in any one unit.
    """
    sample = positive("conductivity", values).ravel()
    if not sample.size:
        raise ValueError("there must be at least one value")
    logs = np.log(sample)
    log_mean = mean_of(logs)
    log_half_width = np.inf if log_mean.high is None else log_mean.high - log_mean.value
    several = sample.size > 1
    return ConductivityStatistics(
        count=sample.size,
        arithmetic_mean=mean_of(sample),
        geometric_mean=within_factor(np.exp(log_mean.value), log_half_width),
        harmonic_mean=float(1 / np.mean(1 / sample)),
        median=float(np.median(sample)),
        standard_deviation=float(sample.std(ddof=1)) if several else None,
        ln_variance=float(logs.var(ddof=1)) if several else None,
    )
