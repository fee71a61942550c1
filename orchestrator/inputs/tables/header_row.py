"""Finding the header of a table below any titles and comments, or doing without one."""

from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path

from orchestrator.inputs.tables.cells import BLANKS, Sheet, split_line
from orchestrator.inputs.tables.headers import Column, with_unit
from orchestrator.inputs.tables.layout import Layout, count_values, is_value, row_width, usual_width
from orchestrator.inputs.tables.matching import Match, match_headers

_MOST_TITLE_ROWS = 100


def find_header(
    path: Path, sheets: list[Sheet], columns: Sequence[Column], mapping: Mapping[str, str], notes: list[str]
) -> Layout:
    """The header that names most of the columns. With no header, columns go by position."""
    layouts = [_best_header(sheet, columns, mapping) for sheet in sheets]
    layout = max(layouts, key=lambda found: len(found.matches))
    sheet = layout.sheet
    if len(sheets) > 1:
        notes.append(f'{path.name} has {len(sheets)} sheets, of which "{sheet.name}" was read.')
    if layout.matches:
        return layout

    # A header in words that we do not know is never guessed at.
    first_data_row = _first_data_row(sheet, columns)
    if first_data_row is None:
        return _with_unknown_header(sheet, next(iter(sheet.rows)))
    rows_above = [number for number in sheet.rows if number < first_data_row]
    if rows_above and row_width(sheet.rows[rows_above[-1]]) >= usual_width(sheet):
        return _with_unknown_header(sheet, rows_above[-1])

    width = usual_width(sheet) if rows_above else max(map(row_width, sheet.rows.values()))
    header_row = first_data_row - 1
    comment = _comment_headers(sheet).get(header_row, [])
    matches = _match_by_position(columns, mapping, width, comment)
    order = ", ".join(sorted(matches, key=lambda name: matches[name].position))
    notes.append(f"{path.name} has no header, so its columns were taken as {order}, from row {first_data_row}.")
    return Layout(sheet, header_row=header_row, matches=matches)


def _best_header(sheet: Sheet, columns: Sequence[Column], mapping: Mapping[str, str]) -> Layout:
    width = usual_width(sheet)
    top_rows = dict(islice(sheet.rows.items(), _MOST_TITLE_ROWS))
    candidates = top_rows | _comment_headers(sheet)
    best = Layout(sheet)
    data_seen = False  # since the best header so far
    for number, cells in sorted(candidates.items()):
        is_comment = number not in sheet.rows
        value_count = count_values(cells)
        has_values = value_count > 0
        filled_count = sum(map(bool, cells))
        if has_values and value_count >= filled_count / 2:
            if not is_comment and row_width(cells) >= width:
                data_seen = True
            continue
        matches = match_headers(cells, columns, mapping)
        if _is_better_header(len(matches), len(best.matches), may_be_data=has_values or data_seen):
            best = Layout(sheet, cells, number, matches)
            data_seen = False
        elif has_values and not is_comment and best.matches:
            data_seen = True
    return best


def _is_better_header(match_count: int, best_count: int, may_be_data: bool) -> bool:
    if may_be_data:
        return match_count > max(best_count, 1)  # a single word of data may look like a header by chance
    # Above the data, the later of two equal candidates is the header and the earlier a title.
    return match_count >= max(best_count, 1)


def _comment_headers(sheet: Sheet) -> dict[int, list[str]]:
    """The comments near the top that can be cut into a cell for each column."""
    last_row = next(reversed(sheet.rows.values()))
    widths = {usual_width(sheet), len(last_row)}
    delimiters = (sheet.delimiter or "\t", ";", "\t", ",", BLANKS)
    found = {}
    for number, text in islice(sheet.comments.items(), _MOST_TITLE_ROWS):
        for delimiter in delimiters:
            cells = split_line(text.strip(), delimiter)
            if len(cells) in widths:
                found[number] = cells
                break
    return found


def _first_data_row(sheet: Sheet, columns: Sequence[Column]) -> int | None:
    """The first row with enough cells and values for the required columns, or else the first with any value."""
    required = [column for column in columns if column.required]
    least_width = min(usual_width(sheet), len(required))
    wanted_values = sum(column.kind != "text" for column in required)
    least_values = max(wanted_values / 2, 1)
    for number, cells in sheet.rows.items():
        if row_width(cells) >= least_width and count_values(cells) >= least_values:
            return number
    for number, cells in sheet.rows.items():
        if any(map(is_value, cells)):
            return number
    return None


def _with_unknown_header(sheet: Sheet, header_row: int) -> Layout:
    return Layout(sheet, sheet.rows[header_row], header_row)


def _match_by_position(
    columns: Sequence[Column], mapping: Mapping[str, str], width: int, comment: list[str]
) -> dict[str, Match]:
    """In our order, unless `mapping` gives a column's number. The `comment` above the data may state units."""
    required = [column for column in columns if column.required]
    if width == len(required):
        columns = required
    matches = {}
    for position, column in enumerate(columns[:width]):
        wanted = mapping.get(column.name, "")
        if wanted.isdecimal() and 0 < int(wanted) <= width:
            position = int(wanted) - 1
        said = comment[position] if position < len(comment) else ""
        matches[column.name] = Match(position, with_unit(said))
    return matches
