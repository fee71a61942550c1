"""Seeded draws of parameter vectors."""

import numpy as np

from orchestrator.calibration.space import Space

_TRIES = 200  # at a draw within the bounds
_SD_BETWEEN_BOUNDS = 4  # the bounds of a value without a prior are taken as about its 95% interval


def from_prior(space: Space, count: int, seed: int) -> np.ndarray:
    """About the `prior` range of a value that has one; else about the value, with its bounds four sd apart."""
    rows, targets = space.prior
    precision = rows.T @ rows + _precision_of_bounds(space)
    residuals = targets - rows @ space.start
    mean = space.start + np.linalg.solve(precision, rows.T @ residuals)
    for _, place in space.field_slices():
        mean[place] = space.start[place]
    return _within_bounds(space, mean, precision, count, seed)


def from_posterior(space: Space, optimum: np.ndarray, precision: np.ndarray, count: int, seed: int) -> np.ndarray:
    """About the optimum, by linear theory. What the measurements do not see keeps the spread of its bounds."""
    return _within_bounds(space, optimum, precision + _precision_of_bounds(space), count, seed)


def _precision_of_bounds(space: Space) -> np.ndarray:
    """The inverse covariance that the bounds alone give to the entries that are in no prior equation."""
    low, high = space.bounds
    rows, _ = space.prior
    without_prior = ~rows.any(axis=0)
    inverse_variances = (_SD_BETWEEN_BOUNDS / (high - low)) ** 2
    return np.diag(without_prior * inverse_variances)


def _within_bounds(space: Space, mean: np.ndarray, precision: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Normal draws. One that is out of bounds is drawn again, and only cut if that keeps happening."""
    low, high = space.bounds
    scales = space.parameter_scales
    scaled_precision = precision * np.outer(scales, scales)
    covariance_root = np.linalg.inv(np.linalg.cholesky(scaled_precision)) * scales

    random = np.random.default_rng(seed)
    draws = np.zeros((count, len(mean)))
    to_draw = np.ones(count, bool)
    for _ in range(_TRIES):
        noise = random.standard_normal((to_draw.sum(), len(mean)))
        draws[to_draw] = mean + noise @ covariance_root
        outside = (draws < low) | (draws > high)
        to_draw[:] = outside.any(axis=1)
    return np.clip(draws, low, high)
