"""A text file or a workbook cut into rows of cells, before any cell has a meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from orchestrator.errors import InputError, refuse
from orchestrator.inputs.tables import limits
from orchestrator.inputs.tables.agency_layouts import as_one_table
from orchestrator.inputs.tables.loggers import logger_rows
from orchestrator.inputs.text_files import decode, read_bytes

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_COMMENT = re.compile(r'\s*"?(?:#(?!\d|[A-ZÄ/0]+[!?]|N/A|I/T)|%|//)[#%]*')  # "#12" is a well, "#N/A" a gap
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)  # a first line that Excel reads
_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"(?<!\S)[-+−]?\d+,\d+(?:[eE][-+]?\d+)?(?!\S)")
_CELL_BETWEEN_BLANKS = re.compile(
    r'"([^"]*)"'  # a quotation
    r"|(\d+[-/.]\d+[-/.]\d+ \d\d?:\d\d\S*(?: [AP]M)?"  # a date with its time
    r"|[^ \t(\[]+ *[(\[][^)\]]*[)\]](?!\S)"  # a word with its unit in brackets
    r"|[^ \t]+)"
)
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ZIP_SIGNATURE = b"PK\x03\x04"  # an .xlsx file is a zip archive
_MOST_VOTERS = 200  # lines that decide the delimiter
_MOST_CLOSING_LINES = 4
_STARTS_WITH_DATE = re.compile(r"\d+[-/]\d+[-/]\d+")

BLANKS = " "  # the delimiter of a file with any run of spaces and tabs between its cells


@dataclass(frozen=True)
class Sheet:
    """`rows` and `comments` are keyed by their row number in the file. Empty rows are left out."""

    rows: dict[int, list[str]]
    comments: dict[int, str]
    delimiter: str | None  # None in a workbook
    name: str = ""


def read_sheets(path: Path, notes: list[str]) -> list[Sheet]:
    raw = read_bytes(path, limits.MOST_BYTES + 1)
    limits.require_size(len(raw), path)
    if raw.startswith(_OLD_EXCEL_SIGNATURE):
        raise refuse(path, "is an old or password-protected Excel file", "Save it as .xlsx or CSV.")
    if raw.startswith(_ZIP_SIGNATURE):
        sheets = _workbook_sheets(raw, path)
    else:
        text = decode(raw, path, notes)
        limits.require_text_within(text, path)
        sheets = [_text_sheet(text, path)]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise refuse(path, "has no rows", "Check that this is the right file, and that it was saved.")
    return sheets


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return [quoted or word for quoted, word in _CELL_BETWEEN_BLANKS.findall(line)]
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    try:
        return [cell.strip() for cell in next(reader, [])]
    except csv.Error:  # too long to be a row of cells
        return [line]


def _text_sheet(text: str, path: Path) -> Sheet:
    if logged := logger_rows(text, path):
        return Sheet(logged, {}, delimiter="\t")
    # A line that is no row is emptied and not removed, so that the others keep their numbers.
    lines = text.split("\n")
    declared = _DECLARED_DELIMITER.fullmatch(lines[0])
    if declared:
        lines[0] = ""
    comments = {}
    for index, line in enumerate(lines):
        if mark := _COMMENT.match(line):
            comments[index + 1] = line[mark.end() :]
            lines[index] = ""
    delimiter = declared[1] if declared else _guess_delimiter(lines)
    rows = _rows_between_blanks(lines) if delimiter == BLANKS else _delimited_rows(lines, delimiter, path)
    return Sheet(as_one_table(dict(limits.within(rows, path))), comments, delimiter)


def _guess_delimiter(lines: list[str]) -> str:
    """The mark that at least half of the voting lines have."""
    voters = _voting_lines(lines)
    half = len(voters) / 2
    for mark in ";\t|":
        votes = sum(mark in line for line in voters)
        if voters and votes >= half:
            if mark == "\t" and _tabs_only_align(voters):
                return BLANKS
            return mark
    votes = sum(map(_has_separating_comma, voters))
    return "," if votes >= half else BLANKS


def _voting_lines(lines: list[str]) -> list[str]:
    """A sample from the later half of the file, since title rows come first. What is quoted does not count."""
    filled = [line for line in lines if line.strip()]
    later_half = filled[len(filled) // 2 :]
    # A logger's settings may take more lines than its readings.
    last_lines = filled[-_MOST_CLOSING_LINES:]
    if len(filled) < _MOST_VOTERS and any(map(_STARTS_WITH_DATE.match, last_lines)):
        later_half = list(filter(_STARTS_WITH_DATE.match, later_half)) or later_half
    stride = len(later_half) // _MOST_VOTERS + 1
    return [_QUOTED.sub("q", line) for line in later_half[::stride]]


def _tabs_only_align(lines: list[str]) -> bool:
    """Whether the lines differ in their number of tabs, but not in their number of words."""
    tab_counts = {line.count("\t") for line in lines}
    word_counts = {len(line.split()) for line in lines}
    return len(tab_counts) > 1 and len(word_counts) == 1


def _has_separating_comma(line: str) -> bool:
    if len(line.split()) > 1:
        line = _DECIMAL_COMMA.sub("", line)
    return "," in line


def _rows_between_blanks(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, 1):
        cells = split_line(line, BLANKS)
        if any(cells):
            yield number, cells


def _delimited_rows(lines: list[str], delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            spans_lines = reader.line_num > number
            if spans_lines and _swallows_rows(cells, delimiter):
                raise csv.Error
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        if len(lines[number - 1]) > csv.field_size_limit():
            message = f"a cell has more than {csv.field_size_limit():,} characters"
            raise refuse(f"{path}, row {number}", message, "Remove that column.") from None
        raise refuse(f"{path}, row {number}", "a quotation mark is never closed", "Close it or remove it.") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is really further rows, taken in by a stray quotation mark."""
    delimiters_in_a_row = max(len(cells) - 1, 1)
    for cell in cells:
        _, *later_lines = cell.split("\n")
        if any(line.count(delimiter) >= delimiters_in_a_row for line in later_lines):
            return True
    return False


def _workbook_sheets(raw: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                limits.require_size(sum(entry.file_size for entry in archive.infolist()), path, " when unpacked")
            workbook = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return [_workbook_sheet(worksheet, path) for worksheet in workbook.worksheets]
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, XML or openpyxl, each in its own way
        raise refuse(path, "is not a workbook that can be read", "Save it again as .xlsx or CSV.") from error


def _workbook_sheet(worksheet: "ReadOnlyWorksheet", path: Path) -> Sheet:
    worksheet.reset_dimensions()  # some programs state them wrongly
    rows = {}
    comments = {}
    for number, values in limits.within(enumerate(worksheet.iter_rows(values_only=True), 1), path):
        if not values:
            continue
        cells = ["" if value is None else str(value).strip() for value in values]
        if not any(cells):
            continue
        if mark := _COMMENT.match(cells[0]):
            comments[number] = "\t".join(cells)[mark.end() :]
        else:
            rows[number] = cells
    return Sheet(as_one_table(rows), comments, delimiter=None, name=worksheet.title)
