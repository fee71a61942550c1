"""Points on a lattice of squares. Plain geometry: nothing here knows of water."""

import numpy as np

_NEIGHBOURHOOD = np.array([(across, up) for across in (-1, 0, 1) for up in (-1, 0, 1)])  # a square and its ring


def keys(pairs: np.ndarray) -> np.ndarray:
    """One number for each pair of whole numbers, which is quicker to sort than the rows."""
    return pairs[:, 0].astype(np.int64) * 2**31 + pairs[:, 1].astype(np.int64)


def distinct_pairs(pairs: np.ndarray) -> np.ndarray:
    _, first = np.unique(keys(pairs), return_index=True)
    return pairs[first]


def first_in_squares(points: np.ndarray, spacing: float) -> np.ndarray:
    """The index of the first point in each square that holds any."""
    _, first = np.unique(keys(np.floor(points / spacing)), return_index=True)
    return first


def squares_around(points: np.ndarray, spacing: float) -> np.ndarray:
    """The column and row of each square that holds a point, or touches one that does."""
    squares = distinct_pairs(np.floor(points / spacing))
    return distinct_pairs((squares[:, None] + _NEIGHBOURHOOD).reshape(-1, 2))


def ring_around(points: np.ndarray, spacing: float) -> np.ndarray:
    """The centres of the empty squares that touch those with a point."""
    nearby = squares_around(points, spacing)
    empty = nearby[~np.isin(keys(nearby), keys(np.floor(points / spacing)))]
    return (empty + 0.5) * spacing
