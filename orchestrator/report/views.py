"""Which maps it takes to show some zones: one of them all, and close-ups of what is too small to read there."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.tracking.protection import WELL_FIELD, grouped
from orchestrator.wording import some_of

_CLOSE_UP = 0.45  # of the whole extent; what is smaller gets a map of its own
_MOST_WELL_FIELDS = 4


@dataclass(frozen=True)
class View:
    around: shapely.Geometry
    name: str = ""  # among the maps of its kind
    words: str = ""  # that end its caption


def views_of(outer: Mapping[str, shapely.Geometry], inner: shapely.Geometry) -> list[View]:
    """`outer` has a zone for each well, the most important first. `inner` is what lies close to the wells."""
    whole = shapely.union_all(list(outer.values()))
    views = [View(whole)]
    fields = [field for field in grouped(np.array(list(outer.values())), WELL_FIELD) if not field.is_empty]
    for field in fields[:_MOST_WELL_FIELDS] if len(fields) > 1 else ():
        if _extent(field) < _CLOSE_UP * _extent(whole):
            wells = [well for well, zone in outer.items() if zone.intersects(field)]
            views.append(View(field, wells[0], f" around {some_of(wells)}"))
    if len(fields) == 1 and inner.area and _extent(inner) < _CLOSE_UP * _extent(whole):
        views.append(View(inner, "close-up", ", close to the wells"))
    return views


def _extent(shape: shapely.Geometry) -> float:
    left, bottom, right, top = shape.bounds
    return max(right - left, top - bottom)
