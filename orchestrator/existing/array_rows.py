"""Arrays with something more at the end of each row, such as its number or a comment.

MODFLOW 6 used to read these arrays a row at a time, and pass over the rest of the line. Now it reads straight on, and
takes a spare number for the next cell's.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from orchestrator.existing.deck import COMMENT, Deck, read_text, write_text

_ONCE_READ_BY_ROW = ("IC6", "STO6", "RCH6", "EVT6")
_INTERNAL = re.compile(r"(?im)^([ \t]*INTERNAL\b.*\n)((?:[ \t]*(?:[-+.\d#!].*|//.*)?\n)+)")
_EXTERNAL = re.compile(r"(?im)^[ \t]*OPEN/CLOSE[ \t,]+(\S+)(?!.*BINARY)(?:[ \t,].*)?$")
_HOLDS_ARRAYS = re.compile(r"(?im)^[ \t]*(READASARRAYS|BEGIN[ \t]+GRIDDATA)\b")
_NUMBER = re.compile(r"(?:(\d+)\*)?[-+]?\.?\d[-+.\dEeDd]*")


@dataclass(frozen=True)
class _Shape:
    layers: int
    rows: int
    columns: int


def trim_rows(deck: Deck, folder: Path) -> list[str]:
    """Cut each row of the copy's arrays at its end. Returns a note for each file that was changed."""
    shape = _shape(deck)
    if shape is None:
        return []
    changed = []
    for entry in deck.of_kind(*_ONCE_READ_BY_ROW):
        text = read_text(folder / entry.file)
        if not _HOLDS_ARRAYS.search(text):
            continue
        trimmed = _INTERNAL.sub(lambda array: array[1] + _trimmed(array[2], shape), text)
        if trimmed != text:
            write_text(folder / entry.file, trimmed)
            changed.append(entry.file)
        external = [name for name in dict.fromkeys(_EXTERNAL.findall(text)) if name in deck.sources]
        changed += [name for name in external if _trim_file(folder / name, shape)]
    return [
        f"{deck.sources[name].name} has more than the grid's {shape.columns} values on some rows. "
        "Esker's copy leaves out the rest of those lines, as MODFLOW 6.4 did."
        for name in changed
    ]


def _shape(deck: Deck) -> _Shape | None:
    """None for a vertex grid, which has no rows."""
    for entry in deck.of_kind("DIS6"):
        text = deck.texts[entry.file]
        found = [re.search(rf"(?im)^[ \t]*{name}[ \t,]+(\d+)", text) for name in ("NLAY", "NROW", "NCOL")]
        if all(found):
            return _Shape(*(int(match[1]) for match in found if match))
    return None


def _trim_file(path: Path, shape: _Shape) -> bool:
    text = read_text(path)
    trimmed = _trimmed(text, shape)
    if trimmed != text:
        write_text(path, trimmed)
    return trimmed != text


def _trimmed(array: str, shape: _Shape) -> str:
    """Unchanged if it holds just the right number of values, or cannot be read a row at a time."""
    row_counts = (shape.rows, shape.layers * shape.rows)
    word_count = len(array.replace(",", " ").split())
    if "*" not in array and word_count in [count * shape.columns for count in row_counts]:
        return array
    lines = []
    value_count = 0
    spare = False
    for line in array.split("\n"):
        if line.lstrip().startswith(COMMENT):
            continue
        words = line.replace(",", " ").split()
        room = shape.columns - value_count % shape.columns
        kept, count = _leading_values(words, room)
        if count > room or (count < room and len(kept) < len(words)):
            return array
        spare |= len(kept) < len(words)
        value_count += count
        lines.append(" ".join(kept))
    whole_rows, left_over = divmod(value_count, shape.columns)
    if not spare or left_over or whole_rows not in row_counts:
        return array
    return "".join(f"{line}\n" for line in lines if line)


def _leading_values(words: list[str], wanted: int) -> tuple[list[str], int]:
    """The first words, until they hold the wanted count of values, and how many they hold: `3*0.5` is three."""
    kept: list[str] = []
    count = 0
    for word in words:
        number = _NUMBER.fullmatch(word)
        if count >= wanted or not number:
            break
        kept.append(word)
        count += int(number[1] or 1)
    return kept, count
