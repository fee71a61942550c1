"""The built-in solver on twins, whose true values are known."""

import logging

import numpy as np
import pandas as pd
import pytest
from scipy.special import exp1

from orchestrator import Site, calibrate, run
from orchestrator.calibration import job
from orchestrator.calibration.diagnostics import diagnostics
from orchestrator.calibration.state import State
from orchestrator.study.steps import prepare
from tests.calibration.twins import (
    CONDUCTANCE,
    NEAR,
    RECHARGE,
    STARTS,
    TRUTH,
    K,
    fail_runs,
    fit_of,
    fitted,
    measured,
    points,
    saved,
    twin,
    uneven_twin,
    valley,
    values_of,
)


def test_a_noise_free_twin_returns_its_values_and_a_site_file_that_runs(tmp_path, monkeypatch, caplog):
    path = saved(twin(tmp_path), tmp_path)
    original = "# My own remark\n" + path.read_text(encoding="utf-8")
    path.write_text(original, encoding="utf-8")
    monkeypatch.setattr(job, "find_program", lambda name: None)
    with caplog.at_level(logging.INFO, "esker"):
        results = calibrate(path)

    assert fitted(results) == pytest.approx(TRUTH, rel=0.001)
    assert results.summary["calibration"]["method"] == "builtin"
    assert results.summary["calibration"]["parameters"][RECHARGE]["unit"] == "mm/yr"
    assert "esker engines install --official" in caplog.text
    assert "Iteration 1: objective function" in caplog.text and "left" in caplog.text
    assert path.read_text(encoding="utf-8") == original
    copy = results.folder / "calibrated.toml"
    assert "# My own remark" in copy.read_text(encoding="utf-8")
    observed = pd.read_csv(tmp_path / "heads.csv").set_index("name")["head"].to_dict()
    assert run(copy, tmp_path / "again").summary["heads_m"] == pytest.approx(observed, abs=1e-3)
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    for subject in ("Observed against simulated", "Head residuals", "R²N", "error variance", "Correlations", "Cook"):
        assert subject in page


def test_storage_and_conductivity_come_back_from_theis_drawdowns(tmp_path):
    rate = 1000
    transmissivity = 200
    storativity = 2e-3
    rows = []
    for r in (100, 200):
        for day in (1, 2, 3, 4):
            u = r**2 * storativity / (4 * transmissivity * day)
            drawdown = rate / (4 * np.pi * transmissivity) * exp1(u)
            rows.append((f"P{r}", 3220 + r, 3220, f"2020-01-{1 + day:02}", 50 - drawdown, 0.01))
    pd.DataFrame(rows, columns=["name", "x", "y", "date", "head", "sd"]).to_csv(tmp_path / "heads.csv", index=False)
    k = {"value": "30 m/d", "min": "1 m/d", "max": "99 m/d"}
    storage = {"value": 4e-5, "min": 1e-6, "max": 1e-2}
    site = Site(
        domain={"boundary": "POLYGON((0 0, 6400 0, 6400 6400, 0 6400, 0 0))", "surface": 20},
        grid={"cell_size": 320, "refine": {"cell_size": 40, "within": 200}},
        units=[{"name": "sand", "bottom": 0, "k": k, "specific_storage": storage, "confined": True}],
        fixed_heads=[{"name": "far", "geometry": "LINESTRING(0 0, 0 6400)", "head": 50}],
        wells=[{"name": "W", "x": 3220, "y": 3220, "rate": f"{rate} m3/d"}],
        time={"start": "2020-01-01", "duration": "4 d", "period": "1 d", "steps": 10, "steady_start": "unpumped"},
        observations={"heads": tmp_path / "heads.csv"},
    )
    expected = {K: transmissivity / 20, "units.sand.specific_storage": storativity / 20}
    assert values_of(fit_of(site, tmp_path)) == pytest.approx(expected, rel=0.05)


