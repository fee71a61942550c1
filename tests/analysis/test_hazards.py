import numpy as np
import pytest

from orchestrator import InputError, Site, run, validate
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
