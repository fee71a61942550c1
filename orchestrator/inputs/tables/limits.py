"""How large a table may be. The limits are far above real use, and are met before the slow work starts."""

from collections.abc import Iterable, Iterator, Sized
from pathlib import Path
from typing import TypeVar

from orchestrator.errors import InputError, refuse

Cells = TypeVar("Cells", bound=Sized)

MOST_BYTES = 250_000_000
MOST_ROWS = 5_000_000
MOST_COLUMNS = 16_384  # as in Excel
MOST_CELLS = 50_000_000
LONGEST_LINE = 1_000_000  # characters

_REMEDY = "Keep the rows and columns that are needed, thin a logger's record, or save a grid as a GeoTIFF."


def require_size(size: int, path: Path, state: str = "") -> None:
    if size > MOST_BYTES:
        raise refuse(path, f"is larger than {MOST_BYTES // 10**6} MB{state}, the limit for a table", _REMEDY)


def require_text_within(text: str, path: Path) -> None:
    """By counting characters, which takes a moment where cutting the text into cells takes minutes."""
    line_count = text.count("\n") + (not text.endswith("\n"))
    if line_count > MOST_ROWS:
        raise _too_many(path, MOST_ROWS, "rows")
    if line_count + max(map(text.count, ",;\t|")) > MOST_CELLS:
        raise _too_many(path, MOST_CELLS, "cells")
    start = 0
    while start + LONGEST_LINE < len(text):
        line_end = text.rfind("\n", start, start + LONGEST_LINE + 1)
        if line_end < 0:
            raise _too_many(path, LONGEST_LINE, "characters in a line")
        start = line_end + 1


def within(rows: Iterable[tuple[int, Cells]], path: Path) -> Iterator[tuple[int, Cells]]:
    """The numbered rows, until one passes a limit."""
    cell_count = 0
    for number, cells in rows:
        cell_count += len(cells)
        if number > MOST_ROWS:
            raise _too_many(path, MOST_ROWS, "rows")
        if len(cells) > MOST_COLUMNS:
            raise _too_many(path, MOST_COLUMNS, "columns")
        if cell_count > MOST_CELLS:
            raise _too_many(path, MOST_CELLS, "cells")
        yield number, cells


def _too_many(path: Path, most: int, things: str) -> InputError:
    return refuse(path, f"has more than {most:,} {things}, the limit for a table", _REMEDY)
