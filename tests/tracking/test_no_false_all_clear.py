"""Zones and hazards where evenly spaced particles would miss the flow."""

import re

import numpy as np
import pytest
import shapely

from orchestrator import Site, run
from tests.tracking.test_capture import answers

SQUARE = "-1000 -1000, 1000 -1000, 1000 1000, -1000 1000, -1000 -1000"
SAND = {"name": "sand", "thickness": 10, "k": "50 m/d", "porosity": 0.25, "confined": True}


def island(**changes):
    return {
        "domain": {"boundary": f"POLYGON (({SQUARE}))", "surface": 0},
        "grid": {"cell_size": 100, "refine": {"cell_size": 12.5, "within": 60}},
        "units": [SAND],
        "fixed_heads": [{"name": "edge", "geometry": f"LINESTRING ({SQUARE})", "head": 20}],
        "wells": [{"name": "W", "x": 0, "y": 0, "rate": "500 m3/d"}],
    } | changes


def channel(**changes):
    """Uniform flow of 0.6 m/d towards the east, and a small well."""
    heads = [
        {"name": "west", "geometry": "LINESTRING (-1000 -1000, -1000 1000)", "head": 23},
        {"name": "east", "geometry": "LINESTRING (1000 -1000, 1000 1000)", "head": 17},
    ]
    grid = {"cell_size": 100, "refine": {"cell_size": 12.5, "within": 30}}
    wells = [{"name": "W", "x": 0, "y": 0, "rate": "20 m3/d"}]
    return island(grid=grid, fixed_heads=heads, wells=wells, capture={"times": ["1 yr"]}) | changes


def conserving(found):
    applied = [check for check in found.checks if check.kind == "conservation" and check.verdict != "not_applicable"]
    return {"pass" if check.verdict == "pass" else f"{check.name}: {check.note}" for check in applied}


def said(tables, folder):
    return " ".join(run(Site(**tables), folder).summary["answers"])


def gravel_between(thickness, k, depth=20):
    till = SAND | {"k": "1 m/d"}
    gravel = SAND | {"name": "gravel", "thickness": thickness, "k": f"{k} m/d"}
    return [till | {"name": "upper", "thickness": depth}, gravel, till | {"name": "lower", "thickness": 40 - depth}]


@pytest.mark.parametrize(
    ("thickness", "k", "changes"),
    [
        (0.4, 500, {}),
        (0.4, 500, {"grid": None}),
        (0.05, 40, {"grid": {"cell_size": 100, "min_thickness": 0.01, "refine": {"cell_size": 12.5, "within": 60}}}),
    ],
    ids=["most of the flow", "on a designed grid", "a twentieth of the flow"],
)
def test_a_thin_fast_layer_sets_the_zone(tmp_path, thickness, k, changes):
    tank = {"name": "tank", "geometry": "POINT (40 30)", "depth": [1, 39]}
    tables = island(units=gravel_between(thickness, k), capture={"times": ["100 d"]}, hazards=[tank], **changes)
    found = answers(tables, tmp_path)
    area_a_day = 500 * k / (0.25 * (40 + thickness * k))
    assert found.captures["W"].zones[100].area == pytest.approx(100 * area_a_day, rel=0.03)
    # Through the till it would take at least forty times as long.
    assert found.captures["W"].hazards["tank"].fastest_d == pytest.approx(np.pi * 50**2 / area_a_day, rel=0.1)
    assert conserving(found) == {"pass"}


def bear_and_jacobs(distance, rate):
    stagnation = rate / (2 * np.pi * 1.5)
    return (distance - stagnation * np.log1p(distance / stagnation)) / 0.6


