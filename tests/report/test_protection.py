"""Protection zones and hazards, from the site to the results."""

import re

import geopandas
import numpy as np
import pytest
import shapely

from orchestrator import InputError, Site, run, validate
from orchestrator.analytic import zone_area
from orchestrator.inputs.parcels import read_parcels
from tests.report.awkward import FIELD, SCRIPT
from tests.sites import YEAR, on_map, small


def test_the_outlines_hold_the_computed_zones_and_nest(delivered):
    outlines = delivered.layer("protection_zones").set_index("name").geometry
    computed = delivered.capture_zones.set_index("time_d").geometry
    assert outlines[FIELD].covers(computed[YEAR]) and outlines["inner"].covers(computed[30])
    assert outlines[FIELD].covers(outlines["inner"])
    assert outlines["inner"].exterior.distance(shapely.Point(on_map(2002.5, 2002.5))) >= 50
    facts = delivered.summary["protection"]
    assert facts[FIELD]["computed_area_m2"] == pytest.approx(zone_area(500, YEAR, 0.25, 20), rel=0.03)
    assert facts[FIELD]["area_m2"] == pytest.approx(outlines[FIELD].area)
    assert facts["inner"]["area_m2"] == pytest.approx(np.pi * 50**2, rel=0.03)


def test_the_parcels_add_up_to_the_zone(delivered):
    parcels = delivered.table("parcels")
    assert parcels.inside_m2.sum() == pytest.approx(delivered.summary["protection"][FIELD]["area_m2"], rel=1e-4)
    assert list(parcels.share) == pytest.approx(list(parcels.inside_m2 / 1e4))


def test_hazards_are_ranked_by_zone_and_time(delivered):
    ranking = delivered.table("hazard_ranking")
    assert list(ranking.hazard) == ["near", SCRIPT, "far", "road", "distant", "beside"]
    assert list(ranking.protection_zone.fillna("")) == ["inner", FIELD, "", "", "", ""]
    # Bear and Jacobs, on the axis upstream: t = n b / q (x - s ln(1 + x / s)), with s = Q / (2 pi q).
    stagnation = 500 / (2 * np.pi * 0.8)
    assert ranking.fastest_d[2] == pytest.approx(
        5 / 0.8 * (302.5 - stagnation * np.log1p(302.5 / stagnation)), rel=0.05
    )
    assert ranking.well.isna().tolist() == [False] * 5 + [True]


def test_a_scenario_that_outgrows_an_outline_is_told(delivered):
    assert any("reach outside the outlines" in each["text"] for each in delivered.summary["trust"]["concerns"])


def test_a_confidence_takes_in_the_ensemble_and_needs_no_capture_section(tmp_path):
    tables = small(uncertainty={"members": 6}, protection=[{"name": "z", "time": "5 yr", "confidence": 0.95}])
    del tables["capture"]
    results = run(Site(**tables), tmp_path)
    (outline,) = results.layer("protection_zones").geometry
    (cautious,) = results.layer("probability_zones").query("confidence == 0.95 and time_d > 0").geometry
    (best,) = results.capture_zones.query("time_d > 0").geometry
    assert outline.covers(cautious) and outline.covers(best)
    assert results.summary["protection"]["z"]["computed_area_m2"] == pytest.approx(cautious.union(best).area)
    assert results.summary["trust"]["level"] == "serious"  # six members are too few


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({"wells": ["nobody"]}, r"protection\.z\.wells: no well is named"),
        ({"confidence": 0.95}, r"protection\.z\.confidence: needs an ensemble\. Add \[uncertainty\]"),
        ({"confidence": 95}, r"protection\.z\.confidence: .*0\.95"),
        ({"follow_parcels": True}, "no parcels"),
        ({"parcels": __file__}, r"protection\.z\.parcels: .*cannot be read as a vector file"),
    ],
)
def test_a_faulty_zone_is_refused_before_any_engine_runs(keys, told):
    with pytest.raises(InputError, match=told):
        validate(Site(**small(protection=[{"name": "z", **keys}])))


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"owner_name": ["Ann", "Ann", "Bo", "Cy"], "ref": ["1:1", "1:2", "1:3", "1:4"]}, ["1:1", "1:2", "1:3", "1:4"]),
        ({"id": [1, 2, 3, 4], "use": ["a", "b", "c", "d"], "APN": ["07", "08", "09", "10"]}, ["07", "08", "09", "10"]),
        ({"use": ["farm"] * 4}, [f"feature {number}" for number in (1, 2, 3, 4)]),
    ],
)
def test_parcels_are_named_by_what_tells_them_apart(tmp_path, columns, names):
    boxes = [shapely.box(1000 + 100 * number, 0, 1100 + 100 * number, 100) for number in range(4)]
    geopandas.GeoDataFrame(columns, geometry=boxes, crs=3006).to_file(tmp_path / "lots.gpkg")
    parcels = read_parcels(tmp_path / "lots.gpkg", None, boxes[0], layer=None, where=None, name=None, notes=[])
    assert list(parcels.parcel) == names


