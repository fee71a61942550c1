import numpy as np
import pytest

from orchestrator.analytic.soil_water import percolation_time, pore_conductivity, soil_moisture_balance, thornthwaite

YEAR = np.arange("2001-01", "2002-01", dtype="datetime64[M]")
NORDIC = np.array([-9, -8, -4, 1, 7, 12, 15, 13, 8, 3, -3, -7.0])


def test_thornthwaite_at_the_equator():
    # At 20 °C all year I = 97.88 and a = 2.141, which give 73.9 mm in 30 days of 12 hours.
    assert thornthwaite(YEAR, np.full(12, 20), 0)[[3, 0]] * 1000 == pytest.approx([73.9, 73.9 * 31 / 30], abs=0.1)


def test_day_length_follows_the_latitude():
    north, equator, pole = (thornthwaite(YEAR, NORDIC, latitude) for latitude in (50, 0, 80))
    assert north[5] / equator[5] == pytest.approx(16.1 / 12, rel=0.01)  # FAO-56, table 2.7
    assert pole[5] / equator[5] == pytest.approx(2)
    assert not north[NORDIC <= 0].any()


def test_a_month_follows_olssons_equations():
    rain = np.full(12, 0.03)
    potential = np.array([0, 0, 0, 0, 0, 0.09, 0, 0, 0, 0, 0, 0])
    balance = soil_moisture_balance(rain, potential, np.full(12, 5), 0.25)
    change = (0.03 * 0.25 - 0.09 * 0.25) / (0.25 + 0.09 / 2)
    assert balance.soil_change[5] == pytest.approx(change)
    assert balance.evapotranspiration[5] == pytest.approx(0.09 * (0.25 + change / 2) / 0.25)
    assert balance.recharge[4:8] == pytest.approx([0.03, 0, 0, 0.06 + change])


def test_the_whole_winters_snow_arrives_in_spring_even_in_the_first_year():
    balance = soil_moisture_balance(np.full(12, 0.04), np.zeros(12), NORDIC, 0.1)
    assert balance.recharge[:5] == pytest.approx([0, 0, 0, 6 * 0.04, 0.04])


@pytest.mark.parametrize("capacity", [0.01, 0.05, 0.25])
def test_water_is_conserved_and_nothing_is_negative(capacity):
    random = np.random.default_rng(0)
    rain = random.exponential(0.05, 240)
    potential = random.uniform(0, 0.15, 240)
    found = soil_moisture_balance(rain, potential, random.normal(3, 8, 240), capacity)
    assert found.evapotranspiration + found.recharge + found.soil_change + found.snow_change == pytest.approx(rain)
    assert min(found.recharge.min(), found.soil.min(), found.evapotranspiration.min()) >= -1e-15
    assert np.all(found.evapotranspiration <= potential + 1e-15)
    assert found.soil.max() <= capacity + 1e-15


def test_percolation():
    assert percolation_time(5, 0.01, 0.04) == pytest.approx(20)
    # Water of 10 °C has a kinematic viscosity of 1.307e-6 m²/s.
    assert pore_conductivity(1e-4) / 86400 == pytest.approx(9.81 * 1e-8 / (32 * 1.307e-6), rel=1e-3)


def test_less_than_a_year_is_refused():
    with pytest.raises(ValueError, match="each of the twelve months"):
        thornthwaite(YEAR[:11], NORDIC[:11], 60)
