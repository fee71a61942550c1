"""Spreading samples evenly without chance."""

import numpy as np

GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly between whole numbers, however many are taken

# For one to three dimensions, the root of x^(d+1) = x + 1, whose powers spread points evenly (Roberts, 2018).
_ROOTS = (1.6180339887498949, 1.3247179572447460, 1.2207440846057595)


def even_points(count: int, dimensions: int) -> np.ndarray:
    """Rows that fill the unit cube evenly, however many are taken, and never in rows that a thin strip lies between."""
    steps = _ROOTS[dimensions - 1] ** -np.arange(1.0, dimensions + 1)
    return (0.5 + np.arange(count)[:, None] * steps) % 1
