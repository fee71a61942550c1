"""Each kind of question, on a designed quadtree."""

import flopy
import numpy as np
import pytest
import rasterio

from orchestrator import Site, calibrate, run
from orchestrator.analytic import dupuit_strip, ogata_banks, zone_area
from orchestrator.study.steps import prepare
from tests.calibration import twins
from tests.grids.sites import designed_strip
from tests.plumes import ROAD_LOAD, answers_of, column, plumes_of, valley
from tests.random_sites import without_grid
from tests.sites import YEAR, uniform_flow, verdicts
from tests.tracking.test_capture import assert_bear_and_jacobs


def test_zones_in_uniform_flow(tmp_path):
    found = answers_of(without_grid(uniform_flow(33, capture={"times": ["100 d", "2 yr"]})), tmp_path)
    assert_bear_and_jacobs(found.captures["W"], 33)
    assert {check.verdict for check in found.checks if check.name.startswith(("Drawdown", "Size", "Reach"))} == {"pass"}


def test_ages_under_recharge_are_exponential(tmp_path):
    """With a mean of n b / R (Haitjema, 1995), where b is the mean thickness in the zone."""
    tables = designed_strip()
    tables["units"][0] |= {"confined": True}
    capture = answers_of(tables, tmp_path).captures["B1"]
    assert capture.age(0.5) == pytest.approx(np.log(2) * 0.25 * 40 / 0.3 * YEAR, rel=0.04)


def test_transient_drawdown_follows_theis(tmp_path):
    time = {"start": "2021-01-01", "duration": "1 d", "period": "1 d", "steps": 30, "steady_start": "unpumped"}
    tables = without_grid(uniform_flow(time=time))
    tables["units"][0]["specific_storage"] = 1e-4
    checks = answers_of(tables, tmp_path).checks
    assert [check.verdict for check in checks if check.name.startswith("Drawdown over time")] == ["pass"]


def test_a_dated_zone(tmp_path):
    time = {"start": "2021-01-01", "end": "2022-07-01"}
    tables = without_grid(uniform_flow(time=time, capture={"times": ["100 d"], "date": "2022-06-30"}))
    tables["fixed_heads"][0]["head"] = 30.1
    tables["wells"][0]["rate"] = {"monthly": [200] * 6 + [800] * 6, "unit": "m3/d"}
    capture = answers_of(tables, tmp_path).captures["W"]
    assert capture.zones[100].area == pytest.approx(zone_area(200, 100, 0.25, 20), rel=0.03)
    assert capture.envelopes[100].area == pytest.approx(zone_area(800, 100, 0.25, 20), rel=0.03)


def test_a_column_follows_ogata_and_banks(tmp_path):
    plumes = plumes_of(without_grid(column(tmp_path)), tmp_path)
    assert plumes.curves[0, 0] == pytest.approx(ogata_banks(100, plumes.days, 1, 2), abs=0.02)


def test_all_the_salt_of_a_road_in_the_zone_reaches_the_well(tmp_path):
    results = run(Site(**without_grid(valley(20, transport={"dispersivity": 10}))), tmp_path)
    assert results.summary["transport"]["wells"]["W"]["long_run_mg_l"] == pytest.approx(2 + ROAD_LOAD / 700, rel=0.01)
    assert "fail" not in verdicts(results).values()
    assert verdicts(results)["Plumes wider than the cells"] == "pass"


def test_the_raster_of_the_water_table_follows_dupuit(tmp_path):
    site = Site(**designed_strip(wells=[], capture=None, regimes={}))
    results = run(site, tmp_path)
    mesh = prepare(site).mesh
    x, _ = mesh.centres_of(mesh.locate([500, 2000, 3500], [700] * 3))  # a pixel has its cell's value
    with rasterio.open(results.folder / "rasters/water_table_m.tif") as raster:
        heads = np.ravel(list(raster.sample([(each, 700) for each in x])))
    assert heads == pytest.approx(dupuit_strip(x, 4000, 20, 0.3 / YEAR, 3e-4 * 86400), abs=0.08)
    assert results.summary["regimes"]["area_m2"]


def test_verify_halves_the_cells_and_runs_another_engine(tmp_path):
    results = run(Site(**designed_strip()), tmp_path, verify=True)
    held = [verdict for name, verdict in verdicts(results).items() if " hold with " in name]
    assert held == ["pass"] * 6
    assert "Esker designed the grid" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_calibration_finds_the_truth_and_its_ensemble_holds_the_zone(tmp_path):
    tables = without_grid(twins.valley(capture={"times": ["1 yr"]}))
    site = twins.twin(tmp_path, tables=tables).with_changes({"uncertainty.members": 6})
    results = calibrate(site, tmp_path / "out", method="builtin")
    assert twins.fitted(results) == pytest.approx(twins.TRUTH, rel=0.03)
    members = results.table("members")
    recharge = members[twins.RECHARGE].to_numpy() / 1000
    assert members["B1: total zone (ha)"].to_numpy() == pytest.approx(400 * YEAR / recharge / 1e4, rel=0.05)


def test_an_expert_can_add_a_package(tmp_path):
    def add_well(simulation):
        model = simulation.get_model()
        cell = model.modelgrid.intersect(1001, 501)
        flopy.mf6.ModflowGwfwel(model, pname="extra", stress_period_data=[((0, cell), -300.0)])

    budget = run(Site(**designed_strip()), tmp_path, edit=add_well).summary["flow"]["budget_m3_d"]
    assert sum(both["out"] for kind, both in budget.items() if kind != "fixed_heads") == pytest.approx(800)


def test_dispersion_keeps_its_cross_terms_at_a_short_screen(tmp_path):
    """All of a load that enters 25 m from the well must come out of it."""
    depot = {"name": "depot", "geometry": "POINT (2975 1000)", "load": "1 t/yr"}
    tables = designed_strip(
        grid={"kind": "quadtree", "cell_size": 165},
        wells=[{"name": "B1", "x": 3000, "y": 1000, "rate": "10 l/s", "screen_depth": [20, 26]}],
        capture=None,
        transport={"sources": [depot], "duration": "200 d", "dispersivity": 5, "time_step": "8 d", "scheme": "tvd"},
    )
    plumes = plumes_of(tables, tmp_path)
    assert (plumes.numerics.scheme, plumes.numerics.cross_terms) == ("tvd", True)
    assert plumes.curves[0, 0, -1] == pytest.approx(1e6 / YEAR / 864, rel=0.05)
