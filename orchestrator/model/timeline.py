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
_MOST_STEPS = 20_000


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
        """From one step to the next, so that the last step of a period is at most 50 times the first."""
        return min(1.2, 50 ** (1 / self.steps))

    def day(self, date: object) -> np.ndarray:
        """Days from the start to a date, or to each of an array of dates."""
        return (np.asarray(date, "datetime64[s]") - np.datetime64(self.start, "s")) / np.timedelta64(1, "D")

    def date(self, day: ArrayLike) -> np.ndarray:
        return np.datetime64(self.start, "s") + np.round(np.multiply(day, 86400)).astype("timedelta64[s]")


def month_starts(start: datetime.date, days: float) -> tuple[np.ndarray, np.ndarray]:
    """The day on which each month starts, from that of `start` to past the end, and the month, 0 for January."""
    months = np.datetime64(start, "M") + np.arange(int(days / 28) + 3)
    return (months.astype("datetime64[D]") - np.datetime64(start)).astype(float), months.astype(int) % 12


def plan_timeline(time: "Time | None") -> Timeline:
    if time is None:
        return Timeline()
    if (steps := time.days / time.period * time.steps) > _MOST_STEPS:
        message = f"gives {steps:,.0f} time steps, and the limit is {_MOST_STEPS:,}"
        raise refuse("time.period", message, "Use longer periods or fewer steps.")
    months = time.period / (YEAR / 12)
    if abs(months - round(months)) < 1e-6:
        starts = month_starts(time.start, time.days)[0][:: round(months)]
    else:
        starts = np.arange(0, time.days, time.period)
    inner = starts[(starts > 0) & (starts < time.days - 0.05 * min(time.period, time.days))]
    return Timeline(time.start, np.r_[0, inner, time.days], time.steps)


def duration_text(days: float) -> str:
    """As a person would say it: "100 d", "1 yr", "12.5 yr"."""
    if days < 0.98 * YEAR or (days < 2 * YEAR and days == round(days)):
        return f"{float(f'{days:.3g}'):g} d"
    return f"{float(f'{days / YEAR:.3g}'):,g} yr"