@pytest.mark.parametrize(
    ("geometry", "rate", "changes", "share"),
    [
        ("POLYGON ((-800 -400, -50 -400, -50 400, -800 400, -800 -400))", 20, {}, 20 / 1.5 / 800),
        ("POLYGON ((-800 -400, -50 -400, -50 400, -800 400, -800 -400))", 2, {"grid": None}, 2 / 1.5 / 800),
        ("LINESTRING (-50 -990, -50 990)", 1, {"grid": None}, 1 / 1.5 / 1980),
    ],
    ids=["a farm", "a farm and a zone 1.3 m wide", "a road and a zone 0.7 m wide"],
)
@pytest.mark.parametrize("depth", [{}, {"depth": [4, 6]}], ids=["on the ground", "at depth"])
def test_a_hazard_across_a_narrow_zone_reaches_the_well(tmp_path, geometry, rate, changes, share, depth):
    wells = [{"name": "W", "x": 0, "y": 0, "rate": f"{rate} m3/d"}]
    tables = channel(hazards=[{"name": "farm", "geometry": geometry, **depth}], wells=wells, **changes)
    found = answers(tables, tmp_path)
    travel = found.captures["W"].hazards["farm"]
    assert travel.fastest_d == pytest.approx(bear_and_jacobs(50, rate), rel=0.05)
    assert travel.share == pytest.approx(share, rel=0.1)
    assert conserving(found) == {"pass"}


@pytest.mark.parametrize(
    ("rates", "pumped", "most_pumped"),
    [
        ({"2018-01-01": 20, "2022-11-01": 1200}, 50 * 1200, 50 * 1200),
        ({"2018-01-01": 0, "2022-12-01": 3000}, 31 * 3000, 31 * 3000),
        ({"2018-01-01": 5, "2022-03-01": 2000, "2022-07-01": 5}, 50 * 5, 50 * 2000),
        ({"2018-01-01": 0, "2022-11-01": 900, "2022-12-01": 0}, 19 * 900, 30 * 900),
    ],
    ids=["a standby well", "idle before", "busy in the spring", "idle on the day"],
)
def test_a_dated_zone_holds_what_was_pumped_whatever_the_mean_rate(tmp_path, rates, pumped, most_pumped):
    rows = [*rates.items(), ("2023-01-01", [*rates.values()][-1])]
    (tmp_path / "rate.csv").write_text("date,rate (m3/d)\n" + "".join(f"{day},{rate}\n" for day, rate in rows))
    wells = [{"name": "W", "x": 0, "y": 0, "rate": str(tmp_path / "rate.csv")}]
    time = {"start": "2018-01-01", "end": "2023-01-01"}
    found = answers(island(wells=wells, time=time, capture={"times": ["50 d"]}), tmp_path)
    capture = found.captures["W"]
    assert capture.zones[50].area == pytest.approx(pumped / 2.5, rel=0.05)
    assert capture.envelopes[50].area == pytest.approx(most_pumped / 2.5, rel=0.05)
    assert conserving(found) == {"pass"}


def test_a_dated_zone_holds_the_way_of_its_water_and_not_only_its_start(tmp_path):
    wells = [{"name": "W", "x": 0, "y": 0, "rate": {"monthly": [2] * 11 + [400], "unit": "m3/d"}}]
    tables = channel(wells=wells, time={"start": "2020-01-01", "end": "2021-01-01"}, capture={"times": ["300 d"]})
    found = answers(tables, tmp_path)
    # December's water starts 160 m upstream, in a disc with a radius of 40 m that drifts to the well.
    assert found.captures["W"].zones[300].contains(shapely.box(-160, -25, -20, 25))
    assert conserving(found) == {"pass"}


def test_a_dated_zone_counts_a_screened_layer_that_also_leaks(tmp_path):
    units = gravel_between(0.4, 500)
    wells = [{"name": "W", "x": 0, "y": 0, "rate": "500 m3/d"}]
    tables = island(units=units, wells=wells, recharge={"rate": "20 mm/yr"}, capture={"times": ["100 d"]})
    steady = answers(tables, tmp_path / "steady")
    dated = answers(tables | {"time": {"start": "2020-01-01", "end": "2020-06-01"}}, tmp_path / "dated")
    assert dated.captures["W"].zones[100].area == pytest.approx(steady.captures["W"].zones[100].area, rel=0.03)
    assert conserving(dated) == {"pass"}


