"""Data that a script hands over in memory is held as files, so that one reader serves both."""

import atexit
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from orchestrator.errors import HELD_PREFIX

_HASH_DIGITS = 12


@cache
def _folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix=HELD_PREFIX))
    atexit.register(_remove, folder, os.getpid())
    return folder


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a fork of it
        shutil.rmtree(folder, ignore_errors=True)


def hold(name: str, write: Callable[[Path], object]) -> Path:
    """The same content under the same name is the same file."""
    with tempfile.TemporaryDirectory(dir=_folder()) as scratch:
        written = Path(scratch, name)
        write(written)
        with written.open("rb") as file:
            place = _folder() / hashlib.file_digest(file, "sha256").hexdigest()[:_HASH_DIGITS]
        place.mkdir(exist_ok=True)
        if not (place / name).exists():
            written.replace(place / name)
    return place / name


def is_held(path: Path) -> bool:
    return any(part.startswith(HELD_PREFIX) for part in path.parts)


def without_held_folder(text: str) -> str:
    """That folder differs from one process to the next, and what it holds does not. `text` is a path or JSON."""
    if HELD_PREFIX in text:
        for spelling in (json.dumps(str(_folder()))[1:-1], _folder().as_posix()):
            text = text.replace(spelling, "in memory")
    return text
