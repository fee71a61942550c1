"""Levels of boundaries with bounds."""

import numpy as np
import pytest

from orchestrator import InputError, Site, calibrate, run, validate
from orchestrator.study.steps import prepare
from tests.calibration.twins import EVEN, NEAR, K, fit_of, fitted, twin, valley, values_of

STAGE = "rivers.Lilla ån.stage"
LAKE = "fixed_heads.lake.head"


def level(value, room=2):
    return {"value": value, "min": value - room, "max": value + room}


def test_the_two_ends_of_a_river_come_back_and_the_calibrated_site_keeps_them(tmp_path):
    tables = valley()
    tables["rivers"][0]["stage"] = [20.8, 19.6]
    site = twin(tmp_path, NEAR | {STAGE: [level(20), level(20)]}, tables)
    results = calibrate(site, tmp_path / "out", method="builtin")
    assert fitted(results) == pytest.approx({K: 3e-4, f"{STAGE}[1]": 20.8, f"{STAGE}[2]": 19.6}, rel=1e-3)
    (river,) = Site.load(results.folder / "calibrated.toml").rivers
    assert river.stage == pytest.approx([20.8, 19.6], abs=0.02)


def test_a_constant_head_in_feet_comes_back_below_sea_level(tmp_path):
    tables = valley(rivers=[], fixed_heads=[{"name": "lake", "geometry": "LINESTRING(2000 0, 2000 1000)", "head": -3}])
    tables["units"][0]["bottom"] = -25
    site = twin(tmp_path, {LAKE: {"value": "0 ft", "min": "-20 ft", "max": "5 ft"}}, tables, gain=False)
    assert values_of(fit_of(site, tmp_path))[LAKE] == pytest.approx(-3 / 0.3048, abs=0.01)


def test_a_variation_with_bounds_moves_all_the_levels_and_the_bed():
    site = Site(**valley()).with_changes({STAGE: [21, 19], "rivers.Lilla ån.variation": level(0)})
    (moved,) = prepare(site).with_values({"rivers.Lilla ån.variation": 0.7}).boundaries
    (expected,) = prepare(site.with_changes({STAGE: [21.7, 19.7], "rivers.Lilla ån.variation": None})).boundaries
    assert moved.levels + moved.variation[0] == pytest.approx(expected.levels)
    assert moved.beds == pytest.approx(expected.beds)


def test_in_an_ensemble_the_age_follows_the_saturated_thickness_that_the_level_gives(tmp_path):
    """The median age under even recharge is n b ln 2 / R, so it grows with b."""
    tables = valley(capture={"times": []}, uncertainty={"members": 6})
    tables["units"][0]["k"] = "3e-3 m/s"
    tables["rivers"][0]["conductance"] = "1e-2 m2/s"
    members = run(Site(**tables).with_changes(EVEN | {STAGE: level(20, room=8)}), tmp_path).table("members")
    assert np.ptp(members[STAGE]) > 3
    per_metre = members["B1: median age (yr)"] / members[STAGE]
    assert per_metre.to_numpy() == pytest.approx(per_metre.mean(), rel=0.03)


def test_a_rate_with_bounds_is_still_refused():
    rate = {"value": "400 m3/d", "min": "1 m3/d", "max": "900 m3/d"}
    with pytest.raises(InputError, match=r"wells\.B1\.rate: cannot be adjusted"):
        validate(Site(**valley()).with_changes({"wells.B1.rate": rate}))
