"""Where the header and the data are in a sheet, below any titles and comments."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.tables.cells import BLANKS, Sheet, split_line
from orchestrator.inputs.tables.dates import parse_date
from orchestrator.inputs.tables.headers import Column, Match, fold, is_unit, match_headers, plain_unit, readings
from orchestrator.inputs.tables.numbers import is_number
from orchestrator.inputs.text_files import name_rows, some

_MOST_TITLE_ROWS = 100
_SUMMARIES = ("total", "totalt", "sum", "summa", "mean", "average", "medel", "medelvarde", "gjennomsnitt", "endofdata")


@dataclass
class Layout:
    sheet: Sheet
    headers: list[str] = field(default_factory=list)  # empty if the file has none
    header_row: int = 0
    matches: dict[str, Match] = field(default_factory=dict)
    rows: dict[int, list[str]] = field(default_factory=dict)


def find_layout(
    path: Path, sheets: list[Sheet], columns: Sequence[Column], mapping: Mapping[str, str], notes: list[str]
) -> Layout:
    """The header that names most of the columns, and the rows below it. With no header, columns go by position."""
    layout = max((_best_header(sheet, columns, mapping) for sheet in sheets), key=lambda found: len(found.matches))
    if len(sheets) > 1:
        notes.append(f'{path.name} has {len(sheets)} sheets, of which "{layout.sheet.name}" was read.')
    if not layout.matches:
        _go_by_position(layout, path, columns, mapping, notes)
    _check_matches(layout, path, columns, mapping, notes)
    _take_rows(layout, path, notes)
    return layout


def _is_value(cell: str) -> bool:
    try:
        return is_number(cell) or parse_date(cell, True) is not None
    except ValueError:
        return cell[:1].isdigit() and cell.count("/") == 2


def _filled(cells: list[str]) -> int:
    return max((position for position, cell in enumerate(cells, 1) if cell), default=0)


def _width(sheet: Sheet) -> int:
    return Counter(map(_filled, islice(reversed(sheet.rows.values()), 200))).most_common(1)[0][0]


def _comment_headers(sheet: Sheet) -> dict[int, list[str]]:
    """The comments near the top that can be cut into a cell for each column."""
    widths, found = {_width(sheet), len(next(reversed(sheet.rows.values())))}, {}
    for number, text in islice(sheet.comments.items(), _MOST_TITLE_ROWS):
        for mark in (sheet.delimiter or "\t", ";", "\t", ",", BLANKS):
            if len(cells := split_line(text.strip(), mark)) in widths:
                found[number] = cells
                break
    return found


def _best_header(sheet: Sheet, columns: Sequence[Column], mapping: Mapping[str, str]) -> Layout:
    best, width = Layout(sheet), _width(sheet)
    candidates = dict(islice(sheet.rows.items(), _MOST_TITLE_ROWS)) | _comment_headers(sheet)
    data_seen = False
    for number, cells in sorted(candidates.items()):
        values = sum(map(_is_value, cells))
        if values and values * 2 >= sum(map(bool, cells)):
            data_seen |= number in sheet.rows and _filled(cells) >= width
            continue
        matches = match_headers(cells, columns, mapping)
        # Above the data, the later of two equal candidates is the header and the earlier a title.
        later_equal = not data_seen and not values and len(matches) == len(best.matches) > 0
        if later_equal or len(matches) > max(len(best.matches), bool(values) or data_seen):
            best, data_seen = Layout(sheet, cells, number, matches), False
        data_seen |= bool(values) and number in sheet.rows and number > best.header_row > 0
    return best


def _go_by_position(
    layout: Layout, path: Path, columns: Sequence[Column], mapping: Mapping[str, str], notes: list[str]
) -> None:
    sheet, width = layout.sheet, _width(layout.sheet)
    least = min(width, sum(column.required for column in columns))
    data = (n for n, cells in sheet.rows.items() if _filled(cells) >= least and _starts_data(cells, columns))
    first = next(data, None) or next((n for n, cells in sheet.rows.items() if any(map(_is_value, cells))), None)
    above = [number for number in sheet.rows if first is None or number < first]
    if above and (first is None or _filled(sheet.rows[above[-1]]) >= width):
        layout.header_row = above[0] if first is None else above[-1]
        layout.headers = sheet.rows[layout.header_row]
        return  # a header in words that we do not know is never guessed at
    assert first is not None
    layout.header_row = first - 1
    remark = _comment_headers(sheet).get(first - 1, [])
    width = max(map(_filled, sheet.rows.values())) if not above else width
    if width == sum(column.required for column in columns):
        columns = [column for column in columns if column.required]
    for position, column in enumerate(columns[:width]):
        wanted = mapping.get(column.name, "")
        place = int(wanted) - 1 if wanted.isdecimal() and 0 < int(wanted) <= width else position
        layout.matches[column.name] = Match(place, readings(remark[place])[-1][1] if place < len(remark) else "")
    order = ", ".join(sorted(layout.matches, key=lambda name: layout.matches[name].position))
    notes.append(f"{path.name} has no header, so its columns were taken as {order}, from row {first}.")


def _starts_data(cells: list[str], columns: Sequence[Column]) -> bool:
    values = sum(map(_is_value, cells))
    return values > 0 and values * 2 >= sum(column.required and column.kind != "text" for column in columns)


def _check_matches(
    layout: Layout, path: Path, columns: Sequence[Column], mapping: Mapping[str, str], notes: list[str]
) -> None:
    problems, headers = Problems(), layout.headers
    for name in sorted(mapping.keys() - {column.name for column in columns}):
        known = ", ".join(column.name for column in columns)
        problems.add(path, f'the column mapping names "{name}", which is not read here', f"Map any of: {known}.")
    taken = {match.position for match in layout.matches.values()}
    spare = [position for position, header in enumerate(headers) if header and position not in taken]
    for column in columns:
        match = layout.matches.get(column.name)
        if not match and column.name == "value" and "value" not in mapping and len(spare) == 1:
            layout.matches["value"] = Match(spare[0], readings(headers[spare[0]])[-1][1])
            notes.append(f'{path.name}: the values were taken from "{headers[spare[0]]}", the only column left.')
        elif not match and (column.required or column.name in mapping):
            has = f"its columns are {some(list(filter(None, headers)), 20)}" if headers else "it has no header"
            remedy = f'Head a column "{column.name}", or say which column holds it.'
            problems.add(path, f'has no column "{mapping.get(column.name, column.name)}"; {has}', remedy)
        elif match and (rivals := _rivals(column, match, headers, mapping)):
            both = " and ".join(f'{p + 1} ("{headers[p]}")' for p in (match.position, *rivals))
            problems.add(path, f"columns {both} may each be {column.name}", "Say which one, or remove the others.")
        elif match and match.others and column.kind == "number" and column.name not in mapping:
            header, others = headers[match.position], [headers[p] for p in match.others if p not in taken]
            if others and column.name not in dict(readings(header)):
                notes.append(f'{path.name}: {column.name} was read from "{header}", not from "{others[0]}".')
    problems.raise_if_any()


def _rivals(column: Column, match: Match, headers: list[str], mapping: Mapping[str, str]) -> tuple[int, ...]:
    """The names for a value are not synonyms: "z" beside "head" is the ground, and either may be the one meant."""
    guessed = column.name == "value" and "value" not in mapping and match.others
    return match.others if guessed and "value" not in dict(readings(headers[match.position])) else match.rivals


def _take_rows(layout: Layout, path: Path, notes: list[str]) -> None:
    sheet, headers = layout.sheet, layout.headers
    rows = {number: cells for number, cells in sheet.rows.items() if number > layout.header_row}
    if headers and rows and _is_unit_row(first := next(iter(rows.values())), layout):
        del rows[next(iter(rows))]
        for name, match in layout.matches.items():
            if match.position < len(first) and first[match.position] not in ("", "-"):
                layout.matches[name] = Match(match.position, plain_unit(first[match.position]))
    skipped = [n for n, cells in rows.items() if cells == headers or not "".join(cells).strip("-=_+:` ")]
    skipped += [number for number in list(rows)[-3:] if fold(next(filter(None, rows[number]))) in _SUMMARIES]
    layout.rows = rows
    for number in skipped:
        del rows[number]
    if skipped := sorted(skipped + [number for number in sheet.comments if number > layout.header_row]):
        notes.append(f"{path.name}: skipped {name_rows(skipped)}, as comments, rules, totals or repeated headers.")
    if not rows:
        raise refuse(path, "has a header but no rows", "Check that this is the right file, and that it was saved.")
    width = len(headers) or _width(sheet)
    needed = max(match.position for match in layout.matches.values()) + 1 if layout.matches else 0
    if sheet.delimiter and (long := [n for n, cells in rows.items() if any(cells[max(width, needed) :])]):
        remedy = "Quote text and numbers that hold the separator, or give every column a header."
        raise refuse(f"{path}, {name_rows(long)}", f"there are more cells than the {width} columns", remedy)
    if sheet.delimiter == BLANKS and (short := [number for number, cells in rows.items() if len(cells) < width]):
        remedy = "Between blanks it is unclear which is empty: write NA in the gap, or save the file as CSV."
        raise refuse(f"{path}, {name_rows(short)}", f"there are fewer cells than the {width} columns", remedy)


def _is_unit_row(cells: list[str], layout: Layout) -> bool:
    wanted = [cells[match.position] for match in layout.matches.values() if match.position < len(cells)]
    return not any(map(_is_value, cells)) and any(cell and is_unit(plain_unit(cell)) for cell in wanted)
