"""Whether each wanted column was found in a table, and found beyond doubt."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from orchestrator.errors import Problem, Problems
from orchestrator.inputs.tables.dates import CLOCK
from orchestrator.inputs.tables.headers import Column, names_in, with_unit
from orchestrator.inputs.tables.layout import Layout
from orchestrator.inputs.tables.matching import Match, match_headers
from orchestrator.inputs.text_files import some

MISSING_COLUMN = "missing column"  # the code of that problem
UNKNOWN_COLUMN = "unknown column"  # and of a mapping for a column that is not read

_MOST_HEADERS_SHOWN = 20
_MOST_PASSED_OVER = 10


def settle_columns(
    layout: Layout, path: Path, columns: Sequence[Column], mapping: Mapping[str, str], notes: list[str]
) -> None:
    """Raise if a column is missing or ambiguous. The values may be in the only column left, whatever its header."""
    problems = Problems()
    our_names = [column.name for column in columns]
    for name in sorted(mapping.keys() - set(our_names)):
        message = f'the column mapping names "{name}", which is not read here'
        problems.add(path, message, f"Map any of: {', '.join(our_names)}.", code=UNKNOWN_COLUMN)

    _pass_over_blanks_and_clocks(layout, columns, mapping)
    headers = layout.headers
    taken = {match.position for match in layout.matches.values()}
    spare = layout.spare_positions()
    for column in columns:
        match = layout.matches.get(column.name)
        is_mapped = column.name in mapping
        if match is None:
            if column.name == "value" and not is_mapped and len(spare) == 1:
                header = headers[spare[0]]
                layout.matches["value"] = Match(spare[0], with_unit(header))
                notes.append(f'{path.name}: the values were taken from "{header}", the only column left.')
            elif column.required or is_mapped:
                problems.found.append(_missing(column, headers, mapping, path))
        elif rivals := _rivals(column, match, headers, is_mapped):
            problems.found.append(_ambiguous(column, [match.position, *rivals], headers, path))
        elif column.kind == "number" and not is_mapped:
            passed_over = [headers[position] for position in match.others if position not in taken]
            if passed_over and column.name not in names_in(headers[match.position]):
                header = headers[match.position]
                notes.append(f'{path.name}: {column.name} was read from "{header}", not from "{passed_over[0]}".')
    problems.raise_if_any()


def _pass_over_blanks_and_clocks(layout: Layout, columns: Sequence[Column], mapping: Mapping[str, str]) -> None:
    """Where there is a choice, an empty column holds no levels, and times of day alone are no dates."""
    headers = list(layout.headers)
    for _ in range(_MOST_PASSED_OVER):
        choices = [match.position for match in layout.matches.values() if match.others]
        useless = [position for position in choices if _is_blank_or_clock(layout, position)]
        if not useless:
            return
        headers[useless[0]] = ""
        layout.matches = match_headers(headers, columns, mapping)


def _is_blank_or_clock(layout: Layout, position: int) -> bool:
    rows = (cells for number, cells in layout.sheet.rows.items() if number > layout.header_row)
    filled = (cells[position] for cells in rows if position < len(cells) and cells[position])
    first = next(filled, None)
    return first is None or (":" in first and bool(CLOCK.fullmatch(first)))


def _rivals(column: Column, match: Match, headers: list[str], is_mapped: bool) -> tuple[int, ...]:
    """The names for a value are not synonyms: "z" beside "head" is the ground, and either may be the one meant."""
    has_choice = column.name == "value" and not is_mapped and match.others
    if has_choice and "value" not in names_in(headers[match.position]):
        return match.others
    return match.rivals


def _missing(column: Column, headers: list[str], mapping: Mapping[str, str], path: Path) -> Problem:
    wanted = mapping.get(column.name, column.name)
    if headers:
        present = [header for header in headers if header]
        instead = f"its columns are {some(present, _MOST_HEADERS_SHOWN)}"
    else:
        instead = "it has no header"
    remedy = f'Head a column "{column.name}", or say which column holds it.'
    return Problem(str(path), f'has no column "{wanted}"; {instead}', remedy, code=MISSING_COLUMN)


def _ambiguous(column: Column, positions: list[int], headers: list[str], path: Path) -> Problem:
    candidates = " and ".join(f'{position + 1} ("{headers[position]}")' for position in positions)
    message = f"columns {candidates} may each be {column.name}"
    return Problem(str(path), message, "Say which one, or remove the others.")
