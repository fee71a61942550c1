"""Names on a map, each in the first place near its feature where it covers no other and stays in the frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.textpath import text_to_path

from orchestrator.plots.sheet import Bounds

HALO: list[Any] = [withStroke(linewidth=2.2, foreground="white")]
_LONGEST = 40  # characters
_PADDING = 1.0  # points around a name
_BESIDE = 4.5  # points from the feature
_AT_A_LEADER = (16, 30)
_DIRECTIONS = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
_ALONG = (0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.9)  # of a line
_SHORTEST_LINE = 3  # times the length of the name that is written along it
_ACROSS = {1: "left", 0: "center", -1: "right"}
_UP = {1: "bottom", 0: "center", -1: "top"}


@dataclass(frozen=True)
class Label:
    text: str
    shape: shapely.Geometry
    layer: str
    rank: int  # the lowest is placed first
    colour: str
    size: float = 8
    style: str = "normal"
    weight: str = "normal"
    is_along: bool = False  # written on its line, as a contour's value is
    may_have_leader: bool = False


@dataclass(frozen=True)
class _Place:
    anchor: np.ndarray  # on the map
    box: shapely.Polygon  # in points from the lower left corner
    settings: dict[str, Any]


class Labeller:
    def __init__(self, ax: Axes, bounds: Bounds) -> None:
        self._ax = ax
        left, bottom, right, top = bounds
        figure_width, _ = ax.get_figure(root=True).get_size_inches()  # type: ignore[union-attr]
        self._scale = 72 * figure_width * ax.get_position().width / (right - left)
        self._corner = np.array([left, bottom])
        self._view = shapely.box(*bounds)
        self._frame = shapely.box(0, 0, (right - left) * self._scale, (top - bottom) * self._scale)
        self._taken: list[shapely.Polygon] = []

    def keep_clear(self, x: float, y: float, left: float, below: float, right: float, above: float) -> None:
        """So many points on each side of this place on the map."""
        across, up = self._in_points(np.array([x, y]))
        self._taken.append(shapely.box(across - left, up - below, across + right, up + above))

    def write(self, label: Label) -> Annotation | None:
        """None if there is no room."""
        text = label.text if len(label.text) <= _LONGEST else f"{label.text[: _LONGEST - 1]}…"
        seen = label.shape.intersection(self._view)
        if seen.is_empty:
            return None
        size = _size(text, label.size, label.weight)
        places = self._along(seen, size) if label.is_along else self._around(seen, size, label.may_have_leader)
        for place in places:
            if self._frame.contains(place.box) and not shapely.intersects(place.box, self._taken).any():
                self._taken.append(place.box)
                look: dict[str, Any] = {"color": label.colour, "style": label.style, "weight": label.weight}
                look |= {"textcoords": "offset points", "path_effects": HALO, "zorder": 8, "in_layout": False}
                return self._ax.annotate(text, tuple(place.anchor), fontsize=label.size, **look | place.settings)
        return None

    def _in_points(self, point: np.ndarray) -> np.ndarray:
        return (point - self._corner) * self._scale

    def _around(self, shape: shapely.Geometry, size: np.ndarray, may_have_leader: bool) -> Iterator[_Place]:
        anchors = _anchors(shape)
        if shape.area * self._scale**2 > 4 * size.prod():
            yield self._beside(anchors[0], size, (0, 0), 0)
        for gap in (_BESIDE, *_AT_A_LEADER) if may_have_leader else (_BESIDE,):
            for anchor in anchors:
                yield from (self._beside(anchor, size, direction, gap) for direction in _DIRECTIONS)

    def _beside(self, anchor: np.ndarray, size: np.ndarray, direction: tuple[int, int], gap: float) -> _Place:
        offset = np.multiply(direction, gap)
        middle = self._in_points(anchor) + offset + np.multiply(direction, size / 2)
        reach = size / 2 + _PADDING
        across, up = direction
        settings: dict[str, Any] = {"xytext": tuple(offset), "ha": _ACROSS[across], "va": _UP[up]}
        if gap > _BESIDE:
            start = ((1 - across) / 2, (1 - up) / 2)
            settings["arrowprops"] = {
                "arrowstyle": "-",
                "linewidth": 0.5,
                "relpos": start,
                "shrinkA": 0,
                "patchA": None,
            }
        return _Place(anchor, shapely.box(*middle - reach, *middle + reach), settings)

    def _along(self, shape: shapely.Geometry, size: np.ndarray) -> Iterator[_Place]:
        line = _longest(shape)
        half_width = size[0] / 2 / self._scale
        for share in _ALONG if line.length > 2 * _SHORTEST_LINE * half_width else ():
            distances = share * line.length + np.array([-half_width, 0, half_width])
            start, anchor, end = shapely.get_coordinates(shapely.line_interpolate_point(line, distances.clip(0)))
            east, north = end - start
            angle = (np.degrees(np.arctan2(north, east)) + 90) % 180 - 90
            middle = self._in_points(anchor)
            reach = size / 2 + _PADDING
            box = shapely.affinity.rotate(shapely.box(*middle - reach, *middle + reach), angle)
            settings = {"xytext": (0, 0), "ha": "center", "va": "center", "rotation": angle, "rotation_mode": "anchor"}
            yield _Place(anchor, box, settings)


@lru_cache(maxsize=1024)
def _size(text: str, points: float, weight: str) -> np.ndarray:
    font = FontProperties(size=points, weight=weight)
    width, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    return np.array([width, 1.15 * points])


def _longest(shape: shapely.Geometry) -> shapely.Geometry:
    parts = shapely.get_parts(shape)
    return parts[shapely.length(parts).argmax()]


def _anchors(shape: shapely.Geometry) -> np.ndarray:
    part = _longest(shape)
    if shapely.get_dimensions(part) == 1:
        return shapely.get_coordinates(shapely.line_interpolate_point(part, _ALONG, normalized=True))
    return shapely.get_coordinates(part.point_on_surface())
