"""Outlines of regions that can only be tested point by point. Plain geometry: nothing here knows of water."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import Delaunay

_RING = np.array([(across, up) for across in (-1, 0, 1) for up in (-1, 0, 1)])
_STRAIGHTENINGS = 60
_FEWEST_POINTS = 200
_MOST_GROWTH = 20  # times the first samples, however far a region outgrows them
_FINEST = 4  # an outline is located to this fraction of the first spacing


@dataclass(frozen=True)
class Region:
    """The points whose value is finite and at most `limit`. `samples` lie in and around it, `spacing` apart."""

    limit: float
    samples: np.ndarray
    spacing: float
    widest_gap: float  # that may be left untested inside it


def region_along(lines: Sequence[np.ndarray], limit: float, count: int, least: float) -> Region:
    """A region known to hold these lines or points, with about `count` samples on them and a ring around."""
    joined = [shapely.LineString(line) if len(line) > 1 else shapely.Point(line[0]) for line in lines]
    return _sampled(lambda spacing: shapely.get_coordinates(shapely.segmentize(joined, spacing)), limit, count, least)


def closer_around(region: Region, points: np.ndarray) -> Region:
    """The region, with more samples around points that are evenly strewn over it. That finds its thin parts."""
    if len(points) < _FEWEST_POINTS:
        return region
    close = _sampled(lambda _: points, region.limit, len(points) // 2, region.spacing / 4)
    if close.spacing >= region.spacing:
        return region
    return Region(region.limit, np.concatenate([region.samples, close.samples]), close.spacing, region.widest_gap)


def _sampled(known: Callable[[float], np.ndarray], limit: float, count: int, least: float) -> Region:
    spacing = 2.0 ** np.ceil(np.log2(max(np.ptp(known(1e12), axis=0).max() / 8, least)))
    while True:
        points = known(spacing)
        cells, first = np.unique(_keys(np.floor(points / spacing)), return_index=True)
        if len(cells) >= count / 2 or spacing <= least:
            break
        spacing /= 2
    around = (np.floor(points[first] / spacing)[:, None] + _RING).reshape(-1, 2)
    keys, first_around = np.unique(_keys(around), return_index=True)
    ring = (around[first_around[~np.isin(keys, cells)]] + 0.5) * spacing
    return Region(limit, np.concatenate([points[first], ring]), spacing, 4 * spacing)


def trace_outlines(
    regions: Sequence[Region], evaluate: Callable[[np.ndarray], np.ndarray], refinements: int = 2
) -> list[shapely.Geometry]:
    """The polygon of each region: concave, in parts or with holes, as the values have it.

    `evaluate` gives the values (point, region) at points (n, 2). The points are triangulated, and more are tested
    wherever an outline crosses a long edge.
    """
    points = _distinct(np.concatenate([region.samples for region in regions]))
    reach = np.ptp(points, axis=0).max()
    frame = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) * 1.5 * reach + points.mean(axis=0)
    values = np.concatenate([np.full((4, len(regions)), np.inf), evaluate(points)])
    points = np.concatenate([frame, points])
    limits = np.array([region.limit for region in regions])
    most = _MOST_GROWTH * max(len(points), 1000)
    for round_ in range(refinements + 4):
        triangles = Delaunay(points - points[0]).simplices
        inside = np.isfinite(values) & (values <= limits)
        edges = _edges(triangles)
        edges = edges[inside.any(axis=1)[edges].any(axis=1)]
        start, end = points[edges[:, 0]], points[edges[:, 1]]
        longest, overlong = np.full((2, len(edges)), np.inf)
        for index, region in enumerate(regions):
            ends, far = inside[edges, index].sum(axis=1), values[edges, index].max(axis=1)
            across = region.spacing * np.where(far < 2 * region.limit, 1, 1.5 / _FINEST)
            longest = np.minimum(longest, np.select([ends == 1, ends == 2], [across, region.widest_gap], np.inf))
            overlong = np.minimum(overlong, np.choose(ends, (np.inf, 2 * region.spacing, region.widest_gap)))
        lengths = np.hypot(*(end - start).T)
        excess = lengths / longest
        # After the usual rounds, go on only if a region has outgrown its samples or may hide a hole.
        if round_ == refinements + 3 or not (lengths > (longest if round_ < refinements else overlong)).any():
            break
        few, many = (excess > 1) & (excess <= 2), excess > 2
        fresh = _distinct(
            np.concatenate(
                [
                    (start + share * (end - start))[which]
                    for share, which in ((0.5, few | many), (0.25, many), (0.75, many))
                ]
            )
        )
        if len(points) + len(fresh) > most:
            break
        points, values = np.concatenate([points, fresh]), np.concatenate([values, evaluate(fresh)])
    return [
        _contour(points, triangles, values[:, index], inside[:, index], region) for index, region in enumerate(regions)
    ]


def _keys(cells: np.ndarray) -> np.ndarray:
    return cells[:, 0].astype(np.int64) * 2**31 + cells[:, 1].astype(np.int64)


def _distinct(points: np.ndarray) -> np.ndarray:
    return points[np.unique(_keys(np.round(points * 1e3)), return_index=True)[1]]


def _edges(triangles: np.ndarray) -> np.ndarray:
    pairs = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    return pairs[np.unique(_keys(pairs), return_index=True)[1]]


def _contour(
    points: np.ndarray, triangles: np.ndarray, values: np.ndarray, inside: np.ndarray, region: Region
) -> shapely.Geometry:
    corners = inside[triangles].sum(axis=1)
    pairs = triangles[(corners == 1) | (corners == 2)][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    pairs = pairs[inside[pairs[:, 0]] != inside[pairs[:, 1]]]
    if not len(pairs):
        return shapely.Polygon()
    pairs = np.where(inside[pairs[:, :1]], pairs, pairs[:, ::-1])
    _, first, crossing = np.unique(_keys(pairs), return_index=True, return_inverse=True)
    inner, outer = pairs[first].T
    with np.errstate(invalid="ignore", divide="ignore"):
        near, far = np.sqrt(values[inner]), np.sqrt(values[outer])  # near a well, distance goes as the root of time
        share = np.where(np.isfinite(far), (np.sqrt(region.limit) - near) / (far - near), 0.5)
    segments, span = crossing.reshape(-1, 2), points[outer] - points[inner]
    share = _straightened(points[inner], span, np.clip(share, 1e-3, 1 - 1e-3), ~np.isfinite(far), segments)
    crossings = points[inner] + share[:, None] * span
    polygon = shapely.build_area(shapely.multilinestrings(crossings[segments]))
    return polygons_of(polygon.simplify(region.spacing / 100), (region.spacing / _FINEST) ** 2)


def _straightened(
    start: np.ndarray, span: np.ndarray, share: np.ndarray, free: np.ndarray, segments: np.ndarray
) -> np.ndarray:
    """Slide each crossing that is only known to lie somewhere on its edge towards the line between its neighbours."""
    neighbours = segments[:, ::-1].ravel()[np.argsort(segments.ravel(), kind="stable")].reshape(-1, 2)
    for _ in range(_STRAIGHTENINGS):
        before, after = (start + share[:, None] * span)[neighbours.T]
        normal = (after - before)[:, ::-1] * (1, -1)
        with np.errstate(invalid="ignore", divide="ignore"):
            on_line = np.nan_to_num(((before - start) * normal).sum(axis=1) / (span * normal).sum(axis=1), nan=0.5)
        share = np.where(free, 0.3 * share + 0.7 * np.clip(on_line, 0.02, 0.98), share)
    return share


def polygons_of(shape: shapely.Geometry, speck: float = 0.0) -> shapely.Geometry:
    """A valid (multi)polygon, without parts or holes smaller than `speck`."""
    parts = [
        shapely.Polygon(part.exterior, [hole for hole in part.interiors if shapely.Polygon(hole).area > speck])
        for part in shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
        if part.area > speck
    ]
    return shapely.union_all(parts) if parts else shapely.Polygon()
