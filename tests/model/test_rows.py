"""The rows of synthetic tables on a mesh. Expected values are lengths and areas, times the rows' own values."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

from orchestrator import InputError, Site, run
from orchestrator.calibration.calibrated_site import site_file_text, with_fitted_values
from orchestrator.calibration.parameters import parameter_space
from orchestrator.study.steps import prepare
from tests.sites import site_file, small, strip, verdicts

FACTOR = {"value": 1, "min": 0.1, "max": 10}
LINES = """wkt;name;upper;lower;c;d
LINESTRING(1000 1050, 1230 1050);Esk;3000;2770;2;1
LINESTRING(1230 1050, 1500 1050);Esk;2770;2500;6;3
LINESTRING(1500 1050, 1230 1050);Esk;2500;2770;6;3
LINESTRING(550 100, 550 300);;2000;2000;1;1
LINESTRING(9000 0, 9000 9);far;;;;
"""
RIVER = {
    "each": "t.csv",
    "name": {"column": "name"},
    "stage": [{"column": "upper", "unit": "cm"}, {"column": "lower", "unit": "cm"}],
    "conductance": {"column": "c", "unit": "m2/d", "factor": FACTOR},
    "depth": {"column": "d"},
}
AREAS = """wkt;v
POLYGON((0 0, 150 0, 150 100, 0 100, 0 0));2
POLYGON((150 0, 300 0, 300 100, 150 100, 150 0));4
POLYGON((500 0, 510 0, 510 10, 500 10, 500 0));8
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def model_of(table, **changes):
    Path("t.csv").write_text(table, encoding="utf-8")
    return prepare(Site(**strip(**{"grid": {"cell_size": 100}} | changes)))


def at(model, values, x, y):
    return values[model.mesh.locate(np.array(x), np.full(len(x), y))]


def test_lines_that_share_a_name_are_one_river_with_their_own_values():
    model = model_of(LINES, rivers=[RIVER])
    _, esk, other = model.boundaries
    assert (esk.name, other.name) == ("Esk", "t unnamed")
    assert model.conductances(esk) == pytest.approx([200, 200, 30 * 2 + 70 * 6, 600, 600])
    shared = (60 * 27.85 + 420 * 27.35) / 480
    assert esk.levels == pytest.approx([29.5, 28.5, shared, 26.5, 25.5])
    assert esk.levels - esk.beds == pytest.approx([1, 1, (60 + 420 * 3) / 480, 3, 3])


def test_the_total_conductance_is_kept_on_a_designed_grid():
    model = model_of(LINES, rivers=[RIVER | {"name": "all", "stage": {"below_surface": {"column": "d"}}}], grid=None)
    river = model.boundaries[1]
    assert model.conductances(river).sum() == pytest.approx(230 * 2 + 270 * 6 + 200)
    assert model.conductances(river) @ river.levels == pytest.approx((230 * 2 + 200) * 39 + 270 * 6 * 37)


def test_polygons_and_constant_heads_keep_their_own_values():
    drain = {"each": "t.csv", "elevation": 30, "leakance": {"column": "v", "unit": "1/d"}}
    model = model_of(AREAS, drains=[drain])
    assert model.conductances(model.boundaries[1]) == pytest.approx([2e4, 3e4, 4e4, 800])
    shore = "wkt;a;b\nLINESTRING(4000 0, 4000 1000);10;20\nLINESTRING(4000 2000, 4000 1000);30;20\n"
    model = model_of(shore, fixed_heads=[{"each": "t.csv", "head": [{"column": "a"}, {"column": "b"}]}])
    (heads,) = model.boundaries
    assert heads.levels == pytest.approx(10 + model.mesh.centres_of(heads.nodes)[1] / 100)


def test_zones_and_sources_follow_one_factor():
    def column(unit):
        return {"column": "v", "unit": unit, "factor": FACTOR}

    model = model_of(
        AREAS.replace("150", "160"),
        units=[{"name": "sand", "bottom": 0, "k": "1 m/d", "zones": [{"each": "t.csv", "k": column("ft/d")}]}],
        recharge={"rate": "100 mm/d", "zones": [{"each": "t.csv", "rate": column("mm/d")}]},
        transport={"duration": "1 yr", "sources": [{"each": "t.csv", "load": column("kg/d")}]},
    )
    keys = ["units.sand.zones.t.k.factor", "recharge.zones.t.rate.factor", "transport.sources.t.load.factor"]
    tripled = model.with_values(dict.fromkeys(keys, 3))
    assert at(model, tripled.kh[0], [50, 150, 250, 550], 50) == pytest.approx([1.8288, 1.8288, 3.6576, 1])
    assert at(model, tripled.recharge(), [50, 150, 250], 50) == pytest.approx([0.006, 0.0084, 0.012])
    assert [source.lasting_strength(tripled) for source in model.solute.sources] == pytest.approx([6e3, 12e3, 24e3])
    assert any("(t 3): the zone was left out" in note for note in model.repairs)


