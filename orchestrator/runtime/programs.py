"""Where the executables are."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from orchestrator.errors import EngineError
from orchestrator.progress import log
from orchestrator.runtime.cache import cache_folder, file_name, official_folder

TITLES = {
    "mf6": "MODFLOW 6",
    "mfnwt": "MODFLOW-NWT",
    "mf2005": "MODFLOW-2005",
    "mp7": "MODPATH 7",
    "mt3dusgs": "MT3D-USGS",
    "pestpp-glm": "PEST++ GLM",
    "pestpp-ies": "PEST++ IES",
}


def _folders() -> Iterator[str]:
    yield from filter(None, os.environ.get("ESKER_BIN", "").split(os.pathsep))
    yield "bin"
    yield from filter(None, os.environ.get("PATH", "").split(os.pathsep))
    yield str(official_folder())


def _users_own(program: str) -> Path | None:
    for folder in _folders():
        if found := shutil.which(str(Path(folder).absolute() / file_name(program))):
            return Path(found)
    return None


def is_users_own(program: str) -> bool:
    return _users_own(program) is not None


def find_program(program: str) -> Path | None:
    """The executable in $ESKER_BIN, ./bin, the PATH or the user's cache, in that order."""
    from orchestrator.runtime import pinned  # slow to load, and a forward run seldom gets here

    return _users_own(program) or pinned.installed(program)


def require_program(program: str) -> Path:
    """The executable. A missing USGS program is installed first."""
    from orchestrator.runtime import pinned

    if found := find_program(program):
        return found
    if not pinned.is_pinned(program):
        raise EngineError(
            f"{program} was not found. Run `esker engines install --official`, or put it in $ESKER_BIN or on the PATH."
        )
    log.warning("%s was not found, so Esker installs its pinned copy into %s.", TITLES[program], cache_folder())
    return pinned.install(program)


def refresh_programs() -> None:
    """Once for each job, so that all its runs have one MODFLOW 6, and a stand-in lasts no longer than it must."""
    from orchestrator.runtime import pinned

    if not is_users_own("mf6"):
        pinned.replace_stand_in()
