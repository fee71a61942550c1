"""Regression statistics, after Hill and Tiedeman (2007), Effective Groundwater Model Calibration. Arrays alone."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from orchestrator.model.pilot_field import Z95

_VAGUE = 1e-4  # a weight so small that it only keeps a singular matrix invertible


@dataclass(frozen=True)
class ErrorVariance:
    """s² = Φ / degrees of freedom, with its 95% interval. It is near one if the stated errors explain the misfit."""

    value: float
    low: float
    high: float
    freedom: int


def error_variance(phi: float, freedom: int) -> ErrorVariance | None:
    if freedom < 1:
        return None
    low, high = phi / stats.chi2.ppf([0.975, 0.025], freedom)
    return ErrorVariance(phi / freedom, float(low), float(high), freedom)


def normal_scores(count: int) -> np.ndarray:
    return stats.norm.ppf((np.arange(count) + 0.5) / count)


def r2n(residuals: np.ndarray) -> float:
    """The squared correlation between ordered residuals (along the last axis) and normal scores."""
    return float(_r2n(residuals))


def critical_r2n(count: int) -> float:
    """The value that independent normal errors fall below one time in twenty, by seeded simulation."""
    draws = np.random.default_rng(0).standard_normal((int(np.clip(2e6 // count, 200, 10_000)), count))
    return float(np.quantile(_r2n(draws), 0.05))


def _r2n(residuals: np.ndarray) -> np.ndarray:
    centred, scores = np.sort(residuals) - residuals.mean(axis=-1, keepdims=True), normal_scores(residuals.shape[-1])
    return (centred @ scores) ** 2 / np.maximum(np.square(centred).sum(axis=-1) * (scores @ scores), 1e-300)


@dataclass(frozen=True, eq=False)
class Regression:
    """`inflation` is what the measurements' variances were multiplied by; prior equations keep their own."""

    variance: ErrorVariance | None
    inflation: float
    precision: np.ndarray
    covariance: np.ndarray
    half_widths: np.ndarray  # of the 95% limits
    leverage: np.ndarray
    cooks_distance: np.ndarray
    rank: int

    @property
    def correlation(self) -> np.ndarray:
        sd = np.sqrt(np.diag(self.covariance))
        return self.covariance / np.outer(sd, sd)


def regress(design: np.ndarray, residuals: np.ndarray, measured: int, strides: np.ndarray, stated: bool) -> Regression:
    """From weighted derivatives and residuals, of which the first `measured` rows are measurements.

    Errors that the user `stated` are believed unless the misfit is significantly larger. Otherwise they are scaled
    to the misfit, and Student's t takes the place of the normal quantile.
    """
    scaled = design * strides
    hat = np.linalg.svd(scaled, full_matrices=False)
    basis = hat.U[:, max(1e-9 * hat.S[0], _VAGUE) < hat.S]
    rank, leverage = basis.shape[1], np.square(basis).sum(axis=1)
    variance = error_variance(float(residuals @ residuals), len(residuals) - rank)
    inflation, quantile = 1.0, Z95
    if variance and (variance.low > 1 or not stated):
        inflation, quantile = max(variance.value, _VAGUE), float(stats.t.ppf(0.975, variance.freedom))
    scaled[:measured] /= np.sqrt(inflation)
    _, sizes, axes = np.linalg.svd(np.vstack([scaled, _VAGUE * np.eye(len(strides))]), full_matrices=False)
    covariance = (axes.T / sizes**2) @ axes * np.outer(strides, strides)
    cooks = np.full(len(residuals), np.nan)
    if variance and variance.value > 0 and rank:
        cooks = residuals**2 * leverage / (rank * variance.value * np.maximum(1 - leverage, 1e-6) ** 2)
    precision = scaled.T @ scaled / np.outer(strides, strides)
    half_widths = quantile * np.sqrt(np.diag(covariance))
    return Regression(variance, inflation, precision, covariance, half_widths, leverage, cooks, rank)
