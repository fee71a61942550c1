"""The water-table-fluctuation method (Olsson, 1980; Healy and Cook, 2002)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage, optimize

from orchestrator.analytic.arguments import Array
from orchestrator.analytic.recession import Recession, fit_recession

FEWEST_READINGS = 12
FEWEST_RISES = 3

_GAP_FACTOR = 4.5  # times the usual interval between readings
_SHORTEST_GAP = 7  # days
_NEIGHBOURING_INTERVALS = 9
_NORMAL_QUARTILE = 0.3186  # the lower quartile of a normal variable's size, in standard deviations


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

    Args:
        time: In days, increasing.
        head: The level of the water table at each time, in m.
    """
    days = np.asarray(time, float)
    level = np.asarray(head, float)
    if days.shape != level.shape or days.size < FEWEST_READINGS or not np.all(np.isfinite(days + level)):
        raise ValueError(f"the method needs at least {FEWEST_READINGS} readings, each with a time")
    intervals = np.diff(days)
    if np.any(intervals <= 0):
        raise ValueError("times must increase")
    gaps = _gaps(intervals)
    noise = _noise(level)
    recession = fit_recession(days, level, gaps, noise)

    mean_levels = (level[1:] + level[:-1]) / 2
    drainage = _running_sum(recession.rate(mean_levels) * intervals, gaps)
    level_change = _running_sum(np.diff(level), gaps)
    rise = optimize.isotonic_regression(level_change + drainage).x
    return Fluctuation(days, level, rise - rise[0], drainage, gaps, recession, _clear_rises(level, gaps, noise))


@dataclass(frozen=True)
class Rise:
    start: float  # d
    end: float  # d
    height: float  # m, above the recession
    water: float  # m of precipitation that was available

    @property
    def ratio(self) -> float:
        return self.water / self.height


def effective_porosity(
    record: Fluctuation, edges: ArrayLike, available: ArrayLike, lag: float = 0.0
) -> tuple[float, list[Rise]]:
    """The smallest ratio of available precipitation to rise, and the rises compared (Olsson, 1980, appendix 1).

    Water that runs off or stays in the soil makes a ratio too large, so the smallest comes closest, from above.
    A rise is given every period that it touches, and rises that share a period count as one. A rise with no water at
    all has some other cause, and is listed but not used.

    Args:
        record: From `water_table_fluctuation`.
        edges: Of the periods of the weather, in days on the record's clock.
        available: The depth of water in each period, in m.
        lag: How many days before its foot a rise's water may have fallen.
    """
    period_edges = np.asarray(edges, float)
    water_so_far = np.append(0, np.cumsum(np.asarray(available, float)))
    if (
        period_edges.shape != water_so_far.shape
        or np.any(np.diff(period_edges) <= 0)
        or not np.all(np.diff(water_so_far) >= 0)
        or lag < 0
    ):
        raise ValueError("each period between increasing edges needs a depth; depths and lag cannot be negative")

    rises = []
    for span in _spans(record, period_edges, lag):
        within_weather = span.first_edge >= 0 and span.last_edge < len(period_edges)
        if not within_weather or record.gaps[span.foot : span.peak].any():
            continue
        before, after = np.interp(period_edges[[span.first_edge, span.last_edge]], record.time, record.rise)
        height = float(after - before)
        water = float(water_so_far[span.last_edge] - water_so_far[span.first_edge])
        if height > 0:
            rises.append(Rise(record.time[span.foot], record.time[span.peak], height, water))
    ratios = [rise.ratio for rise in rises if rise.water > 0]
    if len(ratios) < FEWEST_RISES:
        raise ValueError(f"porosity needs {FEWEST_RISES} clear rises with precipitation, and there are {len(ratios)}")
    return float(min(ratios)), rises


@dataclass(frozen=True)
class _Span:
    """The readings at the ends of a rise, and the edges of the weather's periods around it."""

    foot: int
    peak: int
    first_edge: int
    last_edge: int


def _spans(record: Fluctuation, period_edges: Array, lag: float) -> list[_Span]:
    spans: list[_Span] = []
    for foot, peak in record.events:
        first_edge = int(np.searchsorted(period_edges, record.time[foot] - lag, "right")) - 1
        last_edge = int(np.searchsorted(period_edges, record.time[peak], "right"))
        if spans and first_edge < spans[-1].last_edge:
            spans[-1] = replace(spans[-1], peak=peak, last_edge=last_edge)
        else:
            spans.append(_Span(foot, peak, first_edge, last_edge))
    return spans


def _gaps(intervals: Array) -> NDArray[np.bool_]:
    """Each interval is compared with its neighbours, so that a record may change from monthly visits to a logger."""
    usual = ndimage.median_filter(intervals, _NEIGHBOURING_INTERVALS, mode="mirror")
    return intervals > np.maximum(_GAP_FACTOR * usual, _SHORTEST_GAP)


def _running_sum(by_interval: Array, gaps: NDArray[np.bool_]) -> Array:
    """At each reading. A gap adds nothing."""
    return np.append(0, np.cumsum(np.where(gaps, 0, by_interval)))


def _noise(level: Array) -> float:
    """The scatter of one reading, from the smallest third differences, and no less than that of rounding."""
    resolution = np.diff(np.unique(level)).min(initial=np.inf)
    if not np.isfinite(resolution):
        raise ValueError("the level never changes")
    lower_quartile = np.quantile(np.abs(np.diff(level, 3)), 0.25)
    of_reading = lower_quartile / _NORMAL_QUARTILE / np.sqrt(20)  # a third difference has 1 + 9 + 9 + 1 variances
    of_rounding = resolution / np.sqrt(12)
    return float(max(of_reading, of_rounding))


def _clear_rises(level: Array, gaps: NDArray[np.bool_], noise: float) -> list[tuple[int, int]]:
    """The foot and the peak of each rise that stands clear of the noise, and that was seen from before its foot."""
    level_range = np.ptp(level)
    threshold = np.clip(8 * noise, 0.1 * level_range, 0.25 * level_range)
    turns = _turning_points(level, threshold)
    rises = zip(turns[::2], turns[1::2], strict=False)
    return [(foot, peak) for foot, peak in rises if foot > 0 and not gaps[foot - 1 : peak + 1].any()]


def _turning_points(level: Array, threshold: float) -> list[int]:
    """Troughs and peaks by turns, from a trough. Reversals smaller than the threshold are ignored."""
    turns = []
    extreme = 0
    direction = -1
    for index, value in enumerate(level):
        advance = direction * (value - level[extreme])
        if advance >= 0:
            extreme = index
        elif -advance > threshold:
            turns.append(extreme)
            extreme = index
            direction = -direction
    return [*turns, extreme]
