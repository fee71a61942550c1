"""Lines in fine pieces, and the fewer segments that the elements get. Points are complex numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from orchestrator.analytic import LineSink

Spacing = Callable[[np.ndarray], np.ndarray]  # the length that is wanted at each point
STRAY = 0.02  # of a segment's wanted length: how far it may lie from its line
_SHORTEST_PIECE = 1e-4  # m
_MOST_PIECES = 20_000  # along one line


@dataclass(frozen=True, eq=False)
class Course:
    """`levels` and `conductances`, for each metre, are those of the pieces between the points."""

    name: str
    points: np.ndarray
    levels: np.ndarray
    conductances: np.ndarray

    @cached_property
    def middles(self) -> np.ndarray:
        return middles_of(self.points)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.abs(np.diff(self.points))

    @cached_property
    def directions(self) -> np.ndarray:
        return np.diff(self.points) / self.lengths

    def stretches(self, keep: np.ndarray) -> Iterator["Course"]:
        """Each unbroken run of the pieces to keep."""
        for first, last in runs_of(keep):
            if keep[first]:
                own = slice(first, last)
                yield Course(self.name, self.points[first : last + 1], self.levels[own], self.conductances[own])

    def line_sink(self, spacing: Spacing) -> LineSink:
        """Each segment has the mean level and the total conductance of its pieces."""
        wanted = spacing(self.middles)
        counted = np.append(0, np.cumsum(self.lengths / wanted))
        corners = self._corners(STRAY * np.append(wanted, wanted[-1]))
        breaks = [corners]
        for first, last in pairwise(counted[corners]):
            even = np.linspace(first, last, int(np.ceil(last - first)) + 1)[1:-1]
            breaks.append(np.rint(np.interp(even, counted, np.arange(len(counted)))).astype(int))
        ends = np.unique(np.concatenate(breaks))
        points = self.points[ends]
        levels = np.add.reduceat(self.levels * self.lengths, ends[:-1]) / np.add.reduceat(self.lengths, ends[:-1])
        conductances = np.add.reduceat(self.conductances * self.lengths, ends[:-1]) / np.abs(np.diff(points))
        return LineSink(self.name, as_xy(points), levels, conductances)

    def _corners(self, tolerances: np.ndarray) -> np.ndarray:
        """By Douglas and Peucker's rule, with a tolerance for each point."""
        corners = [0, len(self.points) - 1]
        spans = [(corners[0], corners[1])]
        while spans:
            first, last = spans.pop()
            offsets = self.points[first : last + 1] - self.points[first]
            chord = offsets[-1]
            along = np.clip((offsets / chord).real, 0, 1) if chord else 0
            strays = np.abs(offsets - along * chord) / tolerances[first : last + 1]
            if strays.max() > 1 or not chord:
                corner = first + int(strays.argmax())
                corners.append(corner)
                spans += [(first, corner), (corner, last)]
        return np.sort(corners)


def in_pieces(line: shapely.Geometry, spacing: Spacing) -> np.ndarray:
    """The line's own points, and more between them until no piece is longer than is wanted there."""
    x, y = shapely.get_coordinates(line).T
    points = x + 1j * y
    points = points[np.append(np.abs(np.diff(points)) > _SHORTEST_PIECE, True)]
    if line.is_closed:
        points[-1] = points[0]
    while 1 < len(points) < _MOST_PIECES:
        middles = middles_of(points)
        too_long = np.flatnonzero(np.abs(np.diff(points)) > spacing(middles))
        if not len(too_long):
            break
        points = np.insert(points, too_long + 1, middles[too_long])
    return points


def runs_of(values: np.ndarray) -> Iterator[tuple[int, int]]:
    """The first index of each run of equal values, and the one after its last."""
    return pairwise([0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)])


def middles_of(points: np.ndarray) -> np.ndarray:
    return (points[1:] + points[:-1]) / 2


def as_xy(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])


def nearest(among: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point, the distance to the nearest of the others, and its index."""
    return KDTree(as_xy(among)).query(as_xy(points))
