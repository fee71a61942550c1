"""Where the lines of a map meet, or were meant to."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components
from shapely.ops import substring

TOUCHING = 0.05  # m


@dataclass(frozen=True, eq=False)
class Links:
    """The lines, cut so that they meet at their ends alone. Each runs as it was drawn."""

    shapes: np.ndarray
    lines: np.ndarray  # the one that each was cut from
    spans: np.ndarray  # (link, end): the share of that line that lies before each end
    nodes: np.ndarray  # (link, end)
    gaps: np.ndarray  # the width of each gap that was closed

    @property
    def node_count(self) -> int:
        return int(self.nodes.max()) + 1


def end_points(lines: np.ndarray) -> np.ndarray:
    """As (line, end)."""
    return np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])


def linked(lines: np.ndarray, widest_gaps: np.ndarray, cut_lines: np.ndarray, cuts: np.ndarray) -> Links:
    """The `cut_lines` are also cut, at these distances. Two that merely cross, as at an aqueduct, do not meet."""
    lengths = shapely.length(lines)
    ends, met, distances, gaps = _meetings(lines, widest_gaps)

    # A stop is a place on a line. The first ones are the ends, two for each line.
    stop_lines = np.r_[np.repeat(np.arange(len(lines)), 2), met, cut_lines]
    stop_distances = np.r_[np.outer(lengths, [0, 1]).ravel(), distances, cuts]
    order = np.lexsort([stop_distances, stop_lines])
    before, after = order[:-1], order[1:]
    same_line = stop_lines[before] == stop_lines[after]
    apart = stop_distances[after] - stop_distances[before] > TOUCHING
    alike = same_line & ~apart

    meeting_stops = 2 * len(lines) + np.arange(len(met))
    pairs = (np.r_[ends, before[alike]], np.r_[meeting_stops, after[alike]])
    joins = sparse.coo_matrix((np.ones(len(pairs[0])), pairs), (len(order), len(order)))
    _, node_of_stop = connected_components(joins, directed=False)

    stops = np.column_stack([before, after])[same_line & apart]
    own_lines = stop_lines[stops[:, 0]]
    spans = stop_distances[stops] / lengths[own_lines, None]
    shapes = lines[own_lines]
    for link in np.flatnonzero(np.bincount(own_lines)[own_lines] > 1):
        shapes[link] = substring(shapes[link], *stop_distances[stops[link]])
    _, nodes = np.unique(node_of_stop[stops], return_inverse=True)
    return Links(shapes, own_lines, spans, nodes.reshape(-1, 2), gaps[gaps > TOUCHING])


def _meetings(lines: np.ndarray, widest_gaps: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each end that meets a line, that line, how far along it, and over how wide a gap."""
    points = end_points(lines).ravel()
    reach = np.maximum(np.repeat(widest_gaps, 2), TOUCHING)
    ends, met = shapely.STRtree(lines).query(points, "dwithin", reach)
    other = ends // 2 != met
    ends = ends[other]
    met = met[other]
    gaps = shapely.distance(points[ends], lines[met])

    # The narrowest gaps first, and only between what is not yet joined, so that closing them makes no loop.
    networks = DisjointSet(range(len(lines)))
    kept = gaps <= TOUCHING
    for pair in np.argsort(gaps, kind="stable").tolist():
        kept[pair] |= networks.merge(int(ends[pair]) // 2, int(met[pair]))
    ends = ends[kept]
    met = met[kept]
    return ends, met, shapely.line_locate_point(lines[met], points[ends]), gaps[kept]


def crossings(lines: np.ndarray, rim: shapely.Geometry) -> tuple[np.ndarray, np.ndarray]:
    """Each line that crosses the rim, and how far along it."""
    shapely.prepare(rim)
    crossing = np.flatnonzero(shapely.intersects(rim, lines))
    points, owners = shapely.get_coordinates(shapely.intersection(lines[crossing], rim), return_index=True)
    return crossing[owners], shapely.line_locate_point(lines[crossing[owners]], shapely.points(points))