def test_porosity_and_dispersivity_come_back_from_concentrations(tmp_path):
    samples = pd.DataFrame({"name": "B1", "date": [f"{year}-06-01" for year in range(2001, 2012, 2)], "sd (mg/l)": 0.3})
    samples.assign(**{"chloride (mg/l)": 1}).to_csv(tmp_path / "salt.csv", index=False)
    road = {"name": "road", "geometry": "LINESTRING(850 300, 850 800)", "load": "20 t/km/yr"}
    transport = {"start": "2000-01-01", "duration": "12 yr", "dispersivity": 50, "sources": [road]}
    site = Site(**valley(transport=transport, observations={"concentrations": tmp_path / "salt.csv"}))
    true = run(site, tmp_path / "truth").table("concentrations").simulated_mg_l
    samples.assign(**{"chloride (mg/l)": true}).to_csv(tmp_path / "salt.csv", index=False)
    starts = {
        "units.sand.porosity": {"value": 0.2, "min": 0.05, "max": 0.4},
        "transport.dispersivity": {"value": 70, "min": 10, "max": 300},
    }
    found = values_of(fit_of(site.with_changes(starts), tmp_path))
    assert found == pytest.approx({"units.sand.porosity": 0.25, "transport.dispersivity": 50}, rel=0.01)


def test_tied_values_keep_their_ratio_and_anisotropy_is_found_from_screens(tmp_path):
    units = [
        {"name": "sand", "bottom": 10, "k": "3e-4 m/s", "anisotropy": 300},
        {"name": "gravel", "bottom": 0, "k": "6e-4 m/s"},
    ]
    shallow = points(6).assign(depth=25)
    deep = shallow.assign(depth=35, name=shallow["name"] + "d")
    screens = pd.concat([shallow, deep])
    starts = {
        K: STARTS[K],
        "units.gravel.k": STARTS[K] | {"value": "2e-4 m/s", "tied_to": K},
        "units.sand.anisotropy": {"value": 100, "min": 1, "max": 1000},
    }
    fit = fit_of(twin(tmp_path, starts, valley(units=units), table=screens, sd=0.002), tmp_path)
    assert values_of(fit) == pytest.approx({K: 3e-4, "units.gravel.k": 6e-4, "units.sand.anisotropy": 300}, rel=0.01)
    assert list(fit.parameters.tied_to) == ["", K, ""]


def test_a_value_without_a_logarithm_can_start_from_zero_on_the_older_engine(tmp_path):
    starts = {RECHARGE: {"value": "0 mm/yr", "min": "0 mm/yr", "max": "900 mm/yr"}}
    site = twin(tmp_path, starts, valley(flow={"engine": "mfnwt"}))
    assert values_of(fit_of(site, tmp_path))[RECHARGE] == pytest.approx(300, rel=0.01)


def test_heads_alone_cannot_tell_conductivity_from_recharge_until_a_prior_does(tmp_path):
    lake = [{"name": "lake", "geometry": "LINESTRING(2000 0, 2000 1000)", "head": 20}]
    starts = {key: STARTS[key] for key in (K, RECHARGE)}
    site = twin(tmp_path, starts, valley(rivers=[], wells=[], fixed_heads=lake), gain=False)
    assert "cannot be told apart (correlation 1.000). Heads alone" in " ".join(diagnostics(fit_of(site, tmp_path)))

    fit = fit_of(site.with_changes({f"{RECHARGE}.prior": ["250 mm/yr", "360 mm/yr"]}), tmp_path)
    limits = fit.parameters.set_index("key")[["low", "value", "high"]]
    assert list(limits.loc[RECHARGE]) == pytest.approx([250, 300, 360], rel=0.01)
    assert list(limits.loc[K]) == pytest.approx([2.5e-4, 3e-4, 3.6e-4], rel=0.01)


def test_it_warns_of_a_bound_and_of_insensitive_values(tmp_path):
    starts = {
        K: STARTS[K] | {"max": "2e-4 m/s", "prior": ["5e-5 m/s", "1.5e-4 m/s"]},
        "units.sand.anisotropy": {"value": 2, "min": 1, "max": 10},
        "units.sand.porosity": {"value": 0.25, "min": 0.1, "max": 0.4},
    }
    said = " ".join(diagnostics(fit_of(twin(tmp_path, starts), tmp_path)))
    assert f"{K} ended at its upper bound" in said and f"{K} ended outside its prior" in said
    assert "units.sand.anisotropy is insensitive" in said
    assert "units.sand.porosity is insensitive: none of these measurements can depend on it" in said


def test_a_fit_that_is_cut_short_says_so_and_can_go_on(tmp_path):
    site = twin(tmp_path, {K: STARTS[K]})
    short = fit_of(site.with_changes({"calibration.iterations": 1}), tmp_path)
    assert "before it had settled" in " ".join(diagnostics(short))
    whole = fit_of(site, tmp_path)
    assert whole.state.converged and whole.state.history[:2] == short.state.history
    assert values_of(whole)[K] == pytest.approx(3e-4, rel=0.01)


