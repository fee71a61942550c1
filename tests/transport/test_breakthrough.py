"""What transport says about a well, and that each of its checks can trip."""

from dataclasses import replace

import numpy as np
import pytest

import orchestrator
from orchestrator.analytic import ogata_banks
from orchestrator.checks import transport as checks
from orchestrator.checks.captured_load import captured_loads
from orchestrator.engines.failure import Failure
from orchestrator.report.transport import transport_headlines
from orchestrator.report.transport_words import _about_recovery
from orchestrator.results.subjects import findings_of
from orchestrator.transport import plumes as following
from orchestrator.transport.runs import ENGINES as WRITERS
from tests.plumes import ENGINES, ROAD_LOAD, answers_of, column, flowing, plumes_of, road, valley
from tests.sites import YEAR, on_map, verdicts, wkt

RISE = ROAD_LOAD / 700
OWN_CHECKS = ("Salt balance", "Long-run concentration in W", "Breakthrough time in W", "Courant number")


def rotated(**transport):
    """On a grid that is refined, and follows neither north nor the valley."""
    grid = {"cell_size": 50, "rotation": 58, "refine": {"cell_size": 25, "within": 60}}
    return valley(33, grid=grid, transport={"dispersivity": 20, "transverse_ratio": 0.2} | transport)


def reported(answers):
    findings = findings_of(answers)
    return findings, transport_headlines(answers, findings)


@pytest.fixture(scope="module")
def salted(tmp_path_factory):
    return answers_of(rotated(limit="4 mg/l", start="2001-01-01"), tmp_path_factory.mktemp("salted"))


