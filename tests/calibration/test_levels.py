"""Levels of boundaries with bounds."""

import numpy as np
import pytest

from orchestrator import InputError, Site, calibrate, run, validate
from orchestrator.calibration.parameters import parameter_space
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


LAYERED = [
    {"name": "sand", "bottom": 17, "k": "1e-3 m/s", "layers": 1},
    {"name": "silt", "bottom": 12, "k": "1e-6 m/s", "layers": 1},
    {"name": "gravel", "bottom": 0, "k": "3e-4 m/s", "layers": 1},
]
EDGE = {"name": "edge", "geometry": "LINESTRING(1950 0, 1950 1000)"}
LEAKY = {"conductance": "2e-5 m2/s"}


def layered(kind, key, value):
    """The constant head along the south edge shares a corner with the boundary."""
    tables = valley(units=LAYERED, rivers=[], fixed_heads=[])
    tables["domain"]["seepage"] = True
    tables[kind] = [EDGE | {key: value} | ({} if kind == "fixed_heads" else LEAKY)]
    tables["fixed_heads"].append({"name": "south", "geometry": "LINESTRING(0 50, 1960 50)", "head": 21})
    return Site(**tables)


@pytest.mark.parametrize(
    ("kind", "key"), [("rivers", "stage"), ("fixed_heads", "head"), ("general_heads", "head"), ("drains", "elevation")]
)
def test_at_any_level_within_its_bounds_a_boundary_is_that_of_a_site_without_bounds(kind, key):
    bounded = prepare(layered(kind, key, {"value": 20, "min": 9, "max": 45}))
    models = [(bounded, 20), *((bounded.with_values({f"{kind}.edge.{key}": each}), each) for each in (10, 16.5, 44))]
    for model, value in models:
        expected = prepare(layered(kind, key, value))
        for found, boundary in zip(model.boundaries, expected.boundaries, strict=True):
            own = np.isin(found.nodes, boundary.nodes)  # seepage stays in a cell that a constant head comes to hold
            if not found.package.is_diffuse:
                assert list(found.nodes) == list(boundary.nodes)
                assert model.conductances(found) == pytest.approx(expected.conductances(boundary))
            assert found.levels[own] == pytest.approx(boundary.levels[np.isin(boundary.nodes, found.nodes)])


def test_a_constant_head_is_fitted_across_the_base_of_a_layer(tmp_path):
    """It starts just where it leaves the sand."""
    tables = valley(
        units=LAYERED, rivers=[], fixed_heads=[EDGE | {"head": 15.5}], calibration={"sensitivities": "exact"}
    )
    site = twin(tmp_path, {"fixed_heads.edge.head": level(17.01, room=3)}, tables, gain=False)
    calibration = calibrate(site, tmp_path / "out", method="builtin").summary["calibration"]
    assert calibration["parameters"]["fixed_heads.edge.head"]["value"] == pytest.approx(15.5, abs=0.01)
    assert calibration["failed_sensitivities"] == 0 and calibration["warnings"] == []


def test_a_fit_that_the_rebuilt_model_does_not_keep_is_told_of(tmp_path):
    """A general head is shared by the layers' K, which the fit takes at its start."""
    tables = valley(units=LAYERED, rivers=[], general_heads=[EDGE | LEAKY | {"head": 20}])
    start = {"value": "1e-6 m/s", "min": "1e-7 m/s", "max": "1e-2 m/s"}
    site = twin(tmp_path, {"units.gravel.k": start}, tables, gain=False)
    first, *_ = calibrate(site, tmp_path / "out", method="builtin").summary["calibration"]["warnings"]
    assert "fits worse than the fit did" in first


def test_a_level_is_reported_alike_on_any_datum(tmp_path):
    found = []
    for datum in (0, 400):
        tables = valley()
        tables["domain"]["surface"] += datum
        tables["units"][0]["bottom"] += datum
        tables["rivers"][0]["stage"] += datum
        (folder := tmp_path / str(datum)).mkdir()
        results = calibrate(twin(folder, {STAGE: level(datum + 21)}, tables), folder / "out", method="builtin")
        assert f"the water level of Lilla ån is {datum + 20}.00 m (" in " ".join(results.summary["answers"])
        found.append(results.table("parameters").scaled_sensitivity[0])
    assert found[0] == pytest.approx(found[1], rel=0.02)


def test_bounds_that_reach_below_the_aquifer_are_refused():
    with pytest.raises(InputError, match=r"stage: can fall to -5\.00 m within its bounds"):
        validate(Site(**valley()).with_changes({STAGE: level(20, room=25)}))


def test_tied_levels_keep_their_difference_in_any_unit():
    west = {"name": "west", "geometry": "LINESTRING(50 0, 50 1000)"} | LEAKY
    west["stage"] = {"value": "100 ft", "min": "97 ft", "max": "110 ft", "tied_to": STAGE}
    site = Site(**valley(rivers=[*valley()["rivers"], west])).with_changes({STAGE: level(20)})
    space = parameter_space(site, prepare(site))
    assert space.model_values(space.start + 1) == pytest.approx({STAGE: 21, "rivers.west.stage": 31.48})
    assert np.ravel(space.bounds) == pytest.approx([20 - 3 * 0.3048, 22])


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
