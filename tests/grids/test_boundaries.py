"""A boundary acts where it is, however it was drawn."""

import re

import numpy as np
import pytest
import shapely

from tests.grids.sites import designed_strip, island
from tests.plumes import answers_of, flowing


def inland_head(tables, folder):
    _, model, _, flow = flowing(tables, folder)
    return model.mesh.interpolate(flow.heads(0)[0], [2500.0], [1000.0])[0]


def with_a_lake(geometry, **changes):
    return designed_strip(fixed_heads=[{"name": "lake", "geometry": geometry, "head": 20}], **changes)


def test_a_constant_head_that_runs_on_past_the_domain(tmp_path):
    clipped = inland_head(with_a_lake("LINESTRING (3000 0, 4000 300)"), tmp_path / "clipped")
    whole = inland_head(with_a_lake("LINESTRING (2000 -300, 5000 600)"), tmp_path / "whole")
    assert whole - 20 == pytest.approx(clipped - 20, rel=0.02)


def test_a_constant_head_drawn_just_outside_the_edge(tmp_path):
    on_the_edge = inland_head(with_a_lake("LINESTRING (4000 0, 4000 2000)"), tmp_path / "on")
    outside = inland_head(with_a_lake("LINESTRING (4005 -500, 4015 2500)"), tmp_path / "outside")
    assert outside - 20 == pytest.approx(on_the_edge - 20, rel=0.05)


@pytest.mark.parametrize("grid", [None, {"cell_size": 50}])
def test_a_sea_holds_its_whole_shore(tmp_path, grid):
    shore = [(4000, 0), (4000, 1500), (3500, 2000)]
    domain = {"boundary": shapely.Polygon([(0, 0), *shore, (0, 2000)]).wkt, "surface": 40}
    sea = shapely.Polygon([*shore, (5000, 2000), (5000, 0)])
    by_line = inland_head(with_a_lake(shapely.LineString(shore).wkt, domain=domain, grid=grid), tmp_path / "line")
    by_polygon = inland_head(with_a_lake(sea.wkt, domain=domain, grid=grid), tmp_path / "polygon")
    assert by_polygon - 20 == pytest.approx(by_line - 20, rel=0.05)


def shallow_river(**unit):
    """A river 4 m deep in 40 m of sand drains constant heads 300 m off. The well is too weak to count."""
    return {
        "domain": {"boundary": shapely.box(-300, 0, 300, 600).wkt, "surface": 0},
        "units": [{"name": "sand", "thickness": 40, "k": "10 m/d", "anisotropy": 10, "confined": True} | unit],
        "fixed_heads": [
            {"name": f"at {x}", "geometry": f"LINESTRING ({x} 0, {x} 600)", "head": 1} for x in (-300, 300)
        ],
        "rivers": [
            {"name": "river", "geometry": "LINESTRING (0 0, 0 600)", "stage": 0, "depth": 3.9, "conductance": "99 m2/d"}
        ],
        "wells": [{"name": "W", "x": 70, "y": 300, "rate": "1 m3/d"}],
    }


def test_the_flow_under_a_shallow_river(tmp_path):
    """A slit through a tenth of the depth adds a length of aquifer, by conformal mapping."""
    added_length = -2 / np.pi * 40 * np.sqrt(10) * np.log(np.sin(np.pi / 20))
    gain = 600 / ((300 + added_length) / (2 * 400) + 1 / 99)
    found = answers_of(shallow_river(), tmp_path)
    assert found.flow.total("rivers")[1] == pytest.approx(gain, rel=0.1)
    assert [check.verdict for check in found.checks if "river bed" in check.name] == ["pass"]


def test_one_stated_layer_under_a_shallow_river(tmp_path):
    def check_with(layers):
        checks = answers_of(shallow_river(layers=layers), tmp_path / str(layers)).checks
        return next(check for check in checks if "river bed" in check.name)

    coarse = check_with(1)
    assert coarse.verdict == "warn"
    assert check_with(int(re.search(r"layers to (\d+)", coarse.note)[1])).verdict == "pass"


