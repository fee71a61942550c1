"""The real pestpp-glm and pestpp-ies, and the folder that they are given."""

import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import stats

from orchestrator import EngineError, InputError, Site, calibrate
from orchestrator.calibration import pest_run
from orchestrator.calibration.solvers import agents
from orchestrator.calibration.solvers.pest_folder import plain_names
from orchestrator.runtime.programs import require_program
from tests.calibration.twins import (
    CONDUCTANCE,
    EVEN,
    NEAR,
    RECHARGE,
    TRUTH,
    K,
    fail_runs,
    fit_of,
    needs_pestpp,
    points,
    saved,
    twin,
    uneven_twin,
    valley,
    values_of,
)

AWKWARD = ["Rör 1", "rör 1", "RØR 1", "å", "ä", "a very long name " * 20, "!x~ @", "l1"]


def running_in(folder):
    """The processes whose working folder lies in this one."""
    found = []
    for process in psutil.process_iter(["cwd", "status"]):
        if (process.info["cwd"] or "").startswith(str(folder)) and process.info["status"] != psutil.STATUS_ZOMBIE:
            found.append(process)
    return found


def eventually(condition, seconds=90):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.05)
    return found


def own_pestpp(folder):
    with suppress(psutil.Error):
        return [each for each in psutil.Process().children() if "pestpp" in each.name() and folder in each.cwd()]


def test_names_are_plain_short_and_distinct():
    names = plain_names("o", AWKWARD)
    assert len(set(names)) == len(AWKWARD)
    assert all(name.isascii() and name.isidentifier() and name.islower() and len(name) < 40 for name in names)


def test_the_folder_runs_after_a_move_and_its_forward_run_is_lean(tmp_path):
    fit = fit_of(twin(tmp_path, NEAR), tmp_path)
    moved = shutil.move(next(tmp_path.glob("tmp*/pest")), tmp_path / "på annan plats")
    (tmp_path / "heads.csv").unlink()

    def forward(k):
        (moved / pest_run.INPUT).write_text(f"p1 {k}\n", encoding="ascii")
        command = [sys.executable, "-X", "importtime", "-m", pest_run.__name__]
        imports = subprocess.run(command, cwd=moved, capture_output=True, check=True, encoding="utf-8").stderr
        return imports, {path.name: path.stat().st_mtime_ns for path in moved.glob("flow/*.bin")}

    (_, before), (imports, after) = forward(3.01e-4), forward(3e-4)
    assert np.loadtxt(moved / pest_run.OUTPUT) == pytest.approx(fit.objective.observed, rel=1e-5)
    assert {name for name in after if after[name] != before[name]} <= {"kh_1.bin", "kv_1.bin", "start_1.bin"}
    assert after["kh_1.bin"] != before["kh_1.bin"] and "recharge_1.bin" in after
    assert "numpy" in imports and not any(heavy in imports for heavy in ("flopy", "pyemu", "pandas", "scipy"))


@needs_pestpp
def test_glm_returns_the_twins_values_though_names_are_awkward_and_an_agent_dies(tmp_path, caplog):
    site = twin(tmp_path, table=points(len(AWKWARD)).assign(name=AWKWARD))
    with ThreadPoolExecutor() as pool:
        fitting = pool.submit(fit_of, site, tmp_path, "glm", 2)
        eventually(lambda: (tmp_path / "work/pest/agent_1" / pest_run.RECORD).exists() or fitting.done())
        eventually(lambda: own_pestpp("agent_1"))[0].kill()
        fit = fitting.result()
    assert values_of(fit) == pytest.approx(TRUTH, rel=0.01)
    assert fit.state.converged and fit.program.startswith("PEST++ GLM 5")
    assert "agent died" in caplog.text and "every network interface" in caplog.text
    assert not running_in(tmp_path)


@needs_pestpp
def test_glm_agrees_with_the_builtin_solver_on_noise_priors_and_covariance_and_opens_no_port(tmp_path, monkeypatch):
    starts = {
        K: NEAR[K] | {"prior": ["2.0e-4 m/s", "2.4e-4 m/s"]},
        RECHARGE: {"value": "280 mm/yr", "min": "0 mm/yr", "max": "900 mm/yr", "prior": ["280 mm/yr", "340 mm/yr"]},
    }
    names = list(points().name[:4])
    pd.DataFrame(0.02**2 * np.eye(4) + 0.03**2, names, names).to_csv(tmp_path / "covariance.csv")
    site = twin(tmp_path, starts, seed=1).with_changes({"observations.covariance": str(tmp_path / "covariance.csv")})
    builtin = fit_of(site, tmp_path)
    fail_runs(tmp_path, monkeypatch, [6])
    with ThreadPoolExecutor() as pool:
        fitting = pool.submit(fit_of, site, tmp_path, "auto", None)
        eventually(lambda: (tmp_path / "work/pest/master" / pest_run.RECORD).exists() or fitting.done())
        assert eventually(lambda: own_pestpp("master"))[0].net_connections() == []
        glm = fitting.result()
    assert glm.method == "glm" and glm.state.failed == 1
    assert values_of(glm) == pytest.approx(values_of(builtin), rel=0.002)
    assert glm.state.history[-1] == pytest.approx(builtin.phi, rel=0.002)  # PEST++'s own sum


