"""Surfaces through contacts, and within bounds where only a bound is known. Arrays in, arrays out."""

import numpy as np
from scipy.linalg import solve
from scipy.spatial import KDTree

from orchestrator.geology.kriging import evaluate, kriging_matrix
from orchestrator.geology.triangles import over_triangles, spans_area
from orchestrator.geology.variogram import Variogram

_RELEASES = 10  # rounds in which a bound may be let go again; after them the search can only end


def surfaces(points: np.ndarray, low: np.ndarray, high: np.ndarray, targets: np.ndarray, method: str) -> np.ndarray:
    """Levels (targets, surfaces) from bounds (points, surfaces), which are equal at a contact and may be infinite.

    Kriging uses a linear variogram without nugget: it passes through every contact, its slope does not matter, and
    it needs no fit, which a few holes could not support. Triangles take their corners from the kriged surface.
    """
    variogram = Variogram("linear", 0, 1, float(np.hypot(*np.ptp(points, axis=0))) or 1)
    matrix = kriging_matrix(points, variogram)
    weights = np.column_stack([_bounded_weights(matrix, *bounds) for bounds in zip(low.T, high.T, strict=True)])
    if method == "kriging" or not spans_area(points):
        return evaluate(points, variogram, weights, targets)
    return over_triangles(points, matrix[:-1] @ weights, targets, method)[0]


def presence(present: np.ndarray, absent: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The share of its thickness that a unit keeps: all halfway to a hole without it, and none at three quarters."""
    if not len(present) or not len(absent):
        return np.full(len(targets), float(not len(absent)))
    to_present, to_absent = (KDTree(holes).query(targets)[0] for holes in (present, absent))
    return (4 * to_absent / (to_absent + to_present) - 1).clip(0, 1)


def _bounded_weights(matrix: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Kriging with inequalities (Dubrule and Kostov 1986): a bound counts only where the surface would break it."""
    weights = np.zeros(len(matrix))
    exact = np.flatnonzero(low == high)
    if not len(exact):
        weights[-1] = high.min()
        return weights
    fixed, bounded = np.append(exact, -1), np.flatnonzero((low < high) & (np.isfinite(low) | np.isfinite(high)))
    link = matrix[np.ix_(fixed, bounded)]
    sides = np.column_stack([np.append(low[exact], 0), link])
    solved = solve(matrix[np.ix_(fixed, fixed)].T, sides, overwrite_a=True, check_finite=False, assume_a="gen")
    free, response = solved[:, 0] @ link, solved[:, 1:]
    covariance = link.T @ response - matrix[np.ix_(bounded, bounded)]  # of the errors at the bounded points
    push = _pushes(covariance, low[bounded] - free, high[bounded] - free)
    weights[fixed], weights[bounded] = solved[:, 0] + response @ push, -push
    return weights


def _pushes(covariance: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The least pushes for which `covariance @ push` lies within the bounds, by an active-set search."""
    held, push = np.zeros(len(low)), np.zeros(len(low))  # held is 1 at the low bound, -1 at the high one
    for attempt in range(len(low) + _RELEASES + 1):
        shift = covariance @ push
        wanted = np.where(held * push < 0, 0, held) if attempt < _RELEASES else held
        wanted = np.where(held == 0, 1.0 * (shift < low - 1e-6) - (shift > high + 1e-6), wanted)
        if (wanted == held).all():
            break
        held, push = wanted, np.zeros(len(low))
        active = np.flatnonzero(held)
        push[active] = np.linalg.solve(covariance[np.ix_(active, active)], np.where(held > 0, low, high)[active])
    return push
