"""Values with 95% confidence limits, from a sample or from a regression."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from orchestrator.analytic.wells import Array


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% limits, which are None where the data give none."""

    value: float
    low: float | None = None
    high: float | None = None

    @property
    def resolved(self) -> bool:
        """Whether the limits of a positive quantity lie within a factor of ten of each other."""
        return self.low is not None and self.high is not None and self.high < 10 * self.low


def student(freedom: float) -> float:
    return float(special.stdtrit(freedom, 0.975))


def mean_of(values: ArrayLike) -> Estimate:
    """The mean of independent values, ± t s/√n."""
    sample = np.asarray(values, float)
    mean = float(sample.mean())
    if sample.size < 2:
        return Estimate(mean)
    half = student(sample.size - 1) * float(sample.std(ddof=1) / np.sqrt(sample.size))
    return Estimate(mean, mean - half, mean + half)


def within_factor(value: float, log_half_width: float) -> Estimate:
    """Limits that are symmetric in the logarithm. Beyond a factor of 1000 the linear theory says nothing."""
    if not log_half_width < np.log(1000):
        return Estimate(float(value))
    return Estimate(float(value), float(value * np.exp(-log_half_width)), float(value * np.exp(log_half_width)))


def independent_count(residuals: Array) -> float:
    """How many independent readings a run of residuals is worth: n over the integrated autocorrelation time.

    That time cannot be measured beyond about a quarter of the run, so four is the least that is returned.
    """
    count = len(residuals)
    covariance = fft.irfft(np.abs(fft.rfft(residuals, 2 * count)) ** 2)[: count + 1]
    if covariance[1] <= covariance[0] * 2 / np.sqrt(count):
        return count
    covariance[-1] = 0
    streak = float(1 + 2 * covariance[1 : np.argmax(covariance <= 0)].sum() / covariance[0])
    return max(count / streak, min(count, 4))


def half_widths(jacobian: Array, residuals: Array, independent: float) -> Array:
    """95% half-widths of least-squares parameters, widened for residuals worth only `independent` readings.

    A parameter that takes part in a combination to which the data are blind gets a huge one.
    """
    count, size = jacobian.shape
    if count <= size:
        return np.full(size, np.inf)
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    variance = np.sum((directions / np.maximum(singular, 1e-12 * singular[0] + 1e-100)[:, None]) ** 2, axis=0)
    scatter = residuals @ residuals / (count - size) * count / independent
    return student(max(independent - size, min(count - size, 3))) * np.sqrt(variance * scatter)
