"""How fast a water table falls without recharge, as the upper envelope of its falling limbs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orchestrator.analytic.arguments import Array

_FEWEST_FALLS = 6
_LONGEST_STRETCH = 7  # days
_CLEAR_FALL = 12  # times the noise
_SHED_SHARE = 0.03  # of the stretches, in each round


@dataclass(frozen=True)
class Recession:
    """The rate of fall (m/d) without recharge, as a line in the level, with the points that it was fitted to."""

    rate_at_mean: float
    slope: float
    mean_head: float
    heads: Array
    rates: Array
    distinct: bool  # False if noise or constant recharge hides the recession; the summed rise is then too small

    def rate(self, head: ArrayLike) -> Array:
        return np.maximum(self.rate_at_mean + self.slope * (np.asarray(head) - self.mean_head), 0)


def fit_recession(days: Array, level: Array, gaps: NDArray[np.bool_], noise: float) -> Recession:
    """The upper envelope of rate of fall against level. Recharge can only slow a fall."""
    span = _readings_in_stretch(days, level, noise)
    before = level[:-span]
    after = level[span:]
    duration = days[span:] - days[:-span]
    gaps_so_far = np.append(0, np.cumsum(gaps))
    unbroken = gaps_so_far[span:] == gaps_so_far[:-span]
    fall_count = np.sum(unbroken & (before > after))
    if fall_count < _FEWEST_FALLS:
        raise ValueError(f"a recession needs at least {_FEWEST_FALLS} falling stretches, and there are {fall_count}")

    mean_head = level.mean()
    heights = (before + after) / 2 - mean_head
    rates = (before - after) / duration
    fastest = 3 * np.quantile(rates[rates > 0], 0.95)  # faster than that is a faulty reading or a pump
    kept = unbroken & (rates <= fastest)
    rate_noise = 2 * noise / np.median(duration)
    fewest_kept = max(_FEWEST_FALLS, fall_count / 10)

    # Noise scatters both ways and recharge only one, so the slowest are shed until the rest lie evenly.
    while True:
        rate_at_mean, slope = _line(heights[kept], rates[kept], noise)
        excess = rates - rate_at_mean - slope * heights
        scatter = excess[kept].std()
        mean_rate = rates[kept].mean()
        tight = scatter <= max(min(rate_noise, 2 * mean_rate), 0.5 * mean_rate)
        even = tight and np.sum(excess[kept] ** 3) >= 0
        without_slowest = kept & (excess > np.quantile(excess[kept], _SHED_SHARE))
        if even or without_slowest.sum() < fewest_kept:
            break
        kept = without_slowest

    allowed_scatter = 0.5 if even else 0.1  # of the mean rate
    distinct = bool(scatter <= allowed_scatter * mean_rate)
    return Recession(rate_at_mean, slope, mean_head, heights[kept] + mean_head, rates[kept], distinct)


def _readings_in_stretch(days: Array, level: Array, noise: float) -> int:
    """Enough for the fall to stand clear of the noise, but no more than a week or a twelfth of the record."""
    longest = min(_LONGEST_STRETCH / np.median(np.diff(days)), len(level) / 12)
    span = 1
    while 1.5 * span <= longest:
        typical_fall = np.quantile(level[:-span] - level[span:], 0.75)
        if typical_fall >= _CLEAR_FALL * noise:
            break
        span = int(np.ceil(span * 1.5))
    return span


def _line(heights: Array, rates: Array, noise: float) -> tuple[float, float]:
    """The rate at zero height, and the slope. A higher water table never drains more slowly."""
    slope = 0.0
    if np.ptp(heights) > noise:
        fitted_slope, _ = np.polyfit(heights, rates, 1)
        slope = max(fitted_slope, 0)
    return np.float64(np.mean(rates - slope * heights)), slope
