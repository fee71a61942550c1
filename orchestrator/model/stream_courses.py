"""The site's streams as one network on the map, before any mesh."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.geology.junctions import TOUCHING, Links, crossings, end_points, linked
from orchestrator.geology.stream_network import NOWHERE, Network, routed
from orchestrator.model.reading import Reader
from orchestrator.model.stream_levels import node_levels, summits
from orchestrator.model.stream_lines import StreamLines
from orchestrator.site.values import DataFile

_ALONG_THE_EDGE = 3  # gaps: a line that stays just outside for longer runs along the edge, and does not leave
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
    enters: np.ndarray  # whether its head is on the domain's edge, or at other water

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
    cuts = zip(crossings(lines, area.boundary), summits(lines, area, surface, reader), strict=True)
    links = linked(lines, snaps[item_of], *map(np.concatenate, cuts))
    inside = shapely.intersects(area, shapely.line_interpolate_point(links.shapes, 0.5, normalized=True))
    for index in sorted(set(range(len(items))) - set(item_of[links.lines[inside]])):
        raise refuse(f"{items[index].key}.geometry", "lies outside the domain", "Extend it into the domain.")

    ends = end_points(links.shapes)
    at_edge = _near(ends, [domain.boundary, *shores], snaps.max())
    ways_out = np.bincount(links.nodes[at_edge], minlength=links.node_count) > 0
    is_as_drawn = np.array([item.described.direction == "as drawn" for item in items])[item_of[links.lines]]
    network = routed(links, node_levels(items, links, inside, surface, reader), ways_out, is_as_drawn)
    turned = network.turned
    mouths = np.where(turned, links.nodes[:, 0], links.nodes[:, 1])
    ends_inland = inside & (network.downstream == NOWHERE) & ~ways_out[mouths]
    _note_repairs(links, network, inside, ends_inland, reader)

    order = network.order
    ranks = np.r_[np.argsort(order), NOWHERE]
    return Courses(
        items=items,
        shapes=np.where(turned, shapely.reverse(links.shapes), links.shapes)[order],
        item_of=item_of[links.lines[order]],
        line_of=line_of[links.lines[order]],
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


def _near(points: np.ndarray, shapes: Sequence[shapely.Geometry], distance: float) -> np.ndarray:
    near = np.zeros(points.size, bool)
    _, found = shapely.STRtree(points.ravel()).query(np.array(shapes, object), "dwithin", max(distance, TOUCHING))
    near[found] = True
    return near.reshape(points.shape)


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
    if (turned := network.turned & inside).any():
        notes.append(
            f"by their levels, some lines flow against the way that they are drawn: those from "
            f'{places_text(heads[turned])}. To forbid that, set direction = "as drawn"'
        )
    if (level := network.is_level & inside).any():
        notes.append(
            f"the levels do not tell which way the water runs at {places_text(heads[level])}; it runs as drawn"
        )
    if (forks := network.branches & inside).any():
        notes.append(f"at a fork, all the water takes the easiest way down: {places_text(heads[forks])}")
    if ends_inland.any():
        places = places_text(np.unique(mouths[ends_inland], axis=0))
        notes.append(f"the water leaves the model where a stream ends inland: {places}. If it goes on, raise `snap`")
    reader.notes += [f"streams: {note}." for note in notes]