def test_a_fitted_value_is_written_back_to_the_template(tmp_path):
    Path("t.csv").write_text(LINES, encoding="utf-8")
    site = Site.load(site_file(tmp_path, strip(rivers=[RIVER])))
    model = prepare(site)
    space = parameter_space(site, model)
    assert [parameter.key for parameter in space.parameters] == ["rivers.t.csv.conductance.factor"]
    text = site_file_text(with_fitted_values(site, space, np.log10([4.0])), tmp_path / "out")
    (river,) = tomllib.loads(text)["rivers"]
    assert (river["each"], river["conductance"]["factor"]["value"]) == ("../t.csv", 4)
    fitted = prepare(Site.load(site_file(tmp_path / "out", tomllib.loads(text))))
    assert fitted.conductances(fitted.boundaries[2]).sum() == pytest.approx(4 * 200)


SCREENS = """id,x,y,top,bottom
unknown,100,100,2000,-2000
twin,100,100,2000,-2000
good,200,100,20,10
fine,200,200,20,10
near,300,100,-1,-4
deep,400,100,-50,-60
high,500,100,160,150
shore,3990,100,20,10
"""
WELLS = {
    "each": "t.csv",
    "name": {"column": "id"},
    "rate": "1 l/s",
    "screen_elevation": [{"column": "top"}, {"column": "bottom"}],
}


def test_a_few_odd_wells_among_many_do_not_stop_the_run():
    model = model_of(SCREENS, wells=[WELLS])
    whole = dict.fromkeys(["unknown", "twin", "high"], (40, 0))
    screens = {well.name: well.screen for well in model.wells}
    assert screens == whole | {"good": (20, 10), "fine": (20, 10), "near": (3, 0), "deep": (10, 0)}
    remarks = [note.partition("(")[2].partition(")")[0] for note in model.repairs if note.startswith("wells.")]
    assert remarks == ["unknown, twin", "near", "deep", "high", "shore"]


def test_a_screen_far_outside_is_refused_for_a_named_well_or_for_most():
    with pytest.raises(InputError, match=r"t.csv, row 7: the screen lies far outside the aquifer \(deep\)"):
        model_of(SCREENS, wells=[WELLS], capture={"wells": ["deep"]})
    with pytest.raises(InputError, match="rows 4, 5, 7, 8, 9: the screen lies far outside"):
        model_of(SCREENS.replace("20,10", "90,80"), wells=[WELLS])


def test_rows_scale_one_pattern_in_time():
    rate = {"monthly": [2] * 12, "unit": "m3/d", "factor": {"column": "q"}}
    model = model_of("x,y,q\n10,10,3\n20,20,5\n", wells=[{"each": "t.csv", "rate": rate}])
    assert [well.rates[0] for well in model.wells] == pytest.approx([6, 10])


def test_a_run_with_templates_agrees_with_one_that_is_written_out(tmp_path):
    lines = {"LINESTRING(2500 0, 2500 1000)": 1, "LINESTRING(2500 1000, 2500 2000)": 5}
    Path("t.csv").write_text("wkt;c\n" + "".join(f"{line};{c}\n" for line, c in lines.items()), encoding="utf-8")
    Path("w.csv").write_text("id,x,y,q (m3/d)\nB1,3005,995,500\n", encoding="utf-8")
    rivers = [{"name": f"r{c}", "geometry": line, "stage": 23, "conductance": f"{c} m2/d"} for line, c in lines.items()]
    river = {"each": "t.csv", "stage": 23, "conductance": {"column": "c", "unit": "m2/d"}}
    wells = {"each": "w.csv", "name": {"column": "id"}, "rate": {"column": "q"}}
    written = run(Site(**small(rivers=rivers)), tmp_path / "written")
    from_rows = run(Site(**small(rivers=[river], wells=[wells])), tmp_path / "rows")
    budgets = [results.summary["flow"]["budget_m3_d"] for results in (written, from_rows)]
    assert budgets[1]["rivers"] == pytest.approx(budgets[0]["rivers"], rel=1e-5)
    assert verdicts(from_rows) == verdicts(written)


@pytest.mark.parametrize("grid", [{"cell_size": 100}, None])
def test_many_scattered_lines_keep_their_lengths_and_their_levels(grid):
    chance = np.random.default_rng(1)
    starts = chance.uniform([300, 300], [3500, 1700], (60, 2))
    ends = starts + chance.uniform(-200, 200, (60, 2))
    strengths = chance.uniform(1, 9, 60)
    table = "wkt;c;a;b\n"
    for (x, y), (east, north), strength in zip(starts, ends, strengths, strict=True):
        table += f"LINESTRING({x} {y}, {east} {north});{strength};{20 + x / 400};{20 + east / 400}\n"
    river = {"each": "t.csv", "stage": [{"column": "a"}, {"column": "b"}], "conductance": RIVER["conductance"]}
    model = model_of(table, rivers=[river], grid=grid)
    placed = model.boundaries[1]
    assert model.conductances(placed).sum() == pytest.approx(np.hypot(*(ends - starts).T) @ strengths)
    cells = model.cells_of(placed.nodes)
    off_centre = 400 * (placed.levels - 20) - model.mesh.centres_of(cells)[0]
    assert (np.abs(off_centre) <= model.mesh.sizes[cells] / 2 + 1e-6).all()
