"""Outlines of regions that can only be tested point by point. Plain geometry: nothing here knows of water.

The points are triangulated, and more are tested wherever an outline is in doubt. The thinner a region proves, the
closer they come.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from orchestrator.tracking.contours import contour, crossed_sides, sides_of
from orchestrator.tracking.lattice import distinct_pairs, first_in_squares, ring_around

_EXTRA_ROUNDS = 6  # after the usual refinements
_FIRST_SQUARES = 8  # across a region, at most, before the spacing is halved
_UNDIVIDED = 1e12  # a spacing so wide that it adds no point to a line
_FRAME_CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
_FRAME_DISTANCE = 1.5  # times the extent of the samples, so that every outline closes within the triangles
_SAME_PLACE = 1e-3  # m

_WIDEST_GAP = 4  # spacings, that may be left untested inside a region
_STEEP_EDGE = 0.375  # spacings: the longest edge across an outline whose outer value is twice the limit or more
_OF_THE_WIDTH = 0.4  # the spacing is at most this share of a region's mean width...
_ALONG_THE_OUTLINE = 3  # ...until there would be this many times its count of samples along its outline
_SETTLED = 10  # of a region's count of samples: as many may stand for ground that is still in doubt
_MOST_GROWTH = 30  # times the first samples, however far a region outgrows them
_LEAST_BUDGET = 1000  # the first samples count as at least this many


@dataclass(frozen=True, eq=False)
class Region:
    """The points whose value is finite and at most `limit`. `samples` lie in and around it, `spacing` apart."""

    limit: float
    count: int  # about how many samples were asked for
    samples: np.ndarray
    spacing: float
    hints: np.ndarray  # points that should lie in it, and are tested if the outline leaves them out


def region_along(
    points_along: Callable[[float], np.ndarray], limit: float, count: int, least: float, hints: np.ndarray | None = None
) -> Region:
    """A region that is looked for on and around some lines, with one of their points in each square of a lattice.

    `points_along` gives points on them at a spacing. The squares are halved until about `count` hold a point, or their
    side is down to `least`. The `hints` are such points, unless others are given.
    """
    extent = np.ptp(points_along(_UNDIVIDED), axis=0).max()
    spacing = 2.0 ** np.ceil(np.log2(max(extent / _FIRST_SQUARES, least)))
    while True:
        points = points_along(spacing)
        chosen = points[first_in_squares(points, spacing)]
        if len(chosen) >= count / 2 or spacing <= least:
            break
        spacing /= 2
    samples = np.concatenate([chosen, ring_around(chosen, spacing)])
    return Region(limit, count, samples, spacing, points if hints is None else hints)


@dataclass(frozen=True)
class Outline:
    shape: shapely.Geometry
    spacing: float  # of the points that it was last drawn with


def trace_outlines(
    regions: Sequence[Region], evaluate: Callable[[np.ndarray], Iterable[np.ndarray]], refinements: int = 2
) -> list[Outline]:
    """The polygon of each region: concave, in parts or with holes, as the values have it.

    `evaluate` gives each region's values at points (n, 2). After `refinements` rounds, only regions that are
    still in doubt get the extra ones.
    """
    samples = _distinct(np.concatenate([region.samples for region in regions]))
    known = np.concatenate([samples, *(region.hints for region in regions)])
    frame = _FRAME_CORNERS * _FRAME_DISTANCE * np.ptp(known, axis=0).max() + known.mean(axis=0)
    searches = [_Search(region) for region in regions]

    def with_tested(points: np.ndarray, fresh: np.ndarray) -> _Net:
        for search, values in zip(searches, evaluate(fresh), strict=True):
            search.learn(values, first=len(points))
        return _Net(np.concatenate([points, fresh]))

    net = with_tested(frame, samples)
    most_points = _MOST_GROWTH * max(len(net.points), _LEAST_BUDGET)
    for refined in range(refinements + _EXTRA_ROUNDS):
        wanted = [search.points_to_test(net, only_in_doubt=refined >= refinements) for search in searches]
        fresh = net.untested(_distinct(np.concatenate(wanted)))
        if not len(fresh) or len(net.points) + len(fresh) > most_points:
            break
        net = with_tested(net.points, fresh)
    return [search.outline(net) for search in searches]


def _distinct(points: np.ndarray) -> np.ndarray:
    return points[first_in_squares(points, _SAME_PLACE)]


class _Net:
    """The tested points, and the triangles between them."""

    def __init__(self, points: np.ndarray) -> None:
        self.points = points
        self.tree = KDTree(points)
        self.triangles = Delaunay(points - points[0]).simplices
        self.edges = distinct_pairs(np.sort(sides_of(self.triangles), axis=1))
        self.lengths = np.hypot(*(points[self.edges[:, 1]] - points[self.edges[:, 0]]).T)
        first, second = (points[self.triangles[:, corner]] - points[self.triangles[:, 0]] for corner in (1, 2))
        self.areas = np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2
        self._triangles_at = _by_point(self.triangles, len(points))
        self._edges_at = _by_point(self.edges, len(points))

    def triangles_at(self, inside: np.ndarray) -> np.ndarray:
        """The indices of those with an inner corner. With many wells, a region has few of them all."""
        return np.unique(self._triangles_at[np.flatnonzero(inside)].indices)

    def edges_at(self, inside: np.ndarray) -> np.ndarray:
        return np.unique(self._edges_at[np.flatnonzero(inside)].indices)

    def untested(self, points: np.ndarray) -> np.ndarray:
        distances, _ = self.tree.query(points, distance_upper_bound=_SAME_PLACE)
        return points[np.isinf(distances)]

    def area_and_perimeter(self, inside: np.ndarray) -> tuple[float, float]:
        """Roughly, with the outline through the middle of each edge that it crosses."""
        own = self.triangles_at(inside)
        area = self.areas[own] @ inside[self.triangles[own]].mean(axis=1)
        crossings = self.points[crossed_sides(self.triangles[own], inside)].mean(axis=1)
        return float(area), float(np.hypot(*(crossings[::2] - crossings[1::2]).T).sum())


def _by_point(corners: np.ndarray, count: int) -> sparse.csr_array:
    """A row for each point, with a column for each triangle or edge."""
    owners = np.arange(len(corners)).repeat(corners.shape[1])
    return sparse.csr_array((np.ones(corners.size, bool), (corners.ravel(), owners)), (count, len(corners)))


class _Search:
    """For one region. Its spacing shrinks as the region proves thin."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self._spacing = region.spacing
        self._hints = region.hints
        self._reached = np.zeros(0, int)
        self._finite_values = np.zeros(0)

    def learn(self, values: np.ndarray, first: int) -> None:
        """Of the points from this index on. Only the finite are kept, or memory would go as the wells squared."""
        finite = np.flatnonzero(np.isfinite(values))
        self._reached = np.r_[self._reached, first + finite]
        self._finite_values = np.r_[self._finite_values, values[finite]]

    def _values(self, net: _Net) -> np.ndarray:
        values = np.full(len(net.points), np.inf)
        values[self._reached] = self._finite_values
        return values

    def _inside(self, values: np.ndarray) -> np.ndarray:
        return np.isfinite(values) & (values <= self._region.limit)

    def outline(self, net: _Net) -> Outline:
        values = self._values(net)
        inside = self._inside(values)
        triangles = net.triangles[net.triangles_at(inside)]
        shape = contour(net.points, triangles, values, inside, self._region.limit, self._spacing)
        return Outline(shape, self._spacing)

    def points_to_test(self, net: _Net, only_in_doubt: bool) -> np.ndarray:
        """Hints that are left out, and points that halve the edges that are too long, or quarter them."""
        values = self._values(net)
        inside = self._inside(values)
        area, perimeter = net.area_and_perimeter(inside)
        if perimeter:
            finest = perimeter / (_ALONG_THE_OUTLINE * self._region.count)
            self._spacing = min(max(_OF_THE_WIDTH * 2 * area / perimeter, finest), self._region.spacing)
        own = net.edges_at(inside)
        edges, lengths = net.edges[own], net.lengths[own]
        excess = lengths / self._longest_edges(edges, values, inside)
        missed = self._missed_hints(net, inside)
        if only_in_doubt:
            # Each such edge leaves about a quarter of its square undecided.
            undecided = (lengths[excess > 2] ** 2).sum() / 4 + len(missed) * self._spacing**2 / 4
            if undecided <= area * _SETTLED / self._region.count:
                return np.zeros((0, 2))
        starts, ends = net.points[edges].transpose(1, 0, 2)
        cuts = ((0.5, excess > 1), (0.25, excess > 2), (0.75, excess > 2))
        on_edges = [starts[chosen] + share * (ends[chosen] - starts[chosen]) for share, chosen in cuts]
        return np.concatenate([missed, *on_edges])

    def _longest_edges(self, edges: np.ndarray, values: np.ndarray, inside: np.ndarray) -> np.ndarray:
        ends_inside = inside[edges].sum(axis=1)
        smooth = values[edges].max(axis=1) < 2 * self._region.limit
        across_outline = np.where(smooth, 1, _STEEP_EDGE)
        return self._spacing * np.select([ends_inside == 1, ends_inside == 2], [across_outline, _WIDEST_GAP], np.inf)

    def _missed_hints(self, net: _Net, inside: np.ndarray) -> np.ndarray:
        """Those that lie nearest to an outer point, though not close to it; half a spacing apart."""
        distances, nearest = net.tree.query(self._hints)
        missed = self._hints[~inside[nearest] & (distances > _STEEP_EDGE * self._spacing)]
        return missed[first_in_squares(missed, self._spacing / 2)]
