"""What version an executable is, in its own words."""

import re
import tempfile
from functools import cache
from pathlib import Path

from orchestrator.errors import EngineError
from orchestrator.runtime.process import run_program

_VERSION = re.compile(r"(?:version|ver|mf6(?:\.exe)?:)[\s:]*(\d+(?:\.\d+)+)", re.IGNORECASE)


def version_of(program: Path) -> str | None:
    """None if the executable does not start. Given no model, each program prints its banner and stops."""
    return _version(program, program.stat().st_mtime_ns)


@cache
def _version(program: Path, changed: int) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        try:
            printed = run_program(program, ["--version"], Path(folder), 20)
        except EngineError:
            return None
    if match := _VERSION.search(printed) or re.fullmatch(r"\s*(\d+(?:\.\d+)+)\s*", printed):
        return match[1]
    return None
