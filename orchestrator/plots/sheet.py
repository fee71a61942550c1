"""What a map is drawn from. It is plain data, so that a figure can be stored and drawn again without the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.model.packages.package import Symbol
from orchestrator.plots.units import Units

Bounds = tuple[float, float, float, float]

_MARGIN_OF_WHOLE = 0.04  # of the longer side
_MARGIN_OF_PART = 0.12
_TALLEST = 0.72  # height over width
_FLATTEST = 0.35


@dataclass(frozen=True, eq=False)
class Feature:
    name: str
    shape: shapely.Geometry
    tip: str = ""  # what the page tells of it under the pointer; its name if left out
    symbol: Symbol | None = None  # of a boundary


@dataclass(frozen=True, eq=False)
class Sheet:
    """The extent of one map, and what of the site lies within it. Wells and hazards come in order of importance."""

    bounds: Bounds
    domain: shapely.Geometry
    wells: Sequence[Feature] = ()
    other_wells: Sequence[Feature] = ()  # which the report is not about
    boundaries: Sequence[Feature] = ()
    hazards: Sequence[Feature] = ()
    backdrop: bytes = b""  # a JPEG file that fills the bounds
    basemap: Sequence[Feature] = ()
    units: Units = Units()  # noqa: RUF009  # it is frozen


@dataclass(frozen=True, eq=False)
class Field:
    """Values on even pixels, from the lowest row up; NaN where there are none."""

    pixels: np.ndarray
    extent: Bounds  # along axes that start at `origin` and are turned by `rotation` degrees
    origin: tuple[float, float] = (0.0, 0.0)
    rotation: float = 0.0


def bounds_around(domain: shapely.Geometry, part: shapely.Geometry | None = None) -> Bounds:
    """With a margin, and neither too tall nor too flat for a page."""
    is_whole = part is None or part.is_empty
    left, bottom, right, top = (domain if part is None or is_whole else part).bounds
    margin = max(right - left, top - bottom, 1) * (_MARGIN_OF_WHOLE if is_whole else _MARGIN_OF_PART)
    needed_width = right - left + 2 * margin
    needed_height = top - bottom + 2 * margin
    width = max(needed_width, needed_height / _TALLEST)
    height = max(needed_height, needed_width * _FLATTEST)
    x = (left + right) / 2
    y = (bottom + top) / 2
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2
