"""Linear and Clough-Tocher interpolation over Delaunay triangles."""

import numpy as np
import shapely

_THINNEST = 1e-9  # area over squared perimeter, below which points lie on a line
_HAIR = 1e-7  # of the way to the middle, so that a point on the outline falls inside a triangle


def spans_area(points: np.ndarray) -> bool:
    hull = shapely.MultiPoint(points).convex_hull
    return hull.area > _THINNEST * hull.length**2


def over_triangles(
    points: np.ndarray, values: np.ndarray, targets: np.ndarray, method: str
) -> tuple[np.ndarray, np.ndarray]:
    """The values at the targets, and which targets lie outside the points and so took the value at their outline."""
    from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator

    origin = points.mean(axis=0)  # map coordinates cost Qhull its precision
    points = points - origin
    targets = targets - origin
    interpolator = LinearNDInterpolator if method == "linear" else CloughTocher2DInterpolator
    surface = interpolator(points, values)
    result = surface(targets)
    outside = np.isnan(result.reshape(len(targets), -1)[:, 0])
    if outside.any():
        hull = shapely.MultiPoint(points).convex_hull
        links = shapely.shortest_line(hull, shapely.points(targets[outside]))
        on_outline = shapely.get_coordinates(links)[::2]
        result[outside] = surface(on_outline * (1 - _HAIR))
    return result, outside
