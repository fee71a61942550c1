"""What PEST++ needs on Windows, as far as it can be tested on any system."""

import pickle
import subprocess
import sys

import pytest

from orchestrator.calibration.solvers.model_command import usable_folder, write_command


@pytest.mark.parametrize("windows", [True, False])
def test_the_command_has_no_slash_for_pest_to_turn(tmp_path, windows):
    command = write_command(tmp_path, windows)
    assert not {"/", "\\"} & set(command)
    assert (tmp_path / command.split()[-1]).is_file()


@pytest.mark.parametrize("python", ["C:\\Users\\Brunnå\\python.exe", "C:\\100%\\python.exe"])
def test_the_batch_file_reads_the_same_in_any_code_page(tmp_path, monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    batch = (tmp_path / write_command(tmp_path, windows=True)).read_bytes()
    assert batch.decode("cp850") == batch.decode("utf-8")
    assert batch.count(b"\n") == batch.count(b"\r\n")
    assert b"%ESKER_PYTHON%" in batch
    assert b"100%\\" not in batch.replace(b"%%", b"")


def test_pest_works_in_an_ascii_folder_on_windows_and_its_files_come_home(tmp_path):
    work = tmp_path / "Vårgårda" / "pest"
    work.parent.mkdir()
    with pytest.raises(KeyboardInterrupt), usable_folder(work, windows=True) as folder:
        assert str(folder).isascii()
        (folder / "site.rec").touch()
        raise KeyboardInterrupt
    assert (work / "site.rec").exists()
    assert not folder.exists()


@pytest.mark.parametrize("stored", [pickle.dumps(("forward", "objective")), b"corchestrator.gone\nClass\n.", b""])
def test_the_command_refuses_the_problem_of_another_version(tmp_path, stored):
    (tmp_path / "problem.pickle").write_bytes(stored)
    done = subprocess.run(write_command(tmp_path), shell=True, cwd=tmp_path, capture_output=True)
    assert done.returncode == 1
    assert b"another version of Esker" in done.stderr
    assert b"Traceback" not in done.stderr
