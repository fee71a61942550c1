"""A plain outline around a ragged shape: it contains the shape, and has no holes, no slivers and few corners."""

import numpy as np
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree

from orchestrator.tracking.contours import polygons_of

MOST_CORNERS = 40  # of each outline
PRECISION = 1e-6  # m: without one, GEOS can lose a whole parcel whose edge all but coincides with another
# As shares of the shape's size, which is the square root of its area.
_NARROWEST_BAY = 0.4
_NARROWEST_NECK = 0.1
_FIRST_MARGIN = 0.004
_MARGIN_GROWTH = 1.2
_PARCEL_GAP = 15.0  # m: a road or a ditch between parcels, or a parcel that is one
_LEAST_OVERLAP = 1.0  # m²: less is an error in drawing
_LEAST_REACH = 250.0  # m beyond an outline, within which a parcel is always taken whole


def plain_outline(shape: shapely.Geometry) -> shapely.Polygon:
    shape = _filled(shape)
    size = np.sqrt(shape.area)
    shape = _filled(_closed(shape, _NARROWEST_BAY * size))
    shape = _joined(shape, _NARROWEST_NECK * size)
    shape = _widened(shape, _NARROWEST_NECK * size)
    shape = _filled(_closed(shape, _NARROWEST_BAY * size))
    return _with_few_corners(shape, _FIRST_MARGIN * size)


def along_parcels(outline: shapely.Polygon, needed: shapely.Geometry, parcels: np.ndarray) -> shapely.Polygon:
    """The parcels that hold some of what is `needed`, whole. Where there are none, the plain `outline` stays.

    It also cuts across a parcel that reaches far beyond it, such as a forest, and one as narrow as a road.
    """
    least_width = _NARROWEST_NECK * np.sqrt(outline.area)
    outline, needed = shapely.set_precision([outline, needed], PRECISION)
    shape = _on_parcels(outline, needed, parcels)
    if len(shape.geoms) > 1:  # the bridges between its parts follow the parcels too
        bridges = polygons_of(_joined(shape, least_width).difference(shape), _LEAST_OVERLAP)
        needed = polygons_of(needed.union(_opened(bridges, _PARCEL_GAP)))
        shape = _on_parcels(polygons_of(outline.union(bridges)), needed, parcels)
    whole = shapely.set_precision(_filled(_joined(shape, least_width)), 0)
    return whole.simplify(10 * PRECISION)  # without the points where parcels meet on a straight side


@np.errstate(invalid="ignore", divide="ignore")  # which GEOS flags when it mitres a straight side
def _on_parcels(outline: shapely.Geometry, needed: shapely.Geometry, parcels: np.ndarray) -> shapely.MultiPolygon:
    near = shapely.set_precision(parcels[shapely.intersects(parcels, outline)], PRECISION)
    touched = near[shapely.area(shapely.intersection(near, needed)) > _LEAST_OVERLAP]
    reach = max(2 * shapely.minimum_bounding_radius(outline), _LEAST_REACH)
    is_whole = shapely.contains(outline.buffer(reach), touched)
    taken = _opened(shapely.union_all(touched[is_whole]), _PARCEL_GAP)
    cut = polygons_of(shapely.union_all(touched[~is_whole])).intersection(outline)
    unparcelled = _opened(outline.difference(shapely.union_all(near)), _PARCEL_GAP)
    shape = shapely.union_all([taken, cut, unparcelled, needed])
    shape = shape.union(_widened(shape, _PARCEL_GAP).difference(taken.buffer(_PARCEL_GAP, join_style="mitre")))
    shape = _filled(_closed(shape, _PARCEL_GAP, corners="mitre"))
    return shapely.MultiPolygon([part for part in shapely.get_parts(shape) if part.intersection(needed).area])


def _filled(shape: shapely.Geometry) -> shapely.Geometry:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts[shapely.area(parts) > 0])))


def _closed(shape: shapely.Geometry, width: float, corners: str = "round") -> shapely.Geometry:
    """With the bays and gaps that are narrower than this."""
    closed = shape.buffer(width / 2, join_style=corners).buffer(-width / 2, join_style=corners)
    return closed.union(shape)


def _opened(shape: shapely.Geometry, width: float) -> shapely.Geometry:
    """Without what is narrower than this."""
    shape = polygons_of(shape)  # GEOS cannot overlay a mixed collection with an empty shape
    opened = shape.buffer(-width / 2, join_style="mitre").buffer(width / 2, join_style="mitre")
    return polygons_of(opened.intersection(shape))


def _widened(shape: shapely.Geometry, width: float) -> shapely.Geometry:
    """With each tail and neck at least this wide."""
    wide = shape.buffer(-width / 2).buffer(width)
    return shape.union(shape.difference(wide).buffer(width / 2))


def _joined(shape: shapely.Geometry, least_width: float) -> shapely.Geometry:
    """Its parts, with the shortest bridges that make them one. A bridge is about as wide as the smaller one."""
    parts = shapely.get_parts(shape)
    gaps = shapely.distance(parts[:, None], parts) + 1  # since zero would mean no link
    bridges = []
    for first, second in zip(*minimum_spanning_tree(gaps).nonzero(), strict=True):
        pair = parts[[first, second]]
        way = shapely.shortest_line(*pair)
        around = way.buffer(np.sqrt(shapely.area(pair).min()) / 2)
        ends = shapely.union_all(shapely.intersection(pair, around))
        bridges.append(ends.union(way.buffer(least_width / 2)).convex_hull)
    return shapely.union_all([shape, *bridges])


def _with_few_corners(shape: shapely.Geometry, margin: float) -> shapely.Polygon:
    """A line that strays no further than the margin from the shape's margin cannot cut into the shape."""
    while True:
        outline = _filled(shape.buffer(margin)).simplify(0.95 * margin)
        if shapely.get_num_coordinates(outline) <= MOST_CORNERS + 1 and outline.covers(shape):
            return outline
        margin *= _MARGIN_GROWTH
