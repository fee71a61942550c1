from dataclasses import replace

import pytest
import shapely

from orchestrator import Site, run
from orchestrator.checks.guard import guarded
from orchestrator.checks.hazards import hazards_in_zones
from tests import planted_errors
from tests.tracking.test_capture import answers
from tests.tracking.test_no_false_all_clear import SAND, island


def valley(**changes):
    """Layered ground, a short screen and a river beside the well: a site that meets no formula."""
    units = [
        SAND | {"name": "sand", "thickness": 12, "k": "8 m/d", "confined": False},
        SAND | {"name": "gravel", "thickness": 1, "k": "300 m/d"},
        SAND | {"name": "till", "thickness": 8, "k": "2 m/d"},
    ]
    river = {"name": "river", "geometry": "LINESTRING (-150 1000, -100 0, -200 -1000)", "stage": [-3, -4]}
    tables = island(
        grid={"cell_size": 80, "refine": {"cell_size": 10, "within": 140}},
        units=units,
        fixed_heads=[],
        rivers=[river | {"conductance": "5 m2/d"}],
        wells=[{"name": "W", "x": 0, "y": 0, "rate": "900 m3/d", "screen_depth": [10, 14]}],
        recharge={"rate": "200 mm/yr"},
        hazards=[{"name": "road", "geometry": "LINESTRING (300 -900, 300 900)"}],
        capture={"times": ["60 d"]},
    )
    return tables | changes


def missed(checks):
    return {check.id for check in checks if check.kind != "plausibility" and check.verdict in ("warn", "fail")}


def test_a_sound_run_passes_and_says_what_was_tested(tmp_path):
    results = run(Site(**valley()), tmp_path)
    checks = results.checks
    comparisons = checks.query("kind != 'plausibility' and verdict != 'not_applicable'")
    # Ten cells between the well and the river make that time 12% too long, which is a true warning.
    assert set(comparisons.query("id != 'twin_fastest_time'").verdict) == {"pass"}
    assert len(comparisons.query("kind == 'analytic' and well == 'W'")) >= 3
    first = results.summary["checks"][0]
    assert (first["id"], first["well"], first["kind"]) == ("water_balance", None, "conservation")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "against analytic elements: drawdown, zone area, zone shape" in page
    assert "own zone area and zone length against formulas" in page
    assert all(label in page for label in ("zone on the grid", "By analytic elements", "Line sinks"))


@pytest.mark.parametrize(
    ("error", "witnesses"),
    [
        (planted_errors.porosity, {"swept_volume", "twin_zone_area"}),
        (planted_errors.rate, {"well_flows", "twin_drawdown", "twin_zone_area"}),
        (planted_errors.conductance, {"boundary_flows", "twin_drawdown"}),
        (planted_errors.well_moved, {"twin_zone_overlap"}),
        (planted_errors.layer_left_out, {"containment", "swept_volume"}),
        (planted_errors.hazard_dropped, {"hazard_containment"}),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_an_error_in_the_pipeline_trips_its_checks(tmp_path, error, witnesses):
    with error():
        assert missed(answers(valley(), tmp_path).checks) >= witnesses


class TestSaltTwin:
    def checks(self, folder, **changes):
        source = {"name": "road", "geometry": "LINESTRING (100 -900, 100 900)", "load": "10 t/km/yr"}
        transport = {"duration": "30 d", "dispersivity": 10, "sources": [source]} | changes
        found = answers(valley(transport=transport, hazards=[]), folder)
        return {check.id: check.verdict for check in found.checks if check.id.startswith(("twin_break", "twin_conc"))}

    @pytest.mark.parametrize("changes", [{}, {"engine": "gwt"}, {"retardation": 3, "half_life": "2 yr"}], ids=str)
    def test_the_engines_follow_the_analytic_paths(self, tmp_path, changes):
        assert self.checks(tmp_path, **changes) == {"twin_breakthrough_time": "pass", "twin_concentration": "pass"}

    def test_a_retardation_that_never_reaches_the_engine(self, tmp_path, monkeypatch):
        monkeypatch.setattr("orchestrator.model.solute.retardation", lambda model: 1.0)
        assert self.checks(tmp_path, retardation=3)["twin_breakthrough_time"] != "pass"


def test_nothing_against_nothing_is_no_pass(tmp_path):
    found = answers(island(wells=[], capture=None), tmp_path)
    assert {check.verdict for check in found.checks if check.kind != "plausibility"} == {"not_applicable"}


def test_a_hazard_that_is_timed_too_slow(tmp_path):
    found = answers(valley(hazards=[{"name": "farm", "geometry": shapely.box(100, -100, 300, 100).wkt}]), tmp_path)
    capture = found.captures["W"]
    assert [check.verdict for check in hazards_in_zones(found.model, capture)] == ["pass"]
    travel = capture.hazard_ground["farm"]
    capture.hazard_ground["farm"] = replace(travel, fastest_d=2 * travel.fastest_d)
    assert [check.verdict for check in hazards_in_zones(found.model, capture)] == ["warn"]


def test_a_hazard_that_is_timed_too_slow_in_changing_flow(tmp_path):
    farm = {"name": "farm", "geometry": shapely.box(-60, -60, 60, 60).wkt}
    time = {"start": "2020-01-01", "end": "2020-07-01"}
    tables = island(hazards=[farm], recharge={"rate": "9 m/yr"}, time=time, capture={"times": ["60 d"]})
    found = answers(tables, tmp_path)
    capture = found.captures["W"]
    assert [check.verdict for check in hazards_in_zones(found.model, capture)] == ["pass"]
    capture.hazards["farm"] = replace(capture.hazards["farm"], fastest_d=None)
    assert [check.verdict for check in hazards_in_zones(found.model, capture)] == ["warn"]


def test_a_check_that_breaks_off_warns_and_the_run_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr("orchestrator.study.steps.guarded", guarded)
    monkeypatch.setattr("orchestrator.study.steps.twin_of", lambda *_: [][0])
    found = answers(island(), tmp_path)
    assert [check.verdict for check in found.checks if check.id == "checks_made"] == ["warn"]
    assert found.captures["W"].zones[None].area > 0


def test_an_injection_that_the_engine_gets_wrong(tmp_path):
    tables = island(wells=[{"name": "W", "x": 0, "y": 0, "rate": "-500 m3/d"}])
    assert "well_flows" not in missed(answers(tables, tmp_path / "sound").checks)
    with planted_errors.rate():
        assert "well_flows" in missed(answers(tables, tmp_path / "faulty").checks)
