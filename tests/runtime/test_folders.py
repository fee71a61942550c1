from pathlib import Path

import pytest

from orchestrator import InputError
from orchestrator.runtime.folders import is_intact, staged_output


def publish(folder, files, job="run"):
    with staged_output(folder, job) as staging:
        for name, text in files.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(text, encoding="utf-8")


def contents(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and ".esker" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8") for path in paths}


def test_only_the_last_job_s_own_files_are_replaced_or_removed(tmp_path):
    publish(tmp_path, {"a": "1", "sub/b": "1", "gone/c": "1"})
    publish(tmp_path, {"map": "1"}, job="krige")
    (tmp_path / "sub" / "mine").write_text("user", encoding="utf-8")
    publish(tmp_path, {"a": "2"})
    assert contents(tmp_path) == {"a": "2", "map": "1", "sub/mine": "user"}
    assert not (tmp_path / "gone").exists()


def test_a_foreign_file_in_the_way_stops_everything(tmp_path):
    publish(tmp_path, {"a": "1"})
    (tmp_path / "b").write_text("user", encoding="utf-8")
    with pytest.raises(InputError, match="b: is in the way, and Esker did not write it"):
        publish(tmp_path, {"a": "2", "b": "2"})
    assert contents(tmp_path) == {"a": "1", "b": "user"}


def test_an_edited_result_is_kept(tmp_path):
    publish(tmp_path, {"a.csv": "1"})
    (tmp_path / "a.csv").write_text("edited", encoding="utf-8")
    assert not is_intact(tmp_path, "run")
    publish(tmp_path, {"a.csv": "2"})
    assert contents(tmp_path) == {"a.csv": "2", "a.edited-1.csv": "edited"}


def test_two_jobs_cannot_share_a_folder(tmp_path):
    with staged_output(tmp_path, "run"), pytest.raises(InputError, match="another run is writing here"):
        publish(tmp_path, {"a": "1"})


@pytest.mark.parametrize("moves", range(1, 5))
def test_a_kill_while_moving_is_finished_by_the_next_job(tmp_path, monkeypatch, moves):
    publish(tmp_path, {"a": "1", "b": "1", "old": "1"})
    real, calls = Path.replace, []

    def replace(source, target):
        if len(calls) == moves:
            raise SystemExit
        calls.append(source)
        return real(source, target)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "replace", replace)
        publish(tmp_path, {"a": "2", "b": "2", "c": "2"})
    assert not is_intact(tmp_path, "run")
    publish(tmp_path, {}, job="other")
    assert contents(tmp_path) == {"a": "2", "b": "2", "c": "2"}


def test_a_file_held_open_by_another_program_stops_the_move_before_it_starts(tmp_path, monkeypatch):
    def job(text):
        with staged_output(tmp_path, "run") as staging:
            for name in ("a.html", "b.gpkg"):
                (staging / name).write_text(text, encoding="utf-8")

    def as_on_windows(path, target):
        if path.name == "b.gpkg":
            raise PermissionError(13, "The file is in use", str(path))

    job("old")
    monkeypatch.setattr(type(tmp_path), "rename", as_on_windows)
    with pytest.raises(InputError, match=r"b\.gpkg: cannot be written.*close programs"):
        job("new")
    assert (tmp_path / "a.html").read_text(encoding="utf-8") == "old"
