"""Sources of a solute: where they lie on the mesh, and how strong they are when."""

import datetime
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike

from orchestrator.analytic.salt import CHLORIDE_SHARES
from orchestrator.model.model import Model
from orchestrator.model.series import MONTH_DAYS, Dated, Seasonal, Series, step_means
from orchestrator.model.timeline import YEAR, Timeline, month_starts

SourceKind = Literal["load", "inflow", "held"]

_NITRATE_PER_NITROGEN = 62.004 / 14.007  # their molar masses
_MOST_DATES = 1000  # a denser series counts by its means over this many periods
_SHORTEST_YEAR = 365  # days
_LAST_MOMENT = 1e-4  # of the simulated time


def solute_share(substance: str) -> float:
    """How much chloride, nitrate or tracer a unit of its mass counts as."""
    return (CHLORIDE_SHARES | {"NO3-N": _NITRATE_PER_NITROGEN}).get(substance, 1.0)


@dataclass(frozen=True)
class Calendar:
    """The simulated time. Without a start, it begins on a first of January and every year has 365.25 days."""

    start: datetime.date | None
    days: float

    def month_edges(self) -> np.ndarray:
        if self.start:
            first_days, _ = month_starts(self.start, self.days)
            return first_days
        years = int(self.days / YEAR) + 1
        return np.r_[0, np.cumsum(np.tile(MONTH_DAYS, years))]

    def means(self, series: Series, edges: np.ndarray) -> np.ndarray:
        if self.start:
            return series.means(self.start, edges)
        assert isinstance(series, Seasonal)
        month_edges = self.month_edges()
        by_month = np.resize(series.monthly, len(month_edges) - 1)
        return step_means(month_edges, by_month, edges)

    def monthly_changes(self, pattern: Seasonal) -> np.ndarray:
        """The days on which a month begins with another value than the month before."""
        month_edges = self.month_edges()
        first_month = self.start.month - 1 if self.start else 0
        months = (first_month + np.arange(len(month_edges))) % 12
        differs = np.diff(pattern.monthly[months]) != 0
        return month_edges[1:][differs]

    def day(self, date: object) -> np.ndarray:
        return Timeline(self.start).day(date)

    def date(self, day: ArrayLike) -> np.ndarray:
        return Timeline(self.start).date(day)


@dataclass(frozen=True, eq=False)
class Source:
    """A `load` is in g/d. The other kinds are concentrations: of an `inflow`, or one that is `held` in the aquifer."""

    name: str
    kind: SourceKind
    key: str  # of its value in the model
    factor: float  # from that value to g/d or g/m³ of the solute
    substance: str
    geometry: shapely.Geometry | None
    boundary: str | None
    cells: np.ndarray  # in plan; none for a boundary
    shares: np.ndarray  # of the load; or, for recharge, of each cell
    depth: tuple[float, float] | None  # top and bottom, below the ground
    series: Series | None
    months: Seasonal | None  # one where it acts, zero where not
    span: tuple[float, float]  # the days between which it acts

    @property
    def solute_share(self) -> float:
        return solute_share(self.substance)

    @property
    def seasonal(self) -> bool:
        return self.months is not None or self.series is not None

    def changes(self, calendar: Calendar) -> np.ndarray:
        """The days on which its strength may change."""
        days = [np.array(self.span)]
        if self.months:
            days.append(calendar.monthly_changes(self.months))
        elif isinstance(self.series, Seasonal):
            days.append(calendar.monthly_changes(self.series))
        if isinstance(self.series, Dated):
            series_days = calendar.day(self.series.dates)
            series_days = series_days[(series_days > 0) & (series_days < calendar.days)]
            stride = len(series_days) // _MOST_DATES + 1
            days.append(series_days[::stride])
        return np.concatenate(days)

    def strengths(self, model: Model, edges: np.ndarray) -> np.ndarray:
        """What it adds to the background between each pair of edges, which must include its changes."""
        calendar = model.solute.calendar
        edges_in_span = np.clip(edges, *self.span)
        acting_shares = np.diff(edges_in_span) / np.diff(edges)
        if self.months:
            acting_shares = acting_shares * calendar.means(self.months, edges)

        time_factors = np.ones(len(acting_shares))
        acting_periods = np.flatnonzero(acting_shares)
        if self.series and acting_periods.size:
            first = acting_periods[0]
            end = acting_periods[-1] + 1
            time_factors[first:end] = calendar.means(self.series, edges_in_span[first : end + 1])
        return acting_shares * self._excess(model, time_factors)

    def lasting_strength(self, model: Model) -> float:
        """Its yearly mean, if it went on as at the end of the simulation."""
        calendar = model.solute.calendar
        if self.span[1] < calendar.days:
            return 0.0
        acting_share = self.months.mean if self.months else 1
        time_factor = np.array(self._lasting_time_factor(calendar))
        return float(self._excess(model, time_factor) * acting_share)

    def _lasting_time_factor(self, calendar: Calendar) -> float:
        """Of a dated series, the mean of its last year. If it is shorter it has no seasons, and its end counts."""
        if not isinstance(self.series, Dated):
            return self.series.mean if self.series else 1.0
        first_day = self.span[0]
        has_seasons = calendar.days - first_day >= _SHORTEST_YEAR
        length = YEAR if has_seasons else _LAST_MOMENT * calendar.days
        since = max(calendar.days - length, first_day)
        return calendar.means(self.series, np.array([since, calendar.days]))[0]

    def last_day(self, calendar: Calendar) -> float:
        """When it stops, or the simulation does."""
        end = min(self.span[1], calendar.days)
        if isinstance(self.series, Dated):
            days = calendar.day(self.series.dates)
            acting = (self.series.values > 0) & (days[:-1] < end)
            end = min(end, days[1:][acting].max(initial=0))
        return float(end)

    def _excess(self, model: Model, time_factors: np.ndarray) -> np.ndarray:
        value = model.values[self.key] * self.factor * time_factors
        return value if self.kind == "load" else value - model.values["transport.background"]
