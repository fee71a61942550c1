"""Sources of a solute: where they lie on the mesh, and how strong they are when."""

import datetime
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.inputs.series import series_unit
from orchestrator.mesh.overlay import nearest_active, pieces
from orchestrator.model.model import Model
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.reading import Reader
from orchestrator.model.series import MONTH_DAYS, Dated, Seasonal, Series
from orchestrator.model.timeline import YEAR, Timeline, month_starts
from orchestrator.site import transport as described
from orchestrator.site.keys import suggestion
from orchestrator.site.values import DataFile, Measure, Monthly

_MOST_DATES = 1000  # a denser series counts by its means over this many periods


@dataclass(frozen=True)
class Calendar:
    """The simulated time. Without a start, it begins on a first of January and every year has 365.25 days."""

    start: datetime.date | None
    days: float

    def month_edges(self) -> np.ndarray:
        if self.start:
            return month_starts(self.start, self.days)[0]
        return np.r_[0, np.cumsum(np.tile(MONTH_DAYS, int(self.days / YEAR) + 1))]

    def means(self, series: Series, edges: np.ndarray) -> np.ndarray:
        if self.start:
            return series.means(self.start, edges)
        assert isinstance(series, Seasonal)
        days = self.month_edges()
        total = np.r_[0, np.cumsum(np.resize(series.monthly, len(days) - 1) * np.diff(days))]
        return np.diff(np.interp(edges, days, total)) / np.diff(edges)

    def day(self, date: object) -> np.ndarray:
        return Timeline(self.start).day(date)

    def date(self, day: ArrayLike) -> np.ndarray:
        return Timeline(self.start).date(day)


@dataclass(frozen=True, eq=False)
class Source:
    """A `load` is in g/d. The other kinds are concentrations: of an `inflow`, or one that is `held` in the aquifer."""

    name: str
    kind: Literal["load", "inflow", "held"]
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
        return described.SUBSTANCES[self.substance][1]

    @property
    def seasonal(self) -> bool:
        return self.months is not None or self.series is not None

    def changes(self, calendar: Calendar) -> np.ndarray:
        """The days on which its strength may change."""
        days = [np.array(self.span)]
        if pattern := self.months or (self.series if isinstance(self.series, Seasonal) else None):
            edges = calendar.month_edges()
            first = calendar.start.month - 1 if calendar.start else 0
            values = pattern.monthly[(first + np.arange(len(edges))) % 12]
            days.append(edges[1:][np.diff(values) != 0])
        if isinstance(self.series, Dated):
            own = calendar.day(self.series.dates)
            own = own[(own > 0) & (own < calendar.days)]
            days.append(own[:: len(own) // _MOST_DATES + 1])
        return np.concatenate(days)

    def strengths(self, model: Model, edges: np.ndarray) -> np.ndarray:
        """What it adds to the background between each pair of edges, which must include its changes."""
        calendar, within = model.solute.calendar, np.clip(edges, *self.span)
        acting = np.diff(within) / np.diff(edges) * (calendar.means(self.months, edges) if self.months else 1)
        time_factors = np.ones(len(acting))
        if self.series and (acts := np.flatnonzero(acting)).size:
            time_factors[acts[0] : acts[-1] + 1] = calendar.means(self.series, within[acts[0] : acts[-1] + 2])
        return acting * self._excess(model, time_factors)

    def lasting_strength(self, model: Model) -> float:
        """Its yearly mean, if it went on as at the end of the simulation."""
        calendar = model.solute.calendar
        if self.span[1] < calendar.days:
            return 0.0
        time_factors = self.series.mean if self.series else 1.0
        if isinstance(self.series, Dated):
            whole_year = calendar.days - self.span[0] >= 365  # or else it has no seasons to repeat
            since = max(calendar.days - (YEAR if whole_year else 1e-4 * calendar.days), self.span[0])
            time_factors = calendar.means(self.series, np.array([since, calendar.days]))[0]
        return float(self._excess(model, np.array(time_factors)) * (self.months.mean if self.months else 1))

    def last_day(self, calendar: Calendar) -> float:
        """When it stops, or the simulation does."""
        end = min(self.span[1], calendar.days)
        if isinstance(self.series, Dated):
            days = calendar.day(self.series.dates)
            end = min(end, days[1:][(self.series.values > 0) & (days[:-1] < end)].max(initial=0))
        return float(end)

    def _excess(self, model: Model, time_factors: np.ndarray) -> np.ndarray:
        value = model.values[self.key] * self.factor * time_factors
        return value if self.kind == "load" else value - model.values["transport.background"]


def place_source(source: described.Source, calendar: Calendar, model: Model, reader: Reader) -> Source:
    key, name = f"transport.sources.{source.name}", "concentration" if source.load is None else "load"
    value, before = getattr(source, name), len(reader.problems.found)
    geometry, cells, sizes, inside = None, np.zeros(0, int), np.zeros(0), 1.0
    with reader.problems.at(f"{key}.{'geometry' if source.geometry else 'boundary'}"):
        if source.geometry:
            geometry, cells, sizes, inside = _on_mesh(key, reader.geometry(source.geometry), model, reader)
        else:
            _check_boundary(source.boundary or "", model)
    span = _span(key, source, calendar)
    factor = described.SUBSTANCES[source.substance][1]
    months = Seasonal(np.isin(np.arange(1, 13), source.months) * 1.0) if source.months else None
    dimension = -1 if geometry is None else int(shapely.get_dimensions(geometry))
    measure, series = described.CONCENTRATION, None
    with reader.problems.at(f"{key}.{name}"):
        measure = _load_measure(value, reader) if name == "load" else measure
        if isinstance(value, DataFile | Monthly):
            series = _series(value, measure, calendar, span, reader)
        if name == "load" and len(reader.problems.found) == before:
            per = described.LOADS.index(measure)
            if per and per != dimension:
                place = ("points", "a line", "a polygon", "a boundary")[dimension]
                fits = ("", '"16.9 t/km/yr", or ', '"30 kg/ha/yr", or ', "")[dimension]
                message = f"is per {'length' if per == 1 else 'area'}, but the source is {place}"
                raise refuse("", message, f'Write it like {fits}"2 t/yr" in all.')
            factor *= (sizes.sum() if per else inside) / (months.mean if months else 1)
    depth = (float(min(source.depth)), float(max(source.depth))) if source.depth else None
    if depth and not (model.active & (model.bottoms < model.top - depth[0])).any(axis=0)[cells].all():
        reader.problems.add(f"{key}.depth", "lies below the base of the model", "Give depths below the ground, in m.")
    held = dimension in (0, 1) or depth
    kind: Literal["load", "inflow", "held"] = "load" if name == "load" else "held" if held else "inflow"
    shares = sizes / (sizes.sum() if kind == "load" else model.mesh.areas[cells])
    scaled = reader.scale(f"{key}.{name}", value)
    where = geometry, source.boundary, cells, shares, depth
    return Source(source.name, kind, scaled, factor, source.substance, *where, series, months, span)


def _on_mesh(
    key: str, shape: shapely.Geometry, model: Model, reader: Reader
) -> tuple[shapely.Geometry, np.ndarray, np.ndarray, float]:
    """The part inside the domain, its cells, its size in each, and its share of the whole."""
    dimension = int(shapely.get_dimensions(shape))
    size = (shapely.get_num_coordinates, shapely.length, shapely.area)[dimension]
    room = model.domain if dimension == 2 else model.domain.buffer(0.01)
    parts = shapely.get_parts(shape if room.covers(shape) else shape.intersection(room))
    parts = parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]
    part = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension](parts)
    if not len(parts) or size(part) < 0.02:
        raise refuse("", "lies outside the domain", explain_miss(shape.bounds, model.domain.bounds))
    if (share := float(size(part) / size(shape))) < 0.999:
        reader.notes.append(f"{key}: {100 * (1 - share):.3g}% of it lies outside the domain, and was left out.")
    found = pieces(model.mesh, part, model.footprint)
    cells, sizes = found.cells, found.sizes
    if not len(cells):  # it is too small to count, or lies in a corner that the cells leave out
        x, y = shapely.get_coordinates(part.point_on_surface()).T
        cells, _ = nearest_active(model.mesh, model.footprint, x, y)
        sizes = np.ones(1)
    return part, cells, sizes * size(part) / sizes.sum(), share


