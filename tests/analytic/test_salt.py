import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from orchestrator import analytic
from orchestrator.analytic.salt import CHLORIDE_SHARES


def test_chloride_in_each_salt():
    assert pytest.approx({"NaCl": 0.6066, "CaCl2": 0.6389, "MgCl2": 0.7447}, abs=1e-4) == CHLORIDE_SHARES


def test_retardation_takes_a_bulk_density():
    assert analytic.retardation_factor(3.79e-8, 1.525e6, 0.37) == pytest.approx(1.156, abs=1e-3)
    assert analytic.retardation_factor(3.79e-8, 0.63 * 1.525e6, 0.37) == pytest.approx(1.098, abs=1e-3)  # of grains


def test_sodium_adsorption_ratio_is_in_equivalents():
    assert analytic.sodium_adsorption_ratio(10 * 22.99, 5 * 20.039, 3 * 12.1525) == pytest.approx(10 / 2)
    assert analytic.sodium_adsorption_ratio(1.78, 4.55, 1.12) == pytest.approx(0.19, abs=0.005)


def test_leaves_die_when_they_hold_the_lethal_share():
    days = analytic.days_to_leaf_death(5.2e6, [1, 0.05, 0], 966_667e3)
    assert days == pytest.approx([2.42, 48.3, np.inf], rel=0.005)


def test_vegetation_retardation_equals_the_long_form():
    load = 3e6
    uptake = 0.2
    biomass = 9.7e8
    leaf_area = 4.35e6
    cover = 0.3
    kd = 0.013 / (load * analytic.days_to_leaf_death(load, uptake, biomass) / leaf_area)
    expected = 1 + kd * biomass / leaf_area * cover / (1 - cover)
    assert analytic.vegetation_retardation(uptake, cover) == pytest.approx(expected)


@pytest.mark.parametrize(("retardation", "column"), [(1, "R1"), (1.098, "R1p098")])
def test_ogata_banks_gives_the_elverum_column(shared_sites, retardation, column):
    table = pd.read_csv(shared_sites / "elverum" / "recomputed_1d_transport.csv")
    found = 0.2185 * analytic.ogata_banks(100, table.time_s / 86400, 0.864, 0.864, retardation)
    assert found == pytest.approx(table[f"ogata_banks_{column}_mol_m3"].to_numpy(), abs=1e-5)


@pytest.mark.parametrize("dispersion", [0.05, 2, 300])
def test_ogata_banks_with_decay_sums_the_arrival_times(dispersion):
    def arriving(t):  # the inverse Gaussian density, for 100 m at 1 m/d
        return 100 / np.sqrt(4 * np.pi * dispersion * t**3) * np.exp(-((100 - t) ** 2) / (4 * dispersion * t) - t / 80)

    expected = quad(arriving, 0, 105, points=[1, 90])[0]
    assert analytic.ogata_banks(100, 105, 2, 2 * dispersion, 2, 1 / 80) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (analytic.retardation_factor, (1e-7, 1.7e6, 37), "porosity must be above 0"),
        (analytic.retardation_factor, (np.nan, 1.7e6, 0.3), "kd must be zero or more"),
        (analytic.days_to_leaf_death, (1, 50, 1), "uptake must be a share"),
        (analytic.vegetation_retardation, (0.5, 1), "cover below 1"),
        (analytic.sodium_adsorption_ratio, (1, 0, 0), "cannot both be zero"),
        (analytic.ogata_banks, (1, 1, 1, 0), "dispersion"),
    ],
)
def test_impossible_values_are_refused(function, arguments, words):
    with pytest.raises(ValueError, match=words):
        function(*arguments)
