"""Items from tables and layers. The tables are synthetic, but for Neversink's."""

import datetime
import json
import pickle
import runpy
import tomllib
from pathlib import Path

import geopandas as gpd
import jsonschema
import pyproj
import pytest
import shapely

from orchestrator import InputError, Site, validate
from orchestrator.site.keys import parse_setting
from orchestrator.site.site import bounded_values, files_of
from orchestrator.site.templates import templates_of
from orchestrator.study.freshness import Inputs
from tests.sites import on_map, site_file, strip, uniform_flow

WELLS = """id,x,y,rate (l/s),top,bottom,use
A,1000,500,1,30,10,public
B,2000,500,2,,,farm
far,9000,500,,,,farm
C,3000,500,3,20,5,public
"""
TEMPLATE = {
    "each": "wells.csv",
    "name": {"column": "id"},
    "rate": {"column": "rate"},
    "screen_elevation": [{"column": "top"}, {"column": "bottom"}],
}
LITRES_A_SECOND = 86.4  # m³/d


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def wells_site(text=WELLS, base=strip, capture=None, **keys):
    Path("wells.csv").write_text(text, encoding="utf-8")
    template = {key: value for key, value in (TEMPLATE | keys).items() if value is not None}
    return Site(**base(wells=[template], capture=capture))


def rates(site):
    return {well.name: pytest.approx(well.rate / LITRES_A_SECOND) for well in site.wells}


def notes(site):
    return "\n".join(note for template in templates_of(site) for note in template.notes)


def refusal(make):
    with pytest.raises(InputError) as caught:
        make()
    return str(caught.value)


def test_each_row_in_the_domain_is_a_well():
    site = wells_site()
    assert rates(site) == {"A": 1, "B": 2, "C": 3}
    assert [(well.x, well.screen_elevation) for well in site.wells] == [(1000, (30, 10)), (2000, None), (3000, (20, 5))]
    assert "left out 1 of 4 rows, outside the domain (row 4)" in notes(site)


@pytest.mark.parametrize(
    ("header", "unit", "expected"),
    [("q_l_s", None, 86.4), ("q_l_s", "m3/d", 1), ("q_m3", "m3/h", 24), ("q (l/s)", "m3/d", 86.4), ("q", "l/s", 86.4)],
)
def test_a_stated_unit_beats_the_end_of_a_header_but_not_its_brackets(header, unit, expected):
    rate = {"column": header, "unit": unit}
    site = wells_site(f"id,x,y,{header}\nA,100,100,1\n", rate=rate, screen_elevation=None)
    assert site.wells[0].rate == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        (WELLS.replace(",1,30", ",,30").replace(",3,20", ",,20"), {}, 'wells.csv, rows 2, 5: "rate" is empty'),
        (WELLS.replace("30,10", "9,9").replace("20,5", "7,7"), {}, "wells.csv, rows 2, 5: has a screen of no length"),
        (WELLS.replace("A,1000", "A,"), {}, "wells.csv, row 2: the place is missing"),
        (WELLS.replace(" (l/s)", ""), {}, 'Write { column = "rate", unit = "l/s" }'),
        (WELLS.replace(",500,", ",-500,"), {}, "has no row in the domain"),
        (WELLS, {"radius": {"column": "top", "factor": -1}}, "wells.csv, rows 2, 5: is -30.0, but must be above zero"),
        (WELLS, {"radious": 0.1}, 'wells.wells.csv.radious: is not a known key. Did you mean "radius"?'),
        (WELLS, {"rate": {"column": "flux"}}, 'has no column "flux"'),
        (WELLS, {"rate": {"column": "rate", "unit": "m"}}, "cannot be converted"),
        (WELLS, {"each": None}, "names no table or layer"),
        (WELLS, {"each": {"file": "wells.csv", "changes": {"D": {"radius": 1}}}}, 'is named "D"'),
        (WELLS.replace("top,", "top (m bgl),"), {}, "holds depths, but levels are needed"),
    ],
)
def test_a_fault_is_told_once_with_its_rows(text, keys, expected):
    (told,) = refusal(lambda: wells_site(text, **keys)).splitlines()
    assert expected in told


