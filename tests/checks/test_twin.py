"""The analytic twin passes a sound pipeline, and trips on errors that are planted in it."""

from dataclasses import replace

import numpy as np
import pytest

from orchestrator import Site
from orchestrator.analytic import zone_area
from orchestrator.checks.guard import guarded
from orchestrator.checks.twin import twin_of
from orchestrator.engines.mf6 import writer
from orchestrator.engines.modpath.split_grid import SplitGrid
from orchestrator.model.solution import pumped_rates
from orchestrator.study.steps import prepare, solver_for
from orchestrator.tracking.capture import Detail, capture_zones
from tests.existing import valley
from tests.sites import YEAR, strip, uniform_flow
from tests.tracking.test_capture import answers

SECONDS = 120
AT_A_WELL = ["drawdown", "zone_area", "zone_overlap", "boundary_share", "fastest_time"]
SITE_WIDE = ["heads", "boundary_flow", "travel_time"]
RIVER = {"name": "river", "geometry": "LINESTRING(690 0, 730 1000)", "stage": [20.2, 20], "conductance": "3 m2/d"}


def by_river(**changes):
    """Two layers, and a well 110 m from a slanting river that gives it about half its water."""
    return {
        "domain": {"boundary": "POLYGON((0 0, 1000 0, 1000 1000, 0 1000, 0 0))", "surface": 25},
        "grid": {"cell_size": 20, "refine": {"cell_size": 5, "within": 130}},
        "units": [
            {"name": "silt", "bottom": 15, "k": "1 m/d", "porosity": 0.1},
            {"name": "sand", "bottom": 0, "k": "30 m/d", "porosity": 0.25},
        ],
        "recharge": {"rate": "200 mm/yr"},
        "rivers": [RIVER | {"depth": 3}],
        "wells": [{"name": "W", "x": 602.5, "y": 502.5, "rate": "700 m3/d"}],
        "capture": {"times": ["100 d"]},
    } | changes


def solved(site, folder):
    """What `twin_of` needs of the site's own run."""
    site = Site(**site) if isinstance(site, dict) else site
    model = prepare(site)
    solver = solver_for(site, model)
    step = solver.solve(model, folder / "flow").long_run
    wells = list(pumped_rates(step)) if site.capture else []
    times = site.capture.times if site.capture else []
    captures = capture_zones(model, step, wells, times, folder / "paths", SECONDS, Detail(500, 48, 150, 0))
    return model, step, captures, solver.engine


def twin_for(site, folder):
    return twin_of(*solved(site, folder), folder / "twin", SECONDS)


def rows(twin):
    return {check.id.removeprefix("twin_"): check for check in twin.checks}


def verdicts(twin):
    return {id: check.verdict for id, check in rows(twin).items()}


@pytest.fixture(scope="module")
def river_run(tmp_path_factory):
    return solved(by_river(), tmp_path_factory.mktemp("river"))


@pytest.fixture(scope="module")
def river_twin(river_run, tmp_path_factory):
    return twin_of(*river_run, tmp_path_factory.mktemp("twin"), SECONDS)


def test_a_layered_site_by_a_river_gets_five_comparisons(river_twin):
    assert verdicts(river_twin) == dict.fromkeys(AT_A_WELL, "pass")
    assert {(check.kind, check.well) for check in river_twin.checks} == {("analytic", "W")}
    assert 20 < rows(river_twin)["boundary_share"].expected < 80


def test_in_uniform_flow_both_zones_have_the_area_of_the_formula(tmp_path):
    twin = twin_for(uniform_flow(30, capture={"times": ["1 yr"]}), tmp_path)
    area = rows(twin)["zone_area"]
    assert [area.model, area.expected] == pytest.approx([zone_area(500, YEAR, 0.25, 20)] * 2, rel=0.01)
    assert [verdicts(twin)[id] for id in AT_A_WELL[:3]] == ["pass"] * 3


def test_no_share_is_not_compared_with_no_share(tmp_path):
    twin = twin_for(strip(capture={"times": ["1 yr"]}), tmp_path)
    assert [verdicts(twin)[id] for id in AT_A_WELL] == ["pass"] * 3 + ["not_applicable"] * 2


def scale_in_list(monkeypatch, kind, column, factor):
    """MODFLOW gets this column of a package wrong."""
    add_list = writer._Simulation._add_list

    def wrongly(simulation, stresses):
        if stresses.package.kind == kind:
            factors = np.ones(stresses.members[0].tables[0].shape[1])
            factors[column] = factor
            members = [replace(rows, tables=[table * factors for table in rows.tables]) for rows in stresses.members]
            stresses = replace(stresses, members=members)
        add_list(simulation, stresses)

    monkeypatch.setattr(writer._Simulation, "_add_list", wrongly)


