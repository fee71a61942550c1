"""Seeded draws of parameter vectors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orchestrator.calibration.space import Space

_TRIES = 200  # at a draw within the bounds
_SD_BETWEEN_BOUNDS = 4  # the bounds of a value without a prior are taken as about its 95% interval


@dataclass(frozen=True, eq=False)
class Normal:
    """A normal distribution of the vector, within its bounds. `precision` is the inverse of its covariance."""

    space: Space
    mean: np.ndarray
    precision: np.ndarray

    @cached_property
    def root(self) -> np.ndarray:
        """Turns independent standard normal numbers into a vector's departure from the mean."""
        scales = self.space.parameter_scales
        scaled_precision = self.precision * np.outer(scales, scales)
        return (np.linalg.inv(np.linalg.cholesky(scaled_precision)) * scales).T

    def draws(self, count: int, seed: int | np.random.Generator) -> np.ndarray:
        """One that is out of bounds is drawn again, and only cut if that keeps happening."""
        low, high = self.space.bounds
        random = np.random.default_rng(seed)
        draws = np.zeros((count, len(self.mean)))
        to_draw = np.ones(count, bool)
        for _ in range(_TRIES):
            noise = random.standard_normal((to_draw.sum(), len(self.mean)))
            draws[to_draw] = self.mean + noise @ self.root.T
            outside = (draws < low) | (draws > high)
            to_draw[:] = outside.any(axis=1)
        return np.clip(draws, low, high)


def prior_of(space: Space, before_fit: Space | None = None) -> Normal:
    """About the `prior` range of a value that has one; else about the value, with its bounds four sd apart.

    That value is the one `before_fit`, since a fit may drive one that it barely feels to a bound. Pilot factors lie
    about one, as in the objective function.
    """
    guesses = {each.key: each.start for each in before_fit.parameters} if before_fit else {}
    centre = space.vector([guesses.get(entry.key, entry.start) for entry in space.entries])
    rows, targets = space.prior
    precision = rows.T @ rows + _precision_of_bounds(space)
    residuals = targets - rows @ centre
    return Normal(space, centre + np.linalg.solve(precision, rows.T @ residuals), precision)


def prior_as_written(space: Space) -> Normal:
    """The same, with pilot factors about those that the site lists."""
    prior = prior_of(space)
    is_parameter = np.arange(len(space.entries)) < len(space.parameters)
    return replace(prior, mean=np.where(is_parameter, prior.mean, space.start))


def from_prior(space: Space, count: int, seed: int) -> np.ndarray:
    return prior_as_written(space).draws(count, seed)


def from_posterior(space: Space, optimum: np.ndarray, precision: np.ndarray, count: int, seed: int) -> np.ndarray:
    """About the optimum, by linear theory. What the measurements do not see keeps the spread of its bounds."""
    return Normal(space, optimum, precision + _precision_of_bounds(space)).draws(count, seed)


def _precision_of_bounds(space: Space) -> np.ndarray:
    """The inverse covariance that the bounds alone give to the entries that are in no prior equation."""
    low, high = space.bounds
    rows, _ = space.prior
    without_prior = ~rows.any(axis=0)
    inverse_variances = (_SD_BETWEEN_BOUNDS / (high - low)) ** 2
    return np.diag(without_prior * inverse_variances)
