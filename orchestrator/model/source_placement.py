"""A source as the site describes it, checked and placed on the mesh."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.inputs.series import series_unit
from orchestrator.mesh.overlay import nearest_active, pieces
from orchestrator.model.model import Model
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.reading import Reader
from orchestrator.model.series import Dated, Seasonal, Series, date_text
from orchestrator.model.shared_values import shared_scale
from orchestrator.model.sources import Calendar, Source, SourceKind, solute_share
from orchestrator.site import transport as described
from orchestrator.site.keys import suggestion
from orchestrator.site.values import DataFile, Measure, Monthly

_POINTS, _LINE, _POLYGON = range(3)  # shapely's dimensions, and the order of `described.LOADS`
_NO_GEOMETRY = -1
_SIZE_OF = {_POINTS: shapely.get_num_coordinates, _LINE: shapely.length, _POLYGON: shapely.area}
_JOINED = {_POINTS: shapely.multipoints, _LINE: shapely.multilinestrings, _POLYGON: shapely.multipolygons}
_PLACE_NAMES = {_POINTS: "points", _LINE: "a line", _POLYGON: "a polygon", _NO_GEOMETRY: "a boundary"}
_LOAD_EXAMPLES = {_LINE: '"16.9 t/km/yr", or ', _POLYGON: '"30 kg/ha/yr", or '}

_ON_THE_EDGE = 0.01  # m outside the domain, which rounding can put a point or a line
_LEAST_SIZE = 0.02  # m or m² inside the domain
_ALL_INSIDE = 0.999  # of a source


@dataclass(frozen=True, eq=False)
class _Place:
    """The part of a source that lies in the domain. One that enters with a boundary's water has the defaults."""

    geometry: shapely.Geometry | None = None
    cells: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    sizes: np.ndarray = field(default_factory=lambda: np.zeros(0))  # in each cell: points, m or m²
    share_inside: float = 1.0

    @property
    def dimension(self) -> int:
        return _NO_GEOMETRY if self.geometry is None else int(shapely.get_dimensions(self.geometry))


def place_source(source: described.Source, calendar: Calendar, model: Model, reader: Reader) -> Source:
    key = f"transport.sources.{source.name}"
    is_load = source.load is not None
    value_name = "load" if is_load else "concentration"
    value_key = f"{key}.{value_name}"
    value = getattr(source, value_name)

    earlier_problems = len(reader.problems.found)
    place = _place(key, source, model, reader)
    span = _span(key, source, calendar)
    months = _acting_months(source)
    factor = solute_share(source.substance)
    series = None
    with reader.problems.at(value_key):
        measure = _load_measure(value, reader) if is_load else described.CONCENTRATION
        if isinstance(value, DataFile | Monthly):
            series = _series(value, measure, calendar, span, reader)
        is_placed = len(reader.problems.found) == earlier_problems
        if is_load and is_placed:
            acting_share = months.mean if months else 1
            factor *= _load_multiplier(measure, place) / acting_share

    depth = _depth(key, source, place.cells, model, reader)
    kind = _kind(source, place)
    whole = place.sizes.sum() if kind == "load" else model.mesh.areas[place.cells]
    scale_key, multiple = shared_scale(value_key, value, reader)
    return Source(
        name=source.name,
        kind=kind,
        key=scale_key,
        factor=factor * multiple,
        substance=source.substance,
        geometry=place.geometry,
        boundary=source.boundary,
        cells=place.cells,
        shares=place.sizes / whole,
        depth=depth,
        series=series,
        months=months,
        span=span,
    )


def _kind(source: described.Source, place: _Place) -> SourceKind:
    """A concentration is that of inflowing water only over a polygon at the surface, or in a boundary."""
    if source.load is not None:
        return "load"
    if source.depth or place.dimension in (_POINTS, _LINE):
        return "held"
    return "inflow"


def _place(key: str, source: described.Source, model: Model, reader: Reader) -> _Place:
    """With no cells if there is a problem, which goes to the reader."""
    if source.geometry:
        with reader.problems.at(f"{key}.geometry"):
            return _on_mesh(key, reader.geometry(source.geometry), model, reader)
    else:
        with reader.problems.at(f"{key}.boundary"):
            _check_boundary(source.boundary or "", model)
    return _Place()


