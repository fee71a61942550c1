"""Whether an executable starts, and what version it is. Given no model, each prints its banner and stops."""

import re
import tempfile
from pathlib import Path

from orchestrator.errors import EngineError, reason
from orchestrator.runtime.process import run_program

_VERSION = re.compile(r"(?:version|ver|mf6(?:\.exe)?:)[\s:]*(\d+(?:\.\d+)+)", re.IGNORECASE)
_BARE_VERSION = re.compile(r"\s*(\d+(?:\.\d+)+)\s*")
_TIME_LIMIT = 20  # seconds: a virus scanner may hold up the first start


def version_in(printed: str) -> str | None:
    match = _VERSION.search(printed) or _BARE_VERSION.fullmatch(printed)
    return match[1] if match else None


def version_of(program: Path) -> str | None:
    """None if the executable does not start."""
    try:
        return version_in(_banner(program))
    except EngineError:
        return None


def start_failure(program: Path) -> str | None:
    """Why the executable does not start, or None if it does."""
    try:
        _banner(program)
    except EngineError as error:
        return reason(error)
    return None


def is_before(version: str | None, release: str) -> bool:
    """False for an unknown version."""
    return version is not None and _numbers(version) < _numbers(release)


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def _banner(program: Path) -> str:
    with tempfile.TemporaryDirectory() as folder:
        return run_program(program, ["--version"], Path(folder), _TIME_LIMIT)
