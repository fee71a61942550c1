"""A model's stress periods as Esker sees time: a state on day 0, and then any transient periods."""

import datetime
from dataclasses import dataclass

import numpy as np

from orchestrator.errors import refuse
from orchestrator.existing.source import Source
from orchestrator.model.timeline import Timeline

ASSUMED_START = datetime.date(2000, 1, 1)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Periods count from 0."""

    steps: list[np.ndarray]  # the days in each step of each of the model's periods
    initial: int | None  # the steady period that gives the state on day 0; None if the model starts transient
    later: range  # the periods after day 0
    chosen: int | None  # the period that the user chose for the long run

    @property
    def lengths(self) -> np.ndarray:
        return np.array([self.steps[period].sum() for period in self.later])

    def by_period(self, values: np.ndarray) -> np.ndarray:
        """Rates in the model's periods as rates in Esker's. Before a transient start, nothing acts."""
        initial = 0.0 if self.initial is None else values[self.initial]
        return np.r_[initial, values[self.later.start : self.later.stop]]

    def timeline(self, start: datetime.date) -> Timeline:
        if not self.later:
            return Timeline()
        edges = np.r_[0, np.cumsum(self.lengths)]
        most_steps = max(map(len, self.steps))
        return Timeline(start, edges, most_steps)


def plan_schedule(source: Source, days: float, period: int | None) -> Schedule:
    """`days` are those in the model's unit of time. `period` is the user's choice, counted from 1."""
    steps = [lengths * days for lengths in source.steps]
    count = len(steps)
    if period and period > count:
        raise refuse("existing.period", f"is {period}, but the model's last is {count}", "Choose one that it has.")
    chosen = period - 1 if period else None
    if all(source.steady):
        return Schedule(steps, initial=count - 1 if chosen is None else chosen, later=range(0), chosen=chosen)
    first_transient = source.steady.index(False)
    initial = first_transient - 1 if first_transient else None
    return Schedule(steps, initial, later=range(first_transient, count), chosen=chosen)


def start_date(source: Source, schedule: Schedule) -> datetime.date | None:
    """The date of day 0, if the model states when it starts."""
    if not source.start:
        return None
    days_before = sum(steps.sum() for steps in schedule.steps[: schedule.later.start])
    try:
        day_zero = source.start + datetime.timedelta(days=float(days_before))
    except OverflowError:  # a steady period of a nominal million years
        return None
    return day_zero.date()
