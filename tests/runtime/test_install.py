"""Installing from mirrors that the tests set up. The real sources serve every other test."""

import os
import platform
import socket
import subprocess
import sys
import urllib.error
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
import rattler

from orchestrator import EngineError, install_engines, list_engines
from orchestrator.runtime import conda_forge, pinned, wheels
from orchestrator.runtime.programs import find_program, refresh_programs, require_program
from orchestrator.runtime.versions import version_of
from tests.runtime.mirrors import BUILD, Mirror, executable, script, sha256, write_channel, write_index

HERE = (sys.platform, platform.machine())


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    if os.name == "nt" or HERE == ("linux", "aarch64"):
        pytest.skip("the mirrors hold shell scripts, in a wheel for x86-64")
    server = Mirror(tmp_path / "served")
    subdir = getattr(rattler, "Subdir", None) or rattler.Platform
    server.package = write_channel(tmp_path / "served/channel", str(subdir.current()))
    server.wheel = write_index(tmp_path / "served/simple", wheels.WHEELS[0])
    monkeypatch.setattr(conda_forge, "BUILDS", {HERE: (BUILD, sha256(server.package))})
    monkeypatch.setattr(wheels, "WHEELS", (replace(wheels.WHEELS[0], sha256=sha256(server.wheel)),))
    for name in [name for name in os.environ if name.startswith(("PIP_", "ESKER_"))]:
        monkeypatch.delenv(name)
    settings = {
        "ESKER_CACHE": tmp_path / "cache",
        "ESKER_CONDA_CHANNEL": f"{server.url}/channel",
        "PIP_INDEX_URL": f"{server.url}/simple",
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_RETRIES": 0,
        "PIP_NO_CACHE_DIR": 1,
        "PIP_DISABLE_PIP_VERSION_CHECK": 1,
        "NO_PROXY": "127.0.0.1",
        "PATH": tmp_path / "path",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.chdir(tmp_path)
    yield server
    server.shutdown()
    server.server_close()


def test_runs_at_once_download_once_and_only_what_they_need(mirror):
    with ThreadPoolExecutor(3) as pool:
        paths = set(pool.map(require_program, ["mf6"] * 3))
        assert [version_of(path) for path in paths] == ["6.8.1"]
        assert (mirror.downloads(".tar.bz2"), mirror.downloads(".whl")) == (1, 0)
        modpath, *_ = pool.map(require_program, ["mp7", "mfnwt", "mp7"])
    assert mirror.downloads(".whl") == 1
    assert not list(modpath.parent.glob("setup.py"))


def test_the_older_modflow_in_a_cache_from_an_earlier_release_is_passed_over(mirror):
    assert (require_program("mp7").parent / "mf6").exists()
    assert find_program("mf6") is None


@pytest.mark.parametrize(("program", "archive"), [("mf6", "package"), ("mp7", "wheel")])
def test_a_damaged_download_installs_nothing_and_the_next_try_works(mirror, program, archive):
    path = getattr(mirror, archive)
    whole = path.read_bytes()
    path.write_bytes(whole + b"x")
    with pytest.raises(EngineError, match="its hash is wrong"):
        require_program(program)
    assert find_program(program) is None
    path.write_bytes(whole)
    assert version_of(require_program(program))


def test_a_channel_with_another_file_under_the_pinned_name_is_refused(mirror, monkeypatch):
    monkeypatch.setattr(conda_forge, "BUILDS", {HERE: (BUILD, "0" * 64)})
    with pytest.raises(EngineError, match="its hash is wrong"):
        require_program("mf6")
    assert not mirror.downloads(".tar.bz2")


def test_a_damaged_cache_is_installed_again(mirror):
    require_program("mf6").write_bytes(script("6.8.2"))
    assert version_of(require_program("mf6")) == "6.8.1"
    library = conda_forge.prefix() / "lib/libmf6.so"
    library.unlink()
    require_program("mf6")
    assert library.exists()


def test_a_folder_can_be_the_channel(mirror, monkeypatch):
    monkeypatch.setenv("ESKER_CONDA_CHANNEL", "served/channel")
    assert version_of(require_program("mf6")) == "6.8.1"
    assert not mirror.requests


def test_the_older_modflow_stands_in_with_a_notice_until_the_channel_answers(mirror, caplog):
    mirror.refused = ("/channel",)
    assert version_of(require_program("mf6")) == "6.4.1"
    assert "HTTP 403" in caplog.text and "6.4.1 stands in" in caplog.text
    mirror.refused = ()
    assert version_of(require_program("mf6")) == "6.4.1"  # within one job
    refresh_programs()
    assert version_of(require_program("mf6")) == "6.8.1"


def test_a_channel_that_was_slow_to_fail_is_not_tried_at_every_run(mirror, monkeypatch):
    monkeypatch.setattr(pinned, "_QUICK_FAILURE", 0)
    mirror.refused = ("/channel",)
    require_program("mf6")
    mirror.refused = ()
    refresh_programs()
    assert version_of(require_program("mf6")) == "6.4.1"
    install_engines()
    assert version_of(require_program("mf6")) == "6.8.1"


@pytest.mark.parametrize("cause", ["HTTP 403", "the TLS connection failed", "there is no route"])
def test_a_failed_download_gives_its_cause_and_no_password(mirror, monkeypatch, cause):
    mirror.refused = ("/",)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1] if "route" in cause else mirror.server_port
        address = f"{'https' if 'TLS' in cause else 'http'}://me:secret@127.0.0.1:{port}"
        monkeypatch.setenv("ESKER_CONDA_CHANNEL", f"{address}/channel")
        monkeypatch.setenv("PIP_INDEX_URL", f"{address}/simple")
        with pytest.raises(EngineError) as raised:
            install_engines()
    assert str(raised.value).count(cause) == 2  # for the channel, and for the index
    assert "secret" not in str(raised.value)


