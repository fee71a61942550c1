"""Members that are fitted to the measurements, and kept for a later question."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize

from orchestrator import InputError, Site, calibrate, run, validate
from orchestrator.flow.heads import observed_heads
from orchestrator.study.steps import prepare, solver_for
from orchestrator.uncertainty.gain import Gain
from orchestrator.uncertainty.posterior import Posterior
from tests.calibration.twins import (
    CONDUCTANCE,
    EVEN,
    NEAR,
    RECHARGE,
    STARTS,
    K,
    points,
    saved,
    twin,
    uneven_twin,
    valley,
)

ZONES = {"capture": {"times": ["1 yr"]}}
AGE = "B1: median age (yr)"


def test_corrected_draws_of_a_linear_model_have_the_posterior_of_bayes():
    random = np.random.default_rng(0)
    derivatives = 3 * random.standard_normal((3, 5))
    gain = Gain.of(derivatives)
    draws = random.standard_normal((20_000, 5))
    corrected = [draw + gain.change_for(random.standard_normal(3) - derivatives @ draw) for draw in draws]
    expected = np.linalg.inv(np.eye(5) + derivatives.T @ derivatives)
    assert np.cov(np.transpose(corrected)) == pytest.approx(expected, abs=0.02)


def test_a_change_within_bounds_is_the_one_that_a_general_solver_finds():
    random = np.random.default_rng(1)
    derivatives = 3 * random.standard_normal((4, 6))
    misfit = 20 * random.standard_normal(4)
    gain = Gain.of(derivatives)
    limits = np.array([0.2, 0.3])
    found = gain.within(gain.change_for(misfit), 2 * np.eye(2), -2 * limits, 2 * limits)
    bounds = [(-0.2, 0.2), (-0.3, 0.3), *[(None, None)] * 4]
    best = minimize(lambda z: z @ z + np.square(misfit - derivatives @ z).sum(), np.zeros(6), bounds=bounds, tol=1e-14)
    assert found == pytest.approx(best.x, abs=1e-4) and np.abs(found[:2]) == pytest.approx(limits)


@pytest.mark.parametrize("sd", [1, 4])
def test_errors_are_widened_only_if_the_prior_cannot_explain_the_misfit(sd):
    random = np.random.default_rng(2)
    derivatives = 10 * random.standard_normal((400, 30))
    misfit = derivatives @ random.standard_normal(30) + sd * random.standard_normal(400)
    assert Gain.of(derivatives).likely_inflation(misfit) == pytest.approx(sd**2, rel=0.2 if sd > 1 else 0)


def test_members_follow_a_curved_valley_that_linear_theory_leaves(tmp_path):
    """Heads alone fix only ratios, which lie on a curve if one value is fitted as a logarithm and another not."""
    starts = {
        K: STARTS[K] | {"value": "3e-4 m/s"},
        RECHARGE: STARTS[RECHARGE] | {"value": "300 mm/yr", "log": False},
        CONDUCTANCE: STARTS[CONDUCTANCE] | {"value": "2e-5 m2/s"},
    }
    tables = valley(capture={"times": []}, uncertainty={"members": 5})
    tables["wells"][0]["rate"] = "1 m3/d"
    site = twin(tmp_path, starts | EVEN, tables, sd=0.002, gain=False)
    members = calibrate(site, tmp_path / "out", method="builtin").table("members")
    assert members["objective function"].max() < stats.chi2.ppf(0.999, 16)
    assert (members[K] / members[RECHARGE]).to_numpy() == pytest.approx(1e-6, rel=0.02)
    assert members[RECHARGE].max() > 1.2 * members[RECHARGE].min()


def test_on_an_older_engine_the_fields_are_fitted_by_finite_differences(tmp_path):
    tables = valley(flow={"engine": "mfnwt"}, uncertainty={"members": 5})
    site = twin(tmp_path, NEAR, tables, table=points(5), sd=0.05, gain=False)
    results = calibrate(site, tmp_path / "out", method="builtin")
    assert results.summary["uncertainty"]["misfits"] == 0 and results.summary["uncertainty"]["runs"] > 35
    assert results.table("members")["objective function"].max() < stats.chi2.ppf(0.999, 5)


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    site = twin(folder, tables=valley(**ZONES, uncertainty={"members": 6}), seed=1, sd=0.05)
    return calibrate(saved(site, folder), method="builtin")


def test_each_kept_field_gives_the_measured_heads_when_it_is_solved_afresh(calibrated, tmp_path):
    posterior = Posterior.read(calibrated.folder / "posterior.npz")
    site = Site.load(calibrated.folder / "calibrated.toml")
    model = prepare(site)
    observed = pd.read_csv(calibrated.folder.parent / "heads.csv")["head"].to_numpy()
    assert posterior.ln_k.std() == pytest.approx(1, abs=0.25)

    def rmse(values, ln_k):
        member = model.with_values(dict(zip(posterior.keys, values, strict=True))).with_ln_k_added({"sand": ln_k})
        flow = solver_for(site, member).solve(member, tmp_path / "flow")
        return np.sqrt(np.square(observed_heads(member, flow).simulated.to_numpy() - observed).mean())

    for values, (ln_k,) in zip(posterior.values, posterior.ln_k, strict=True):
        assert rmse(values, ln_k) < 0.08 < rmse(values, ln_k[::-1])
    assert any("standard deviation of ln K of 1" in line for line in calibrated.summary["answers"])


def test_a_run_of_the_calibrated_site_has_the_same_members(calibrated, tmp_path):
    again = run(calibrated.folder / "calibrated.toml", tmp_path)
    assert (again.summary["uncertainty"]["source"], again.summary["uncertainty"]["notes"]) == ("posterior", [])
    for column in (K, RECHARGE, AGE):
        assert list(again.table("members")[column]) == pytest.approx(
            list(calibrated.table("members")[column]), rel=0.002
        )


def test_a_new_well_on_another_grid_keeps_what_was_learned(calibrated, tmp_path):
    wells = [*valley()["wells"], {"name": "B2", "x": 620, "y": 330, "rate": "200 m3/d"}]
    porosity = {"value": 0.25, "min": 0.2, "max": 0.3}
    changes = {"wells": wells, "grid.cell_size": 50, "uncertainty.members": 9, "units.sand.porosity": porosity}
    results = run(Site.load(calibrated.folder / "calibrated.toml", changes), tmp_path)
    members = results.table("members")
    assert list(members[RECHARGE]) == pytest.approx(list(calibrated.table("members")[RECHARGE]))
    assert list(members["B2: total zone (ha)"]) == pytest.approx(
        list(200 * 36.525 / members[RECHARGE]), rel=0.15
    )
    notes = " ".join(results.summary["uncertainty"]["notes"])
    assert "kept 6 members" in notes and "did not fit units.sand.porosity" in notes


def test_changed_ground_is_told_of_but_not_a_new_rate_another_unit_of_length_or_a_moved_folder(calibrated, tmp_path):
    moved = shutil.copytree(calibrated.folder.parent, tmp_path / "moved") / "results"
    posterior = Posterior.read(moved / "posterior.npz")
    question = {"wells.B1.rate": "9 l/s", "rivers.Lilla ån.stage": "2000 cm", "units.sand.porosity": 0.1}
    assert posterior.changes_in(Site.load(moved / "calibrated.toml", question)) == []
    correction = {"units.sand.bottom": 10, "rivers.Lilla ån.geometry": "LINESTRING(1850 0, 1850 1000)"}
    (note,) = posterior.changes_in(Site.load(moved / "calibrated.toml", correction))
    assert "units.sand" in note and "rivers.Lilla ån" in note and "recharge" not in note


def test_in_uniform_ground_the_members_have_the_spread_of_linear_theory(tmp_path):
    site = twin(tmp_path, NEAR | EVEN, valley(uncertainty={"members": 100}), seed=1, sd=0.05)
    results = calibrate(site, tmp_path / "out", method="builtin")
    limits = results.summary["calibration"]["parameters"][K]
    expected = np.log(limits["high"] / limits["low"]) / (2 * 1.96)
    assert np.log(results.table("members")[K]).std() == pytest.approx(expected, rel=0.2)


def test_a_value_that_is_barely_felt_stays_about_its_start_wherever_the_fit_took_it(tmp_path):
    tables = valley(uncertainty={"members": 40})
    tables["rivers"][0]["conductance"] = "1 m2/s"
    start = {"value": "1e-2 m2/s", "min": "2e-3 m2/s", "max": "5e-2 m2/s"}
    site = twin(tmp_path, {CONDUCTANCE: start} | EVEN, tables, sd=0.05, gain=False)
    heads = pd.read_csv(tmp_path / "heads.csv")
    heads.assign(head=heads["head"] - 0.04).to_csv(tmp_path / "heads.csv", index=False)
    results = calibrate(site, tmp_path / "out", method="builtin")
    assert results.summary["calibration"]["parameters"][CONDUCTANCE]["value"] > 0.025
    assert np.log10(results.table("members")[CONDUCTANCE] / 1e-2).mean() == pytest.approx(0, abs=0.15)


def test_a_gross_outlier_is_named_among_the_answers(tmp_path):
    site = twin(tmp_path, NEAR, sd=0.05, seed=1)
    heads = pd.read_csv(tmp_path / "heads.csv")
    heads.loc[5, "head"] += 3
    heads.to_csv(tmp_path / "heads.csv", index=False)
    answers = " ".join(calibrate(site, tmp_path / "out", method="builtin").summary["answers"])
    assert f"of the misfit comes from {heads.name[5]}, which" in answers and "times what the stated errors" in answers


def test_members_in_which_the_well_is_cut_back_are_told_of(tmp_path):
    tables = valley(capture={"times": []}, uncertainty={"members": 8})
    tables["wells"][0]["rate"] = "3000 m3/d"
    site = Site(**tables).with_changes(EVEN | {K: {"value": "1.5e-4 m/s", "min": "1e-5 m/s", "max": "1e-3 m/s"}})
    results = run(site, tmp_path)
    short = (results.table("members")["B1: rate (l/s)"] < 0.95 * 3000 / 86.4).sum()
    assert short and f"B1 is cut back for lack of water in {short} of the 8" in " ".join(results.summary["answers"])


def test_without_exact_sensitivities_a_member_that_fits_badly_is_not_passed_as_good(tmp_path):
    changes = {K: STARTS[K], "uncertainty.members": 5, "calibration.sensitivities": "differences"}
    results = calibrate(uneven_twin(tmp_path, 500).with_changes(changes), tmp_path / "out", method="builtin")
    poor = results.table("members")["objective function"] > 1.3 * stats.chi2.ppf(0.999, 30)
    assert results.summary["calibration"]["phi"] > 1000 and poor.sum() <= results.summary["uncertainty"]["misfits"]


def test_a_missing_posterior_is_told_of_and_a_damaged_one_refused(calibrated, tmp_path):
    file = tmp_path / "posterior.npz"
    site = Site.load(calibrated.folder / "calibrated.toml", {"calibration.posterior": str(file), "capture": None})
    results = run(site, tmp_path / "out")
    assert results.summary["uncertainty"]["source"] == "prior"
    assert any("what was learned is not used" in line for line in results.summary["answers"])
    whole = shutil.copy(calibrated.folder / file.name, file).read_bytes()
    for content in (b"", b"name,x\n", whole[: len(whole) // 2]):
        file.write_bytes(content)
        with pytest.raises(InputError, match=r"posterior\.npz: is damaged"):
            validate(site)


def test_without_an_ensemble_a_calibration_leaves_its_linear_posterior(tmp_path):
    first = calibrate(twin(tmp_path, NEAR, seed=1), tmp_path / "first", method="builtin")
    limits = first.summary["calibration"]["parameters"][K]
    site = Site.load(first.folder / "calibrated.toml", {"uncertainty.members": 300} | EVEN)
    results = run(site, tmp_path / "second")
    assert np.quantile(results.table("members")[K], [0.025, 0.975]) == pytest.approx(
        [limits["low"], limits["high"]], abs=0.1 * (limits["high"] - limits["low"])
    )
    assert "linear theory" in results.summary["uncertainty"]["notes"][0]
