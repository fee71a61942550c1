"""Whatever goes wrong, the earlier results stay whole, no engine is left, and the next run works."""

import errno
import io
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from orchestrator import EngineError, InputError, Site, run
from orchestrator.runtime.programs import require_program
from tests.sites import site_file, small

posix = pytest.mark.skipif(os.name != "posix", reason="stands in for an engine with a shell script")
WETTER = {"recharge.rate": "400 mm/yr"}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    run(site_file(folder, small()))
    return folder


def contents(folder):
    files = (path for path in (folder / "results").rglob("*") if path.is_file() and ".esker" not in path.parts)
    return {path.relative_to(folder): path.read_bytes() for path in files}


@pytest.fixture
def folder(first, tmp_path):
    return shutil.copytree(first, tmp_path / "site")


def assert_whole_and_working(first, folder, monkeypatch):
    assert contents(folder) == contents(first)
    monkeypatch.undo()
    budget = run(Site.load(folder, WETTER | {"capture": None})).summary["flow"]["budget_m3_d"]
    assert budget["recharge"]["in"] == pytest.approx(8e6 * 0.4 / 365.25, rel=0.04)


def stand_in(program, script, tmp_path, monkeypatch):
    """An engine that tells its version as the real one does, and otherwise runs the script."""
    path = tmp_path / "bin" / program
    path.parent.mkdir()
    real = f'case "$1" in -*) exec "{require_program(program)}" "$@";; esac'
    path.write_text(f"#!/bin/sh\n{real}\necho $$ > '{tmp_path}/engine.pid'\n{script}\n", encoding="utf-8")
    path.chmod(0o755)
    monkeypatch.setenv("ESKER_BIN", str(path.parent))


def engine_lives(tmp_path):
    try:
        return psutil.Process(int((tmp_path / "engine.pid").read_text(encoding="ascii"))).status() != "zombie"
    except psutil.NoSuchProcess:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@posix
@pytest.mark.parametrize(
    ("program", "script", "message"),
    [
        ("mf6", "exec sleep 600", "time limit of 2 s"),
        ("mf6", "kill -SEGV $$", "crashed"),
        ("mf6", "exit 0", "it said nothing"),
        ("mp7", "echo 'Press enter to continue'; read line", "MODPATH stopped"),
    ],
    ids=["hangs", "crashes", "does nothing", "waits for Enter"],
)
def test_an_engine_that_fails(first, folder, tmp_path, monkeypatch, program, script, message):
    stand_in(program, script, tmp_path, monkeypatch)
    with pytest.raises(EngineError, match=message):
        run(Site.load(folder, WETTER | ({"flow.time_limit": "2 s"} if "sleep" in script else {})))
    assert not engine_lives(tmp_path)
    assert_whole_and_working(first, folder, monkeypatch)


def start(folder):
    command = [sys.executable, "-m", "orchestrator", "run", folder, "--set", "recharge.rate=400 mm/yr"]
    return subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, encoding="utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends the children of a killed process")
@pytest.mark.parametrize(("program", "how"), [("mf6", "SIGKILL"), ("mp7", "SIGKILL"), ("mp7", "SIGTERM")])
def test_a_kill_while_an_engine_runs(first, folder, tmp_path, monkeypatch, program, how):
    stand_in(program, "exec sleep 600", tmp_path, monkeypatch)
    with start(folder) as process:
        wait_until(lambda: (tmp_path / "engine.pid").exists() and (tmp_path / "engine.pid").stat().st_size)
        with pytest.raises(InputError, match="another run is writing here"):
            run(Site.load(folder, WETTER))
        process.send_signal(getattr(signal, how))
        said = process.communicate(timeout=60)[1]
    wait_until(lambda: not engine_lives(tmp_path))
    assert "Traceback" not in said
    assert how == "SIGKILL" or (process.returncode, "Earlier results are untouched" in said) == (130, True)
    assert_whole_and_working(first, folder, monkeypatch)


def test_a_kill_while_the_report_is_written(first, folder, monkeypatch):
    with start(folder) as process:
        wait_until((folder / "results/.esker/unfinished/budget.csv").exists)
        process.kill()
    assert_whole_and_working(first, folder, monkeypatch)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("name", ["budget.csv", "water_table_m.tif", "report.html", "results.json"])
def test_a_full_disk(first, folder, monkeypatch, name):
    opened = io.open

    def open_on_full_disk(path, mode="r", *arguments, **options):
        return opened("/dev/full" if str(path).endswith(name) and "w" in mode else path, mode, *arguments, **options)

    monkeypatch.setattr("io.open", open_on_full_disk)
    monkeypatch.setattr("builtins.open", open_on_full_disk)
    with pytest.raises(InputError, match=r"No space left on device\. Make room"):
        run(Site.load(folder, WETTER | {"capture": None}))
    assert_whole_and_working(first, folder, monkeypatch)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_that_flopy_meets(first, folder, monkeypatch):
    opened, usage = io.open, shutil.disk_usage(folder)

    def open_on_full_disk(path, mode="r", *arguments, **options):
        full = Path(str(path)).name.startswith("edited") and "w" in mode
        return opened("/dev/full" if full else path, mode, *arguments, **options)

    def store_k(simulation):
        simulation.get_model().npf.k.store_as_external_file("edited.bin", binary=True)

    monkeypatch.setattr("builtins.open", open_on_full_disk)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=0))
    with pytest.raises(InputError, match="the disk is full"):
        run(Site.load(folder, WETTER), edit=store_k)
    assert_whole_and_working(first, folder, monkeypatch)


def test_a_read_only_folder(first, folder, monkeypatch):
    def refused(path, *_, **__):  # permissions alone would not stop root
        raise PermissionError(errno.EROFS, os.strerror(errno.EROFS), str(path))

    monkeypatch.setattr(Path, "mkdir", refused)
    with pytest.raises(InputError, match=r"cannot be written: Read-only.*another --out"):
        run(Site.load(folder, WETTER))
    assert_whole_and_working(first, folder, monkeypatch)
