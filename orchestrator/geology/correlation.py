"""Which part of each log is which unit.

The units come in a fixed order, and any may be absent. Each log is cut so that the greatest length lies in a unit
of its own material. Where that leaves a choice (is this sand the upper or the lower one?), the nearest holes decide.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from orchestrator.geology.logs import DECIMALS, ROUNDING, Hole

_NEIGHBOURS = 5
_ENOUGH_TRUSTED = 3  # contacts in logs that fit, for those in the other logs to be ignored
# Costs per metre, beside 1 for soil in a unit of another material.
_TIE = 1e-8
_STRAY_IF_FITTING = 1e-5  # a log that fits the sequence is never changed to suit its neighbours
_STRAY_IF_NOT = 0.5  # in one that does not, a lens far down must not be taken for a unit near the top


def correlate(holes: Sequence[Hole], datum: np.ndarray) -> np.ndarray:
    """The depth of each unit's base in each hole, (holes, units); NaN where the hole stops short of it.

    Holes are compared by the level `datum - depth`.
    """
    deepest = np.array([_cut(hole.edges, hole.fits, lean=_TIE) for hole in holes])
    shallowest = np.array([_cut(hole.edges, hole.fits, lean=-_TIE) for hole in holes])
    certain = np.where(deepest == shallowest, deepest, np.nan)
    fitting = np.array([_fits_wholly(hole, bases) for hole, bases in zip(holes, deepest, strict=True)])

    trusted = np.where(fitting[:, None], certain, np.nan)
    enough_trusted = np.isfinite(trusted).sum(axis=0) >= _ENOUGH_TRUSTED
    expected = _expected_bases(holes, datum, np.where(enough_trusted, trusted, certain))
    return np.array([_cut_like(hole, bases, fits) for hole, bases, fits in zip(holes, expected, fitting, strict=True)])


def logged_length(hole: Hole) -> float:
    return float(np.diff(hole.edges) @ hole.known)


def fitting_length(hole: Hole, bases: np.ndarray) -> float:
    """The logged length that lies in a unit of its own material, if the units end at these depths."""
    bases = np.where(np.isnan(bases), np.inf, bases)
    contacts = np.concatenate([[-np.inf], bases, [np.inf]])
    within_intervals = contacts.clip(hole.edges[:-1, None], hole.edges[1:, None])
    lengths = np.diff(within_intervals, axis=1)  # (intervals, units)
    return float((lengths * hole.fits)[hole.known].sum())


def _fits_wholly(hole: Hole, bases: np.ndarray) -> bool:
    return fitting_length(hole, bases) > logged_length(hole) - ROUNDING


def among_neighbours(holes: Sequence[Hole], datum: np.ndarray, contacts: np.ndarray) -> np.ndarray:
    """For each hole and unit, the median of the nearest contacts, as a depth; infinite if there are none.

    A contact weighs as much as its log is long, since a short hole cannot tell a lens from a unit.
    """
    points = np.array([(hole.x, hole.y) for hole in holes])
    lengths = np.array([hole.depth for hole in holes])
    expected = np.full(contacts.shape, np.inf)
    for unit, depths in enumerate(contacts.T):
        with_contact = np.flatnonzero(np.isfinite(depths))
        if not len(with_contact):
            continue
        ranks = range(1, min(_NEIGHBOURS, len(with_contact)) + 1)
        _, nearest = KDTree(points[with_contact]).query(points, k=ranks)
        neighbours = with_contact[nearest]
        levels = datum - depths
        expected[:, unit] = datum - _weighted_median(levels[neighbours], lengths[neighbours])
    return expected


def _weighted_median(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of each row."""
    order = np.argsort(values, axis=1)
    cumulative = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    middle = (cumulative < cumulative[:, -1:] / 2).sum(axis=1)
    rows = np.arange(len(values))
    return values[rows, order[rows, middle]]


def _expected_bases(holes: Sequence[Hole], datum: np.ndarray, contacts: np.ndarray) -> np.ndarray:
    """The depths that the neighbours suggest, in order from the ground down."""
    expected = among_neighbours(holes, datum, contacts)
    expected[:, -1] = np.inf  # it is the log that ends the sequence, whatever the neighbours show
    # A unit whose base no hole shows is expected to end where the next one does.
    next_base = np.minimum.accumulate(expected[:, ::-1], axis=1)[:, ::-1]
    expected = np.where(np.isinf(expected), next_base, expected)
    return np.maximum.accumulate(expected.clip(0), axis=1)


def _cut_like(hole: Hole, expected: np.ndarray, fitting: bool) -> np.ndarray:
    """The bases, with a cost for each metre that is given another unit than the expected one."""
    edges = np.union1d(hole.edges, expected[expected < hole.depth].round(DECIMALS))
    middles = (edges[:-1] + edges[1:]) / 2
    expected_unit = np.searchsorted(expected, middles)
    strays = expected_unit[:, None] != np.arange(len(expected) + 1)
    logged_interval = np.searchsorted(hole.edges, middles) - 1
    stray_cost = _STRAY_IF_FITTING if fitting else _STRAY_IF_NOT
    return _cut(edges, hole.fits[logged_interval], strays * stray_cost)


def _cut(edges: np.ndarray, fits: np.ndarray, penalty: np.ndarray | float = 0, lean: float = _TIE) -> np.ndarray:
    """The cheapest bases, NaN where the hole stops short. With a positive `lean`, ties go to the upper unit."""
    cost_per_metre = ~fits + penalty + lean * np.arange(fits.shape[1])
    cost_per_metre[:, -1] += ~fits[:, -1]  # only a firm bottom ends the sequence early
    cuts = _cheapest_cuts(cost_per_metre.T * np.diff(edges))
    last_edge = len(edges) - 1
    if cuts[-1] == last_edge:
        cuts[-1] = _base_of_lowest_unit(fits, top=cuts[-2] if len(cuts) > 1 else 0)
    return np.where(cuts < last_edge, edges[cuts], np.nan)


def _cheapest_cuts(costs: np.ndarray) -> np.ndarray:
    """The edge at which each unit ends, by dynamic programming.

    `costs[unit, interval]` is that of giving the interval to the unit. The last row is what lies below all units.
    """
    row_count, interval_count = costs.shape
    down_to_edge = np.zeros((row_count, interval_count + 1))
    np.cumsum(costs, axis=1, out=down_to_edge[:, 1:])

    cheapest = down_to_edge[0]  # of the log above each edge, with the units so far
    handovers = []  # for each unit, the cost of ending it at each edge, up to a constant
    for in_next_unit in down_to_edge[1:]:
        handover = cheapest - in_next_unit
        handovers.append(handover)
        cheapest = np.minimum.accumulate(handover) + in_next_unit

    cuts = np.empty(len(handovers), dtype=int)
    edge = interval_count
    for unit in reversed(range(len(handovers))):
        edge = int(np.argmin(handovers[unit][: edge + 1]))
        cuts[unit] = edge
    return cuts


def _base_of_lowest_unit(fits: np.ndarray, top: int) -> int:
    """The edge at which a lowest unit ends that starts at the edge `top` and meets no firm bottom.

    Other soil at the end of the log is its base too, unless lenses above suggest that it is one more.
    """
    fits_lowest = fits[top:, -2]
    fits_below = fits[top:, -1]
    own_soil = np.flatnonzero(fits_lowest & ~fits_below)
    if len(own_soil) and fits_lowest[: own_soil[-1]].all():
        return top + own_soil[-1] + 1
    return len(fits)
