import numpy as np
import pytest

from tests.grids.sites import island
from tests.plumes import answers_of

RATE_OVER_K = 600 / 10
LOG_RADII = np.log(500 / 0.15)
THIEM = RATE_OVER_K / (2 * np.pi * 20) * LOG_RADII
DUPUIT = 19 - np.sqrt(19**2 - RATE_OVER_K / np.pi * LOG_RADII)


@pytest.mark.parametrize("grid", [None, {"cell_size": 20}])
@pytest.mark.parametrize(("confined", "drawdown"), [(True, THIEM), (False, DUPUIT)])
def test_the_level_follows_thiem_and_dupuit(tmp_path, grid, confined, drawdown):
    capture = answers_of(island(confined) | {"grid": grid}, tmp_path).captures["W"]
    assert 19 - capture.well_level == pytest.approx(drawdown, rel=0.02)


def test_the_level_is_that_of_the_worst_season(tmp_path):
    tables = island(True, rate={"monthly": [100] * 9 + [600] * 3, "unit": "m3/d"})
    tables |= {"grid": {"cell_size": 20}, "time": {"start": "2020-01-01", "duration": "1 yr"}}
    assert 19 - answers_of(tables, tmp_path).captures["W"].well_level == pytest.approx(THIEM, rel=0.02)


def test_a_bore_that_runs_dry_while_its_cell_does_not(tmp_path):
    """By Dupuit, the most that the well can give is 1,400 m3/d."""
    found = answers_of(island(False, rate="1600 m3/d") | {"grid": {"cell_size": 20}}, tmp_path)
    assert found.captures["W"].well_level is None
    assert [check.verdict for check in found.checks if check.name == "Water in the bore: W"] == ["warn"]
