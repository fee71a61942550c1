"""The groups of an AGS4 or AGS3 file, the exchange format of ground investigations, as cells of text.

python-ags4 is not used: it requires pandas below 3, and stops at a faulty row in any group, wanted or not.
"""

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from orchestrator.errors import refuse
from orchestrator.inputs.text_files import at_rows, decode, existing, name_rows, read_bytes

MOST_BYTES = 200_000_000
MOST_ROWS = 200_000  # in the groups that are read

_GROUP = re.compile(
    r"""\s*"?(?:GROUP"?\s*(?P<delimiter>[,;\t])\s*"?|(?P<stars>\*\*)\??)(?P<name>\w+)"?[\s,;"]*""", re.IGNORECASE
)
_FIRST_GROUP = re.compile(rb'^\W{0,4}(?:GROUP"?[,;\t]"?|\*\*)(?:PROJ|LOCA|HOLE|GEOL|ABBR|TRAN)\b', re.MULTILINE)
_SNIFFED_BYTES = 4096
_BETWEEN_QUOTED = re.compile(r'"\s*,\s*"')
_AGS4_ROW = re.compile(r'\s*"?(?:HEADING|UNIT|TYPE|DATA)\b', re.IGNORECASE)
_REPAIR = "Correct the row, or export the file again."


@dataclass
class Group:
    """`rows` are keyed by their line in the file. AGS3's HOLE and its headings go by AGS4's name, LOCA."""

    headings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    rows: dict[int, dict[str, str]] = field(default_factory=dict)


@dataclass
class _Block:
    """The lines under one GROUP line."""

    name: str
    delimiter: str
    is_ags3: bool
    lines: list[tuple[int, str]] = field(default_factory=list)


def is_ags(path: Path) -> bool:
    if path.suffix.lower() == ".ags":
        return True
    try:
        with existing(path).open("rb") as file:
            return bool(_FIRST_GROUP.search(file.read(_SNIFFED_BYTES)))
    except OSError:
        return False  # the reader of tables says why


def read_groups(path: Path, wanted: Collection[str], notes: list[str]) -> dict[str, Group]:
    """Those of the wanted groups that the file has. Faults in other groups do not matter."""
    size = existing(path).stat().st_size
    if size > MOST_BYTES:
        remedy = "Export it again with only the groups LOCA, GEOL and HORN."
        raise refuse(path, f"has {size / 1e6:.0f} MB, and the limit is {MOST_BYTES / 1e6:.0f} MB", remedy)
    text = decode(read_bytes(path), path, notes)
    groups: dict[str, Group] = {}
    short_rows: list[int] = []
    for block in _blocks(text, wanted, path):
        part = _read_block(block, path, short_rows)
        _merge(groups.setdefault(block.name, Group()), part, path)
    if short_rows:
        notes.append(f"{path.name}: the last cells were missing in {name_rows(short_rows)}, and were taken as empty.")
    return groups


def _blocks(text: str, wanted: Collection[str], path: Path) -> list[_Block]:
    blocks = []
    block = None
    row_count = 0
    for number, line in enumerate(text.split("\n"), 1):
        if start := _GROUP.fullmatch(line):
            block = _Block(_ags4_name(start["name"]), start["delimiter"] or ",", is_ags3=bool(start["stars"]))
            blocks.append(block)
        elif block and block.name in wanted and line.strip(" \t,;"):
            block.lines.append((number, line.strip()))
            row_count += 1
            if row_count > MOST_ROWS:
                raise refuse(path, f"has more than {MOST_ROWS:,} rows of logs", "Export only the holes near the site.")
    if not blocks:
        raise refuse(path, 'is not an AGS file: no line starts a "GROUP"', "Export it as AGS4, or give a table.")
    return [block for block in blocks if block.name in wanted]


def _ags4_name(name: str) -> str:
    return re.sub("^HOLE", "LOCA", name.strip().lstrip("*?").upper())


