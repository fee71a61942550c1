import hashlib
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from orchestrator import EngineError, install_engines, list_engines
from orchestrator.runtime import install
from orchestrator.runtime.cache import file_name
from orchestrator.runtime.programs import find_program, require_program


@pytest.fixture
def downloads(tmp_path, monkeypatch):
    """An empty cache, and a small wheel in place of the package index. The real one serves every other test."""
    archive = tmp_path / "stand-in.whl"
    with zipfile.ZipFile(archive, "w") as wheel:
        for program, member in install.WHEELS[0].members.items():
            wheel.writestr(member, program)
        wheel.writestr("setup.py", "never unpacked")
    calls = []

    def download(wheel, folder):
        calls.append(wheel)
        time.sleep(0.1)
        return archive

    pinned = replace(install.WHEELS[0], sha256=hashlib.sha256(archive.read_bytes()).hexdigest())
    monkeypatch.setattr(install, "WHEELS", (pinned,))
    monkeypatch.setattr(install, "_download", download)
    monkeypatch.setenv("ESKER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.delenv("ESKER_BIN", raising=False)
    monkeypatch.chdir(tmp_path)
    return calls


def executable(folder, name="mf6"):
    folder.mkdir(exist_ok=True)
    (path := folder / file_name(name)).write_bytes(b"")
    path.chmod(0o755)
    return path


def test_two_runs_at_once_download_once(downloads):
    with ThreadPoolExecutor(4) as pool:
        paths = list(pool.map(require_program, ["mf6", "mp7", "mf6", "mp7"]))
    assert [path.read_bytes() for path in paths] == [b"mf6", b"mp7"] * 2
    assert len(downloads) == 1
    assert not list(paths[0].parent.glob("setup.py"))


def test_a_damaged_download_installs_nothing(downloads, tmp_path):
    with (tmp_path / "stand-in.whl").open("ab") as file:
        file.write(b"x")
    with pytest.raises(EngineError, match="its hash is wrong"):
        require_program("mf6")
    assert find_program("mf6") is None


def test_a_damaged_cache_is_installed_again(downloads):
    require_program("mf6").write_bytes(b"m")
    assert require_program("mf6").read_bytes() == b"mf6"


def test_the_order_of_search(downloads, tmp_path, monkeypatch):
    assert require_program("mf6").is_relative_to(tmp_path / "cache")
    monkeypatch.setenv("ESKER_BIN", str(tmp_path / "own"))
    for folder in ("path", "bin", "own"):
        assert executable(tmp_path / folder) == find_program("mf6")


def test_missing_pest_says_how_to_get_it(downloads):
    with pytest.raises(EngineError, match="esker engines install --official"):
        require_program("pestpp-glm")


def test_official_releases_come_before_the_pinned_ones(downloads, monkeypatch):
    require_program("mf6")
    monkeypatch.setattr("flopy.utils.get_modflow", lambda folder, **_: executable(Path(folder)))
    monkeypatch.setattr("pyemu.utils.get_pestpp", lambda folder, **_: executable(Path(folder), "pestpp-glm"))
    install_engines(official=True)
    assert find_program("mf6").parent.name == find_program("pestpp-glm").parent.name == "official"


def test_the_real_programs_tell_their_versions():
    for program in ("mf6", "mp7"):
        require_program(program)
    found = list_engines()
    assert found["mf6"]["version"].startswith("6.")
    assert found["mp7"]["version"].startswith("7.")