@pytest.fixture(scope="module")
def ways(salted, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ways")
    return captured_loads(salted.model, salted.long_run, salted.transport.plumes, ["W"], folder, 60)["W"]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_long_run_is_load_over_rate_on_a_rotated_refined_grid(salted, tmp_path, engine):
    answers = salted if engine == "mt3d" else answers_of(rotated(engine=engine), tmp_path)
    well = answers.transport.wells["W"]
    assert (well.long_run - 2, well.last_year_mean - 2) == pytest.approx((RISE, RISE), rel=0.03)
    assert well.shares == pytest.approx({"road": RISE / (RISE + 2), "background": 2 / (RISE + 2)}, abs=0.01)
    assert [check.verdict for check in answers.checks if check.name in OWN_CHECKS] == ["pass"] * 4


def test_the_largest_load_just_meets_the_limit(salted, tmp_path):
    facts = findings_of(salted).summary["transport"]["wells"]["W"]
    assert facts["largest_loads"]["road"] == pytest.approx({"factor": 2 / RISE, "t_yr": 2 / RISE}, rel=0.03)
    load = f"{10 * facts['largest_load_factor']} t/km/yr"
    plumes = plumes_of(rotated(sources=[road(33, load=load)], duration="15 yr"), tmp_path)
    assert 2 + plumes.curves.max() == pytest.approx(4, rel=0.005)


def test_the_year_that_the_limit_is_passed_is_read_from_the_curve(salted):
    findings, headlines = reported(salted)
    curve = findings.tables["breakthrough"]
    year = curve.date[curve.concentration_mg_l > 4].iloc[0].year
    assert findings.summary["transport"]["wells"]["W"]["limit_passed_year"] == year
    assert f"W passes the limit of 4 mg/l in {year}; to stay under it, the loads must fall to" in headlines[1]


def test_recovery_is_what_follows_when_the_salting_does_stop(salted, tmp_path):
    stopping = rotated(sources=[road(33, end="2009-01-01")], start="2001-01-01", duration="14 yr")
    plumes, well = plumes_of(stopping, tmp_path), salted.transport.wells["W"]
    curve = plumes.curves[0, 0]
    for share, level in ((0.5, curve.max() / 2), (0.1, curve.max() / 10), (None, 2)):
        last = np.flatnonzero(curve > level)[-1]
        stays_until = np.interp(level, curve[[last + 1, last]], plumes.days[[last + 1, last]]) - 8 * YEAR
        assert well.recovery_days(share) == pytest.approx(stays_until, abs=0.02 * stays_until + plumes.numerics.step)


def test_each_source_has_its_share_and_a_river_its_own_water(tmp_path):
    near_the_lake = dict(zip("xy", on_map(1060, 420), strict=True))
    sources = [
        {"name": "lake water", "boundary": "lake", "concentration": "12 mg/l"},
        {"name": "rain", "boundary": "recharge", "concentration": "3 mg/l"},
        road(name="far road", geometry=wkt("LINESTRING", [(490, 352), (490, 452)]), months=[1, 2]),
    ]
    tables = valley(wells=[{"name": "W", "rate": "1500 m3/d"} | near_the_lake], capture={})
    tables["transport"] |= {"sources": sources, "duration": "2 yr"}
    answers = answers_of(tables, tmp_path)
    water, well = answers.captures["W"].sources, answers.transport.wells["W"]
    assert water["lake"] > 0.3
    assert well.lasting == pytest.approx([10 * water["lake"], water["recharge"], ROAD_LOAD / 1500], rel=0.05)
    assert sum(well.shares.values()) == pytest.approx(1)


def test_a_tracer_pulse_is_recovered_and_does_not_last(tmp_path):
    (tmp_path / "dose.csv").write_text("date,value\n2020-01-01,5\n2020-01-03,0\n2020-12-01,0\n", encoding="utf-8")
    dose = {"name": "dose", "boundary": "I", "load": {"file": str(tmp_path / "dose.csv"), "unit": "kg/d"}}
    tables = valley(transport={"start": "2020-01-01", "duration": "300 d", "dispersivity": 10, "background": "0 mg/l"})
    tables["grid"]["refine"] = {"cell_size": 10, "within": 40}
    tables["wells"].append({"name": "I", "rate": "-5 m3/d"} | dict(zip("xy", on_map(695, 405), strict=True)))
    tables["transport"]["sources"] = [dose | {"substance": "tracer"}]
    findings, headlines = reported(answers_of(tables, tmp_path))
    facts = findings.summary["transport"]
    assert facts["sources"]["dose"]["entered_kg"] == pytest.approx(10, rel=1e-3)
    assert facts["wells"]["W"]["recovered"]["dose"] == pytest.approx(1, abs=0.02)
    assert facts["wells"]["W"]["long_run_mg_l"] == 0
    assert headlines[0].startswith("Tracer in W starts to rise")
    assert "of the mass from dose" in headlines[0]


def test_measurements_are_set_against_the_curve(tmp_path):
    tables = column(tmp_path, start="2020-01-01")
    rows = "name,x,y,date,concentration (ug/l)\nP,100,1,2020-04-10,500\nP,,,2020-05-10,900\nP,,,2030-01-01,1\n"
    (tmp_path / "points.csv").write_text(rows, encoding="utf-8")
    answers = answers_of(tables, tmp_path)
    table = findings_of(answers).tables["concentrations"]
    assert table.observed_mg_l.tolist() == pytest.approx([0.5, 0.9])
    assert table.simulated_mg_l.to_numpy() == pytest.approx(ogata_banks(100, [100, 130], 1, 2), abs=0.02)
    assert any("outside the simulated time" in note for note in answers.model.repairs)


def test_a_layered_site_gets_its_report_with_a_section(tmp_path):
    sources = [road(name="<b>E6</b>", months=[1, 2, 3]), road(name="pipe", depth=[17, 19])]
    tables = valley(transport={"sources": sources, "duration": "3 yr"}, grid={"cell_size": 50})
    tables["units"][0]["layers"] = 3
    results = orchestrator.run(orchestrator.Site(**tables), tmp_path / "results")
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert "in section" in page
    assert "t/km/yr of NaCl" in page
    assert "<b>E6</b>" not in page
    assert verdicts(results)["Long-run concentration in W"] == "pass"
    assert results.table("breakthrough").concentration_mg_l.max() == pytest.approx(
        results.summary["transport"]["wells"]["W"]["peak_mg_l"]
    )
    assert len(list((results.folder / "rasters").glob("concentration_day_*.tif"))) == 4


@pytest.mark.parametrize("engine", ENGINES)
def test_a_load_that_the_engine_never_got_fails_the_balance(tmp_path, monkeypatch, engine):
    write = WRITERS[engine].stress_texts
    short = lambda setup, period, stresses: write(setup, period, replace(stresses, loads=0.97 * stresses.loads))  # noqa: E731
    monkeypatch.setattr(WRITERS[engine], "stress_texts", short)
    plumes = plumes_of(valley(transport={"engine": engine, "duration": "1 yr"}), tmp_path)
    check = checks.mass_balance(plumes.window.model, plumes)
    assert (check.verdict, check.model) == ("fail", pytest.approx(3, abs=0.1))


def test_salt_taken_for_chloride_fails_the_long_run(salted, ways):
    well = salted.transport.wells["W"]
    wrong = replace(well, lasting=well.lasting / 0.6066)
    assert checks.long_run_concentration(salted.model, wrong, ways).verdict == "fail"


@pytest.mark.parametrize("slower", [0.25, 3])
def test_a_wrong_porosity_fails_the_breakthrough_time(salted, ways, slower):
    well = salted.transport.wells["W"]
    wrong = replace(well, days=well.days * slower, lengths=well.lengths * slower)
    assert checks.breakthrough_time(salted.model, salted.flow, wrong, ways).verdict == "fail"


def test_coarse_cells_long_steps_and_ripples_each_warn(salted, tmp_path):
    rough = {"dispersivity": 2, "time_step": "200 d", "scheme": "central", "duration": "3 yr"}
    plumes = plumes_of(valley(transport=rough), tmp_path)
    model, fine = plumes.window.model, salted.transport.plumes
    found = checks.peclet_number(model, plumes), checks.courant_number(model, plumes), checks.oscillation(plumes)
    assert [check.verdict for check in found] == ["warn"] * 3
    assert "cells of 3.3 m or less" in found[0].note
    assert (checks.peclet_number(salted.model, fine).verdict, checks.oscillation(fine).verdict) == ("pass", "pass")


def test_ripples_make_the_automatic_scheme_change(tmp_path):
    pulses = {"dispersivity": 20, "sources": [road(months=[1, 2, 3])], "duration": "3 yr"}
    central = plumes_of(valley(transport=pulses | {"scheme": "central"}), tmp_path / "central")
    automatic = plumes_of(valley(transport=pulses), tmp_path / "auto")
    assert following.undershoot(central) > following.UNDERSHOOT > following.undershoot(automatic)
    assert checks.peclet_number(central.window.model, central).verdict == "pass"


@pytest.mark.parametrize("engine", ENGINES)
def test_equations_that_do_not_converge_are_simplified_with_a_note(tmp_path, monkeypatch, engine):
    judge, said = WRITERS[engine].failure, iter([Failure(stalled=True)])
    monkeypatch.setattr(WRITERS[engine], "failure", lambda *given: next(said, None) or judge(*given))
    answers = answers_of(column(tmp_path, engine=engine), tmp_path)
    point = answers.transport.points["P100"]
    assert point.total == pytest.approx(ogata_banks(100, point.days, 1, 2), abs=0.02)
    assert any("without the cross terms" in note for note in answers.notes)


def test_checks_say_when_they_do_not_apply(tmp_path):
    held = {"name": "pond", "geometry": wkt("POINT", [(500, 400)]), "concentration": "100 mg/l"}
    answers = answers_of(valley(transport={"sources": [held], "duration": "1 yr"}), tmp_path)
    check = next(check for check in answers.checks if check.name == "Long-run concentration in W")
    assert check.verdict == "not_applicable"
    assert "held concentration" in check.note


def test_sources_together_give_the_sum_of_each_alone(tmp_path):
    held = {"name": "pond", "geometry": wkt("POINT", [(620, 420)]), "concentration": "9 mg/l"}
    _, model, _, flow = flowing(valley(transport={"sources": [road(), held], "scheme": "central"}), tmp_path)
    sources = model.solute.sources
    apart, together = (
        following.follow(model, flow, groups, tmp_path / "transport", 60).curves
        for groups in ([sources[:1], sources[1:]], [sources])
    )
    assert np.abs(apart.sum(axis=0) - together[0]).max() < 1e-3 * together.max()


def test_the_steady_state_with_decay_is_what_the_particles_carry(tmp_path):
    """The cells are coarse for the dispersivity, so the steady plume oscillates, and its troughs must decay too."""
    depot = {"name": "depot", "geometry": "POINT (290 290)", "load": "2 t/yr"}
    central = {"engine": "gwt", "scheme": "central"}
    site = orchestrator.Site(
        name="Decay",
        domain={"boundary": "POLYGON ((0 0, 600 0, 600 500, 0 500, 0 0))", "surface": 30},
        grid={"cell_size": 25, "refine": {"cell_size": 12.5, "within": 40}},
        units=[{"name": "sand", "bottom": 0, "layers": 2, "k": "2e-4 m/s", "porosity": 0.2}],
        recharge={"rate": "260 mm/yr"},
        rivers=[{"name": "river", "geometry": "LINESTRING (590 0, 590 500)", "stage": 20, "conductance": "5e-4 m2/s"}],
        wells=[{"name": "A", "x": 360, "y": 190, "rate": "2 l/s"}],
        transport=central | {"duration": "3 yr", "dispersivity": 15, "half_life": "5 yr", "sources": [depot]},
    )
    checks = orchestrator.run(site, tmp_path, workers=1).summary["checks"]
    check = next(check for check in checks if check["name"] == "Long-run concentration in A")
    assert check["model"] == pytest.approx(check["expected"], rel=0.02)


def test_a_rise_that_has_halved_before_the_sources_stop(salted):
    facts = {"recovery_d": {"half": 0.0, "nine_tenths": 40.0, "under_limit": 0.0}, "limit_passed_d": 100.0}
    text = _about_recovery(salted.transport.wells["W"], facts)
    assert "stays under half of its last peak, and takes 40 days to fall to a tenth. It does not pass" in text
