"""Which part of each log is which unit.

The units come in a fixed order, and any may be absent. Each log is cut so that the greatest length lies in a unit
of its own material. Where that leaves a choice (is this sand the upper or the lower one?), the nearest holes decide.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from orchestrator.geology.logs import Hole

_NEIGHBOURS = 5
# Costs per metre, beside 1 for soil in a unit of another material.
_TIE = 1e-8
_STRAY_IF_FITTING = 1e-5  # a log that fits the sequence is never changed to suit its neighbours
_STRAY_IF_NOT = 0.5  # in one that does not, a lens far down must not be taken for a unit near the top


def correlate(holes: Sequence[Hole], datum: np.ndarray) -> np.ndarray:
    """The depth of each unit's base in each hole, (holes, units); NaN where the hole stops short of it.

    Holes are compared by the level `datum - depth`.
    """
    deepest, shallowest = (np.array([_cut(h.edges, h.fits, lean=lean) for h in holes]) for lean in (_TIE, -_TIE))
    certain = np.where(deepest == shallowest, deepest, np.nan)
    fitting = [fitting_length(h, bases) > logged_length(h) - 1e-6 for h, bases in zip(holes, deepest, strict=True)]
    trusted = np.where(np.array(fitting)[:, None], certain, np.nan)
    expected = among_neighbours(holes, datum, np.where(np.isfinite(trusted).sum(axis=0) >= 3, trusted, certain))
    expected[:, -1] = np.inf  # it is the log that ends the sequence, whatever the neighbours show
    # A unit whose base no hole shows is expected to end where the next one does.
    expected = np.where(np.isinf(expected), np.minimum.accumulate(expected[:, ::-1], axis=1)[:, ::-1], expected)
    expected = np.maximum.accumulate(expected.clip(0), axis=1)
    return np.array([_cut_like(*case) for case in zip(holes, expected, fitting, strict=True)])


def logged_length(hole: Hole) -> float:
    return float(np.diff(hole.edges) @ hole.known)


def fitting_length(hole: Hole, bases: np.ndarray) -> float:
    """The logged length that lies in a unit of its own material, if the units end at these depths."""
    limits = np.concatenate([[-np.inf], np.where(np.isnan(bases), np.inf, bases), [np.inf]])
    inside = np.diff(limits.clip(hole.edges[:-1, None], hole.edges[1:, None]), axis=1)
    return float((inside * hole.fits)[hole.known].sum())


def among_neighbours(holes: Sequence[Hole], datum: np.ndarray, contacts: np.ndarray) -> np.ndarray:
    """For each hole and unit, the median of the nearest contacts, as a depth; infinite if there are none.

    A contact weighs as much as its log is long, since a short hole cannot tell a lens from a unit.
    """
    points, lengths = np.array([(hole.x, hole.y) for hole in holes]), np.array([hole.edges[-1] for hole in holes])
    expected = np.full(contacts.shape, np.inf)
    for unit, depth in enumerate(contacts.T):
        if len(found := np.flatnonzero(np.isfinite(depth))):
            near = found[KDTree(points[found]).query(points, k=range(1, min(_NEIGHBOURS, len(found)) + 1))[1]]
            near = np.take_along_axis(near, np.argsort((datum - depth)[near], axis=1), axis=1)
            weight = lengths[near].cumsum(axis=1)
            median = near[np.arange(len(near)), (weight < weight[:, -1:] / 2).sum(axis=1)]
            expected[:, unit] = datum - (datum - depth)[median]
    return expected


def _cut_like(hole: Hole, expected: np.ndarray, fitting: bool) -> np.ndarray:
    edges = np.union1d(hole.edges, expected[expected < hole.edges[-1]].round(6))
    middle = (edges[:-1] + edges[1:]) / 2
    stray = np.searchsorted(expected, middle)[:, None] != np.arange(len(expected) + 1)
    fits = hole.fits[np.searchsorted(hole.edges, middle) - 1]
    return _cut(edges, fits, stray * (_STRAY_IF_FITTING if fitting else _STRAY_IF_NOT))


def _cut(edges: np.ndarray, fits: np.ndarray, penalty: np.ndarray | float = 0, lean: float = _TIE) -> np.ndarray:
    """The cheapest bases, by dynamic programming. With a positive `lean`, ties go to the upper unit."""
    units, end = fits.shape[1] - 1, len(edges) - 1
    rate = ~fits + penalty + lean * np.arange(units + 1)
    rate[:, -1] += ~fits[:, -1]  # only a firm bottom ends the sequence early
    cost = np.zeros((units + 1, end + 1))
    np.cumsum(rate.T * np.diff(edges), axis=1, out=cost[:, 1:])
    best, entries = cost[0], []
    for unit_cost in cost[1:]:
        entries.append(best - unit_cost)
        best = np.minimum.accumulate(entries[-1]) + unit_cost
    cuts, below = np.empty(units, dtype=int), end
    for unit in reversed(range(units)):
        cuts[unit] = below = int(np.argmin(entries[unit][: below + 1]))
    # Other soil at the end of the lowest unit is its base too, unless lenses above suggest that it is one more.
    start = cuts[-2] if units > 1 else 0
    own = np.flatnonzero(fits[start:, -2] & ~fits[start:, -1])
    if cuts[-1] == end and len(own) and fits[start : start + own[-1], -2].all():
        cuts[-1] = start + own[-1] + 1
    return np.where(cuts < end, edges[cuts], np.nan)