def _read_block(block: _Block, path: Path, short_rows: list[int]) -> Group:
    group = Group()
    for number, line in _whole_lines(block):
        place = at_rows(path, [number])
        kind, cells = _cells(line, block, len(group.headings), place)
        if kind == "HEADING":
            earlier = group.headings if block.is_ags3 else []  # AGS3 wraps a long row of headings
            group.headings = earlier + [_ags4_name(cell) for cell in cells if cell.strip()]
            continue
        if not group.headings:
            raise refuse(place, f"the group {block.name} has no HEADING row above this", _REPAIR)
        if kind == "UNIT":
            group.units = dict(zip(group.headings, map(str.strip, cells), strict=False))
        elif kind == "CONT" and group.rows:
            above = next(reversed(group.rows.values()))
            for heading, cell in zip(group.headings[1:], cells[1:], strict=False):
                above[heading] = above.get(heading, "") + cell
        elif kind == "DATA":
            expected = len(group.headings)
            if any(cell.strip() for cell in cells[expected:]):
                raise refuse(place, f"has {len(cells)} cells under the {expected} headings of {block.name}", _REPAIR)
            if len(cells) < expected:
                short_rows.append(number)
            group.rows[number] = dict(zip(group.headings, cells, strict=False))
        elif kind != "TYPE":
            raise refuse(place, f"is not a HEADING, UNIT, TYPE or DATA row of {block.name}", _REPAIR)
    return group


def _whole_lines(block: _Block) -> Iterator[tuple[int, str]]:
    """With a line break inside a cell made a blank, and AGS3's wrapped row of units joined."""
    start = 0
    parts: list[str] = []
    for number, line in block.lines:
        if parts and _continues(parts, line, block):
            parts.append(line)
            continue
        if parts:
            yield start, " ".join(parts)
        start = number
        parts = [line]
    if parts:
        yield start, " ".join(parts)


def _continues(parts: list[str], line: str, block: _Block) -> bool:
    if not block.is_ags3:
        return not _AGS4_ROW.match(line) and not line.startswith("#") and _is_open(parts)
    if parts[0].startswith('"<UNITS>"'):
        return parts[-1].endswith(",")
    return _is_open(parts)


def _is_open(parts: list[str]) -> bool:
    """Whether a quoted row stops inside a cell."""
    last = parts[-1].rstrip(",;")
    return '"' in parts[0] and (not last.endswith('"') or last.endswith('","'))


def _cells(line: str, block: _Block, heading_count: int, place: str) -> tuple[str, list[str]]:
    """The kind of row, and its cells from that of the first heading."""
    try:
        (cells,) = csv.reader([line], delimiter=block.delimiter, skipinitialspace=True, strict=True)
    except csv.Error:
        # Writers forget to double the mark for inches, and the commas between cells still show where they end.
        if not (line.startswith('"') and line.rstrip(",").endswith('"')):
            raise refuse(place, "a quotation mark is never closed", _REPAIR) from None
        cells = [cell.replace('""', '"') for cell in _BETWEEN_QUOTED.split(line.rstrip(",")[1:-1])]
    first = cells[0].strip().upper()
    if first.startswith("#") and len(cells) < heading_count:
        return "TYPE", []  # a comment, which says as little
    if not block.is_ags3:
        return first, cells[1:]
    if first.startswith("*"):
        return "HEADING", cells
    if first == "<UNITS>":
        return "UNIT", ["", *cells[1:]]
    return "CONT" if first == "<CONT>" else "DATA", cells


def _merge(group: Group, part: Group, path: Path) -> None:
    """A group may come twice, where files were joined."""
    for heading, unit in part.units.items():
        if unit and group.units.get(heading) not in (None, "", unit):
            message = f"{heading} is in {group.units[heading]} in one place, and in {unit} in another"
            raise refuse(path, message, "Export the file again, with one unit.")
        group.units[heading] = unit or group.units.get(heading, "")
    group.headings = list(dict.fromkeys(group.headings + part.headings))
    group.rows |= part.rows
