"""The water-table-fluctuation method (Olsson, 1980; Healy and Cook, 2002)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage, optimize

from orchestrator.analytic.wells import Array

FEWEST_READINGS = 12
FEWEST_RISES = 3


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


@dataclass(frozen=True)
class Fluctuation:
    """A hydrograph taken apart. Recharge up to each reading is the effective porosity times `rise`."""

    time: Array
    head: Array
    rise: Array  # summed from the start, above the extrapolated recession (m)
    drainage: Array  # summed from the start: how far the recession alone has lowered the level (m)
    gaps: NDArray[np.bool_]  # for each interval: too long to say what happened, so it adds to neither sum
    recession: Recession
    events: list[tuple[int, int]]  # the readings at the foot and the peak of each clear rise


def water_table_fluctuation(time: ArrayLike, head: ArrayLike) -> Fluctuation:
    """Sum the rises of a water table (m, against days) above its extrapolated recession.

    The recession -dh/dt = a + b (h - mean h) is fitted to the falling limbs, leaving out stretches that fall so
    slowly that they must have had recharge. It is extrapolated from each reading to the next, so a long rise is
    credited with the drainage during it. The running sum is made non-decreasing by isotonic regression, in which
    noise cancels; counting each upward wiggle would make the result grow with the logging frequency.
    """
    days, level = np.asarray(time, float), np.asarray(head, float)
    if days.shape != level.shape or days.size < FEWEST_READINGS or not np.all(np.isfinite(days + level)):
        raise ValueError(f"the method needs at least {FEWEST_READINGS} readings, each with a time")
    steps = np.diff(days)
    if np.any(steps <= 0):
        raise ValueError("times must increase")
    # Compared with its neighbours, so that a record may change from monthly visits to a logger.
    gaps = steps > np.maximum(4.5 * ndimage.median_filter(steps, 9, mode="mirror"), 7)
    noise = _noise(level)
    recession = _recession(days, level, gaps, noise)
    fall = recession.rate((level[1:] + level[:-1]) / 2) * steps
    drainage, change = (np.append(0, np.cumsum(np.where(gaps, 0, part))) for part in (fall, np.diff(level)))
    rise = optimize.isotonic_regression(change + drainage).x
    events = [
        (foot, peak)
        for foot, peak in _clear_rises(level, np.clip(8 * noise, 0.1 * np.ptp(level), 0.25 * np.ptp(level)))
        if foot > 0 and not gaps[foot - 1 : peak + 1].any()
    ]
    return Fluctuation(days, level, rise - rise[0], drainage, gaps, recession, events)


@dataclass(frozen=True)
class Rise:
    start: float
    end: float
    height: float
    water: float

    @property
    def ratio(self) -> float:
        return self.water / self.height


def effective_porosity(
    record: Fluctuation, edges: ArrayLike, available: ArrayLike, lag: float = 0.0
) -> tuple[float, list[Rise]]:
    """The smallest ratio of available precipitation to rise, and the rises compared (Olsson, 1980, appendix 1).

    Water that runs off or stays in the soil makes a ratio too large, so the smallest comes closest, from above.
    `available` is the depth (m) in each period between consecutive `edges` (days, on the record's clock). A rise is
    given every period that it touches, from `lag` days before its foot; rises that share a period count as one.
    A rise with no water at all has some other cause, and is listed but not used.
    """
    bounds, water = np.asarray(edges, float), np.append(0, np.cumsum(np.asarray(available, float)))
    if bounds.shape != water.shape or np.any(np.diff(bounds) <= 0) or not np.all(np.diff(water) >= 0) or lag < 0:
        raise ValueError("each period between increasing edges needs a depth; depths and lag cannot be negative")
    spans: list[list[int]] = []
    for foot, peak in record.events:
        first, last = np.searchsorted(bounds, [record.time[foot] - lag, record.time[peak]], "right") - [1, 0]
        if spans and first < spans[-1][3]:
            spans[-1][1], spans[-1][3] = peak, last
        else:
            spans.append([foot, peak, first, last])
    rises = []
    for foot, peak, first, last in spans:
        if first < 0 or last >= len(bounds) or record.gaps[foot:peak].any():
            continue
        height = float(np.diff(np.interp(bounds[[first, last]], record.time, record.rise))[0])
        if height > 0:
            rises.append(Rise(record.time[foot], record.time[peak], height, float(water[last] - water[first])))
    ratios = [rise.ratio for rise in rises if rise.water > 0]
    if len(ratios) < FEWEST_RISES:
        raise ValueError(f"porosity needs {FEWEST_RISES} clear rises with precipitation, and there are {len(ratios)}")
    return float(min(ratios)), rises


def _noise(level: Array) -> float:
    """The scatter of one reading, from the smallest third differences, and no less than that of rounding."""
    resolution = np.diff(np.unique(level)).min(initial=np.inf)
    if not np.isfinite(resolution):
        raise ValueError("the level never changes")
    lower_quartile = np.quantile(np.abs(np.diff(level, 3)), 0.25)  # 0.3186 standard deviations of a normal variable
    return float(max(lower_quartile / 0.3186 / np.sqrt(20), resolution / np.sqrt(12)))


def _recession(days: Array, level: Array, gaps: NDArray[np.bool_], noise: float) -> Recession:
    """The upper envelope of rate of fall against level. Recharge can only slow a fall."""
    # Rates are taken over enough readings for the fall to stand clear of the noise, but over a week at most.
    span, longest = 1, min(7 / np.median(np.diff(days)), len(level) / 12)
    while 1.5 * span <= longest and np.quantile(level[:-span] - level[span:], 0.75) < 12 * noise:
        span = int(np.ceil(span * 1.5))
    upper, lower, duration = level[:-span], level[span:], days[span:] - days[:-span]
    broken = np.append(0, np.cumsum(gaps))
    kept = broken[span:] == broken[:-span]
    if (falling := np.sum(kept & (upper > lower))) < 6:
        raise ValueError(f"a recession needs at least 6 falling stretches, and there are {falling}")
    heads, rates = (upper + lower) / 2 - level.mean(), (upper - lower) / duration
    kept &= rates <= 3 * np.quantile(rates[rates > 0], 0.95)  # faster than that is a faulty reading or a pump
    while True:
        slope = max(np.polyfit(heads[kept], rates[kept], 1)[0], 0) if np.ptp(heads[kept]) > noise else 0.0
        constant = np.mean(rates[kept] - slope * heads[kept])
        excess = rates - constant - slope * heads
        # Noise scatters both ways and recharge only one, so the slowest are shed until the rest lie evenly.
        fewer = kept & (excess > np.quantile(excess[kept], 0.03))
        scatter, mean = excess[kept].std(), rates[kept].mean()
        tight = scatter <= max(min(2 * noise / np.median(duration), 2 * mean), 0.5 * mean)
        even = tight and np.sum(excess[kept] ** 3) >= 0
        if even or fewer.sum() < max(6, falling / 10):
            distinct = bool(scatter <= (0.5 if even else 0.1) * mean)
            return Recession(constant, slope, level.mean(), heads[kept] + level.mean(), rates[kept], distinct)
        kept = fewer


def _clear_rises(level: Array, threshold: float) -> list[tuple[int, int]]:
    """From trough to peak, ignoring reversals smaller than the threshold."""
    turns, extreme, direction = [], 0, -1
    for index, value in enumerate(level):
        move = direction * (value - level[extreme])
        if move >= 0:
            extreme = index
        elif -move > threshold:
            turns.append(extreme)
            extreme, direction = index, -direction
    return list(pairwise([*turns, extreme]))[::2]