def test_pilot_points_find_a_tight_half_and_the_calibrated_site_keeps_them(tmp_path):
    site = uneven_twin(tmp_path, spacing=500)
    fit = fit_of(site, tmp_path)
    model = prepare(fit.site)
    k = model.kh[0] / 86400
    assert model.mesh.in_rows(k)[:, 3:8].mean() == pytest.approx(6e-5, rel=0.3)
    assert model.mesh.in_rows(k)[:, 13:18].mean() == pytest.approx(3e-4, rel=0.3)
    starting_model = prepare(site.with_changes({K: "1e-4 m/s"}))
    fitted_model = fit.space.applied(starting_model, fit.state.vector)
    assert k == pytest.approx(fitted_model.kh[0] / 86400, rel=1e-4)


def test_a_thousand_pilot_points_are_fitted_in_a_few_runs(tmp_path):
    fit = fit_of(uneven_twin(tmp_path, spacing=44, cell_size=20), tmp_path)
    assert len(fit.space.entries) > 1000 and fit.state.runs < 24 and fit.state.converged
    assert np.square(fit.residuals.weighted).sum() < len(fit.residuals)


def test_a_shared_error_widens_the_limits_as_generalised_least_squares_says(tmp_path):
    site = twin(tmp_path, {CONDUCTANCE: STARTS[CONDUCTANCE]}, gain=False)
    names = list(points().name)
    covariance = 0.02**2 * np.eye(16) + 0.05**2
    pd.DataFrame(covariance, names, names).to_csv(tmp_path / "covariance.csv")
    fit = fit_of(site.with_changes({"observations.covariance": str(tmp_path / "covariance.csv")}), tmp_path)
    slopes = fit.state.jacobian[:, 0]
    assert fit.regression.covariance[0, 0] == pytest.approx(1 / (slopes @ np.linalg.solve(covariance, slopes)))
    assert values_of(fit)[CONDUCTANCE] == pytest.approx(2e-5, rel=0.01)


def test_an_observation_outside_is_left_out_and_one_in_a_dry_cell_is_named(tmp_path):
    ridge = pd.DataFrame([(x, y, 30 * (x < 300)) for x in range(50, 2000, 100) for y in range(50, 1000, 100)])
    ridge.to_csv(tmp_path / "base.csv", header=["x", "y", "z"], index=False)
    roof = {"name": "roof", "geometry": "POLYGON((0 0, 400 0, 400 1000, 0 1000, 0 0))", "rate": "0 mm/yr"}
    tables = valley(recharge={"rate": "300 mm/yr", "zones": [roof]})
    tables["units"][0]["bottom"] = tmp_path / "base.csv"
    site = twin(tmp_path, NEAR, tables, table=points().query("x > 500"))
    with (tmp_path / "heads.csv").open("a", encoding="utf-8") as file:
        file.write("Perched,100,500,31,0.5\nAbroad,9000,500,22,0.02\n")
    results = calibrate(site, tmp_path / "out", method="builtin")
    assert fitted(results)[K] == pytest.approx(3e-4, rel=0.01)
    assert "dry at Perched" in " ".join(results.summary["calibration"]["warnings"])
    assert "outside the domain" in " ".join(results.summary["repairs"])


def test_failed_runs_are_counted_and_survived(tmp_path, monkeypatch):
    site = twin(tmp_path, NEAR)
    fail_runs(tmp_path, monkeypatch, [2, 6])  # one of a Jacobian, and a step
    fit = fit_of(site, tmp_path)
    assert values_of(fit)[K] == pytest.approx(3e-4, rel=0.01)
    assert fit.state.failed == 2
    assert "runs failed and were passed over" in " ".join(diagnostics(fit))


def test_an_interrupted_fit_goes_on_but_a_changed_table_starts_afresh(tmp_path, monkeypatch, caplog):
    site = twin(tmp_path, {K: STARTS[K]})
    advance = State.advance

    def interrupted(state, *arguments):
        advance(state, *arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(State, "advance", interrupted)
        fit_of(site, tmp_path)
    caplog.clear()  # a command in an earlier test may have left the log at INFO
    with caplog.at_level(logging.INFO, "esker"):
        assert values_of(fit_of(site, tmp_path))[K] == pytest.approx(3e-4, rel=0.01)
    assert "Going on from iteration 1" in caplog.text and "Iteration 1:" not in caplog.text

    measured(site.with_changes({K: "1.5e-4 m/s"}), tmp_path)
    assert values_of(fit_of(site, tmp_path))[K] == pytest.approx(1.5e-4, rel=0.01)
