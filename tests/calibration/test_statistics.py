import numpy as np
import pytest
from scipy import stats

from orchestrator.calibration.statistics import critical_r2n, error_variance, r2n, regress
from tests.calibration.twins import fit_of, twin


def test_the_published_error_variance_of_vargarda():
    variance = error_variance(241.6, 28)
    assert (round(variance.value, 2), round(variance.low, 1), round(variance.high, 1)) == (8.63, 5.4, 15.8)


@pytest.fixture
def line():
    x = np.linspace(0, 10, 12) ** 1.5
    y = 2 + 0.5 * x + np.random.default_rng(3).standard_normal(12)
    design = np.column_stack([np.ones(12), x])
    best = np.linalg.lstsq(design, y)[0]
    return design, y, best, regress(design, y - design @ best, 12, np.ones(2), stated=False)


def test_limits_are_those_of_ordinary_regression(line):
    design, y, _, found = line
    known = stats.linregress(design[:, 1], y)
    assert found.half_widths == pytest.approx(stats.t.ppf(0.975, 10) * np.array([known.intercept_stderr, known.stderr]))


def test_leverage_and_cooks_distance_are_what_leaving_each_out_gives(line):
    design, y, best, found = line
    without = [np.linalg.lstsq(np.delete(design, row, 0), np.delete(y, row))[0] for row in range(12)]
    moved = np.array([np.square(design @ (each - best)).sum() for each in without])
    assert found.cooks_distance == pytest.approx(moved / (2 * found.variance.value))
    predicted = np.einsum("ij,ij->i", design, without)
    assert found.leverage == pytest.approx(1 - (y - design @ best) / (y - predicted))


def test_stated_errors_are_believed_unless_the_misfit_is_clearly_larger():
    design = np.ones((40, 1))
    signs = np.resize([1.0, -1.0], 40)
    close = regress(design, 0.1 * signs, 40, np.ones(1), stated=True).half_widths[0]
    wide = regress(design, 3 * signs, 40, np.ones(1), stated=True).half_widths[0]
    assert close == pytest.approx(1.96 / 40**0.5, rel=1e-3)
    assert wide == pytest.approx(stats.t.ppf(0.975, 39) * stats.sem(3 * signs))


def test_r2n_passes_normal_residuals_and_fails_skewed_ones():
    random = np.random.default_rng(0)
    normal = np.mean([r2n(random.standard_normal(50)) < 0.953 for _ in range(2000)])
    assert critical_r2n(50) == pytest.approx(0.953, abs=0.003)  # Shapiro and Francia (1972)
    assert normal == pytest.approx(0.05, abs=0.02)
    assert r2n(random.lognormal(size=50)) < critical_r2n(50)


def test_the_limits_hold_the_truth_in_95_of_100_linearised_twins(tmp_path):
    """benchmarks/calibration_coverage.py does the same with whole fits."""
    fit = fit_of(twin(tmp_path), tmp_path)
    design = fit.objective.design(fit.state.jacobian)
    held = []
    for noise in np.random.default_rng(0).standard_normal((2000, len(design))):
        error = np.linalg.lstsq(design, noise)[0]
        found = regress(design, noise - design @ error, len(design), fit.space.parameter_scales, stated=True)
        held.append(np.abs(error) < found.half_widths)
    assert np.mean(held, axis=0) == pytest.approx(0.95, abs=0.015)
