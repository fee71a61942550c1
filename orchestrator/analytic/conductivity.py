"""Hydraulic conductivity from grain size, and the statistics of a set of values."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orchestrator.analytic.estimates import Estimate, mean_of, within_factor
from orchestrator.analytic.wells import Array, _positive


class HazenResult(NamedTuple):
    conductivity: Array
    valid: NDArray[np.bool_]


def hazen(d10: ArrayLike, d60: ArrayLike = np.nan) -> HazenResult:
    """Conductivity (m/d) of a clean sand in water of 10 °C, and whether the formula holds (Hazen, 1892).

    K = 1000 m/d × (d10 / 1 mm)², which is 0.01157 d10² in m/s and mm. Grain sizes are passed in metres. The formula
    holds for d10 from 0.1 to 3 mm and, where d60 is known, for d60/d10 below 5.
    """
    fine = _positive("d10", d10)
    uniformity = np.asarray(d60, float) / fine
    if np.any(uniformity < 1):
        raise ValueError("d60 cannot be smaller than d10")
    millimetres = np.round(fine * 1000, 12)
    return HazenResult(1000 * millimetres**2, (millimetres >= 0.1) & (millimetres <= 3) & ~(uniformity > 5 - 1e-9))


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
    """Means of positive values, in their own unit, with Student's 95% limits.

    The arithmetic mean applies to flow along layers and the harmonic mean to flow across them. The geometric mean
    applies to plane flow through a log-normal patchwork (Matheron, 1967).
    """
    sample = _positive("conductivity", values).ravel()
    if not sample.size:
        raise ValueError("there must be at least one value")
    logs, several = mean_of(np.log(sample)), sample.size > 1
    return ConductivityStatistics(
        count=sample.size,
        arithmetic_mean=mean_of(sample),
        geometric_mean=within_factor(np.exp(logs.value), np.inf if logs.high is None else logs.high - logs.value),
        harmonic_mean=float(1 / np.mean(1 / sample)),
        median=float(np.median(sample)),
        standard_deviation=float(sample.std(ddof=1)) if several else None,
        ln_variance=float(np.log(sample).var(ddof=1)) if several else None,
    )