def test_names_that_are_constant_repeated_or_missing():
    assert list(rates(wells_site(name="farm"))) == ["farm 1", "farm 2", "farm 4"]
    assert list(rates(wells_site(name=None))) == ["wells 1", "wells 2", "wells 4"]
    site = wells_site(WELLS.replace("B,", "A,").replace("C,", ","), capture={"wells": ["A"]})
    assert rates(site) == {"A 1": 1, "A 2": 2, "wells row 5": 3}
    assert site.capture.wells == ["A 1", "A 2"]


@pytest.mark.parametrize(("headers", "crs"), [("x,y", "EPSG:4326"), ("lon,lat", None)])
def test_places_in_degrees(headers, crs):
    x, y = on_map(1000, 2000)
    longitude, latitude = pyproj.Transformer.from_crs(3006, 4326, always_xy=True).transform(x, y)
    text = f"id,{headers},rate (l/s)\nA,{longitude},{latitude},1\n"
    (well,) = wells_site(text, uniform_flow, each={"file": "wells.csv", "crs": crs}, screen_elevation=None).wells
    assert (well.x, well.y) == pytest.approx((x, y), abs=0.01)
    if crs:
        assert "look like degrees" in refusal(lambda: wells_site(text, uniform_flow, screen_elevation=None))


def test_negative_rates_get_a_note_unless_a_factor_turns_them():
    text = "id,x,y,rate (l/s)\nA,100,100,-1\nB,200,100,0\n"
    assert "factor = -1" in notes(wells_site(text, screen_elevation=None))
    assert "factor" not in notes(wells_site(text, screen_elevation=None, rate={"column": "rate", "factor": -1}))


def test_changes_name_one_row_or_all_and_the_later_holds():
    site = wells_site().with_changes({"wells.B.rate": "9 l/s", "wells.A.screen_elevation": None})
    assert rates(site) == {"A": 1, "B": 9, "C": 3}
    assert site.wells[0].screen_elevation is None
    assert rates(site.with_changes({"wells.C.rate.factor": 2})) == {"A": 1, "B": 9, "C": 6}
    assert rates(site.with_changes({"wells.*.rate": "5 l/s"})) == {"A": 5, "B": 5, "C": 5}
    assert rates(site.with_changes({"wells.wells.csv.rate.factor": 2})) == {"A": 2, "B": 9, "C": 6}
    assert site.with_changes(dict([parse_setting("wells.C.x=3100")])).wells[2].x == 3100
    assert 'nothing is named "far"' in refusal(lambda: site.with_changes({"wells.far.rate": "1 l/s"}))


def test_a_change_to_the_file_keeps_the_name_in_keys():
    site = wells_site()
    Path("later.csv").write_text(WELLS.replace("A,", "D,"), encoding="utf-8")
    changes = {"wells.wells.csv.each.file": "later.csv", "wells.wells.csv.each.where.use": "public"}
    assert rates(site.with_changes(changes)) == {"D": 1, "C": 3}


def test_zones_are_asked_for_by_a_column():
    site = wells_site(capture={"wells": {"where": {"use": "public"}}})
    assert site.capture.wells == ["A", "C"]
    assert site.model_dump(exclude_unset=True)["capture"] == {"wells": {"where": {"use": "public"}}}
    assert site.with_changes({"capture.wells.where.use": "farm"}).capture.wells == ["B"]
    assert site.with_changes({"capture.wells": ["*"]}).capture.wells == ["A", "B", "C"]
    assert "Its values are" in refusal(lambda: site.with_changes({"capture.wells.where.use": "x"}))