def test_what_the_zones_and_lists_leave_out_is_told(tmp_path):
    tables = small()
    (well,) = tables["wells"]
    tables["wells"].append(well | {"name": "Reserve", "y": well["y"] + 300, "rate": "0 l/s"})
    lot = geopandas.GeoDataFrame(geometry=[shapely.box(well["x"], 0, 4000, 2000)])
    risks = geopandas.GeoDataFrame({"name": ["in", "out"]}, geometry=shapely.points([(2000, 500), (-900, 500)]))
    tables["hazards"] = [{"each": risks, "name": {"column": "name"}}]
    tables["protection"] = [{"name": "z", "wells": [well["name"], "Reserve"], "min_radius": 50, "parcels": lot}]
    results = run(Site(**tables), tmp_path)
    told = " ".join(each["text"] for each in results.summary["trust"]["concerns"] if each["level"] == "warn")
    for phrase in ("No water is taken at Reserve", "lies on no parcel", "beyond the model were not assessed"):
        assert phrase in told
    assert "at least 50 m around each well" in results.summary["brief"][0]


WELLS = [{"name": name, "x": 3005, "y": y, "rate": "300 m3/d"} for name, y in (("N", 1505), ("S", 505))]


def test_zones_side_by_side_rank_their_hazards_by_time(tmp_path):
    zones = [{"name": well, "wells": [well], "time": "5 yr", "min_radius": 300} for well in "NS"]
    hazards = [{"name": "harmless", "geometry": "POINT(3250 1505)"}, {"name": "tank", "geometry": "POINT(2970 505)"}]
    ranking = run(Site(**small(wells=WELLS, protection=zones, hazards=hazards)), tmp_path).table("hazard_ranking")
    assert ranking[["hazard", "protection_zone"]].to_numpy().tolist() == [["tank", "S"], ["harmless", "N"]]


def test_the_chance_of_a_hazard_is_that_of_reaching_any_well(tmp_path):
    pair = [well | {"y": y} for well, y in zip(WELLS, (1065, 935), strict=True)]
    depot = {"name": "depot", "geometry": "POINT(2700 1000)"}
    results = run(Site(**small(wells=pair, hazards=[depot], uncertainty={"members": 6})), tmp_path)
    arrives = results.members.filter(like="fastest from depot").notna()
    chance = results.summary["uncertainty"]["hazards"]["depot"]["probability"]
    assert chance == pytest.approx(arrives.any(axis=1).mean()) and chance > arrives.mean().max()


@pytest.mark.parametrize("count", [1, 31])
def test_the_summary_and_the_chapter_name_the_wells_that_the_hazards_leave_out(tmp_path, count):
    tanks = [{"name": f"tank {n}", "geometry": f"POINT({2970 - n} 505)"} for n in range(count)]
    run(Site(**small(wells=WELLS, capture={"wells": ["N"]}, hazards=tanks)), tmp_path)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("which leaves out S.") >= 2


def test_an_outline_that_is_mostly_the_ground_between_wells_is_warned_of(tmp_path):
    places = {"A": (2500, 600), "B": (2500, 1400), "C": (3200, 1000)}
    wells = [{"name": name, "x": x, "y": y, "rate": "100 m3/d"} for name, (x, y) in places.items()]
    zones = [{"name": "joined", "time": "30 d"}, {"name": "own", "time": "30 d", "wells": ["A"]}]
    results = run(Site(**small(wells=wells, protection=zones)), tmp_path)
    (warning,) = (each["text"] for each in results.summary["trust"]["concerns"] if "its wells need" in each["text"])
    assert warning.startswith('"joined" is')


def test_a_fence_is_outgrown_by_a_well_that_moves(tmp_path):
    fence = {"name": "fence", "time": "0 d", "min_radius": 15}
    results = run(Site(**small(protection=[fence], scenarios={"moved": {"wells.B1.y": 1200}})), tmp_path)
    assert '100% beyond "fence"' in " ".join(each["text"] for each in results.summary["trust"]["concerns"])


def test_a_well_that_a_scenario_adds_lies_beyond_the_outline(tmp_path):
    tables = small(wells=WELLS[:1], protection=[{"name": "all", "time": "5 yr"}], scenarios={"two": {"wells": WELLS}})
    concerns = " ".join(each["text"] for each in run(Site(**tables), tmp_path).summary["trust"]["concerns"])
    assert int(re.search(r'(\d+)% beyond "all"', concerns)[1]) == pytest.approx(50, abs=5)