def _check_boundary(name: str, model: Model) -> None:
    names = {each.name for each in model.boundaries if each.package.supplies_water}
    names |= {well.name for well in model.wells if (well.rates < 0).any()} | {RECHARGE}
    if name not in names:
        raise refuse("", f'nothing that brings water is named "{name}"', suggestion(name, names))


def _span(key: str, source: described.Source, calendar: Calendar) -> tuple[float, float]:
    if (source.start or source.end) and not calendar.start:
        raise refuse(key, "has dates, but the simulation has none", "Add transport.start, such as 2000-01-01.")
    first = max(float(calendar.day(source.start)), 0.0) if source.start else 0.0
    last = float(calendar.day(source.end)) if source.end else np.inf
    if first >= calendar.days or last <= 0:
        raise refuse(key, "acts only outside the simulated time", "Change its dates, or transport.duration.")
    return first, last


def _load_measure(value: float | DataFile | Monthly, reader: Reader) -> Measure:
    """By the unit in the site file, or else by that in the series' header."""
    unit = getattr(value, "unit", None)
    if not unit and isinstance(value, DataFile) and reader.is_series(value, described.LOADS[0]):
        unit = series_unit(value.file, value.columns)
    return (described.load_measure(unit) if unit else None) or described.LOADS[0]


def _series(
    value: DataFile | Monthly, measure: Measure, calendar: Calendar, span: tuple[float, float], reader: Reader
) -> Series:
    series = reader.series(value, measure)
    if isinstance(series, Dated):
        if not calendar.start:
            raise refuse("", "is dated, but the simulation is not", "Add transport.start, such as 2000-01-01.")
        if series.values.min() < 0:
            date = str(series.dates[series.values.argmin()])[:10]
            raise refuse(series.path, f"is below zero on {date}", "Correct the value.")
        calendar.means(series, np.minimum(span, calendar.days))  # refuses a series that is too short
    return series
