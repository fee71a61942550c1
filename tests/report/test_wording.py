"""The report speaks to its reader."""

import html
import re

import pytest

from orchestrator import Site, run
from orchestrator.progress import Schedule
from orchestrator.report.advice import for_the_reader
from orchestrator.report.names import key_replacer, name_of
from orchestrator.report.us_units import UsUnits
from tests.sites import small


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("units.alluvium.k.factor", "the factor on the hydraulic conductivity of alluvium"),
        ("units.St. Peter.zones.lens.porosity", "the effective porosity of St. Peter in lens"),
        ("units.drift.k.classes.15", "the hydraulic conductivity of drift in class 15"),
        ("recharge.rate.factor", "the factor on the recharge"),
        ("recharge.zones.town.factor", "the factor on the recharge in town"),
        ("rivers.Säve.stage[2]", "the water level of Säve at point 2"),
        ("existing.zones.all.k_factor", "the factor on the hydraulic conductivity in all"),
        ("transport.sources.E6.load", "the load from E6"),
    ],
)
def test_a_key_has_a_name(key, name):
    assert name_of(key) == name
    assert key_replacer([key])(f"{key} is high. So is {key}.") == f"T{name[1:]} is high. So is {name}."


@pytest.mark.parametrize(
    ("whole", "kept"),
    [
        ("Its zones may be small: raise grid.budget, or set units.a.layers to 7.", "Its zones may be small."),
        ("The edges stay. Unless they are real, try a wider domain.", "The edges stay."),
        ("It is dry: B1 by 2 m. Check the screen. It gives nothing.", "It is dry: B1 by 2 m. It gives nothing."),
        ("It is low: Lower Field gets 40%. State Road 2 too.", "It is low: Lower Field gets 40%. State Road 2 too."),
        ("The mean was used. [time] makes it vary.", "The mean was used."),
        ("Take the larger. The well cannot be pumped.", "Take the larger. The well cannot be pumped."),
    ],
)
def test_advice_is_kept_from_the_reader(whole, kept):
    assert for_the_reader(whole) == kept


@pytest.mark.parametrize(
    ("metric", "us"),
    [
        ("takes 6.31 l/s from 100 m to 200 m", "takes 100 gpm from 328 ft to 656 ft"),
        ("Heads range from 151.0 to 177.3 m.", "Heads range from 495.4 to 581.7 ft."),
        ("1e-4 m/s, 254 mm/yr and 2\u202f830 m3/d", "28.3 ft/d, 10 in/yr and 99,900 ft³/d"),
        ("the 50 m road is 3 m wide; 20 mg/l, 5 members", "the 50 m road is 9.84 ft wide; 20 mg/l, 5 members"),
        ("from Well 1 to 30.5 m (ha)", "from Well 1 to 100 ft (acres)"),
    ],
)
def test_amounts_are_converted_and_names_are_not(metric, us):
    assert UsUnits(["the 50 m road", "Well 1", "3"]).text(metric) == us


@pytest.fixture(scope="module")
def poor_fit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("poor")
    (folder / "heads.csv").write_text("name,x,y,head\nA,500,500,31\nB,1500,500,22\nC,2500,500,29\n", encoding="utf-8")
    tables = small(observations={"heads": folder / "heads.csv"}, report={"units": "us"})
    tables["grid"] = {"cell_size": 500}  # so coarse that the checks have advice
    results = run(Site(**tables), folder / "out")
    page = re.sub(
        r'<(script|style)>.*?</\1>| data-map="[^"]*"', "", (folder / "out/report.html").read_text("utf-8"), flags=re.S
    )
    return results, html.unescape(re.sub("<[^>]*>", " ", page))


def test_a_poor_fit_is_on_the_first_page_and_the_worst_comes_first(poor_fit):
    results, text = poor_fit
    levels = [concern["level"] for concern in results.summary["trust"]["concerns"]]
    assert levels == sorted(levels, key=["fail", "serious", "warn", "note", "pass"].index)
    assert text.index("preliminary") < text.index("The fit is poor") < text.index("The zones")


def test_keys_and_advice_stay_in_the_notes_for_the_modeller(poor_fit):
    _, text = poor_fit
    for_reader, _, for_modeller = text.rpartition("Notes for the modeller")
    keys = r"\b(?:grid|units|wells|recharge|flow)\.(?!csv)\w|--verify"
    assert not re.findall(keys, for_reader)
    assert re.findall(keys, for_modeller.partition("Site description")[0])


def test_us_units_reach_the_text_the_tables_and_the_figures_but_not_the_files(poor_fit):
    results, text = poor_fit
    body = text.partition("Site description")[0]
    assert not re.findall(r"\d (?:m|km|ha|m²|km²|l/s|m³/d|mm/yr|m/s)(?![\w/])|\((?:m|ha|l/s|m³/d)\)", body)
    (well,) = results.summary["capture"].values()
    assert f"takes {well['rate_m3_d'] / 5.451:.3g} gpm" in body
    assert f"{float(format(well['zones'][0]['area_m2'] / 4046.86, '.2g')):g} acres within 5 years" in body
    assert "Level (ft)" in body
    assert " l/s" in results.summary["answers"][0]


def test_the_time_left_follows_the_pace_so_far(caplog, monkeypatch):
    caplog.set_level("INFO", "esker")
    clock = iter([0, 0, 205])
    monkeypatch.setattr("orchestrator.progress.time", type("Clock", (), {"perf_counter": lambda: next(clock)}))
    schedule = Schedule({"First": 100, "Second": 20})
    for step in ("First", "Unknown", "Second"):
        schedule.begin(step)
    assert caplog.messages == ["[1/2] First; about 2 min left", "[2/2] Second; about 40 s left"]


@pytest.mark.parametrize(("x", "is_told"), [(2500, True), (4000, False)])
def test_the_budget_tells_of_water_that_passes_through_a_constant_head(tmp_path, x, is_told):
    """A lake at the edge has no far side."""
    lake = {"name": "lake", "geometry": f"LINESTRING({x} 0, {x} 2000)", "head": 20}
    well = {"name": "B1", "x": x - 150, "y": 995, "rate": "2500 m3/d"}
    results = run(Site(**small(fixed_heads=[lake], wells=[well])), tmp_path)
    assert results.summary["capture"]["B1"]["sources"]["lake"] > 0.05
    assert ("get more from lake than this shows" in (tmp_path / "report.html").read_text(encoding="utf-8")) == is_told