def test_a_rate_that_is_written_wrong_fails(river_run, monkeypatch, tmp_path):
    scale_in_list(monkeypatch, "wells", 0, 1.25)
    found = rows(twin_of(*river_run, tmp_path, SECONDS))
    assert (found["drawdown"].verdict, found["zone_area"].verdict) == ("fail", "fail")
    assert "more than the cells there can explain" in found["drawdown"].note


def test_a_conductance_that_is_written_wrong_trips(river_run, monkeypatch, tmp_path):
    scale_in_list(monkeypatch, "rivers", 1, 0.5)
    assert verdicts(twin_of(*river_run, tmp_path, SECONDS))["drawdown"] in ("warn", "fail")


def test_a_conductance_that_is_placed_wrong_trips(river_run, tmp_path):
    model, *rest = river_run
    river = model.boundaries[0]
    river = replace(river, conductance=replace(river.conductance, pattern=2 * river.conductance.pattern))
    assert verdicts(twin_of(replace(model, boundaries=[river]), *rest, tmp_path, SECONDS))["drawdown"] in (
        "warn",
        "fail",
    )


def test_a_porosity_that_modpath_gets_wrong_fails(river_run, monkeypatch, tmp_path):
    write = SplitGrid.write

    def wrongly(grid, folder, lengths):
        with monkeypatch.context() as patch:
            patch.setitem(vars(grid.model), "porosity", 1.25 * grid.model.porosity)
            write(grid, folder, lengths)

    monkeypatch.setattr(SplitGrid, "write", wrongly)
    found = verdicts(twin_of(*river_run, tmp_path, SECONDS))
    assert (found["drawdown"], found["zone_area"]) == ("pass", "fail")
    assert found["fastest_time"] != "pass"


def test_a_well_in_the_wrong_cell_fails(river_run, tmp_path):
    model, *rest = river_run
    well = model.wells[0]
    moved = replace(well, cell=int(model.mesh.locate(well.x, well.y + 25)))
    assert verdicts(twin_of(replace(model, wells=[moved]), *rest, tmp_path, SECONDS))["zone_overlap"] == "fail"


def test_a_coarse_grid_warns_and_its_advice_mends_it(tmp_path):
    found = rows(twin_for(by_river(grid={"cell_size": 100}), tmp_path))
    assert "fail" not in {check.verdict for check in found.values()}
    assert found["fastest_time"].verdict == "warn"
    size = float(found["fastest_time"].note.split("for cells of ")[1].split()[0])
    finer = by_river(grid={"cell_size": 100, "refine": {"cell_size": size, "within": 130}})
    assert verdicts(twin_for(finer, tmp_path))["fastest_time"] == "pass"


POND = "POLYGON((700 380, 900 380, 900 620, 700 620, 700 380))"
EDGE = "LINESTRING(730 -50, 730 1050)"
SHORT_DOMAIN = {"boundary": "POLYGON((0 0, 730 0, 730 1000, 0 1000, 0 0))", "surface": 25}
ISLAND = "POLYGON((0 0, 1000 0, 1000 1000, 0 1000, 0 0), (520 460, 560 460, 560 540, 520 540, 520 460))"
DITCH = {"name": "ditch", "geometry": "LINESTRING(0 700, 650 700)", "elevation": [18, 21], "conductance": "1 m2/d"}
FORMS = {
    "a lake": {"rivers": [], "fixed_heads": [{"name": "lake", "geometry": POND, "head": 20}]},
    "a leaky pond": {"rivers": [{"name": "pond", "geometry": POND, "stage": 20, "depth": 4, "leakance": "0.5 1/d"}]},
    "a river on the edge": {"domain": SHORT_DOMAIN, "rivers": [RIVER | {"geometry": EDGE, "depth": 3}]},
    "a river just outside": {
        "domain": SHORT_DOMAIN,
        "rivers": [RIVER | {"geometry": "LINESTRING(731 0, 731 1000)", "depth": 3}],
    },
    "a general head": {
        "domain": SHORT_DOMAIN,
        "rivers": [],
        "general_heads": [{"name": "east", "geometry": EDGE, "head": 20, "conductance": "3 m2/d"}],
    },
    "a hole": {"domain": {"boundary": ISLAND, "surface": 25}},
    "a ditch that is partly dry": {"drains": [DITCH]},
    "an older engine": {"flow": {"engine": "mfnwt"}},
    "the oldest engine": {"flow": {"engine": "mf2005"}, "units": [by_river()["units"][1] | {"confined": True}]},
    "a well that injects": {"wells": [*by_river()["wells"], {"name": "in", "x": 450, "y": 410, "rate": "-150 m3/d"}]},
    "no times": {"capture": {}},
    "a designed grid": {"grid": {}},
}


