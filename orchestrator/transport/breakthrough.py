"""What a breakthrough curve says: arrival, peak, shares, the limit, the largest load and the recovery."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orchestrator.model.solute import Solute
from orchestrator.model.timeline import YEAR

FAINT = 1e-5  # of the concentration under the sources; a smaller rise is numerical noise
ARRIVED = 0.05  # of the highest rise


def first_day_above(days: np.ndarray, values: np.ndarray, level: float) -> float | None:
    if not (above := np.flatnonzero(values > level)).size:
        return None
    at = above[0]
    return float(np.interp(level, values[at - 1 : at + 1], days[at - 1 : at + 1]) if at else days[0])


def last_day_above(days: np.ndarray, values: np.ndarray, level: float) -> float | None:
    """None if the values end above the level, and the first day if they never pass it."""
    return None if values[-1] > level else first_day_above(days[::-1], values[::-1], level) or float(days[0])


@dataclass(frozen=True, eq=False)
class Breakthrough:
    """One well or point. Concentrations are in mg/l, and those of sources are what they add to the background."""

    name: str
    solute: Solute
    background: float
    days: np.ndarray
    lengths: np.ndarray  # the time that each day stands for
    added: np.ndarray  # (source, day)
    lasting: np.ndarray  # for each source, in the long run
    scale: float  # a typical concentration under the sources
    after: tuple[np.ndarray, np.ndarray] | None = None  # days, and what the sources on the ground add once stopped

    @property
    def faint(self) -> float:
        return FAINT * self.scale

    @cached_property
    def total(self) -> np.ndarray:
        return np.maximum(self.background + self.added.sum(axis=0), 0)

    @property
    def peak(self) -> float:
        return float(max(self.total.max(), self.background))

    @property
    def reached(self) -> bool:
        return self.peak - self.background > self.faint

    @property
    def peak_day(self) -> float | None:
        return float(self.days[self.total.argmax()]) if self.reached else None

    @property
    def arrival_day(self) -> float | None:
        level = self.background + ARRIVED * (max(self.peak, self.long_run) - self.background)
        return self._first_above(level) if self.reached else None

    @cached_property
    def last_year(self) -> np.ndarray:
        """Each source's mean over the last year, or over all the time if that is shorter."""
        ends = np.cumsum(self.lengths)
        return np.average(self.added, axis=1, weights=np.clip(ends - (ends[-1] - YEAR), 0, self.lengths))

    @property
    def last_year_mean(self) -> float:
        return max(self.background + float(self.last_year.sum()), 0)

    @property
    def long_run(self) -> float:
        return max(self.background + float(self.lasting.sum()), 0)

    @property
    def shares(self) -> dict[str, float]:
        """Of the last year's mean. Water cleaner than the background has a negative share."""
        parts = dict(zip((source.name for source in self.solute.sources), self.last_year, strict=True))
        whole = self.last_year_mean if self.last_year_mean > self.faint else np.inf
        return {name: float(part / whole) for name, part in (parts | {"background": self.background}).items()}

    @property
    def limit_day(self) -> float | None:
        return self._first_above(self.solute.limit) if self.solute.limit else None

    def bearable(self, chosen: np.ndarray) -> float | None:
        """By how much the chosen sources can be multiplied before the limit is passed, now or in the long run.

        None if they do not reach this place, or there is no limit.
        """
        # In the long run the seasons are taken to swing as in the last year, less its trend.
        late = self.days > self.days[-1] - YEAR
        swing = np.zeros((len(self.added), 1))
        if self.days[-1] > 2 * YEAR:
            ago = np.array([np.interp(self.days[-1] - YEAR, self.days, curve) for curve in self.added])
            trend = np.outer(self.added[:, -1] - ago, (self.days[late] - self.days[-1]) / YEAR + 0.5)
            seasonal = [each.seasonal and each.span[1] >= self.days[-1] for each in self.solute.sources]
            swing = (self.added[:, late] - self.last_year[:, None] - trend) * np.array(seasonal)[:, None]
        added = np.hstack([self.added, self.lasting[:, None] + swing])
        scaled = added[chosen].sum(axis=0)
        if not self.solute.limit or scaled.max() <= self.faint:
            return None
        room = self.solute.limit - self.background - added[~chosen].sum(axis=0)
        return max(float((room / np.maximum(scaled, 1e-30)).min()), 0.0)

    def recovery_days(self, share: float | None) -> float | None:
        """From when the last source on the ground stops until this share of its highest rise is left for good.

        With no share, until the limit is kept. None if that takes longer than was simulated.
        """
        if self.after is None:
            return None
        sources = self.solute.sources
        stopped = np.array([source.geometry is not None for source in sources])
        stop = max(source.last_day(self.solute.calendar) for source in sources if source.geometry)
        days, left = np.r_[self.days, self.after[0]], np.r_[self.added[stopped].sum(axis=0), self.after[1]]
        if left.max() <= self.faint or not (share or self.solute.limit):
            return None
        others = self.background + self.last_year[~stopped].sum()
        level = share * left[days > stop - YEAR].max() if share else self.solute.limit - others
        day = last_day_above(days, left, level)
        return None if day is None else max(day - stop, 0.0)

    def _first_above(self, level: float) -> float | None:
        return first_day_above(np.r_[0, self.days], np.r_[self.background, self.total], level)
