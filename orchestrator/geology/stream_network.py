"""Which way the water runs in a network of lines, however they were drawn."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components, dijkstra

from orchestrator.geology.junctions import Links

NOWHERE = -1
LEAST_FALL = 0.25  # m; less does not overrule the way that the lines are drawn
_INLAND = 0.01  # m, by which an end at the edge is preferred as the outlet to one as low inside
_DIVIDE = 3.0  # m above a way out that the lines are drawn to; a lower rise is an error of the terrain
HILL = 10.0  # m; likewise above any other way out, where a lower rise may be a dam or an embankment
_DEEP_HOLLOW = 20.0  # m; likewise where there is no way out, and the water would have to vanish
_CLIMB = 1000  # m of a detour that water takes sooner than climb a metre
_AGAINST_THE_PEN = 3  # times its length, that a link counts if it flows against the way it was drawn


@dataclass(frozen=True, eq=False)
class Network:
    """Arrays have a value for each link."""

    turned: np.ndarray  # whether it flows against the way that it was drawn
    downstream: np.ndarray  # the link that it flows into, or NOWHERE
    order: np.ndarray  # the links, each before the one that it flows into
    branches: np.ndarray  # whether it leaves a fork, of whose water it gets none
    is_level: np.ndarray  # whether the levels of its network leave the direction open


def routed(links: Links, levels: np.ndarray, ways_out: np.ndarray, is_as_drawn: np.ndarray) -> Network:
    """`levels` has one for each node, NaN outside the domain. `ways_out` marks the nodes at its edge or at a shore.

    A network with a link that `is_as_drawn` runs as it is drawn, whatever its levels.
    """
    inside = np.isfinite(levels)
    levels = _by_the_pen(_filled(levels, links), links, is_as_drawn)
    drawn_to = _drawn_to(links, inside, ways_out)
    is_end = np.bincount(links.nodes.ravel()) == 1
    handicaps = np.where(ways_out, 0, np.where(is_end, _INLAND, _DEEP_HOLLOW)) - LEAST_FALL * drawn_to
    least_depths = np.where(ways_out, np.where(drawn_to, _DIVIDE, HILL), _DEEP_HOLLOW)
    outlets, cut = _outlets(links, levels, np.where(inside, levels + handicaps, np.inf), least_depths)
    leaving, costs = _cheapest_ways(links, levels, outlets, cut)

    first, last = links.nodes.T
    numbers = np.arange(len(first))
    turned = leaving[last] == numbers
    branches = ~turned & (leaving[first] != numbers)
    turned |= branches & (levels[last] > levels[first] + LEAST_FALL)
    upper = np.where(turned, last, first)
    lower = np.where(turned, first, last)
    order = np.argsort(-np.where(branches, np.inf, costs[upper]), kind="stable")
    return Network(turned, leaving[lower], order, branches, _reliefs(links, levels)[first] < LEAST_FALL)


def _graph(links: Links) -> sparse.csr_matrix:
    return sparse.csr_matrix((shapely.length(links.shapes), tuple(links.nodes.T)), (links.node_count,) * 2)


def _filled(levels: np.ndarray, links: Links) -> np.ndarray:
    """Outside the domain, each node takes the level of the nearest inside, along the lines."""
    known = np.flatnonzero(np.isfinite(levels))
    _, _, nearest = dijkstra(_graph(links), directed=False, indices=known, min_only=True, return_predecessors=True)
    return np.where(nearest >= 0, levels[nearest.clip(0)], 0)


def _by_the_pen(levels: np.ndarray, links: Links, is_as_drawn: np.ndarray) -> np.ndarray:
    """In those networks, made-up levels that fall steeply along every line."""
    graph = _graph(links)
    _, networks = connected_components(graph, directed=False)
    mouths = np.setdiff1d(links.nodes[:, 1], links.nodes[:, 0])
    if not is_as_drawn.any() or not len(mouths):
        return levels
    distances = dijkstra(graph.T, indices=mouths, min_only=True)
    is_told = np.isin(networks, networks[links.nodes[is_as_drawn]]) & np.isfinite(distances)
    return np.where(is_told, distances, levels)


def _reliefs(links: Links, levels: np.ndarray) -> np.ndarray:
    """For each node, the range of the levels in its network."""
    count, networks = connected_components(_graph(links), directed=False)
    highest = np.full(count, -np.inf)
    lowest = np.full(count, np.inf)
    np.maximum.at(highest, networks, levels)
    np.minimum.at(lowest, networks, levels)
    return (highest - lowest)[networks]


def _drawn_to(links: Links, inside: np.ndarray, ways_out: np.ndarray) -> np.ndarray:
    """The nodes at which the water would leave, if it ran as the lines are drawn."""

    def has_link(nodes: np.ndarray) -> np.ndarray:
        return np.bincount(nodes, minlength=links.node_count) > 0

    first, last = links.nodes.T
    goes_on_inside = has_link(first[inside[first] & inside[last]])
    return has_link(last) & ~np.where(ways_out, goes_on_inside, has_link(first))


def _outlets(
    links: Links, levels: np.ndarray, outlet_levels: np.ndarray, least_depths: np.ndarray
) -> tuple[list[int], np.ndarray]:
    """The outlet of each basin, and the links that cross a divide. The basins are flooded from the bottom up.

    A basin's outlet is its node of the lowest `outlet_levels`. It counts if the basin is deep enough.
    """
    passes = levels[links.nodes].max(axis=1)
    basins = DisjointSet(range(links.node_count))
    lowest = list(range(links.node_count))  # the outlet, for the node that stands for a basin
    outlets = []
    cut = np.zeros(len(passes), bool)
    for link in np.lexsort([levels[links.nodes].min(axis=1), passes]).tolist():
        first, last = links.nodes[link].tolist()
        lower, higher = sorted((lowest[basins[first]], lowest[basins[last]]), key=outlet_levels.__getitem__)
        if not basins.merge(first, last):
            continue
        lowest[basins[first]] = lower
        if np.isfinite(outlet_levels[higher]) and passes[link] - levels[higher] > least_depths[higher]:
            outlets.append(higher)
            cut[link] = True
    outlets += {lowest[basins[node]] for node in range(links.node_count)}
    return outlets, cut


def _cheapest_ways(
    links: Links, levels: np.ndarray, outlets: list[int], cut: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each node, the link by which its water leaves, and the cost of the way to its outlet."""
    usable = np.flatnonzero(~cut & (links.nodes[:, 0] != links.nodes[:, 1]))
    first, last = links.nodes[usable].T
    lengths = shapely.length(links.shapes[usable])
    numbers = np.r_[usable, usable]
    upper = np.r_[first, last]
    lower = np.r_[last, first]
    costs = np.r_[lengths, _AGAINST_THE_PEN * lengths] + _CLIMB * np.maximum(levels[lower] - levels[upper], 0)

    by_cost = np.argsort(costs, kind="stable")
    _, firsts = np.unique((upper * links.node_count + lower)[by_cost], return_index=True)
    best = by_cost[firsts]  # of the links that join the same two nodes
    upstream = sparse.csr_matrix((costs[best], (lower[best], upper[best])), (links.node_count,) * 2)
    totals, next_nodes, _ = dijkstra(upstream, indices=outlets, min_only=True, return_predecessors=True)
    taken = best[next_nodes[upper[best]] == lower[best]]
    leaving = np.full(links.node_count, NOWHERE)
    leaving[upper[taken]] = numbers[taken]
    return leaving, totals
