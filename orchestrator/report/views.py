"""Which maps it takes to show some zones: one of them all, and close-ups of what is too small to read there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.tracking.protection import WELL_FIELD, groups_of
from orchestrator.wording import some_of

_CLOSE_UP = 0.45  # of the whole extent; what is smaller gets a map of its own
_CLOSER = 0.2  # of a close-up
_MOST_WELL_FIELDS = 4
_SLIVER = 1 / 200  # of the zones' width


@dataclass(frozen=True)
class View:
    around: shapely.Geometry
    name: str = ""  # among the maps of its kind
    words: str = ""  # that end its caption


def views_of(
    outer: Mapping[str, shapely.Geometry], inner: Sequence[shapely.Geometry], places: Mapping[str, shapely.Point]
) -> list[View]:
    """`outer` has a zone for each well, the most important first. `inner` are the zones within, from the innermost."""
    whole = shapely.union_all(list(outer.values()))
    views = [View(whole)]
    fields = []
    for wells in _neighbours(list(outer), outer):
        is_small = _extent(shapely.union_all([outer[well] for well in wells])) < _CLOSE_UP * _extent(whole)
        fields += [wells] if is_small else _neighbours(wells, places)  # large zones may join wells that lie far apart
    fields.sort(key=lambda wells: list(outer).index(wells[0]))
    for wells in fields[:_MOST_WELL_FIELDS]:
        points = shapely.MultiPoint([places[well] for well in wells])
        steps = [shapely.union_all([outer[well] for well in wells]), *(_near(zone, points) for zone in reversed(inner))]
        close_ups = _each_much_smaller(steps, whole)[: 1 if len(fields) > 2 else 2]
        for count, around in enumerate(close_ups):
            name = wells[0] if len(fields) > 1 else "close-up"
            place = some_of(wells) if len(fields) > 1 or len(wells) == 1 else "the wells"
            if not any(around.equals(view.around) for view in views):  # two well fields may share an outline
                views.append(View(around, name + ", closer" * count, f", {'closer' if count else 'close'} to {place}"))
    return views


def without_slivers(zones: shapely.Geometry) -> shapely.Geometry:
    """Those between the zones of neighbouring wells."""
    gap = _SLIVER * zones.area**0.5
    return zones.buffer(gap).buffer(-gap)


def _neighbours(wells: list[str], shapes: Mapping[str, shapely.Geometry]) -> list[list[str]]:
    groups = groups_of(np.array([shapes[well] for well in wells]), WELL_FIELD)
    return [[wells[index] for index in group] for group in groups]


def _near(zone: shapely.Geometry, wells: shapely.Geometry) -> shapely.Geometry:
    parts = shapely.get_parts(zone)
    return shapely.union_all(parts[shapely.dwithin(parts, wells, WELL_FIELD / 2)])


def _each_much_smaller(shapes: Sequence[shapely.Geometry], whole: shapely.Geometry) -> list[shapely.Geometry]:
    chosen = [whole]
    for shape in shapes:
        if shape.area and _extent(shape) < (_CLOSER if chosen[1:] else _CLOSE_UP) * _extent(chosen[-1]):
            chosen.append(shape)
    return chosen[1:]


def _extent(shape: shapely.Geometry) -> float:
    left, bottom, right, top = shape.bounds
    return max(right - left, top - bottom)
