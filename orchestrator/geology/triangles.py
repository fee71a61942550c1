"""Linear and Clough-Tocher interpolation over Delaunay triangles."""

import numpy as np
import shapely


def spans_area(points: np.ndarray) -> bool:
    hull = shapely.MultiPoint(points).convex_hull
    return hull.area > 1e-9 * hull.length**2


def over_triangles(
    points: np.ndarray, values: np.ndarray, targets: np.ndarray, method: str
) -> tuple[np.ndarray, np.ndarray]:
    """The values at the targets, and which targets lie outside the points and so took the value at their outline."""
    from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator

    origin = points.mean(axis=0)  # map coordinates cost Qhull its precision
    points, targets = points - origin, targets - origin
    surface = (LinearNDInterpolator if method == "linear" else CloughTocher2DInterpolator)(points, values)
    result = surface(targets)
    if (outside := np.isnan(result.reshape(len(targets), -1)[:, 0])).any():
        links = shapely.shortest_line(shapely.MultiPoint(points).convex_hull, shapely.points(targets[outside]))
        result[outside] = surface(shapely.get_coordinates(links)[::2] * (1 - 1e-7))  # a hair towards the middle
    return result, outside
