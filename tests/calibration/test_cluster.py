"""A real scheduler and real worker processes, on loopback."""

import shutil
import socket
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from orchestrator import EngineError, InputError, Site
from orchestrator.flow.heads import observed_heads
from orchestrator.runtime import cluster
from orchestrator.runtime.cluster import workers_at
from orchestrator.study.steps import answer, prepare, solver_for
from orchestrator.uncertainty.ensemble import run_ensemble
from tests.calibration.clusters import LoopbackCluster
from tests.calibration.twins import fit_of, twin, valley, values_of
from tests.existing import valley as existing

pytest.importorskip("distributed", reason='needs dask: pip install "esker[cluster]"')


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    started = LoopbackCluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.close()


@dataclass
class Meddling:
    """Workers to whom something happens once, after the first result."""

    workers: object
    event: object
    agents = 1
    count = 2

    def map(self, task, items):
        for result in self.workers.map(task, items):
            yield result
            if self.event:
                self.event()
                self.event = None


def refusal(address):
    with pytest.raises(InputError) as error, workers_at(address, None):
        pass
    return str(error.value)


def test_a_scheduler_without_workers_a_silent_port_and_a_missing_dask_are_told_apart(tmp_path, monkeypatch):
    empty = LoopbackCluster(tmp_path)
    try:
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
        assert "has no workers" in refusal(empty.address)
    finally:
        empty.close()
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert "no dask scheduler answers" in refusal(f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert "cannot be used" in refusal("nonsense://127.0.0.1:0")
    assert "is empty" in refusal("")
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "esker[cluster]" in refusal(empty.address)


def test_a_fit_equals_the_serial_one(running, tmp_path):
    running.grow_to(2)
    site = twin(tmp_path, seed=2)
    serial = fit_of(site, tmp_path)
    shutil.rmtree(tmp_path / "work")
    with workers_at(running.address, None) as workers:
        assert workers.count == 2
        spread = fit_of(site, tmp_path, "auto", workers)
    assert spread.method == "builtin" and spread.state.runs == serial.state.runs
    assert np.array_equal(spread.state.vector, serial.state.vector)
    assert np.array_equal(spread.state.jacobian, serial.state.jacobian)


def test_an_existing_model_is_fitted_without_its_folder(running, tmp_path):
    running.grow_to(2)
    points = pd.DataFrame({"name": list("ABC"), "x": [300, 600, 900], "y": [200, 400, 600]})
    points.to_csv(tmp_path / "heads.csv", index=False)
    tables = {"observations": {"heads": tmp_path / "heads.csv"}}
    truth = Site(existing={"path": existing.write(tmp_path / "truth", k=1.5 * existing.K)}, **tables)
    model = prepare(truth)
    flow = solver_for(truth, model).solve(model, tmp_path / "flow")
    true_heads = observed_heads(model, flow).simulated.to_numpy()
    points.assign(head=true_heads).to_csv(tmp_path / "heads.csv", index=False)
    zones = [{"name": "all", "k_factor": {"value": 1.2, "min": 0.1, "max": 10}}]
    site = Site(existing={"path": existing.write(tmp_path / "model"), "zones": zones}, **tables)
    files = list((tmp_path / "model").iterdir())

    def empty_the_files():
        for path in files:
            path.write_bytes(b"")

    with workers_at(running.address, None) as workers:
        fit = fit_of(site, tmp_path, workers=Meddling(workers, empty_the_files))
    assert values_of(fit) == pytest.approx({"existing.zones.all.k_factor": 1.5}, rel=0.01)


def test_a_fitted_ensemble_equals_the_serial_one_though_a_worker_is_killed(running, tmp_path):
    running.grow_to(2)
    fit = fit_of(twin(tmp_path, tables=valley(capture={"times": []}, uncertainty={"members": 6}), sd=0.05), tmp_path)
    site = fit.site
    model = prepare(site)
    solver = solver_for(site, model)
    answers = answer(site, model, solver, solver.solve(model, tmp_path / "flow"), tmp_path)
    serial = run_ensemble(answers, solver, tmp_path, fit, workers=1)
    with workers_at(running.address, None) as workers:
        spread = run_ensemble(answers, solver, tmp_path, fit, Meddling(workers, running.living[0].kill))
    assert len(running.living) == 1 and len(spread.members) == 6
    for ours, theirs in zip(serial.members, spread.members, strict=True):
        assert ours.captures["B1"].zones[None].equals_exact(theirs.captures["B1"].zones[None], 0)
        assert np.array_equal(ours.captures["B1"].ages, theirs.captures["B1"].ages)


@pytest.mark.parametrize(("victim", "message"), [("workers", "had no workers"), ("scheduler", "scheduler was lost")])
def test_losing_the_cluster_is_an_error_and_not_a_wait(running, monkeypatch, victim, message):
    monkeypatch.setattr(cluster, "ALONE_SECONDS", 1)
    running.grow_to(1)
    doomed = running.living if victim == "workers" else [running.scheduler]

    def kill():
        for process in doomed:
            process.kill()
            process.wait()

    with workers_at(running.address, None) as workers, pytest.raises(EngineError, match=message):
        list(Meddling(workers, kill).map(abs, range(1000)))
