"""Seeded draws of parameter vectors."""

import numpy as np

from orchestrator.calibration.space import Space

_TRIES = 200


def from_prior(space: Space, count: int, seed: int) -> np.ndarray:
    """About the `prior` range of a value that has one; else about the value, with its bounds four sd apart."""
    rows, targets = space.prior
    precision = rows.T @ rows + _vagueness(space)
    centre = space.start + np.linalg.solve(precision, rows.T @ (targets - rows @ space.start))
    for _, place in space.field_slices():
        centre[place] = space.start[place]
    return _within_bounds(space, centre, precision, count, seed)


def from_posterior(space: Space, optimum: np.ndarray, precision: np.ndarray, count: int, seed: int) -> np.ndarray:
    """About the optimum, by linear theory. What the measurements do not see keeps the spread of its bounds."""
    return _within_bounds(space, optimum, precision + _vagueness(space), count, seed)


def _vagueness(space: Space) -> np.ndarray:
    low, high = space.bounds
    return np.diag(~space.prior[0].any(axis=0) * (4 / (high - low)) ** 2)


def _within_bounds(space: Space, centre: np.ndarray, precision: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Normal draws. One that is out of bounds is drawn again, and only cut if that keeps happening."""
    (low, high), random, strides = space.bounds, np.random.default_rng(seed), space.parameter_scales
    root = np.linalg.inv(np.linalg.cholesky(precision * np.outer(strides, strides))) * strides
    draws, wanted = np.zeros((count, len(centre))), np.ones(count, bool)
    for _ in range(_TRIES):
        draws[wanted] = centre + random.standard_normal((wanted.sum(), len(centre))) @ root
        wanted[:] = ((draws < low) | (draws > high)).any(axis=1)
    return np.clip(draws, low, high)
