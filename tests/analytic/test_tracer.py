import numpy as np
import pandas as pd
import pytest

from orchestrator.analytic.tracer import ScreenedWell

SCREENS = [(2, 2.7, 0.444 * 86.4), (3.4, 4.1, 0.405 * 86.4), (4.4, 5.1, 0.4 * 86.4)]
HASLEMOEN = ScreenedWell(SCREENS, 25, 2e-4 * 86400, 0.2, 0.2663, anisotropy=2 / 1.5)
RADIAL = ScreenedWell([(0, 10, 100)], 10, 10, 1e-7, 0.25)
RADIAL_TIME = np.pi * (10**2 - 0.1**2) * 10 * 0.25 / 100


def test_drawdown_at_haslemoen(shared_sites):
    table = pd.read_csv(shared_sites / "haslemoen/recomputed_drawdown.csv").query("rate_set == 'simulation'")
    found = HASLEMOEN.drawdown(table.radius_m, table.depth_below_initial_water_table_m, table.time_d)
    assert found == pytest.approx(table.drawdown_m.to_numpy(), abs=1e-4)


@pytest.mark.parametrize(("depth", "days"), [(1.5, 7.70), (5.1, 8.05)])
def test_travel_time_at_haslemoen(depth, days):
    assert HASLEMOEN.travel_time(10.25, depth, 10) == pytest.approx(days, abs=0.01)


def test_the_whole_rate_crosses_a_cylinder_around_the_well():
    depths = np.linspace(0, 25, 501)
    outwards, downwards = HASLEMOEN.pore_velocity(2, depths, 1e4)
    assert -outwards[:-1].mean() * 25 * 4 * np.pi * 0.2663 == pytest.approx(1.249 * 86.4, rel=5e-3)
    assert downwards[[0, -1]] == pytest.approx([0, 0], abs=1e-9)


def test_radial_travel_time_is_the_pore_volume_over_the_rate():
    assert RADIAL.travel_time(10, 3, 10) == pytest.approx(RADIAL_TIME, rel=1e-5)


def test_a_walk_without_dispersion_follows_the_flow_line():
    arrival = HASLEMOEN.arrival_times(10.25, 3.0, 10, 0, particles=1)
    assert arrival == pytest.approx([HASLEMOEN.travel_time(10.25, 3, 10)], rel=1e-3)


def test_the_spread_is_that_of_gelhar_and_collins():
    arrivals = RADIAL.arrival_times(10, (2, 8), 10, dispersivity=0.05, transverse_dispersivity=0.005)
    assert arrivals.mean() == pytest.approx(RADIAL_TIME * (1 + 2 * 0.05 / 10), rel=0.007)
    assert arrivals.var() / RADIAL_TIME**2 == pytest.approx(8 / 3 * 0.05 / 10, rel=0.1)


def test_the_seed_fixes_the_walk():
    first, again, other = (RADIAL.arrival_times(1, 5.0, 10, 0.02, particles=20, seed=seed) for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


def test_a_start_outside_the_aquifer_is_refused():
    with pytest.raises(ValueError, match="depth must lie between"):
        RADIAL.travel_time(10, 11, 10)
