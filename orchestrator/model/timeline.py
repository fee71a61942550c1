"""The stress periods. Time is in days from the start; period 0 is the steady state that comes before it."""

import datetime
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.errors import refuse

if TYPE_CHECKING:  # a calibration's forward run loads a timeline, and should not pay for pydantic
    from orchestrator.site.questions import Time

YEAR = 365.25
_SECONDS_IN_A_DAY = 86400
_SHORTEST_MONTH = 28  # days
_MOST_STEPS = 20_000
_MOST_GROWTH = 1.2  # from one step to the next
_MOST_GROWTH_IN_A_PERIOD = 50  # from its first step to its last
_WHOLE_MONTHS = 1e-6  # a period this near a whole number of months follows the calendar
_SHORTEST_LAST_PERIOD = 0.05  # of the others; a shorter one joins that before it
_NEARLY_A_YEAR = 0.98 * YEAR


@dataclass(frozen=True, eq=False)
class Timeline:
    start: datetime.date | None = None
    edges: np.ndarray = field(default_factory=lambda: np.zeros(1))  # of the transient periods
    steps: int = 1  # in each of them

    @property
    def transient(self) -> bool:
        return len(self.edges) > 1

    @property
    def periods(self) -> int:
        return len(self.edges)

    @property
    def growth(self) -> float:
        """The factor from the length of one step to that of the next."""
        return min(_MOST_GROWTH, _MOST_GROWTH_IN_A_PERIOD ** (1 / self.steps))

    def period_of_step(self, index: int) -> int:
        """Step 0 is the steady state."""
        return (index + self.steps - 1) // self.steps

    def day(self, date: object) -> np.ndarray:
        """Days from the start to a date, or to each of an array of dates."""
        elapsed = np.asarray(date, "datetime64[s]") - np.datetime64(self.start, "s")
        return elapsed / np.timedelta64(1, "D")

    def date(self, day: ArrayLike) -> np.ndarray:
        seconds = np.round(np.multiply(day, _SECONDS_IN_A_DAY))
        return np.datetime64(self.start, "s") + seconds.astype("timedelta64[s]")


def month_starts(start: datetime.date, days: float) -> tuple[np.ndarray, np.ndarray]:
    """The day on which each month starts, from that of `start` to past the end, and the month, 0 for January."""
    count = int(days / _SHORTEST_MONTH) + 3  # with a part of a month at each end, and the month after
    months = np.datetime64(start, "M") + np.arange(count)
    first_days = months.astype("datetime64[D]") - np.datetime64(start)
    return first_days.astype(float), months.astype(int) % 12


def plan_timeline(time: "Time | None") -> Timeline:
    if time is None:
        return Timeline()
    steps = time.days / time.period * time.steps
    if steps > _MOST_STEPS:
        message = f"gives {steps:,.0f} time steps, and the limit is {_MOST_STEPS:,}"
        raise refuse("time.period", message, "Use longer periods or fewer steps.")
    months = time.period / (YEAR / 12)
    if abs(months - round(months)) < _WHOLE_MONTHS:
        first_days, _ = month_starts(time.start, time.days)
        starts = first_days[:: round(months)]
    else:
        starts = np.arange(0, time.days, time.period)
    latest_start = time.days - _SHORTEST_LAST_PERIOD * min(time.period, time.days)
    inner = starts[(starts > 0) & (starts < latest_start)]
    return Timeline(time.start, np.r_[0, inner, time.days], time.steps)


def duration_text(days: float) -> str:
    """As a person would say it: "100 d", "1 yr", "12.5 yr"."""
    if days < _NEARLY_A_YEAR or (days < 2 * YEAR and days == round(days)):
        return f"{_three_digits(days):g} d"
    return f"{_three_digits(days / YEAR):,g} yr"


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")