def test_a_site_keeps_its_template_and_knows_its_table(tmp_path):
    site = wells_site(radius={"value": 0.1, "min": 0.05, "max": 1})
    assert list(bounded_values(site)) == ["wells.wells.csv.radius"]
    assert files_of(site) == [tmp_path / "wells.csv"]
    assert len(json.loads(site.model_dump_json())["wells"]) == 1
    assert pickle.loads(pickle.dumps(site)) == site.with_changes({}) == site
    assert rates(Site(**strip(wells=site.wells)).with_changes({"wells.A.rate": "7 l/s"}))["A"] == 7
    assert rates(Site(**strip(wells=site.wells[1:])).with_changes({})) == {"B": 2, "C": 3}
    before = Inputs.of(site, "").request
    Path("wells.csv").write_text(WELLS.replace(",3,", ",4,"), encoding="utf-8")
    assert Inputs.of(site, "").request != before


def test_hazards_from_wkt_and_sources_from_a_layer():
    Path("hazards.csv").write_text('WKT;name;to\nPOINT (5 5);tank;"lake"\nLINESTRING (0 9, 90 9);road;\n', "utf-8")
    attributes = {"id": [7.0, None], "kg": ["1,5", "2"], "opened": ["2001-02-03", None]}
    gpd.GeoDataFrame(attributes, geometry=shapely.points([(10, 10), (20, 20)]), crs=3006).to_file("sources.gpkg")
    hazards = {"each": "hazards.csv", "name": {"column": "name"}, "receptors": {"column": "to"}}
    sources = {
        "geometry": "sources.gpkg",
        "name": {"column": "ID"},
        "load": {"column": "kg", "unit": "kg/d"},
        "start": {"column": "opened"},
    }
    site = Site(**strip(hazards=[hazards], transport={"sources": [sources]}))
    assert [(each.name, each.receptors) for each in site.hazards] == [("tank", ["lake"]), ("road", None)]
    assert site.hazards[1].geometry.wkt == "LINESTRING (0 9, 90 9)"
    found = [(each.name, each.load, each.start) for each in site.transport.sources]
    assert found == [("7", 1500, datetime.date(2001, 2, 3)), ("sources feature 2", 2000, None)]


def test_faults_of_a_template_and_of_other_keys_are_told_together(tmp_path):
    Path("wells.csv").write_text(WELLS.replace(",1,30", ",,30"), encoding="utf-8")
    plain = [{"x": 1, "y": 1, "rate": "1 l/s"}, {"name": "out", "x": -50, "y": 1, "rate": "1 l/s"}]
    told = refusal(lambda: validate(site_file(tmp_path, strip(wells=[TEMPLATE, *plain])))).splitlines()
    assert [line.partition(":")[0] for line in told] == ["wells[2].name", "wells.wells.csv.rate", "wells.out"]


def test_the_schema_takes_the_examples_of_the_manual():
    docs = Path(__file__).parents[2] / "docs"
    schema = json.loads(runpy.run_path(docs / "reference/make.py")["schema"]())
    examples = [part.partition("```")[0] for part in (docs / "many-items.md").read_text("utf-8").split("```toml")[1:]]
    assert examples
    for example in examples:
        jsonschema.validate(tomllib.loads(example), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"wells": [TEMPLATE | {"name": {"colum": "id"}}]}, schema)


def test_the_pumping_table_of_neversink(shared_data):
    folder = shared_data / "site_neversink"
    wells = {
        "each": folder / "processed_data/2009-2016_ave_pumping.csv",
        "name": {"column": "ID_Well"},
        "rate": {"column": "flux_m3", "unit": "m3/d", "factor": -1},
        "screen_elevation": [{"column": "Stop_Meter"}, {"column": "Sbot_Meter"}],
    }
    domain = {"boundary": folder / "source_data/Shapefiles/Extents/Model_Extent_HUC12.shp", "surface": 0}
    site = Site(crs=5070, domain=domain, wells=[wells], capture={"wells": {"where": {"WellType": "Priority"}}})
    well = next(well for well in site.wells if well.name == "SV_193")
    assert (len(site.wells), len(site.capture.wells)) == (34, 8)
    assert (well.x, well.rate, *well.screen_elevation) == pytest.approx((1753861.709, 60.90897, 326.25596, 323.20796))
