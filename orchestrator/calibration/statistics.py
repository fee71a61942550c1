"""Regression statistics, after Hill and Tiedeman (2007), Effective Groundwater Model Calibration. Arrays alone."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from orchestrator.model.pilot_field import Z95

_VAGUE = 1e-4  # a weight so small that it only keeps a singular matrix invertible
_NEGLIGIBLE = 1e-9  # of the largest singular value
_LEAST_FREEDOM = 1e-6  # of one less the leverage, which is zero for a row that the fit must pass through
_TINY = 1e-300  # in place of a divisor of zero

# The simulation of R²N draws about this many numbers, in a count of samples that lies between these two.
_SIMULATED_NUMBERS = 2e6
_FEWEST_SAMPLES = 200
_MOST_SAMPLES = 10_000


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
    sample_count = int(np.clip(_SIMULATED_NUMBERS // count, _FEWEST_SAMPLES, _MOST_SAMPLES))
    samples = np.random.default_rng(0).standard_normal((sample_count, count))
    return float(np.quantile(_r2n(samples), 0.05))


def _r2n(residuals: np.ndarray) -> np.ndarray:
    centred = np.sort(residuals) - residuals.mean(axis=-1, keepdims=True)
    scores = normal_scores(residuals.shape[-1])
    sums_of_squares = np.square(centred).sum(axis=-1) * (scores @ scores)
    return (centred @ scores) ** 2 / np.maximum(sums_of_squares, _TINY)


@dataclass(frozen=True, eq=False)
class Regression:
    """`inflation` is what the measurements' variances were multiplied by; prior equations keep their own."""

    variance: ErrorVariance | None
    inflation: float
    precision: np.ndarray
    covariance: np.ndarray
    half_widths: np.ndarray  # of the 95% confidence intervals
    leverage: np.ndarray
    cooks_distance: np.ndarray
    rank: int

    @property
    def correlation(self) -> np.ndarray:
        sd = np.sqrt(np.diag(self.covariance))
        return self.covariance / np.outer(sd, sd)


def regress(design: np.ndarray, residuals: np.ndarray, measured: int, scales: np.ndarray, stated: bool) -> Regression:
    """From weighted derivatives and residuals, of which the first `measured` rows are measurements.

    `scales` are the parameter scales. Errors that the user `stated` are believed unless the misfit is significantly
    larger. Otherwise they are scaled to the misfit, and Student's t takes the place of the normal quantile.
    """
    scaled = design * scales
    rank, leverage = _rank_and_leverage(scaled)
    variance = error_variance(float(residuals @ residuals), len(residuals) - rank)
    if variance and (variance.low > 1 or not stated):
        inflation = max(variance.value, _VAGUE)
        quantile = float(stats.t.ppf(0.975, variance.freedom))
    else:
        inflation = 1.0
        quantile = Z95

    scaled[:measured] /= np.sqrt(inflation)
    scale_products = np.outer(scales, scales)
    covariance = _inverse_normal_matrix(scaled) * scale_products
    return Regression(
        variance=variance,
        inflation=inflation,
        precision=scaled.T @ scaled / scale_products,
        covariance=covariance,
        half_widths=quantile * np.sqrt(np.diag(covariance)),
        leverage=leverage,
        cooks_distance=_cooks_distance(residuals, leverage, rank, variance),
        rank=rank,
    )


def _rank_and_leverage(design: np.ndarray) -> tuple[int, np.ndarray]:
    """The leverage is the diagonal of the hat matrix, X (XᵀX)⁻¹ Xᵀ."""
    left_vectors, singular_values, _ = np.linalg.svd(design, full_matrices=False)
    cutoff = max(_NEGLIGIBLE * singular_values[0], _VAGUE)
    basis = left_vectors[:, singular_values > cutoff]
    return basis.shape[1], np.square(basis).sum(axis=1)


def _inverse_normal_matrix(design: np.ndarray) -> np.ndarray:
    """(XᵀX)⁻¹, with a vague prior on each parameter."""
    vague_rows = _VAGUE * np.eye(design.shape[1])
    _, singular_values, right_vectors = np.linalg.svd(np.vstack([design, vague_rows]), full_matrices=False)
    return (right_vectors.T / singular_values**2) @ right_vectors


def _cooks_distance(
    residuals: np.ndarray, leverage: np.ndarray, rank: int, variance: ErrorVariance | None
) -> np.ndarray:
    """D = r² h / (p s² (1 − h)²), or NaN where there is no misfit to measure it by."""
    if not (variance and variance.value > 0 and rank):
        return np.full(len(residuals), np.nan)
    freedom = np.maximum(1 - leverage, _LEAST_FREEDOM)
    return residuals**2 * leverage / (rank * variance.value * freedom**2)
