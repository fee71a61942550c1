import numpy as np
import pytest
from scipy.integrate import solve_ivp

from orchestrator.analytic import dupuit_strip, zone_area, zone_reach


def test_dupuit_strip_gives_the_heads_of_the_elverum_report():
    assert dupuit_strip([0, 100], 200, 10, 1 / 365, 8.64) == pytest.approx([10.615, 10.465], abs=5e-4)


def test_zone_area_runs_from_the_cylinder_to_the_recharge_area():
    assert zone_area(500, 100, 0.25, 20) == pytest.approx(10_000)
    assert zone_area(500, 1e7, 0.25, 20, recharge=1e-3) == pytest.approx(500 / 1e-3)


@pytest.mark.parametrize("days", [1, 100, 3650, 1e5])
def test_zone_reach_matches_a_particle_integrated_along_the_axis(days):
    def speed(_, distance, side):
        return (500 / (2 * np.pi * distance) + side * 0.8) / (0.25 * 20)

    expected = [
        solve_ivp(speed, (0, days), [1e-3], args=(side,), rtol=1e-9, method="LSODA").y[0, -1] for side in (1, -1)
    ]
    assert zone_reach(500, days, 0.25, 20, 0.8) == pytest.approx(expected, rel=1e-4)


def test_zone_reach_is_a_radius_in_still_water():
    assert zone_reach(500, 100, 0.25, 20, 0) == pytest.approx([np.sqrt(10_000 / np.pi)] * 2)


def test_impossible_values_are_refused():
    with pytest.raises(ValueError, match="porosity must be above zero"):
        zone_area(500, 100, 0, 20)
