"""What a breakthrough curve says: arrival, peak, shares, the limit, the largest load and the recovery."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orchestrator.model.solute import Solute
from orchestrator.model.timeline import YEAR

FAINT = 1e-5  # of the concentration under the sources; a smaller rise is numerical noise
ARRIVED = 0.05  # of the highest rise
_TINY = 1e-30  # stands in for a divisor of zero


def first_day_above(days: np.ndarray, values: np.ndarray, level: float) -> float | None:
    """Interpolated between days. None if the values never pass the level."""
    above = np.flatnonzero(values > level)
    if not above.size:
        return None
    first = above[0]
    if first == 0:
        return float(days[0])
    crossing = slice(first - 1, first + 1)
    return float(np.interp(level, values[crossing], days[crossing]))


def last_day_above(days: np.ndarray, values: np.ndarray, level: float) -> float | None:
    """None if the values end above the level, and the first day if they never pass it."""
    if values[-1] > level:
        return None
    return first_day_above(days[::-1], values[::-1], level) or float(days[0])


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
    from_changing_flow: float = 0.0  # the part of the long run that the mean flow would not give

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
        if not self.reached:
            return None
        highest_rise = max(self.peak, self.long_run) - self.background
        return self._first_above(self.background + ARRIVED * highest_rise)

    @cached_property
    def last_year(self) -> np.ndarray:
        """Each source's mean over the last year, or over all the time if that is shorter."""
        ends = np.cumsum(self.lengths)
        year_start = ends[-1] - YEAR
        days_in_last_year = np.clip(ends - year_start, 0, self.lengths)
        return np.average(self.added, axis=1, weights=days_in_last_year)

    @property
    def last_year_mean(self) -> float:
        return max(self.background + float(self.last_year.sum()), 0)

    @property
    def long_run(self) -> float:
        return max(self.background + float(self.lasting.sum()), 0)

    @property
    def shares(self) -> dict[str, float]:
        """Of the last year's mean. Water cleaner than the background has a negative share."""
        parts = {source.name: mean for source, mean in zip(self.solute.sources, self.last_year, strict=True)}
        parts["background"] = self.background
        whole = self.last_year_mean if self.last_year_mean > self.faint else np.inf
        return {name: float(part / whole) for name, part in parts.items()}

    @property
    def limit_day(self) -> float | None:
        return self._first_above(self.solute.limit) if self.solute.limit else None

    def bearable(self, chosen: np.ndarray) -> float | None:
        """By how much the chosen sources can be multiplied before the limit is passed, now or in the long run.

        None if they do not reach this place, or there is no limit.
        """
        if not self.solute.limit:
            return None
        in_the_long_run = self.lasting[:, None] + self._lasting_seasons()
        added = np.hstack([self.added, in_the_long_run])
        from_chosen = added[chosen].sum(axis=0)
        if from_chosen.max() <= self.faint:
            return None
        from_others = added[~chosen].sum(axis=0)
        room = self.solute.limit - self.background - from_others
        multiples = room / np.maximum(from_chosen, _TINY)
        return max(float(multiples.min()), 0.0)

    def _lasting_seasons(self) -> np.ndarray:
        """How each source swings about its mean in the long run: as in the last year, less its trend."""
        end = self.days[-1]
        if end <= 2 * YEAR:
            return np.zeros((len(self.added), 1))
        in_last_year = self.days > end - YEAR
        a_year_ago = np.array([np.interp(end - YEAR, self.days, curve) for curve in self.added])
        yearly_change = self.added[:, -1] - a_year_ago
        years_from_middle = (self.days[in_last_year] - end) / YEAR + 0.5
        trend = np.outer(yearly_change, years_from_middle)
        swing = self.added[:, in_last_year] - self.last_year[:, None] - trend
        keeps_seasons = np.array([source.seasonal and source.span[1] >= end for source in self.solute.sources])
        return swing * keeps_seasons[:, None]

    def recovery_days(self, share: float | None) -> float | None:
        """From when the last source on the ground stops until this share of its highest rise is left for good.

        With no share, until the limit is kept. None if that takes longer than was simulated.
        """
        if self.after is None:
            return None
        sources = self.solute.sources
        stopped = np.array([source.geometry is not None for source in sources])
        stop_day = max(source.last_day(self.solute.calendar) for source in sources if source.geometry)
        later_days, later_rise = self.after
        days = np.r_[self.days, later_days]
        rise = np.r_[self.added[stopped].sum(axis=0), later_rise]
        if rise.max() <= self.faint:
            return None
        if share:
            level = share * rise[days > stop_day - YEAR].max()
        elif self.solute.limit:
            remaining = self.background + self.last_year[~stopped].sum()
            level = self.solute.limit - remaining
        else:
            return None
        day = last_day_above(days, rise, level)
        return None if day is None else max(day - stop_day, 0.0)

    def _first_above(self, level: float) -> float | None:
        days = np.r_[0, self.days]
        concentrations = np.r_[self.background, self.total]
        return first_day_above(days, concentrations, level)
