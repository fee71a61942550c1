"""A job keeps to itself: it loads only what it needs, and its failure is its own."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from orchestrator.runtime.process import run_program
from orchestrator.runtime.supervisor import job_threads, supervised
from tests.sites import site_file, small


def test_an_ordinary_run_imports_nothing_from_calibration(tmp_path):
    pilots = {"spacing": 2000, "points": [[1000, 1000, 2.0], [3000, 1000, 0.5]]}
    k = {"value": "3e-4 m/s", "min": "1e-5 m/s", "max": "1e-2 m/s", "pilot_points": pilots}
    tables = small(units=[{"name": "sand", "bottom": 0, "k": k}], scenarios={"dry": {"recharge.rate": "200 mm/yr"}})
    code = "import sys, orchestrator; orchestrator.run(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, site_file(tmp_path, tables)]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "orchestrator.report.comparison" in loaded
    unwanted = ("orchestrator.calibration", "orchestrator.uncertainty", "pyemu", "flopy")
    assert [name for name in loaded if name.startswith(unwanted)] == []


def test_a_job_that_fails_ends_its_own_engines_and_no_others(tmp_path):
    def engine(name, seconds):
        (tmp_path / name).mkdir()
        code = f"import time; print('started', flush=True); time.sleep({seconds}); print('done')"
        return run_program(Path(sys.executable), ["-c", code], tmp_path / name, 60)

    def job(name, seconds):
        with supervised():
            return engine(name, seconds)

    def wait_for(name):
        while not any(b"started" in log.read_bytes() for log in tmp_path.glob(f"{name}/*.log")):
            pass

    with ThreadPoolExecutor(1) as other_thread:
        other = other_thread.submit(job, "other", 2)
        with pytest.raises(KeyError), supervised(), job_threads(1) as pool:
            own = pool.submit(engine, "own", 50)
            wait_for("own")
            wait_for("other")
            raise KeyError
        assert "was stopped" in str(own.exception())
        assert "done" in other.result()
