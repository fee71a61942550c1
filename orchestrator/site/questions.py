"""How the flow is solved, and what is asked of it."""

import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from orchestrator.site.base import Name, Section, invalid
from orchestrator.site.each import Item
from orchestrator.site.values import Depth, Duration, Shape


class FlowSettings(Section):
    """The flow engine."""

    engine: Literal["mf6", "mf2005", "mfnwt"] = "mf6"
    """MODFLOW 6, MODFLOW-2005 or MODFLOW-NWT."""
    time_limit: Duration = 1 / 24
    """The longest that one run of any engine may take; an hour if left out."""


class Time(Section):
    """Makes the flow transient. Without it, each series counts by its mean."""

    start: datetime.date
    """The first day."""
    duration: Duration | None = None
    """How long the simulation lasts."""
    end: datetime.date | None = None
    """The day that it stops, at midnight before, in place of `duration`."""
    period: Duration = 365.25 / 12
    """How long stresses stay constant, at their mean; a calendar month if left out."""
    steps: int = Field(1, ge=1, le=1000)
    """Time steps in each period. They lengthen through the period."""
    steady_start: Literal["mean", "unpumped"] = "mean"
    """The steady state that it starts from: mean stresses, with or without the wells."""

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if (self.duration is None) == (self.end is None):
            raise invalid("needs either a duration or an end", 'Give, for example, duration = "10 yr".')
        if self.end and self.end <= self.start:
            raise invalid(f"ends on {self.end}, which is not after its start", "Move the end.")
        return self

    @property
    def days(self) -> float:
        if self.end:
            return float((self.end - self.start).days)
        return float(self.duration or 0)


class Capture(Section):
    """Capture zones. The zone of contribution is always drawn."""

    times: list[Duration] = []
    """The travel times to draw zones for."""
    wells: list[Name] | None = None
    """The wells to draw them for; every abstracting well if left out. Wells from a table may be chosen by a column:
    `{ where = { use = "public" } }`."""
    date: datetime.date | None = None
    """With transient flow, the day that the water arrives; the end of the simulation if left out."""
    engine: Literal["auto", "prt"] = "auto"
    """What tracks the particles: MODPATH 7 on the grids that it takes, or always MODFLOW 6's PRT."""


class Hazard(Item):
    """A possible source of pollution, whose travel time to each well is wanted."""

    name: Name
    """Names it in results."""
    geometry: Shape
    """A point, a line or a polygon."""
    depth: tuple[Depth, Depth] | None = None
    """Its top and bottom below the ground, if it starts deeper than the water table."""
    receptors: list[Name] | None = None
    """Rivers or other boundaries to time it to, besides the wells. All of them, if the site has no `[capture]`."""
