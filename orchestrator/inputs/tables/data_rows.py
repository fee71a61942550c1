"""Which of the rows below a header are data."""

from dataclasses import replace
from pathlib import Path

from orchestrator.errors import refuse
from orchestrator.inputs.quantities import is_unit
from orchestrator.inputs.tables.cells import BLANKS
from orchestrator.inputs.tables.headers import fold, plain_unit
from orchestrator.inputs.tables.layout import Layout, is_value, usual_width
from orchestrator.inputs.tables.references import split_reference
from orchestrator.inputs.text_files import at_rows, name_rows

_RULE_CHARACTERS = "-=_+:` "
_SUMMARIES = ("total", "totalt", "sum", "summa", "mean", "average", "medel", "medelvarde", "gjennomsnitt")
_MOST_SUMMARY_ROWS = 3  # at the end of the table
_LEAST_FOOTER_WORDS = 5  # more than a name has


def take_data_rows(layout: Layout, path: Path, notes: list[str]) -> None:
    """Fill `layout.rows`, leaving out a row of units, rules, totals and repeated headers."""
    sheet = layout.sheet
    layout.rows = {number: cells for number, cells in sheet.rows.items() if number > layout.header_row}
    if layout.headers and layout.rows:
        _take_unit_row(layout)

    not_data = list({*_rules_and_repeated_headers(layout), *_summaries(layout)})
    for number in not_data:
        del layout.rows[number]
    comments = [number for number in sheet.comments if number > layout.header_row]
    if skipped := sorted(not_data + comments):
        notes.append(
            f"{path.name}: skipped {name_rows(skipped)}, as comments, rules, totals, footers or repeated headers."
        )

    if not layout.rows:
        raise refuse(path, "has a header but no rows", "Check that this is the right file, and that it was saved.")
    if sheet.delimiter:
        _require_even_rows(layout, path)


def _take_unit_row(layout: Layout) -> None:
    """If the first row holds units, give them to the columns and remove it."""
    number, cells = next(iter(layout.rows.items()))
    if any(map(is_value, cells)):
        return
    units = {name: cells[match.position] for name, match in layout.matches.items() if match.position < len(cells)}
    if not any(unit and is_unit(plain_unit(unit)) for unit in units.values()):
        return
    del layout.rows[number]
    for name, unit in units.items():
        if unit not in ("", "-"):
            match = layout.matches[name]
            reference = split_reference(unit).reference or match.reading.reference
            reading = match.reading._replace(unit=plain_unit(unit), reference=reference, guessed=False)
            layout.matches[name] = replace(match, reading=reading)


def _rules_and_repeated_headers(layout: Layout) -> list[int]:
    found = []
    for number, cells in layout.rows.items():
        is_rule = not "".join(cells).strip(_RULE_CHARACTERS)
        if is_rule or cells == layout.headers:
            found.append(number)
    return found


def _summaries(layout: Layout) -> list[int]:
    found = []
    for number in list(layout.rows)[-_MOST_SUMMARY_ROWS:]:
        cells = layout.rows[number]
        label = next(cell for cell in cells if cell)
        if fold(label) in _SUMMARIES or _is_footer(cells, layout):
            found.append(number)
    return found


def _is_footer(cells: list[str], layout: Layout) -> bool:
    """A logger's closing line, or a sentence such as an agency's licence, alone in the first column."""
    if fold("".join(cells)).startswith(("endofdata", "endoffile")):
        return True
    is_sentence = len(cells[0].split()) >= _LEAST_FOOTER_WORDS and not is_value(cells[0])
    return is_sentence and len(layout.headers) > 1 and not any(cells[1:])


def _require_even_rows(layout: Layout, path: Path) -> None:
    """In a text file, a cell too many or too few would move values into the wrong column."""
    width = len(layout.headers) or usual_width(layout.sheet)
    width_read = max((match.position + 1 for match in layout.matches.values()), default=0)
    widest = max(width, width_read)
    too_long = [number for number, cells in layout.rows.items() if any(cells[widest:])]
    if too_long:
        remedy = "Quote text and numbers that hold the separator, or give every column a header."
        raise refuse(at_rows(path, too_long), f"there are more cells than the {width} columns", remedy)
    if layout.sheet.delimiter != BLANKS:
        return
    too_short = [number for number, cells in layout.rows.items() if len(cells) < width]
    if too_short:
        remedy = "Between blanks it is unclear which is empty: write NA in the gap, or save the file as CSV."
        raise refuse(at_rows(path, too_short), f"there are fewer cells than the {width} columns", remedy)