def _on_mesh(key: str, shape: shapely.Geometry, model: Model, reader: Reader) -> _Place:
    dimension = int(shapely.get_dimensions(shape))
    size_of = _SIZE_OF[dimension]
    inside = _clipped(shape, dimension, model.domain)
    share_inside = float(size_of(inside) / size_of(shape))
    if share_inside < _ALL_INSIDE:
        reader.notes.append(f"{key}: {100 * (1 - share_inside):.3g}% of it lies outside the domain, and was left out.")

    found = pieces(model.mesh, inside, model.footprint)
    if len(found.cells):
        cells = found.cells
        sizes = found.sizes
    else:  # it is too small to count, or lies in a corner that the cells leave out
        x, y = shapely.get_coordinates(inside.point_on_surface()).T
        cells, _ = nearest_active(model.mesh, model.footprint, x, y)
        sizes = np.ones(1)
    return _Place(inside, cells, sizes * size_of(inside) / sizes.sum(), share_inside)


def _clipped(shape: shapely.Geometry, dimension: int, domain: shapely.Geometry) -> shapely.Geometry:
    """The parts of the shape that lie in the domain and keep its dimension."""
    room = domain if dimension == _POLYGON else domain.buffer(_ON_THE_EDGE)
    overlap = shape if room.covers(shape) else shape.intersection(room)
    parts = shapely.get_parts(overlap)
    parts = parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]
    inside = _JOINED[dimension](parts)
    if not len(parts) or _SIZE_OF[dimension](inside) < _LEAST_SIZE:
        raise refuse("", "lies outside the domain", explain_miss(shape.bounds, domain.bounds))
    return inside


def _check_boundary(name: str, model: Model) -> None:
    supplying = {boundary.name for boundary in model.boundaries if boundary.package.supplies_water}
    injecting = {well.name for well in model.wells if (well.rates < 0).any()}
    names = supplying | injecting | {RECHARGE}
    if name not in names:
        raise refuse("", f'nothing that brings water is named "{name}"', suggestion(name, names))


def _depth(
    key: str, source: described.Source, cells: np.ndarray, model: Model, reader: Reader
) -> tuple[float, float] | None:
    if not source.depth:
        return None
    top = float(min(source.depth))
    bottom = float(max(source.depth))
    reaches_deeper = model.active & (model.bottoms < model.top - top)
    if not reaches_deeper.any(axis=0)[cells].all():
        reader.problems.add(f"{key}.depth", "lies below the base of the model", "Give depths below the ground, in m.")
    return top, bottom


def _span(key: str, source: described.Source, calendar: Calendar) -> tuple[float, float]:
    if (source.start or source.end) and not calendar.start:
        raise refuse(key, "has dates, but the simulation has none", "Add transport.start, such as 2000-01-01.")
    first = max(float(calendar.day(source.start)), 0.0) if source.start else 0.0
    last = float(calendar.day(source.end)) if source.end else np.inf
    if first >= calendar.days or last <= 0:
        raise refuse(key, "acts only outside the simulated time", "Change its dates, or transport.duration.")
    return first, last


def _acting_months(source: described.Source) -> Seasonal | None:
    if not source.months:
        return None
    acting = np.isin(np.arange(1, 13), source.months)
    return Seasonal(acting.astype(float))


def _load_measure(value: float | DataFile | Monthly, reader: Reader) -> Measure:
    """By the unit in the site file, or else by that in the series' header."""
    in_all = described.LOADS[0]
    unit = getattr(value, "unit", None)
    if not unit and isinstance(value, DataFile) and reader.is_series(value, in_all):
        unit = series_unit(value.file, value.columns)
    if not unit:
        return in_all
    return described.load_measure(unit) or in_all


def _load_multiplier(measure: Measure, place: _Place) -> float:
    """From the load as stated to that in the domain: a length, an area, or the share of a load in all."""
    load_dimension = described.LOADS.index(measure)
    if load_dimension == _POINTS:
        return place.share_inside
    if load_dimension != place.dimension:
        per = "length" if load_dimension == _LINE else "area"
        message = f"is per {per}, but the source is {_PLACE_NAMES[place.dimension]}"
        example = _LOAD_EXAMPLES.get(place.dimension, "")
        raise refuse("", message, f'Write it like {example}"2 t/yr" in all.')
    return place.sizes.sum()


def _series(
    value: DataFile | Monthly, measure: Measure, calendar: Calendar, span: tuple[float, float], reader: Reader
) -> Series:
    series = reader.series(value, measure)
    if isinstance(series, Dated):
        if not calendar.start:
            raise refuse("", "is dated, but the simulation is not", "Add transport.start, such as 2000-01-01.")
        if series.values.min() < 0:
            date = date_text(series.dates[series.values.argmin()])
            raise refuse(series.path, f"is below zero on {date}", "Correct the value.")
        calendar.means(series, np.minimum(span, calendar.days))  # refuses a series that is too short
    return series
