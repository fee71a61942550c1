import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special

from orchestrator.analytic.wells import hantush, partial_penetration, theis, thiem

UNIT_RATE = 4 * np.pi  # makes the drawdown equal to the well function, at T = 1


def test_theis_gives_the_well_function(shared_sites):
    table = pd.read_csv(shared_sites / "haslemoen/theis_well_function.csv")
    assert theis(UNIT_RATE, 1, 4, 1, 1 / table.u) == pytest.approx(table.W_recomputed.to_numpy(), abs=1e-8)


def test_there_is_no_drawdown_before_the_start():
    assert theis(1, 1, 1, 1, [-1, 0]).tolist() == hantush(1, 1, 1, 1, 1, [-1, 0]).tolist() == [0, 0]


def test_thiem_is_the_late_difference_of_theis():
    near, far = theis(500, 200, 1e-4, [10, 100], 1e4)
    assert thiem(500, 200, 10, 100) == pytest.approx(near - far, rel=1e-6)


@pytest.mark.parametrize("u", [1e-10, 1e-4, 0.1, 5])
@pytest.mark.parametrize("leakage", [1e-6, 0.05, 3])
def test_the_leaky_function_matches_its_integral(u, leakage):
    def integrand(x):
        return np.exp(-np.exp(x) - leakage**2 / 4 * np.exp(-x))

    expected = integrate.quad(integrand, np.log(u), 6, limit=300)[0]
    assert hantush(UNIT_RATE, 1, 4, leakage**-2, 1, 1 / u) == pytest.approx(expected, rel=1e-7)


def test_the_piezometer_table(shared_sites):
    for row in pd.read_csv(shared_sites / "haslemoen/hantush_fs.csv").itertuples():
        found = partial_penetration(row.beta, 1, (row.d_over_D, row.b_over_D), row.z_over_D)
        assert found == pytest.approx(row.fs_recomputed, abs=1e-5)


def test_the_observation_screen_table(shared_sites):
    for row in pd.read_csv(shared_sites / "haslemoen/hantush_fms.csv").itertuples():
        observed = (row.obs_top_over_D, row.obs_bottom_over_D)
        found = partial_penetration(row.beta, 1, (row.d_over_D, row.b_over_D), observed)
        assert found == pytest.approx(row.fms_recomputed, abs=1e-5)


@pytest.mark.parametrize("distance", [0.005, 0.1, 14.9, 15.1])
def test_close_to_the_well_it_equals_a_very_long_series(distance):
    n = np.pi * np.arange(1, 100_000)
    depths = np.array([0, 2, 2.3, 25])
    modes = special.k0(n * distance / 50) * (np.sin(n * 2.7 / 25) - np.sin(n * 2 / 25)) / n
    expected = 4 * 25 / 0.7 * np.cos(np.outer(depths / 25, n)) @ modes
    assert partial_penetration(distance, 25, (2, 2.7), depths, anisotropy=4) == pytest.approx(expected, abs=1e-5)


def test_the_term_vanishes_if_either_well_is_fully_screened():
    assert partial_penetration([0.1, 9], 10, (0, 10), 3) == pytest.approx([0, 0], abs=1e-6)
    assert partial_penetration([0.1, 9], 10, (2, 4), (0, 10)) == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 10, (2, 4), 3), "distance must be positive"),
        ((1, 10, (4, 2), 3), "screen must run downwards"),
        ((1, 10, (2, 2), 3), "screen must have a length"),
        ((1, 10, (2, 4), 11), "depth must lie between 0 and the thickness"),
    ],
)
def test_impossible_geometry_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        partial_penetration(*arguments)
