"""Surfaces through contacts, and within bounds where only a bound is known. Arrays in, arrays out."""

import numpy as np
from scipy.linalg import solve
from scipy.spatial import KDTree

from orchestrator.geology.kriging import evaluate, kriging_matrix
from orchestrator.geology.triangles import over_triangles, spans_area
from orchestrator.geology.variogram import Variogram, diagonal_of

_RELEASES = 10  # rounds in which a bound may be let go again; after them the search can only end
_TOLERANCE = 1e-6  # m by which a bound may be broken


def surfaces(points: np.ndarray, low: np.ndarray, high: np.ndarray, targets: np.ndarray, method: str) -> np.ndarray:
    """Levels (targets, surfaces) from bounds (points, surfaces), which are equal at a contact and may be infinite.

    Kriging uses a linear variogram without nugget: it passes through every contact, its slope does not matter, and
    it needs no fit, which a few holes could not support. Triangles take their corners from the kriged surface.
    """
    variogram = Variogram("linear", nugget=0, sill=1, range=diagonal_of(points) or 1)
    matrix = kriging_matrix(points, variogram)
    by_surface = [_bounded_weights(matrix, lows, highs) for lows, highs in zip(low.T, high.T, strict=True)]
    weights = np.column_stack(by_surface)
    if method == "kriging" or not spans_area(points):
        return evaluate(points, variogram, weights, targets)
    at_points = matrix[:-1] @ weights
    levels, _ = over_triangles(points, at_points, targets, method)
    return levels


def presence(present: np.ndarray, absent: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The share of its thickness that a unit keeps: all halfway to a hole without it, and none at three quarters."""
    if not len(absent):
        return np.ones(len(targets))
    if not len(present):
        return np.zeros(len(targets))
    to_present, _ = KDTree(present).query(targets)
    to_absent, _ = KDTree(absent).query(targets)
    return (4 * to_absent / (to_absent + to_present) - 1).clip(0, 1)


def _bounded_weights(matrix: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Kriging with inequalities (Dubrule and Kostov 1986): a bound counts only where the surface would break it."""
    weights = np.zeros(len(matrix))
    exact = np.flatnonzero(low == high)
    if not len(exact):
        weights[-1] = high.min()
        return weights
    fixed = np.append(exact, -1)  # the last equation is that the weights sum to one
    bounded = np.flatnonzero((low < high) & (np.isfinite(low) | np.isfinite(high)))

    # One solve gives the surface through the contacts alone, and how a push at each bound changes its weights.
    link = matrix[np.ix_(fixed, bounded)]
    right_sides = np.column_stack([np.append(low[exact], 0), link])
    solved = solve(matrix[np.ix_(fixed, fixed)].T, right_sides, overwrite_a=True, check_finite=False, assume_a="gen")
    free_weights = solved[:, 0]
    response = solved[:, 1:]

    free_levels = free_weights @ link
    covariance = link.T @ response - matrix[np.ix_(bounded, bounded)]  # of the errors at the bounded points
    push = _pushes(covariance, low[bounded] - free_levels, high[bounded] - free_levels)
    weights[fixed] = free_weights + response @ push
    weights[bounded] = -push
    return weights


def _pushes(covariance: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The least pushes for which `covariance @ push` lies within the bounds, by an active-set search."""
    count = len(low)
    held = np.zeros(count)  # 1 at the low bound, -1 at the high one, and 0 where free
    push = np.zeros(count)
    for attempt in range(count + _RELEASES + 1):
        shift = covariance @ push
        too_low = shift < low - _TOLERANCE
        too_high = shift > high + _TOLERANCE
        to_hold = np.where(held == 0, too_low.astype(float) - too_high, held)
        if attempt < _RELEASES:
            pulls_on_bound = held * push < 0
            to_hold[pulls_on_bound] = 0
        if (to_hold == held).all():
            break
        held = to_hold
        active = np.flatnonzero(held)
        held_at = np.where(held > 0, low, high)
        push = np.zeros(count)
        push[active] = np.linalg.solve(covariance[np.ix_(active, active)], held_at[active])
    return push
