"""Points that each stand for an equal part of a geometry. Plain geometry: nothing here knows of water."""

import numpy as np
import shapely

from orchestrator.sequences import even_points


def parts_of(shape: shapely.Geometry, dimension: int) -> shapely.Geometry:
    """Its polygons, its lines or its points alone."""
    parts = shapely.get_parts(shapely.get_parts(shape))  # a collection may hold multipolygons
    own = parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]
    return (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension](own)


def size_of(shape: shapely.Geometry) -> float:
    """Its area, or else its length, or else how many points it has."""
    return shape.area or shape.length or float(shapely.get_num_coordinates(shape))


def spread_over(shape: shapely.Geometry, count: int) -> np.ndarray:
    """This many points over its area or along its length; or its own, if it has neither."""
    if shape.area:
        return _over_area(parts_of(shape, 2), count)
    if shape.length:
        shares = (np.arange(count) + 0.5) / count
        return shapely.get_coordinates(shapely.line_interpolate_point(parts_of(shape, 1), shares, normalized=True))
    return shapely.get_coordinates(shape)


def _over_area(polygons: shapely.Geometry, count: int) -> np.ndarray:
    """Each triangle gets its share of the points."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(polygons))
    reached = np.cumsum(shapely.area(triangles))
    picked = np.searchsorted(reached, (np.arange(count) + 0.5) / count * reached[-1])
    outward, sideways = even_points(count, 2).T
    rings = shapely.get_coordinates(triangles).reshape(-1, 4, 2)  # each closes on its first corner
    apex, left, right, _ = rings[picked].transpose(1, 0, 2)
    apex_to_base = left - apex + sideways[:, None] * (right - left)
    return apex + np.sqrt(outward)[:, None] * apex_to_base
