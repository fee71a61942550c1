"""Which reach a gauge or an inflow belongs to."""

import numpy as np
import shapely

FURTHEST = 250.0  # m from a stream, that a place on it may be given


def reach_lines(points: np.ndarray, point_reaches: np.ndarray) -> np.ndarray:
    return shapely.linestrings(points, indices=point_reaches)


def nearest_reaches(lines: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each point, the nearest reach, the share of that which lies upstream, and the distance."""
    points = shapely.points(x, y)
    (_, reaches), distances = shapely.STRtree(lines).query_nearest(points, return_distance=True, all_matches=False)
    return reaches, shapely.line_locate_point(lines[reaches], points, normalized=True), distances