def test_a_well_off_the_centre_of_its_cell_has_its_zone_around_itself(tmp_path):
    wells = [{"name": "W", "x": 45, "y": 5, "rate": "500 m3/d"}]
    tables = island(grid={"cell_size": 50}, wells=wells, capture={"times": ["200 d"]})
    centre = answers(tables, tmp_path).captures["W"].zones[200].centroid
    assert centre.distance(shapely.Point(45, 5)) < 8  # the cell's centre is 28 m away


class TestWhatIsSaid:
    def valley(self, depot, **changes):
        """A gaining river that falls to the south, and a well beside it that draws from it."""
        river = {
            "name": "river",
            "geometry": "LINESTRING (0 1000, 0 -1000)",
            "stage": [22, 20],
            "conductance": "50 m2/d",
        }
        wells = [{"name": "W", "x": 60, "y": 0, "rate": "800 m3/d"}]
        tables = island(fixed_heads=[], rivers=[river], wells=wells, recharge={"rate": "400 mm/yr"}, capture={})
        return tables | {"hazards": [{"name": "depot", "geometry": depot}]} | changes

    def test_a_hazard_upstream_of_a_river_that_feeds_the_well(self, tmp_path):
        summary = run(Site(**self.valley("POINT (-40 900)")), tmp_path).summary
        assert summary["hazards"]["depot"]["W"]["share"] == 0
        assert summary["hazards"]["depot"]["W"]["upstream_of"] == ["river"]
        text = " ".join(summary["answers"])
        assert "Water from depot drains to river, upstream of where W draws from it" in text
        assert "No water from" not in text

    def test_a_hazard_downstream_of_it(self, tmp_path):
        text = said(self.valley("POINT (-40 -800)"), tmp_path)
        assert "No water from depot reaches W in the ground" in text
        assert "downstream of where W draws from it" in text

    def test_a_hazard_on_a_ditch_that_joins_it(self, tmp_path):
        ditch = {"name": "ditch", "geometry": "LINESTRING (-800 900, 0 900)", "elevation": [22.1, 21.9]}
        tables = self.valley("POINT (-500 930)", drains=[ditch | {"conductance": "50 m2/d"}])
        assert "drains to ditch, which joins river, upstream of where W draws from it" in said(tables, tmp_path)

    def test_a_hazard_whose_plume_disperses_into_the_well(self, tmp_path):
        depot = {"name": "depot", "geometry": "POINT (-300 25)"}
        transport = {"duration": "3 yr", "dispersivity": 20, "sources": [depot | {"load": "10 t/yr"}]}
        text = said(channel(hazards=[depot], transport=transport), tmp_path)
        assert "No flow path leads from depot to W, but the transport brings chloride there" in text
        assert "No water from" not in text

    def test_a_hazard_that_only_a_season_reaches(self, tmp_path):
        rate = {"monthly": [5] * 11 + [6000], "unit": "m3/d"}
        tables = channel(wells=[{"name": "W", "x": 0, "y": 0, "rate": rate}], capture={"times": ["100 d"]})
        tables |= {"time": {"start": "2020-01-01", "end": "2021-01-01"}}
        text = said(tables | {"hazards": [{"name": "depot", "geometry": "POINT (100 0)"}]}, tmp_path)
        days = float(re.search(r"water from depot reaches W in ([\d.]+) d", text)[1])
        assert days == pytest.approx(np.pi * 100**2 * 2.5 / 6000, rel=0.2)  # and a little more against the gradient

    def test_a_hazard_above_a_deep_screen(self, tmp_path):
        units = [SAND | {"name": "upper"}, SAND | {"name": "clay", "k": "1e-6 m/d"}, SAND]
        wells = [{"name": "W", "x": 0, "y": 0, "rate": "20 m3/d", "screen_depth": [20, 30]}]
        tables = channel(units=units, wells=wells, hazards=[{"name": "depot", "geometry": "POINT (-100 0)"}])
        assert "No flow path leads from depot to W, but it lies in that well's 1 yr zone" in said(tables, tmp_path)

    def test_a_bridge_over_a_losing_reach(self, tmp_path):
        tables = self.valley("LINESTRING (-5 700, 5 700)", recharge=None)
        assert "drains to river, upstream of where W draws from it" in said(tables, tmp_path)

    def test_without_zones_a_narrow_path_is_still_found(self, tmp_path):
        farm = {"name": "farm", "geometry": "POLYGON ((-800 -400, -50 -400, -50 400, -800 400, -800 -400))"}
        travel = answers(channel(hazards=[farm], capture=None), tmp_path).travels["farm"]["W"]
        assert travel.fastest_d == pytest.approx(bear_and_jacobs(50, 20), rel=0.05)

    def test_a_hazard_far_aside(self, tmp_path):
        depot = {"name": "depot", "geometry": "POINT (-300 400)"}
        assert "No water from depot reaches W." in said(channel(hazards=[depot]), tmp_path)

    def test_a_standby_well_draws_from_downstream_while_it_pumps(self, tmp_path):
        wells = [{"name": "W", "x": 0, "y": 0, "rate": {"monthly": [0] * 5 + [1500] * 2 + [0] * 5, "unit": "m3/d"}}]
        tables = channel(wells=wells, time={"start": "2020-01-01", "end": "2021-01-01"}, capture={"times": ["10 d"]})
        found = answers(tables | {"hazards": [{"name": "tank", "geometry": "POINT (50 0)"}]}, tmp_path)
        assert found.travels["tank"]["W"].fastest_d == pytest.approx(bear_and_jacobs(-50, 1500), rel=0.1)

    def test_the_quickest_of_many_hazards_come_first(self, tmp_path):
        hazards = [{"name": f"at {x} m", "geometry": f"POINT (-{x} 0)"} for x in range(800, 0, -100)]
        text = said(channel(hazards=hazards), tmp_path)
        assert ("from at 100 m" in text, "from at 800 m" in text, "the other 2," in text) == (True, False, True)

    def test_a_hazard_that_only_a_scenario_reaches(self, tmp_path):
        tables = channel(hazards=[{"name": "depot", "geometry": "POINT (-300 60)"}])
        text = said(tables | {"scenarios": {"more": {"wells.W.rate": "600 m3/d"}}}, tmp_path)
        assert 'in the scenario "more", water from depot reaches W' in text

    def test_salt_that_enters_a_river_which_feeds_the_well(self, tmp_path):
        depot = {"name": "depot", "geometry": "POINT (-40 900)", "load": "10 t/yr"}
        tables = self.valley("POINT (-40 900)", transport={"duration": "3 yr", "sources": [depot]})
        assert re.search(r"of the chloride enters river, which gives W \d+% of its water", said(tables, tmp_path))


