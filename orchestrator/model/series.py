"""Values that change with time, as means over periods, so that no water or salt is gained or lost."""

import datetime
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.errors import refuse
from orchestrator.model.timeline import Timeline, month_starts

MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True, eq=False)
class Seasonal:
    monthly: np.ndarray

    @property
    def mean(self) -> float:
        return float(np.average(self.monthly, weights=MONTH_DAYS))

    def means(self, start: datetime.date, edges: np.ndarray) -> np.ndarray:
        """The mean between each pair of edges, which are days from `start`."""
        days, months = month_starts(start, edges[-1])
        return _step_means(days, self.monthly[months[:-1]], edges)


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
        clock = Timeline(start)
        days = clock.day(self.dates)
        if days[0] > edges[0] + 1e-6 or days[-1] < edges[-1] - min(1.0, 0.01 * edges[-1]):
            first, last, begins, ends = (str(date)[:10] for date in (*self.dates[[0, -1]], *clock.date(edges[[0, -1]])))
            message = f"covers {first} to {last}, but the simulation runs from {begins} to {ends}"
            raise refuse(self.path, message, "Add rows up to the last day, or simulate a shorter time.")
        return _step_means(np.r_[days[:-1], max(days[-1], edges[-1])], self.values, edges)


Series = Seasonal | Dated


def by_period(series: Series, timeline: Timeline) -> np.ndarray:
    """The value in each period; in the steady one, the mean."""
    if timeline.start is None:
        return np.array([series.mean])
    means = series.means(timeline.start, timeline.edges)
    steady = series.mean if isinstance(series, Seasonal) else np.average(means, weights=np.diff(timeline.edges))
    return np.r_[steady, means]


def _step_means(days: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    total = np.r_[0, np.cumsum(values * np.diff(days))]
    return np.diff(np.interp(edges, days, total)) / np.diff(edges)
