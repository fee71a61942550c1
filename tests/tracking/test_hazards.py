import numpy as np
import pytest

from orchestrator import InputError, Site, run, validate
from orchestrator.study.steps import prepare
from tests.sites import YEAR, strip

RECHARGE, PORE_DEPTH = 0.3 / YEAR, 0.25 * 40


def section(*hazards):
    units = [{"name": "sand", "bottom": 0, "k": "3e-3 m/s", "layers": 4, "confined": True}]
    domain = {"boundary": "POLYGON((0 0, 4000 0, 4000 50, 0 50, 0 0))", "surface": 40}
    return Site(**strip(wells=[], units=units, domain=domain, grid={"cell_size": 50}, hazards=list(hazards)))


def test_travel_to_a_lake_from_the_water_table_and_from_depth(tmp_path):
    field = {"name": "field", "geometry": "LINESTRING(500 25, 1500 25)"}
    tank = {"name": "tank", "geometry": "POINT(2000 25)", "depth": [20, 21]}
    results = run(section(field, tank), tmp_path)

    def days(start):  # under even recharge the speed grows in step with the distance from the divide
        return PORE_DEPTH / RECHARGE * np.log(3975 / start)

    found = results.summary["hazards"]
    expected = {"share": 1, "fastest_d": days(1500), "median_d": days(1000), "slowest_d": days(500)}
    assert found["field"]["lake"] == pytest.approx(expected, rel=0.02)
    assert found["tank"]["lake"]["median_d"] == pytest.approx(days(2000), rel=0.02)
    levels = results.layer("hazard_paths").query("hazard == 'tank'").get_coordinates(include_z=True).z
    assert levels.max() == pytest.approx(20, abs=0.1)


def test_an_unknown_receptor_is_refused():
    with pytest.raises(InputError, match=r'hazards\.tank\.receptors.*"lake"'):
        validate(section({"name": "tank", "geometry": "POINT(2000 25)", "receptors": ["lakes"]}))


def test_without_zones_a_hazard_is_still_timed_to_the_well_under_its_mean_pumping(tmp_path):
    time = {"start": "2021-01-01", "duration": "30 d", "period": "30 d", "steady_start": "unpumped"}
    results = run(Site(**strip(time=time, hazards=[{"name": "tank", "geometry": "POINT(2900 995)"}])), tmp_path)
    assert {to: way["share"] for to, way in results.summary["hazards"]["tank"].items()} == {"B1": 1, "lake": 0}
    assert list(results.layer("wells").rate_m3_d) == [500]


def test_a_hazard_beside_a_gaining_river_drains_to_it(tmp_path):
    brook = {"name": "brook", "geometry": "LINESTRING(2020 0, 2020 2000)", "stage": 21, "conductance": "1e-3 m2/s"}
    tables = strip(wells=[], rivers=[brook], hazards=[{"name": "depot", "geometry": "POINT(2010 500)"}])
    way = run(Site(**tables), tmp_path).summary["hazards"]["depot"]["brook"]
    assert (way["share"], way["fastest_d"] < 1) == (1, True)


def test_a_hazard_below_the_model_is_refused():
    with pytest.raises(InputError, match=r"hazards\.tank\.depth: lies below the base"):
        validate(section({"name": "tank", "geometry": "POINT(2000 25)", "depth": [100, 120]}))


@pytest.mark.parametrize(("geometry", "noted"), [("LINESTRING(500 25, 500 90)", True), ("POINT(500 25)", False)])
def test_a_hazard_beyond_the_domain_gets_a_note(geometry, noted):
    model = prepare(section({"name": "road", "geometry": geometry}))
    assert any("reaches beyond the domain" in note for note in model.repairs) == noted