def test_an_installed_program_that_does_not_start_is_named(mirror, monkeypatch, caplog):
    refusal = b'#!/bin/sh\necho "libc.so.6: version \\`GLIBC_2.34\' not found"\nexit 1\n'
    archive = write_index(mirror.wheel.parents[1], wheels.WHEELS[0], {"mt3dusgs": refusal})
    monkeypatch.setattr(wheels, "WHEELS", (replace(wheels.WHEELS[0], sha256=sha256(archive)),))
    assert version_of(require_program("mp7"))
    assert "mt3dusgs cannot be started: it needs a newer Linux, with glibc 2.34" in caplog.text


def test_the_order_of_search(mirror, tmp_path, monkeypatch):
    assert require_program("mf6").is_relative_to(tmp_path / "cache")
    monkeypatch.setenv("ESKER_BIN", str(tmp_path / "own"))
    for folder in ("cache/official", "path", "bin", "own"):
        assert executable(tmp_path / folder) == find_program("mf6")


def test_missing_pest_says_how_to_get_it(mirror):
    with pytest.raises(EngineError, match="esker engines install --official"):
        require_program("pestpp-glm")


@pytest.fixture
def asked_of_flopy(mirror, monkeypatch):
    """flopy delivers, and the server of PEST++ refuses."""
    asked = {}

    def get_modflow(folder, **options):
        asked.update(options)
        for program in options["subset"].split(","):
            executable(Path(folder), program)

    def get_pestpp(folder, **_):
        raise urllib.error.HTTPError("", 403, "rate limit exceeded", None, None)

    monkeypatch.setattr("flopy.utils.get_modflow", get_modflow)
    monkeypatch.setattr("pyemu.utils.get_pestpp", get_pestpp)
    return asked


def test_the_official_modflow_is_kept_when_pest_fails(asked_of_flopy, tmp_path, monkeypatch):
    with pytest.raises(EngineError, match=r"PEST\+\+ could not be downloaded.*HTTP 403.*MODFLOW was installed"):
        install_engines(official=True)
    assert find_program("mf6").parent.name == "official"
    assert asked_of_flopy["downloads_dir"].is_relative_to(tmp_path / "cache")

    def get_pestpp(folder, **_):
        executable(Path(folder), "pestpp-glm")
        executable(Path(folder), "pestpp-ies", b"#!/no/such/loader\n")

    monkeypatch.setattr("pyemu.utils.get_pestpp", get_pestpp)
    with pytest.raises(EngineError, match="pestpp-ies cannot be started"):
        install_engines(official=True)
    assert find_program("pestpp-glm") and not find_program("pestpp-ies")


@pytest.mark.parametrize(("processor", "archive"), [("x86_64", "mac.zip"), ("arm64", "macarm.zip")])
def test_each_kind_of_mac_gets_its_own_official_build(asked_of_flopy, mirror, monkeypatch, processor, archive):
    from orchestrator.runtime import official

    assets = [{"name": name, "browser_download_url": f"{mirror.url}/{name}"} for name in ("mac.tgz", "macintel.tgz")]
    monkeypatch.setattr(sys.modules["pyemu.utils.get_pestpp"], "get_release", lambda **_: {"assets": assets})
    monkeypatch.setattr(official, "_machine", lambda: ("darwin", processor))
    with pytest.raises(EngineError, match="MODFLOW was installed"):
        install_engines(official=True)
    for listed in (["mac.zip", "macarm.zip"], ["macarm.zip", "mac.zip"]):
        assert next(name for name in listed if asked_of_flopy["ostag"] in name) == archive
    assert mirror.downloads("macintel.tgz") == (processor == "x86_64")


def test_arm_linux_is_not_given_an_official_build_for_another_processor(asked_of_flopy, monkeypatch):
    monkeypatch.setattr("orchestrator.runtime.official._machine", lambda: ("linux", "aarch64"))
    with pytest.raises(EngineError, match="no release for linux on aarch64"):
        install_engines(official=True)
    assert not asked_of_flopy


def test_the_real_programs_tell_their_versions():
    for program in ("mf6", "mp7"):
        require_program(program)
    found = list_engines()
    assert found["mf6"]["version"].startswith("6.")
    assert found["mp7"]["version"].startswith("7.")


def test_the_real_channel_gives_the_pinned_modflow_and_a_library_that_loads():
    assert version_of(conda_forge.install()) == "6.8.1"
    library = next(path for path in conda_forge.prefix().rglob("*mf6.*") if path.suffix in (".so", ".dylib", ".dll"))
    code = "import ctypes, sys; ctypes.CDLL(sys.argv[1]).prepare_solve"
    assert subprocess.run([sys.executable, "-c", code, library]).returncode == 0


def test_a_stand_in_fails_the_installation_but_no_job(mirror):
    mirror.refused = ("/channel",)
    with pytest.raises(EngineError, match=r"6\.8\.1 was not installed"):
        install_engines()
    mirror.refused = ()
    mirror.package.write_bytes(mirror.package.read_bytes() + b"x")
    refresh_programs()
    assert version_of(require_program("mf6")) == "6.4.1"
