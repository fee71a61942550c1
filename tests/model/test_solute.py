"""Every mistake in [transport] is found before an engine starts."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator import InputError, Site
from orchestrator.study.steps import prepare
from tests.plumes import CHLORIDE, road, valley
from tests.sites import YEAR, wkt

FIELD = wkt("POLYGON", [(100, 100), (300, 100), (300, 300), (100, 100)])
SPOT = wkt("POINT", [(500, 400)])
DATED = {"start": "2001-01-01", "duration": "3 yr"}


def model_with(*sources, **transport):
    return prepare(Site(**valley(transport={"sources": list(sources)} | transport)))


def series(folder, *rows, header="date,load (t/km/yr)"):
    (folder / "salt.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return str(folder / "salt.csv")


def grams(model, edges):
    return model.solute.sources[0].strengths(model, np.array(edges, float)) * np.diff(edges)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (road(geometry="LINESTRING(0 0, 100 0)"), "road.geometry.*lies outside the domain"),
        (road(load="30 kg/ha/yr"), 'is per area, but the source is a line.*"16.9 t/km/yr"'),
        (road(geometry=FIELD), 'is per length, but the source is a polygon.*"30 kg/ha/yr"'),
        (road(geometry=SPOT), "is per length, but the source is points"),
        (road(load="16.9 t/km"), "not a unit of load"),
        (road(load="50 mg/l"), "not a unit of load"),
        (road(load=16.9), "unit"),
        (road(load="-1 t/yr"), "must be zero or more"),
        (road(substance="NaCI"), "not a substance.*NaCl"),
        (road(concentration="5 mg/l"), "either a load or a concentration"),
        (road(boundary="lake"), "either a geometry or a boundary"),
        (road(geometry=None, boundary="Lake1", load="1 t/yr"), 'nothing that brings water is named "Lake1".*lake'),
        (road(geometry=None, boundary="W", load="1 t/yr"), "nothing that brings water"),
        (road(months=[0]), "months"),
        (road(months=[1, 1]), "names a month twice"),
        (road(start="2003-01-01"), "has dates, but the simulation has none"),
        (road(name="background"), "the name is taken"),
        (road(depth=[25, 30]), "road.depth.*below the base"),
        (road(depth=[5, 5]), "no extent"),
        (road(geometry=None, boundary="lake", depth=[1, 2]), "both a boundary and a depth"),
    ],
)
def test_a_bad_source_is_refused(source, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        model_with({key: value for key, value in source.items() if value is not None})


@pytest.mark.parametrize(
    ("transport", "words"),
    [
        ({"sources": []}, "transport.sources.*is missing"),
        ({"duration": None}, "transport.duration.*is missing"),
        ({"kd": "1 l/kg", "retardation": 2}, "both kd and retardation"),
        ({"retardation": 0.5}, "1 for no sorption"),
        ({"time_step": "1 s"}, "over a million steps"),
        ({"sources": [road(), road(name="farm", substance="nitrate")]}, "mixes chloride and nitrate"),
        ({"sources": [road(), road()]}, "road"),
        ({"sources": [road(start="2010-01-01")]} | DATED, "acts only outside the simulated time"),
    ],
)
def test_bad_settings_are_refused(transport, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        prepare(Site(**valley(transport=transport)))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["2001-01-01,10", "2002-01-01,10"], "covers 2001-01-01 to 2003-01-01, but the simulation runs"),
        (["2002-01-01,10", "2003-01-01,10", "2004-01-01,10"], "covers 2002-01-01"),
        (["2001-01-01,10", "2002-01-01,-1", "2003-01-01,10"], "below zero on 2002-01-01"),
        (
            ["2001-01-01,10", "2002-01-01,5", "2002-01-01,7", "2003-01-01,10"],
            "rows 3, 4: one date has different values",
        ),
    ],
)
def test_a_bad_series_is_refused(tmp_path, rows, words):
    with pytest.raises(InputError, match=f"(?s)salt.csv.*{words}"):
        model_with(road(load=series(tmp_path, *rows)), **DATED)


@pytest.mark.parametrize("odd", [["2002-01-01,"], ["2002-01-01,10", "2002-01-01,10"]])
def test_a_gap_or_a_repeated_row_is_repaired_and_listed(tmp_path, odd):
    model = model_with(road(load=series(tmp_path, "2001-01-01,10", *odd, "2003-01-01,10", "2004-01-01,10")), **DATED)
    assert any("salt.csv" in note for note in model.repairs)
    assert grams(model, [0, 3 * YEAR]) == pytest.approx(3e6 * CHLORIDE)


def test_a_dated_series_keeps_each_year_and_takes_its_unit_from_the_header(tmp_path):
    model = model_with(road(load=series(tmp_path, "2001-01-01,10", "2002-01-01,30", "2003-01-01,0")), **DATED)
    assert grams(model, [0, 365, 730, 1095]) == pytest.approx(np.array([1e6, 3e6, 0]) * CHLORIDE, rel=1e-3)
    with pytest.raises(InputError, match="is dated, but the simulation is not"):
        model_with(road(load=str(tmp_path / "salt.csv")))


def test_the_yearly_load_falls_in_the_months_named():
    model = model_with(road(months=[12, 1]), start="2001-07-01", duration="1 yr")
    assert grams(model, [0, 153, 215, 365]) == pytest.approx([0, 1e6 * CHLORIDE, 0])
    changes = model.solute.sources[0].changes(model.solute.calendar)
    assert changes[(changes > 0) & (changes < 365)].tolist() == [153, 215]


def test_nitrate_nitrogen_becomes_nitrate_with_its_limit():
    model = model_with(road(geometry=FIELD, load="10 kg/ha/yr", substance="no3-n"))
    assert (model.solute.name, model.solute.limit) == ("nitrate", 50)
    assert grams(model, [0, YEAR]) == pytest.approx(20e3 * 4.427, rel=1e-3)


def test_the_part_of_a_road_outside_the_domain_is_left_out_with_a_note():
    model = model_with(road(geometry=wkt("LINESTRING", [(500, -100), (500, 300)]), load="4 t/yr"))
    assert any("25% of it lies outside" in note for note in model.repairs)
    assert grams(model, [0, YEAR]) == pytest.approx(3e6 * CHLORIDE, rel=1e-3)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(0, 1200), st.integers(0, 800)), min_size=2, max_size=5, unique=True),
    st.integers(45, 200),
    st.integers(-90, 90),
)
def test_a_road_keeps_its_load_on_any_grid(points, cell_size, rotation):
    line = wkt("LINESTRING", points)
    grid = {"cell_size": cell_size, "rotation": rotation, "refine": {"cell_size": 20}}
    model = prepare(Site(**valley(grid=grid, transport={"sources": [road(geometry=line)]})))
    source = model.solute.sources[0]
    assert model.footprint.flat[source.cells].all()
    assert source.shares.sum() * grams(model, [0, YEAR]) == pytest.approx(
        1e4 * CHLORIDE * shapely.from_wkt(line).length
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("name,date,chloride (mg/l)\nW2,2001-05-01,3", '"W2" is no well, and has no place'),
        ("name,date,chloride (mg/l)\nW,2001-05-01,-3", "below zero"),
        ("name,chloride (mg/l)\nW,3", "no dates"),
        ("name,date,bromide (mg/l)\nW,2001-05-01,3", "no column of concentrations"),
        ("name,x,y\nP,0,0", "no point in the domain"),
    ],
)
def test_bad_measurements_are_refused(tmp_path, rows, words):
    (tmp_path / "samples.csv").write_text(rows, encoding="utf-8")
    with pytest.raises(InputError, match=f"(?s)samples.csv.*{words}"):
        prepare(Site(**valley(transport=DATED, observations={"concentrations": str(tmp_path / "samples.csv")})))
