"""The line between the inner and outer points of a triangulation. Plain geometry: nothing here knows of water."""

import numpy as np
import shapely

from orchestrator.tracking.lattice import keys

_SIDES = [0, 1, 1, 2, 2, 0]  # the corners at the ends of a triangle's three sides
_OFF_THE_CORNER = 1e-3  # of an edge, so that no two crossings coincide
_STRAIGHTENINGS = 60
_STRAIGHTENING_MARGIN = 0.02  # of an edge, at each end
_KEPT_SHARE = 0.3  # of a crossing's place, in each straightening
_SIMPLIFICATION = 100  # an outline is simplified to this fraction of the spacing
_SPECK = 4  # a part or hole narrower than this fraction of the spacing is more than the points can show


def sides_of(triangles: np.ndarray) -> np.ndarray:
    """The points at the ends of each side, triangle by triangle."""
    return triangles[:, _SIDES].reshape(-1, 2)


def contour(
    points: np.ndarray, triangles: np.ndarray, values: np.ndarray, inside: np.ndarray, limit: float, spacing: float
) -> shapely.Geometry:
    """The outline has one segment in each triangle that it cuts, between its crossings of two sides."""
    sides = crossed_sides(triangles, inside)
    if not len(sides):
        return shapely.Polygon()
    _, first, crossing_of_side = np.unique(keys(sides), return_index=True, return_inverse=True)
    segments = crossing_of_side.reshape(-1, 2)
    inner, outer = sides[first].T

    starts = points[inner]
    spans = points[outer] - starts
    shares, unknown = _crossing_shares(values[inner], values[outer], limit)
    shares = _straightened(starts, spans, shares, unknown, segments)
    crossings = starts + shares[:, None] * spans

    polygon = shapely.build_area(shapely.multilinestrings(crossings[segments]))
    simplified = polygon.simplify(spacing / _SIMPLIFICATION)
    return polygons_of(simplified, speck=(spacing / _SPECK) ** 2)


def crossed_sides(triangles: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """The two sides that the outline crosses in each triangle that it cuts, each from its inner end to its outer."""
    corners_inside = inside[triangles].sum(axis=1)
    sides = sides_of(triangles[(corners_inside == 1) | (corners_inside == 2)])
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
