"""Outlines of regions that can only be tested point by point. Plain geometry: nothing here knows of water."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import Delaunay

_NEIGHBOURHOOD = np.array([(across, up) for across in (-1, 0, 1) for up in (-1, 0, 1)])  # a square and its ring
_FIRST_SQUARES = 8  # across a region, at most, before the spacing is halved
_UNDIVIDED = 1e12  # a spacing so wide that it adds no point to a line
_WIDEST_GAP = 4  # spacings
_FEWEST_POINTS = 200  # that are worth sampling closer around
_MOST_CLOSER = 4  # times, that the spacing may shrink then

_FRAME_CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
_FRAME_DISTANCE = 1.5  # times the extent of the samples, so that every outline closes within the triangles
_EXTRA_ROUNDS = 3  # after the usual refinements
_MOST_GROWTH = 20  # times the first samples, however far a region outgrows them
_LEAST_BUDGET = 1000  # the first samples count as at least this many
_FINEST = 4  # an outline is located to this fraction of the first spacing
_STEEP_EDGE = 1.5 / _FINEST  # spacings: the longest edge across an outline whose outer value is twice the limit or more
_PLACES_IN_A_METRE = 1e3  # points that round to the same millimetre are one
_SIDES = [0, 1, 1, 2, 2, 0]  # the corners at the ends of a triangle's three sides

_OFF_THE_CORNER = 1e-3  # of an edge, so that no two crossings coincide
_STRAIGHTENINGS = 60
_STRAIGHTENING_MARGIN = 0.02  # of an edge, at each end
_KEPT_SHARE = 0.3  # of a crossing's place, in each straightening
_SIMPLIFICATION = 100  # an outline is simplified to this fraction of the spacing


@dataclass(frozen=True)
class Region:
    """The points whose value is finite and at most `limit`. `samples` lie in and around it, `spacing` apart."""

    limit: float
    samples: np.ndarray
    spacing: float
    widest_gap: float  # that may be left untested inside it


def region_along(lines: Sequence[np.ndarray], limit: float, count: int, least: float) -> Region:
    """A region known to hold these lines or points, with about `count` samples on them and a ring around."""
    shapes = [shapely.LineString(line) if len(line) > 1 else shapely.Point(line[0]) for line in lines]

    def points_along(spacing: float) -> np.ndarray:
        return shapely.get_coordinates(shapely.segmentize(shapes, spacing))

    return _sampled(points_along, limit, count, least)


def closer_around(region: Region, points: np.ndarray) -> Region:
    """The region, with more samples around points that are evenly strewn over it. That finds its thin parts."""
    if len(points) < _FEWEST_POINTS:
        return region
    close = _sampled(lambda _: points, region.limit, count=len(points) // 2, least=region.spacing / _MOST_CLOSER)
    if close.spacing >= region.spacing:
        return region
    samples = np.concatenate([region.samples, close.samples])
    return Region(region.limit, samples, close.spacing, region.widest_gap)


def _sampled(known_points: Callable[[float], np.ndarray], limit: float, count: int, least: float) -> Region:
    """One known point in each square of a lattice, and the centres of the empty squares around them.

    The squares are halved until about `count` hold a point, or their side is down to `least`.
    """
    extent = np.ptp(known_points(_UNDIVIDED), axis=0).max()
    spacing = 2.0 ** np.ceil(np.log2(max(extent / _FIRST_SQUARES, least)))
    while True:
        points = known_points(spacing)
        squares = np.floor(points / spacing)
        occupied, first_in_square = np.unique(_keys(squares), return_index=True)
        if len(occupied) >= count / 2 or spacing <= least:
            break
        spacing /= 2
    nearby = _distinct_pairs((squares[first_in_square, None] + _NEIGHBOURHOOD).reshape(-1, 2))
    empty_squares = nearby[~np.isin(_keys(nearby), occupied)]
    ring = (empty_squares + 0.5) * spacing
    samples = np.concatenate([points[first_in_square], ring])
    return Region(limit, samples, spacing, _WIDEST_GAP * spacing)


def trace_outlines(
    regions: Sequence[Region], evaluate: Callable[[np.ndarray], np.ndarray], refinements: int = 2
) -> list[shapely.Geometry]:
    """The polygon of each region: concave, in parts or with holes, as the values have it.

    `evaluate` gives the values (point, region) at points (n, 2). The points are triangulated, and more are tested
    wherever an outline crosses a long edge.
    """
    samples = _distinct_points(np.concatenate([region.samples for region in regions]))
    frame = _FRAME_CORNERS * _FRAME_DISTANCE * np.ptp(samples, axis=0).max() + samples.mean(axis=0)
    frame_values = np.full((len(frame), len(regions)), np.inf)
    points = np.concatenate([frame, samples])
    values = np.concatenate([frame_values, evaluate(samples)])
    limits = np.array([region.limit for region in regions])
    most_points = _MOST_GROWTH * max(len(points), _LEAST_BUDGET)

    for refined in itertools.count():
        triangles = Delaunay(points - points[0]).simplices
        inside = np.isfinite(values) & (values <= limits)
        if refined == refinements + _EXTRA_ROUNDS:
            break
        fresh = _points_to_test(points, triangles, values, inside, regions, extra_round=refined >= refinements)
        if not len(fresh) or len(points) + len(fresh) > most_points:
            break
        points = np.concatenate([points, fresh])
        values = np.concatenate([values, evaluate(fresh)])

    return [
        _contour(points, triangles, values[:, index], inside[:, index], region) for index, region in enumerate(regions)
    ]


def _points_to_test(
    points: np.ndarray,
    triangles: np.ndarray,
    values: np.ndarray,
    inside: np.ndarray,
    regions: Sequence[Region],
    extra_round: bool,
) -> np.ndarray:
    """Points that halve the edges that are too long, and quarter those that are over twice too long.

    In an extra round there are none, unless a region has outgrown its samples or may hide a hole.
    """
    edges = _edges(triangles)
    in_any_region = np.asarray(inside.any(axis=1))
    edges = edges[in_any_region[edges].any(axis=1)]
    starts = points[edges[:, 0]]
    spans = points[edges[:, 1]] - starts
    lengths = np.hypot(*spans.T)
    wanted, tolerated = _longest_edges(edges, values, inside, regions)
    too_long = lengths > (tolerated if extra_round else wanted)
    if not too_long.any():
        return np.zeros((0, 2))

    excess = lengths / wanted
    halved = excess > 1
    quartered = excess > 2
    cuts = ((0.5, halved), (0.25, quartered), (0.75, quartered))
    return _distinct_points(np.concatenate([starts[chosen] + share * spans[chosen] for share, chosen in cuts]))


def _longest_edges(
    edges: np.ndarray, values: np.ndarray, inside: np.ndarray, regions: Sequence[Region]
) -> tuple[np.ndarray, np.ndarray]:
    """For each edge, the length that is wanted, and that which is tolerated after the usual rounds."""
    wanted = np.full(len(edges), np.inf)
    tolerated = np.full(len(edges), np.inf)
    for index, region in enumerate(regions):
        ends_inside = inside[edges, index].sum(axis=1)
        outer_values = values[edges, index].max(axis=1)
        across_outline = region.spacing * np.where(outer_values < 2 * region.limit, 1, _STEEP_EDGE)
        crossing_or_within = [ends_inside == 1, ends_inside == 2]
        wanted = np.minimum(wanted, np.select(crossing_or_within, [across_outline, region.widest_gap], np.inf))
        region_tolerates = np.select(crossing_or_within, [2 * region.spacing, region.widest_gap], np.inf)
        tolerated = np.minimum(tolerated, region_tolerates)
    return wanted, tolerated


def _keys(pairs: np.ndarray) -> np.ndarray:
    """One number for each pair of whole numbers, which is quicker to sort than the rows."""
    return pairs[:, 0].astype(np.int64) * 2**31 + pairs[:, 1].astype(np.int64)


def _distinct_pairs(pairs: np.ndarray) -> np.ndarray:
    _, first = np.unique(_keys(pairs), return_index=True)
    return pairs[first]


def _distinct_points(points: np.ndarray) -> np.ndarray:
    _, first = np.unique(_keys(np.round(points * _PLACES_IN_A_METRE)), return_index=True)
    return points[first]


def _sides(triangles: np.ndarray) -> np.ndarray:
    """The points at the ends of each side, triangle by triangle."""
    return triangles[:, _SIDES].reshape(-1, 2)


def _edges(triangles: np.ndarray) -> np.ndarray:
    """The sides, with those that two triangles share only once."""
    return _distinct_pairs(np.sort(_sides(triangles), axis=1))


def _contour(
    points: np.ndarray, triangles: np.ndarray, values: np.ndarray, inside: np.ndarray, region: Region
) -> shapely.Geometry:
    """The outline has one segment in each triangle that it cuts, between its crossings of two sides."""
    sides = _crossed_sides(triangles, inside)
    if not len(sides):
        return shapely.Polygon()
    _, first, crossing_of_side = np.unique(_keys(sides), return_index=True, return_inverse=True)
    segments = crossing_of_side.reshape(-1, 2)
    inner, outer = sides[first].T

    starts = points[inner]
    spans = points[outer] - starts
    shares, unknown = _crossing_shares(values[inner], values[outer], region.limit)
    shares = _straightened(starts, spans, shares, unknown, segments)
    crossings = starts + shares[:, None] * spans

    polygon = shapely.build_area(shapely.multilinestrings(crossings[segments]))
    simplified = polygon.simplify(region.spacing / _SIMPLIFICATION)
    return polygons_of(simplified, speck=(region.spacing / _FINEST) ** 2)


def _crossed_sides(triangles: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """The two sides that the outline crosses in each triangle that it cuts, each from its inner end to its outer."""
    corners_inside = inside[triangles].sum(axis=1)
    sides = _sides(triangles[(corners_inside == 1) | (corners_inside == 2)])
    sides = sides[inside[sides[:, 0]] != inside[sides[:, 1]]]
    starts_inside = inside[sides[:, :1]]
    return np.where(starts_inside, sides, sides[:, ::-1])


def _crossing_shares(inner_values: np.ndarray, outer_values: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """How far along each edge the limit lies, and where that is unknown, since the outer value is not finite."""
    with np.errstate(invalid="ignore", divide="ignore"):
        # Near a well, distance goes as the root of time.
        inner = np.sqrt(inner_values)
        outer = np.sqrt(outer_values)
        interpolated = (np.sqrt(limit) - inner) / (outer - inner)
    unknown = ~np.isfinite(outer)
    shares = np.where(unknown, 0.5, interpolated)
    return np.clip(shares, _OFF_THE_CORNER, 1 - _OFF_THE_CORNER), unknown


def _straightened(
    starts: np.ndarray, spans: np.ndarray, shares: np.ndarray, unknown: np.ndarray, segments: np.ndarray
) -> np.ndarray:
    """Slide each crossing that is only known to lie somewhere on its edge towards the line between its neighbours."""
    by_crossing = np.argsort(segments.ravel(), kind="stable")
    other_ends = segments[:, ::-1].ravel()
    neighbours = other_ends[by_crossing].reshape(-1, 2)  # every crossing ends two segments
    for _ in range(_STRAIGHTENINGS):
        crossings = starts + shares[:, None] * spans
        before, after = crossings[neighbours.T]
        normals = (after - before)[:, ::-1] * (1, -1)
        with np.errstate(invalid="ignore", divide="ignore"):
            on_line = ((before - starts) * normals).sum(axis=1) / (spans * normals).sum(axis=1)
        on_line = np.nan_to_num(on_line, nan=0.5)
        on_line = np.clip(on_line, _STRAIGHTENING_MARGIN, 1 - _STRAIGHTENING_MARGIN)
        moved = _KEPT_SHARE * shares + (1 - _KEPT_SHARE) * on_line
        shares = np.where(unknown, moved, shares)
    return shares


def polygons_of(shape: shapely.Geometry, speck: float = 0.0) -> shapely.Geometry:
    """A valid (multi)polygon, without parts or holes smaller than `speck`."""
    members = shapely.get_parts(shapely.make_valid(shape))
    polygons = []
    for part in shapely.get_parts(members):  # a collection may hold multipolygons
        if part.area > speck:
            holes = [hole for hole in part.interiors if shapely.Polygon(hole).area > speck]
            polygons.append(shapely.Polygon(part.exterior, holes))
    return shapely.union_all(polygons) if polygons else shapely.Polygon()
