"""Values with 95% confidence intervals, from a sample or from a regression."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from orchestrator.analytic.arguments import Array

_WIDEST_FACTOR = 1000  # beyond which the linear theory says nothing
_FEWEST_INDEPENDENT = 4  # an autocorrelation time cannot be measured beyond about a quarter of the run


@dataclass(frozen=True)
class Estimate:
    """A value and the limits of its 95% confidence interval, which are None where the data give none."""

    value: float
    low: float | None = None
    high: float | None = None

    @property
    def resolved(self) -> bool:
        """Whether the limits of a positive quantity lie within a factor of ten of each other."""
        return self.low is not None and self.high is not None and self.high < 10 * self.low


def student(degrees_of_freedom: float) -> float:
    """Student's t for a two-sided 95% interval."""
    return float(special.stdtrit(degrees_of_freedom, 0.975))


def mean_of(values: ArrayLike) -> Estimate:
    """The mean of independent values, ± t s/√n."""
    sample = np.asarray(values, float)
    mean = float(sample.mean())
    if sample.size < 2:
        return Estimate(mean)
    standard_error = float(sample.std(ddof=1) / np.sqrt(sample.size))
    half_width = student(sample.size - 1) * standard_error
    return Estimate(mean, mean - half_width, mean + half_width)


def within_factor(value: float, log_half_width: float) -> Estimate:
    """An interval that is symmetric in the logarithm; or none, if it is too wide to mean anything."""
    if not log_half_width < np.log(_WIDEST_FACTOR):
        return Estimate(float(value))
    low = value * np.exp(-log_half_width)
    high = value * np.exp(log_half_width)
    return Estimate(float(value), float(low), float(high))


def root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def independent_count(residuals: Array) -> float:
    """How many independent readings a run of residuals is worth: n over the integrated autocorrelation time."""
    count = len(residuals)
    power = np.abs(fft.rfft(residuals, 2 * count)) ** 2
    covariance = fft.irfft(power)[: count + 1]  # by lag
    by_chance = covariance[0] * 2 / np.sqrt(count)
    if covariance[1] <= by_chance:
        return count
    covariance[-1] = 0
    first_uncorrelated = np.argmax(covariance <= 0)
    autocorrelation_time = float(1 + 2 * covariance[1:first_uncorrelated].sum() / covariance[0])
    return max(count / autocorrelation_time, min(count, _FEWEST_INDEPENDENT))


def half_widths(jacobian: Array, residuals: Array, independent: float) -> Array:
    """95% half-widths of least-squares parameters, widened for residuals worth only `independent` readings.

    A parameter that takes part in a combination to which the data are blind gets a huge one.
    """
    reading_count, parameter_count = jacobian.shape
    redundancy = reading_count - parameter_count
    if redundancy <= 0:
        return np.full(parameter_count, np.inf)
    _, singular_values, directions = np.linalg.svd(jacobian, full_matrices=False)
    singular_values = np.maximum(singular_values, 1e-12 * singular_values[0] + 1e-100)  # never zero
    unit_variances = np.sum((directions / singular_values[:, None]) ** 2, axis=0)
    error_variance = residuals @ residuals / redundancy * reading_count / independent
    degrees_of_freedom = max(independent - parameter_count, min(redundancy, 3))
    return student(degrees_of_freedom) * np.sqrt(unit_variances * error_variance)
