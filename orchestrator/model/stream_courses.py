"""The site's streams as one network on the map, before any mesh."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.geology.junctions import TOUCHING, Links, crossings, end_points, linked
from orchestrator.geology.stream_network import HILL, LEAST_FALL, NOWHERE, Network, routed
from orchestrator.model.reading import Reader
from orchestrator.model.stream_lines import StreamLines
from orchestrator.site.values import DataFile

_ALONG_THE_EDGE = 3  # gaps: a line that stays just outside for longer runs along the edge, and does not leave
_SHORTEST_OVER_A_HILL = 300.0  # m
_PROFILE_POINTS = 21
_MOST_PLACES = 3  # in a note


@dataclass(frozen=True, eq=False)
class Courses:
    """Arrays have a value for each link. Links run downstream, and each comes before the one that it flows into."""

    items: list[StreamLines]
    shapes: np.ndarray
    item_of: np.ndarray
    line_of: np.ndarray  # within its item
    spans: np.ndarray  # (link, end): the share of that line that lies upstream
    downstream: np.ndarray
    inside: np.ndarray
    enters: np.ndarray  # whether its head is on the domain's edge

    def values(self, per_line: Sequence[np.ndarray]) -> np.ndarray:
        """For each link, from an array for each item."""
        firsts = np.cumsum([0, *(len(item.shapes) for item in self.items)])
        return np.concatenate(per_line)[firsts[self.item_of] + self.line_of]


def stream_courses(
    items: list[StreamLines],
    domain: shapely.Geometry,
    shores: Sequence[shapely.Geometry],
    surface: float | DataFile,
    reader: Reader,
) -> Courses:
    """`shores` are the other boundaries, in which a stream may end."""
    lines = np.concatenate([item.shapes for item in items])
    item_of = np.repeat(np.arange(len(items)), [len(item.shapes) for item in items])
    line_of = np.concatenate([np.arange(len(item.shapes)) for item in items])
    snaps = np.array([item.described.snap for item in items])
    area = _area(domain, lines, snaps.max())
    cuts = zip(crossings(lines, area.boundary), _summits(lines, area, surface, reader), strict=True)
    links = linked(lines, snaps[item_of], *map(np.concatenate, cuts))
    inside = shapely.intersects(area, shapely.line_interpolate_point(links.shapes, 0.5, normalized=True))
    for index in sorted(set(range(len(items))) - set(item_of[links.lines[inside]])):
        raise refuse(f"{items[index].key}.geometry", "lies outside the domain", "Extend it into the domain.")

    ends = end_points(links.shapes)
    at_edge = _near(ends, [domain.boundary], snaps.max())
    ways_out = np.bincount(links.nodes[at_edge | _near(ends, shores, snaps.max())], minlength=links.node_count) > 0
    drawn = Courses(
        items, links.shapes, item_of[links.lines], line_of[links.lines], links.spans, inside, inside, inside
    )
    network = routed(links, _node_levels(drawn, links, surface, reader), ways_out)
    turned = network.turned
    ends_inland = inside & (network.downstream == NOWHERE) & ~ways_out[links.nodes[np.arange(len(turned)), 1 * ~turned]]
    _note_repairs(links, network, inside, ends_inland, reader)

    order = network.order
    ranks = np.r_[np.argsort(order), NOWHERE]
    return replace(
        drawn,
        shapes=np.where(turned, shapely.reverse(links.shapes), links.shapes)[order],
        item_of=drawn.item_of[order],
        line_of=drawn.line_of[order],
        spans=np.where(turned[:, None], 1 - links.spans[:, ::-1], links.spans)[order],
        downstream=ranks[network.downstream[order]],
        inside=inside[order],
        enters=np.where(turned, at_edge[:, 1], at_edge[:, 0])[order],
    )


def _area(domain: shapely.Geometry, lines: np.ndarray, snap: float) -> shapely.Geometry:
    """The domain, and the streams that were drawn along its edge and just missed it."""
    area = domain.buffer(TOUCHING / 5, join_style="mitre")
    shapely.prepare(area)
    fringe = domain.buffer(max(snap, TOUCHING), quad_segs=2).difference(area)
    shapely.prepare(fringe)
    outside = shapely.intersection(lines[shapely.intersects(fringe, lines)], fringe)
    parts = shapely.get_parts(shapely.line_merge(shapely.union_all(outside)))
    along = parts[shapely.length(parts) > _ALONG_THE_EDGE * snap]
    area = shapely.union_all([area, *shapely.buffer(along, TOUCHING / 2)])
    shapely.prepare(area)
    return area


def _summits(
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


def _near(points: np.ndarray, shapes: Sequence[shapely.Geometry], distance: float) -> np.ndarray:
    near = np.zeros(points.size, bool)
    _, found = shapely.STRtree(points.ravel()).query(np.array(shapes, object), "dwithin", max(distance, TOUCHING))
    near[found] = True
    return near.reshape(points.shape)


def _node_levels(drawn: Courses, links: Links, surface: float | DataFile, reader: Reader) -> np.ndarray:
    """The terrain's, or halfway to the bed's where that is given apart from it. NaN outside the domain."""
    quiet = Reader(reader.crs)  # gaps in the maps are told when the beds are set
    places = shapely.get_coordinates(end_points(links.shapes).ravel()).reshape(-1, 2, 2)
    levels = np.full(links.nodes.shape, np.nan)
    levels[drawn.inside] = quiet.field(surface, *places[drawn.inside].reshape(-1, 2).T).reshape(-1, 2)
    for index, item in enumerate(drawn.items):
        own = drawn.inside & (drawn.item_of == index)
        if isinstance(item.described.bed, DataFile):
            beds = quiet.field(item.described.bed, *places[own].reshape(-1, 2).T).reshape(-1, 2)
            levels[own] = (levels[own] + beds) / 2
        elif item.bed_levels is not None:
            levels[own] = (
                levels[own] + _bed_hints(item.bed_levels[drawn.line_of[own]], links.nodes[own], levels[own])
            ) / 2
    nodes = links.nodes[drawn.inside].ravel()
    counts = np.bincount(nodes, minlength=links.node_count)
    return np.bincount(nodes, levels[drawn.inside].ravel(), links.node_count) / np.where(counts, counts, np.nan)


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


def places_text(points: np.ndarray) -> str:
    """A few of these map points, for a note."""
    texts = [f"x {x:.0f}, y {y:.0f}" for x, y in points[:_MOST_PLACES]]
    more = len(points) - len(texts)
    return "; ".join(texts) + (f" and {more:,} more" if more else "")


def _note_repairs(links: Links, network: Network, inside: np.ndarray, ends_inland: np.ndarray, reader: Reader) -> None:
    ends = shapely.get_coordinates(end_points(links.shapes).ravel()).reshape(-1, 2, 2)
    heads, mouths = np.where(network.turned[:, None, None], ends[:, ::-1], ends).transpose(1, 0, 2)
    notes = []
    if len(links.gaps):
        notes.append(f"closed {len(links.gaps):,} of the gaps between lines, the widest of {links.gaps.max():.2g} m")
    if turned := len(set(links.lines[network.turned & inside])):
        notes.append(f"{turned:,} of the lines flow against the way that they are drawn, by their levels")
    if (level := network.is_level & inside).any():
        notes.append(
            f"the levels do not tell which way the water runs at {places_text(heads[level])}; it runs as drawn"
        )
    if (forks := network.branches & inside).any():
        notes.append(f"at a fork, all the water takes the shorter way down: {places_text(heads[forks])}")
    if ends_inland.any():
        places = places_text(np.unique(mouths[ends_inland], axis=0))
        notes.append(f"the water leaves the model where a stream ends inland: {places}. If it goes on, raise `snap`")
    reader.notes += [f"streams: {note}." for note in notes]