@needs_pestpp
def test_glm_fits_pilot_points_from_our_jacobians_in_fewer_runs_than_there_are_points(tmp_path):
    site = uneven_twin(tmp_path, spacing=200)
    builtin = fit_of(site, tmp_path, "auto")
    glm = fit_of(site, tmp_path, "glm")
    assert builtin.method == "builtin" and glm.state.converged
    assert glm.phi == pytest.approx(builtin.phi, rel=0.02)
    assert glm.state.runs < len(glm.space.entries) and list(glm.state.jacobians) == ["adjoint"]


@needs_pestpp
def test_ies_members_get_fields_and_are_corrected_for_them(tmp_path):
    tables = valley(capture={"times": []}, uncertainty={"members": 5}, calibration={"iterations": 2})
    results = calibrate(twin(tmp_path, NEAR, tables, sd=0.05), tmp_path / "out", method="ies")
    summary = results.summary["uncertainty"]
    assert (summary["source"], summary["misfits"], list(summary["heterogeneity"])) == ("ies", 0, ["sand"])
    assert results.table("members")["objective function"].max() < stats.chi2.ppf(0.999, 17)


@needs_pestpp
def test_ies_returns_the_twins_value_and_its_members_become_the_ensemble(tmp_path):
    starts = {CONDUCTANCE: {"value": "2.3e-5 m2/s", "min": "1.5e-5 m2/s", "max": "3e-5 m2/s"}}
    tables = valley(capture={"times": []}, uncertainty={"members": 5}, calibration={"iterations": 2})
    results = calibrate(twin(tmp_path, starts | EVEN, tables), tmp_path / "out", method="ies")
    found = results.summary["calibration"]["parameters"][CONDUCTANCE]
    assert found["value"] == pytest.approx(2e-5, rel=0.01)
    assert (results.summary["uncertainty"]["source"], results.summary["uncertainty"]["members"]) == ("ies", 5)
    assert list(results.table("members")[CONDUCTANCE]) == pytest.approx([2e-5] * 5, rel=0.05)


@needs_pestpp
@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_an_interrupted_command_leaves_no_process_and_goes_on_where_it_stopped(tmp_path, caplog):
    path = saved(twin(tmp_path, NEAR), tmp_path)
    command = [sys.executable, "-m", "orchestrator", "calibrate", path, "--method", "glm", "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as process:
        next(line for line in process.stderr if "Iteration 1" in line)
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 130
    eventually(lambda: not running_in(tmp_path), seconds=3)
    shutil.copytree(tmp_path / "results/.esker/calibration", tmp_path / "work")
    with caplog.at_level(logging.INFO, "esker"):
        assert values_of(fit_of(Site.load(path), tmp_path, "glm"))[K] == pytest.approx(3e-4, rel=0.01)
    assert "Going on from iteration" in caplog.text


@needs_pestpp
def test_an_agent_with_only_a_copy_of_the_folder_can_join(tmp_path):
    port, elsewhere = agents._free_port(None), tmp_path / "another machine"
    site = twin(tmp_path, NEAR).with_changes({"calibration.port": port})
    with ThreadPoolExecutor() as pool:
        fitting = pool.submit(fit_of, site, tmp_path, "glm", None)
        eventually(lambda: (tmp_path / "work/pest/master/site.rns").exists() or fitting.done())
        shutil.copytree(tmp_path / "work/pest" / agents.GUEST, elsewhere)
        command = [require_program("pestpp-glm"), "site.pst", "/h", f"127.0.0.1:{port}"]
        with subprocess.Popen(command, cwd=elsewhere, stdout=subprocess.DEVNULL) as guest:
            try:
                fit = fitting.result()
            finally:
                guest.kill()
    assert "done" in (elsewhere / pest_run.RECORD).read_text(encoding="utf-8")
    assert values_of(fit)[K] == pytest.approx(3e-4, rel=0.01)


@needs_pestpp
def test_agents_that_keep_dying_end_in_an_error_and_not_a_wait(tmp_path, monkeypatch):
    monkeypatch.setattr(agents, "_GRACE", 0.1)
    site = twin(tmp_path, NEAR)
    with ThreadPoolExecutor() as pool:
        fitting = pool.submit(fit_of, site, tmp_path, "glm", 2)
        while not fitting.done():
            for agent in own_pestpp("agent_") or ():
                with suppress(psutil.Error):
                    agent.kill()
            time.sleep(0.05)
    with pytest.raises(EngineError, match="agents keep dying"):
        fitting.result()
    eventually(lambda: not running_in(tmp_path), seconds=3)


@needs_pestpp
def test_a_port_in_use_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="Choose another"):
        fit_of(twin(tmp_path, NEAR).with_changes({"calibration.port": taken.getsockname()[1]}), tmp_path, "glm")
