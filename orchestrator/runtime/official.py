"""The current USGS and PEST++ releases, from their makers, through flopy and pyemu."""

import importlib
import platform
import shutil
import sys
import urllib.request
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path

from orchestrator.errors import EngineError, reason
from orchestrator.runtime.cache import file_name, installing, official_folder
from orchestrator.runtime.download import not_downloaded
from orchestrator.runtime.versions import start_failure

_USGS = ("mf6", "mfnwt", "mf2005", "mp7", "mt3dusgs")
_PESTPP = ("pestpp-glm", "pestpp-ies")
# flopy takes the first archive whose name holds the tag, and "mac" alone is also in "macarm".
_ARCHIVES = {
    ("linux", "x86_64"): "linux",
    ("darwin", "x86_64"): "mac.zip",
    ("darwin", "arm64"): "macarm",
    ("win32", "amd64"): "win64",
    ("win32", "arm64"): "win64",  # Windows emulates it
}
_PATIENCE = 120  # seconds of silence from the server


def install() -> None:
    """Each of the two is kept though the other fails."""
    system, processor = _machine()
    tag = _ARCHIVES.get((system, processor))
    if tag is None:
        raise EngineError(f"The USGS makes no release for {system} on {processor}. Put your own builds in $ESKER_BIN.")
    outcomes = {
        "MODFLOW": _install("The USGS release", _USGS, _get_modflow, tag),
        "PEST++": _install("The release of PEST++", _PESTPP, _get_pestpp, tag),
    }
    if troubles := [trouble for found in outcomes.values() for trouble in found]:
        kept = [f"{name} was installed." for name, found in outcomes.items() if not found]
        raise EngineError(*troubles, *kept)


def _machine() -> tuple[str, str]:
    return sys.platform, platform.machine().lower()


def _install(what: str, programs: Sequence[str], get: Callable[[Path, Path, str], None], tag: str) -> list[str]:
    """What went wrong. Only a program that starts is kept, since it comes before the pinned one."""
    with installing() as scratch:
        unpacked = scratch / "programs"
        unpacked.mkdir()
        try:
            with redirect_stdout(sys.stderr):
                get(unpacked, scratch, tag)
        except Exception as error:  # flopy and pyemu raise whatever their network calls do
            return [reason(not_downloaded(what, f"{error} {error.__cause__ or ''}"))]
        official_folder().mkdir(exist_ok=True)
        troubles = []
        for program in programs:
            path = next(unpacked.rglob(file_name(program)), None)
            if path is None:
                troubles.append(f"{what} does not hold {program}.")
                continue
            path.chmod(0o755)
            if trouble := start_failure(path):
                troubles.append(trouble)
            else:
                path.replace(official_folder() / path.name)
    return troubles


def _get_modflow(folder: Path, downloads: Path, tag: str) -> None:
    """Without `downloads_dir`, a broken archive would stay in the user's Downloads and be used again."""
    import flopy.utils

    flopy.utils.get_modflow(str(folder), ostag=tag, subset=",".join(_USGS), downloads_dir=downloads, quiet=True)


def _get_pestpp(folder: Path, downloads: Path, tag: str) -> None:
    import pyemu.utils

    if tag != _ARCHIVES["darwin", "x86_64"]:
        pyemu.utils.get_pestpp(str(folder), downloads_dir=downloads, quiet=True)
        return
    # pyemu knows one kind of Mac, and would take the archive for Apple silicon.
    release = importlib.import_module("pyemu.utils.get_pestpp").get_release(quiet=True)
    assets = [asset for asset in release["assets"] if "macintel" in asset["name"]]
    if not assets:
        raise LookupError("it has no build for Intel Macs")
    archive = downloads / Path(assets[0]["name"]).name
    with urllib.request.urlopen(assets[0]["browser_download_url"], timeout=_PATIENCE) as response:
        archive.write_bytes(response.read())
    shutil.unpack_archive(archive, folder)