@pytest.mark.parametrize("gap", [3, 10, 40])
def test_no_water_crosses_a_narrow_gap_in_the_domain(tmp_path, gap):
    rib = shapely.LineString([(1300, -100), (1900, 2100)]).buffer(gap / 2)
    domain = {"boundary": shapely.box(0, 0, 4000, 2000).difference(rib).wkt, "surface": 40}
    tables = designed_strip(domain=domain, recharge=None, wells=[], capture=None)
    tables["fixed_heads"].append({"name": "upper lake", "geometry": "LINESTRING (0 0, 0 2000)", "head": 30})
    assert inland_head(tables, tmp_path) == pytest.approx(20, abs=0.001)


def test_a_doublet(tmp_path):
    """Half the water is older than that on the circle through both wells: three times the straight path's (Muskat)."""
    tables = island(True) | {"grid": {"kind": "quadtree", "cell_size": 100}}
    tables["wells"] = [{"name": name, "x": x, "y": 0, "rate": f"{30 * x} m3/d"} for name, x in (("W", 20), ("I", -20))]
    straight = np.pi * 0.25 * 20 * 40**2 / (3 * 600)
    assert answers_of(tables, tmp_path).captures["W"].age(0.5) == pytest.approx(3 * straight, rel=0.05)


def test_a_well_that_a_shallow_river_feeds(tmp_path):
    """The bed leaks too little for the layers to change the flow, but they decide how far its water spreads."""

    def solved(**unit):
        river = {
            "name": "river",
            "geometry": "LINESTRING (0 0, 0 600)",
            "stage": 5,
            "depth": 6,
            "conductance": "1 m2/d",
        }
        well = {"name": "W", "x": 70, "y": 300, "rate": "300 m3/d"}
        changes = {"fixed_heads": [], "rivers": [river], "wells": [well], "capture": {"times": ["5 yr"]}}
        found = answers_of(shallow_river(anisotropy=3, **unit) | changes, tmp_path / str(unit.get("layers")))
        warned = any(check.verdict == "warn" for check in found.checks if check.id == "layers_fit_infiltration")
        return found.captures["W"].zones[5 * 365.25].area, warned

    converged, _ = solved(layers=12)
    assert solved() == (pytest.approx(converged, rel=0.03), False)
    area, warned = solved(layers=1)
    assert warned
    assert area < 0.95 * converged


def unit(name, thickness, k):
    return {"name": name, "thickness": thickness, "k": f"{k} m/d", "confined": True, "layers": 1}


FEEDING = {"name": "river", "geometry": "LINESTRING (0 0, 0 600)", "stage": 5, "depth": 16, "conductance": "1 m2/d"}
LEAKY = {"name": "above", "geometry": shapely.box(-300, 0, 300, 600).wkt, "head": 5, "leakance": "1e-3 1/d"}


@pytest.mark.parametrize(
    "changes",
    [
        {"rivers": [FEEDING]},
        {"rivers": [FEEDING], "units": [unit("gravel", 8, 30), unit("clay", 20, 1e-6), unit("deep", 60, 20)]},
        {"rivers": [], "general_heads": [LEAKY], "units": [unit("sand", 40, 10)]},
    ],
    ids=["split under a deep bed", "a sealed aquifer below", "leakage all over"],
)
def test_no_warning_where_the_layers_do_not_decide(tmp_path, changes):
    well = {"name": "W", "x": 70, "y": 300, "rate": "300 m3/d", "screen_depth": [0, 8 if "units" in changes else 40]}
    tables = shallow_river(anisotropy=3) | {"fixed_heads": [], "wells": [well], "capture": {"times": []}} | changes
    found = answers_of(tables, tmp_path)
    assert "warn" not in [check.verdict for check in found.checks if check.id == "layers_fit_infiltration"]
