"""The levels that tell which way a stream runs."""

from collections.abc import Sequence

import numpy as np
import shapely

from orchestrator.geology.junctions import Links
from orchestrator.geology.stream_network import HILL, LEAST_FALL
from orchestrator.model.reading import Reader
from orchestrator.model.stream_lines import StreamLines
from orchestrator.site.values import DataFile

_SHORTEST_OVER_A_HILL = 300.0  # m
_PROFILE_POINTS = 21
# Lines often end on a road or a dam, so the lowest ground near the end counts.
_NEAR_AN_END = np.array([0, 15, 30, 60, 120])  # m
_FURTHEST_IN = 1 / 4  # of the link


def summits(
    lines: np.ndarray, area: shapely.Geometry, surface: float | DataFile, reader: Reader
) -> tuple[np.ndarray, np.ndarray]:
    """Each line that goes over a hill, as two that were joined at their heads do, and how far along it the top is."""
    long = np.flatnonzero(shapely.length(lines) > _SHORTEST_OVER_A_HILL)
    distances = np.outer(shapely.length(lines[long]), np.linspace(0, 1, _PROFILE_POINTS))
    points = shapely.line_interpolate_point(lines[long, None], distances)
    inside = shapely.intersects(area, points)
    levels = np.full(points.shape, -np.inf)
    if inside.any():
        levels[inside] = Reader(reader.crs).field(surface, *shapely.get_coordinates(points[inside]).T)
    known = np.where(inside, levels, np.inf)
    lowest_before = np.minimum.accumulate(known, axis=1)
    lowest_after = np.minimum.accumulate(known[:, ::-1], axis=1)[:, ::-1]
    rises = levels - np.maximum(lowest_before, lowest_after)
    over_a_hill = np.flatnonzero(rises.max(axis=1, initial=0) > HILL)
    return long[over_a_hill], distances[over_a_hill, rises[over_a_hill].argmax(axis=1)]


def node_levels(
    items: Sequence[StreamLines], links: Links, inside: np.ndarray, surface: float | DataFile, reader: Reader
) -> np.ndarray:
    """The terrain's, or halfway to the bed's where that is given apart from it. NaN outside the domain."""
    shapes = links.shapes[inside]
    nodes = links.nodes[inside]
    levels = _near_the_ends(shapes, surface, reader)
    first_line = 0
    for item in items:
        lines = links.lines[inside] - first_line
        own = (lines >= 0) & (lines < len(item.shapes))
        if isinstance(item.described.bed, DataFile):
            levels[own] = (levels[own] + _near_the_ends(shapes[own], item.described.bed, reader)) / 2
        elif item.bed_levels is not None:
            levels[own] = (levels[own] + _bed_hints(item.bed_levels[lines[own]], nodes[own], levels[own])) / 2
        first_line += len(item.shapes)
    counts = np.bincount(nodes.ravel(), minlength=links.node_count)
    return np.bincount(nodes.ravel(), levels.ravel(), links.node_count) / np.where(counts, counts, np.nan)


def _near_the_ends(shapes: np.ndarray, level: float | DataFile, reader: Reader) -> np.ndarray:
    """As (link, end)."""
    lengths = shapely.length(shapes)[:, None]
    inwards = np.minimum(_NEAR_AN_END, _FURTHEST_IN * lengths)
    points = shapely.line_interpolate_point(shapes[:, None], np.hstack([inwards, lengths - inwards]))
    quiet = Reader(reader.crs)  # gaps in the maps are told when the beds are set
    return quiet.field(level, *shapely.get_coordinates(points).T).reshape(len(shapes), 2, -1).min(axis=2)


def _bed_hints(bed_levels: np.ndarray, nodes: np.ndarray, terrain: np.ndarray) -> np.ndarray:
    """The bed at each end of some links. The neighbours, the terrain or the pen tell which end has which level."""
    stated = bed_levels[:, [0, -1]]
    means = stated.mean(axis=1)
    around = np.bincount(nodes.ravel(), np.repeat(means, 2)) / np.bincount(nodes.ravel()).clip(1)
    falls = -np.diff(around[nodes])[:, 0]
    terrain_falls = -np.diff(terrain)[:, 0]
    falls = np.where(np.isclose(falls, 0) & (np.abs(terrain_falls) > 2 * LEAST_FALL), terrain_falls, falls)
    mistaken = falls * (stated[:, 0] - stated[:, 1]) < 0
    return np.where(mistaken[:, None], stated[:, ::-1], stated)
