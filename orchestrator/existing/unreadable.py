"""Where in a model's files flopy gave up."""

import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

from orchestrator.errors import InputError, refuse
from orchestrator.existing.deck import Deck
from orchestrator.existing.fortran_numbers import plain_numbers

_SHOWN = 60  # characters of a line


@contextmanager
def reading(deck: Deck, name: str) -> Iterator[None]:
    """Quietens flopy, and turns its failure into an error that names the user's file: `name`, or one that it names."""
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(StringIO()):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # flopy raises every kind
        frames = list(_variables(error))
        path = deck.sources[_culprit(frames, deck) or name]
        remedy = "Check it there, and that MODFLOW itself runs the model."
        raise refuse(path, _what_failed(frames, path), remedy) from error


def _variables(error: BaseException | None) -> Iterator[dict[str, Any]]:
    """The local ones of a traceback, from the outside in. flopy's messages seldom name the file or the line."""
    while error:
        yield from (frame.f_locals for frame, _ in traceback.walk_tb(error.__traceback__))
        error = error.__cause__ or error.__context__


def _culprit(frames: list[dict[str, Any]], deck: Deck) -> str | None:
    """The innermost file that flopy had open."""
    files = (value for frame in frames for value in frame.values() if hasattr(value, "readline"))
    paths = (getattr(file, "name", None) for file in files)
    names = [Path(path).name for path in paths if isinstance(path, str | Path)]
    return next((name for name in reversed(names) if name in deck.sources), None)


def _what_failed(frames: list[dict[str, Any]], path: Path) -> str:
    lines = [plain_numbers(line).split() for line in path.read_text(encoding="latin-1").splitlines()]
    for line in (frame["line"] for frame in reversed(frames) if isinstance(frame.get("line"), str)):
        if not line:
            return f"is cut short: more should follow line {len(lines)}"
        if line.strip() and line.split() in lines:
            return f'cannot be read at line {lines.index(line.split()) + 1}, "{" ".join(line.split())[:_SHOWN]}"'
    return "cannot be read"
