"""Line sinks as a user gives them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from orchestrator.analytic.elements.field import Lines
from orchestrator.analytic.elements.segments import Segments

_SAME_POINT = 1e-6  # m


@dataclass(frozen=True, eq=False)
class LineSink:
    """A river, ditch or shore, or a part of a rim. Each segment takes σ = c (h - head) m³/d a metre (Haitjema, 1995).

    h is the aquifer's head in the middle of the segment. Keep a segment shorter than a quarter of its distance to the
    nearest well.

    Args:
        name: For the results. Several lines may share one.
        points: The x and y in m of the segments' ends, in order.
        head: Its level in m: one value, or one for each segment.
        conductance: c in m/d: the bed's width over its resistance. One value, or one for each segment. Infinity
            makes a given head.
    """

    name: str
    points: ArrayLike
    head: ArrayLike = 0.0
    conductance: ArrayLike = np.inf

    def __post_init__(self) -> None:
        shape = np.shape(self.points)
        if len(shape) != 2 or shape[0] < 2 or shape[1] != 2:
            raise ValueError(f'"{self.name}" needs two or more points of x and y, not an array of shape {shape}')
        if not np.all(np.abs(np.diff(self.corners)) > 0):
            raise ValueError(f'"{self.name}" has a point that is not finite, or the same point twice in a row')
        for key, values in (("head", self.head), ("conductance", self.conductance)):
            if np.size(values) not in (1, shape[0] - 1):
                wanted = f"one {key}, or one for each of its {shape[0] - 1} segments"
                raise ValueError(f'"{self.name}" needs {wanted}, not {np.size(values)}')
        if not (np.all(np.isfinite(self.head)) and np.all(np.asarray(self.conductance) >= 0)):
            raise ValueError(f'"{self.name}" needs a finite head, and a conductance of zero or more')

    @cached_property
    def corners(self) -> np.ndarray:
        """The points as complex numbers."""
        x, y = np.asarray(self.points, float).T
        return x + 1j * y


def joined(line_sinks: Sequence[LineSink], rim: Sequence[LineSink], origin: complex) -> tuple[list[str], Lines]:
    """The names, each once, and all the segments as seen from the origin."""
    lines = [*line_sinks, *rim]
    names = list(dict.fromkeys(line.name for line in lines))
    corners = [line.corners - origin for line in lines]

    def of_segments(values: Sequence[ArrayLike], kind: type) -> np.ndarray:
        spread = [np.broadcast_to(value, len(own) - 1) for value, own in zip(values, corners, strict=True)]
        return np.concatenate([np.zeros(0, kind), *spread])

    starts = of_segments([own[:-1] for own in corners], complex)
    ends = of_segments([own[1:] for own in corners], complex)
    return names, Lines(
        Segments(starts, ends),
        levels=of_segments([line.head for line in lines], float),
        conductances=of_segments([line.conductance for line in lines], float),
        on_rim=of_segments([index >= len(line_sinks) for index in range(len(lines))], bool),
        owners=of_segments([names.index(line.name) for line in lines], int),
        following=_following(rim),
    )


def _following(rim: Sequence[LineSink]) -> np.ndarray:
    counts = [len(line.corners) - 1 for line in rim]
    first_segments = np.cumsum([0, *counts])
    following = np.arange(1, first_segments[-1] + 1)
    beginnings = np.array([line.corners[0] for line in rim])
    for index, line in enumerate(rim):
        end = line.corners[-1]
        gaps = np.abs(beginnings - end)
        if gaps.min() > _SAME_POINT:
            place = f"({end.real:g}, {end.imag:g})"
            raise ValueError(f'the rim must close, but no line of it begins at {place}, where "{line.name}" ends')
        following[first_segments[index + 1] - 1] = first_segments[gaps.argmin()]
        beginnings[gaps.argmin()] = np.inf
    return following


def area_within(rim: Sequence[LineSink]) -> shapely.Geometry:
    corners = [line.corners for line in rim]
    centred = [own - corners[0][0] for own in corners]
    if sum((own[:-1].conj() * own[1:]).imag.sum() for own in centred) <= 0:
        raise ValueError("the rim must run anticlockwise, with the aquifer on its left")
    lines = [shapely.LineString(np.asarray(line.points, float)) for line in rim]
    return shapely.build_area(shapely.union_all(lines, grid_size=_SAME_POINT))
