"""Where libmf6 is: MODFLOW 6 as a library."""

import os
import sys
from pathlib import Path

from orchestrator.errors import EngineError
from orchestrator.runtime import conda_forge
from orchestrator.runtime.programs import require_program

_NAME = {"win32": "libmf6.dll", "darwin": "libmf6.dylib"}.get(sys.platform, "libmf6.so")


def require_library() -> Path:
    """The one that came with the executable in use, or else the pinned one, which is installed if need be."""
    program = require_program("mf6")
    if found := _beside(program) or _beside(program.resolve()):
        return found
    if found := _beside(conda_forge.installed() or conda_forge.install()):
        return found
    raise EngineError(f"{_NAME} was not found. Put it beside {program}.")


def _beside(program: Path) -> Path | None:
    places = (program.with_name(_NAME), program.parent.parent / "lib" / _NAME)
    return next(filter(os.path.isfile, places), None)
