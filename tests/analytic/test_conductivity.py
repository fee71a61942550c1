import numpy as np
import pandas as pd
import pytest

from orchestrator.analytic.conductivity import conductivity_statistics, hazen


def test_hazen_and_its_range():
    found = hazen([0.05e-3, 0.25e-3, 0.1e-3, 0.2e-3, 4e-3], [np.nan, 0.5e-3, np.nan, 1.8e-3, 8e-3])
    assert found.conductivity[:2] / 86400 == pytest.approx([2.9e-5, 7.2e-4], rel=0.005)
    assert found.valid.tolist() == [False, True, True, False, False]


def test_the_three_means():
    found = conductivity_statistics([1, 10, 100])
    assert (found.arithmetic_mean.value, found.geometric_mean.value) == pytest.approx((37, 10))
    assert found.harmonic_mean == pytest.approx(3 / 1.11)
    assert found.geometric_mean.high == pytest.approx(10 * 10 ** (4.303 / np.sqrt(3)), rel=1e-3)


def test_the_algutstorp_tests(shared_sites):
    found = conductivity_statistics(pd.read_csv(shared_sites / "vargarda/algutstorp_tests.csv").T_m2_s / 8.4)
    mean = found.arithmetic_mean
    summary = (mean.value, found.standard_deviation, mean.high - mean.value)
    assert summary == pytest.approx((4.87e-4, 1.54e-4, 8.19e-5), rel=0.005)


def test_one_value_has_no_limits():
    found = conductivity_statistics([3])
    assert (found.geometric_mean.low, found.arithmetic_mean.high, found.standard_deviation) == (None, None, None)
