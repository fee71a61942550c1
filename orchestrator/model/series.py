"""Values that change with time, as means over periods, so that no water or salt is gained or lost."""

import datetime
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.errors import refuse
from orchestrator.model.timeline import Timeline, month_starts

MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_SAME_DAY = 1e-6
# A series' last value may be held for this long after its end, whichever is the shorter.
_MOST_DAYS_SHORT = 1.0
_MOST_SHARE_SHORT = 0.01  # of the simulated time


@dataclass(frozen=True, eq=False)
class Seasonal:
    monthly: np.ndarray

    @property
    def mean(self) -> float:
        return float(np.average(self.monthly, weights=MONTH_DAYS))

    def means(self, start: datetime.date, edges: np.ndarray) -> np.ndarray:
        """The mean between each pair of edges, which are days from `start`."""
        days, months = month_starts(start, edges[-1])
        return step_means(days, self.monthly[months[:-1]], edges)


@dataclass(frozen=True, eq=False)
class Dated:
    """Each value holds from its date to the next; `dates` has one more entry, for the end of the last."""

    path: Path
    dates: np.ndarray
    values: np.ndarray

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=np.diff(self.dates).astype(float)))

    def means(self, start: datetime.date, edges: np.ndarray) -> np.ndarray:
        """The mean between each pair of edges, which are days from `start`. The series must cover them."""
        clock = Timeline(start)
        days = clock.day(self.dates)
        starts_late = days[0] > edges[0] + _SAME_DAY
        ends_early = days[-1] < edges[-1] - min(_MOST_DAYS_SHORT, _MOST_SHARE_SHORT * edges[-1])
        if starts_late or ends_early:
            covered = _span_text(self.dates)
            simulated = _span_text(clock.date(edges))
            message = f"covers {covered}, but the simulation runs from {simulated}"
            raise refuse(self.path, message, "Add rows up to the last day, or simulate a shorter time.")
        end = max(days[-1], edges[-1])
        return step_means(np.r_[days[:-1], end], self.values, edges)


Series = Seasonal | Dated


def by_period(series: Series, timeline: Timeline) -> np.ndarray:
    """The value in each period; in the steady one, the mean."""
    if timeline.start is None:
        return np.array([series.mean])
    means = series.means(timeline.start, timeline.edges)
    steady = series.mean if isinstance(series, Seasonal) else np.average(means, weights=np.diff(timeline.edges))
    return np.r_[steady, means]


def step_means(days: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The mean between each pair of edges, of values that each hold from one of the days to the next."""
    integral = np.r_[0, np.cumsum(values * np.diff(days))]
    return np.diff(np.interp(edges, days, integral)) / np.diff(edges)


def date_text(date: np.datetime64) -> str:
    """Without the time of day."""
    return str(date)[: len("2000-01-01")]


def _span_text(dates: np.ndarray) -> str:
    return f"{date_text(dates[0])} to {date_text(dates[-1])}"