@pytest.mark.parametrize("form", FORMS)
def test_other_forms_of_site_pass(form, tmp_path):
    assert verdicts(twin_for(by_river(**FORMS[form]), tmp_path)) == dict.fromkeys(AT_A_WELL, "pass")


@pytest.mark.parametrize("extras", [(), ("sfr", "evt", "screen")])
def test_an_existing_model_gets_its_twin(extras, tmp_path):
    site = valley.site_for(valley.write(tmp_path / "own", extras=extras, rotation=20), capture={"times": ["5 yr"]})
    found = rows(twin_for(site, tmp_path))
    assert [found[id].verdict for id in AT_A_WELL[:3]] == ["pass"] * 3
    assert found["fastest_time"].verdict == "warn"  # the lake's cells are 150 m wide
    assert "give the model cells of" in found["fastest_time"].note


def section(**changes):
    """One row of cells."""
    domain = {"boundary": "POLYGON((0 0, 4000 0, 4000 20, 0 20, 0 0))", "surface": 40}
    lake = {"name": "lake", "geometry": "LINESTRING(4000 0, 4000 20)", "head": 20}
    return strip(domain=domain, grid={"cell_size": 20}, fixed_heads=[lake], wells=[]) | changes


def test_a_well_in_a_section_gets_its_zone_compared(tmp_path):
    well = {"name": "W", "x": 3010, "y": 10, "rate": "70 m3/d"}
    found = verdicts(twin_for(section(wells=[well], capture={"times": ["10 yr"]}), tmp_path))
    assert found == dict.fromkeys(AT_A_WELL, "pass")


def test_a_section_without_wells_is_compared_in_heads_flow_and_time(tmp_path):
    twin = twin_for(section(hazards=[{"name": "tip", "geometry": "POINT(1000 10)"}]), tmp_path)
    assert verdicts(twin) == dict.fromkeys(SITE_WIDE, "pass")
    assert rows(twin)["boundary_flow"].expected == pytest.approx(0.3 / YEAR * 4000 * 20, rel=1e-3)
    assert '"tip"' in rows(twin)["travel_time"].note


def test_recharge_that_is_written_wrong_fails_without_wells(monkeypatch, tmp_path):
    run = solved(section(), tmp_path)
    plan = writer._Simulation._plan
    monkeypatch.setattr(
        writer._Simulation,
        "_plan",
        lambda own, stem, values: plan(own, stem, 1.5 * values if "recharge" in stem else values),
    )
    assert set(verdicts(twin_of(*run, tmp_path / "twin", SECONDS)).values()) <= {"warn", "fail"}


def test_screens_in_one_bore_are_one_well_in_the_twin(tmp_path):
    tables = by_river()
    (well,) = tables["wells"]
    tables["wells"] = [well, well | {"name": "deep"}]
    checks = [check for check in twin_for(tables, tmp_path).checks if check.id == "twin_zone_area"]
    assert [(check.well, check.verdict) for check in checks] == [("W", "pass"), ("deep", "pass")]


def test_wells_without_zones_get_their_drawdown_compared(tmp_path):
    site = {key: value for key, value in by_river().items() if key != "capture"}
    assert verdicts(twin_for(site, tmp_path)) == dict.fromkeys(["drawdown", *SITE_WIDE], "pass")


def test_still_water_is_no_pass(tmp_path):
    site = {key: value for key, value in section().items() if key != "recharge"}
    assert verdicts(twin_for(site, tmp_path)) == dict.fromkeys(SITE_WIDE, "not_applicable")


def test_a_twin_that_cannot_be_solved_says_why(river_run, tmp_path):
    (check,) = guarded("the twin", lambda: twin_of(*river_run, tmp_path, seconds=1e-4).checks)
    assert (check.verdict, "could not be made" in check.note) == ("warn", True)


@pytest.mark.parametrize("most_cells", [1400, 1500, 1600])
def test_the_rim_does_not_graze_a_river_that_feeds_the_well(tmp_path, monkeypatch, most_cells):
    """So many cells reach just as far as the river."""
    monkeypatch.setattr("orchestrator.checks.twin.window._MOST_CELLS", most_cells)
    checks = {check.id: check for check in answers(by_river(), tmp_path).checks}
    assert checks["twin_boundary_share"].verdict == "pass"
    assert checks["twin_fastest_time"].expected > 0
