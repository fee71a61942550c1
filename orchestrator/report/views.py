"""Which maps it takes to show some zones: one of them all, and close-ups of what is too small to read there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.tracking.protection import WELL_FIELD, grouped
from orchestrator.wording import some_of

_CLOSE_UP = 0.45  # of the whole extent; what is smaller gets a map of its own
_CLOSER = 0.2  # of a close-up
_MOST_WELL_FIELDS = 4


@dataclass(frozen=True)
class View:
    around: shapely.Geometry
    name: str = ""  # among the maps of its kind
    words: str = ""  # that end its caption


def views_of(outer: Mapping[str, shapely.Geometry], inner: Sequence[shapely.Geometry]) -> list[View]:
    """`outer` has a zone for each well, the most important first. `inner` are the zones within, from the innermost."""
    whole = shapely.union_all(list(outer.values()))
    views = [View(whole)]
    fields = [field for field in grouped(np.array(list(outer.values())), WELL_FIELD) if not field.is_empty]
    for field in fields[:_MOST_WELL_FIELDS]:
        wells = [well for well, zone in outer.items() if zone.intersects(field)]
        steps = [field, *(zone.intersection(field) for zone in reversed(inner))]
        close_ups = _each_much_smaller(steps, whole)[: 1 if len(fields) > 2 else 2]
        for count, around in enumerate(close_ups):
            name = wells[0] if len(fields) > 1 else "close-up"
            place = some_of(wells) if len(fields) > 1 or len(wells) == 1 else "the wells"
            views.append(View(around, name + ", closer" * count, f", {'closer' if count else 'close'} to {place}"))
    return views


def _each_much_smaller(shapes: Sequence[shapely.Geometry], whole: shapely.Geometry) -> list[shapely.Geometry]:
    chosen = [whole]
    for shape in shapes:
        if shape.area and _extent(shape) < (_CLOSER if chosen[1:] else _CLOSE_UP) * _extent(chosen[-1]):
            chosen.append(shape)
    return chosen[1:]


def _extent(shape: shapely.Geometry) -> float:
    left, bottom, right, top = shape.bounds
    return max(right - left, top - bottom)