def test_the_swept_volume_of_young_water_in_transient_flow(tmp_path):
    heads = [{"name": "pond", "geometry": shapely.Point(0, 0).buffer(40).boundary.wkt, "head": 20}]
    time = {"start": "2020-01-01", "end": "2020-04-01"}
    grid = {"cell_size": 100, "refine": {"cell_size": 4, "within": 45}}
    found = answers(island(fixed_heads=heads, grid=grid, time=time, capture={"times": ["5 yr"]}), tmp_path)
    assert found.captures["W"].swept.pumped == pytest.approx(np.pi * 38**2 * 2.5, rel=0.15)


def test_the_swept_volume_of_a_steady_well_beside_a_seasonal_one(tmp_path):
    """The shore's water replaces its old water while the other well rests."""
    summer = {"monthly": [1] * 11 + [3000], "unit": "m3/d"}
    wells = [{"name": "W", "x": 850, "y": 0, "rate": "550 m3/d"}, {"name": "summer", "x": -800, "y": 0, "rate": summer}]
    time = {"start": "2020-01-01", "end": "2022-01-01"}
    swept = answers(island(wells=wells, time=time, capture={"times": ["2 yr"]}), tmp_path).captures["W"].swept
    assert swept.pumped == pytest.approx(swept.pores, rel=0.08)
