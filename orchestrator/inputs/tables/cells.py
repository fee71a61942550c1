"""A text file or a workbook cut into rows of cells, before any cell has a meaning."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from orchestrator.errors import refuse
from orchestrator.inputs.text_files import decode, read_bytes

_COMMENT = re.compile(r'\s*"?(?:#(?!\d|[A-ZÄ/0]+[!?]|N/A|I/T)|%|//)[#%]*')  # "#12" is a well, "#N/A" a gap
_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"(?<!\S)[-+−]?\d+,\d+(?:[eE][-+]?\d+)?(?!\S)")
# Between blanks, a cell is a quotation, a date with its time, or a word with its unit in brackets.
_WORD = re.compile(
    r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d\d?:\d\d\S*(?: [AP]M)?|[^ \t(\[]+ *[(\[][^)\]]*[)\]](?!\S)|[^ \t]+)'
)
BLANKS = " "


@dataclass(frozen=True)
class Sheet:
    """`rows` and `comments` are keyed by their row number in the file. Empty rows are left out."""

    rows: dict[int, list[str]]
    comments: dict[int, str]
    delimiter: str | None  # None in a workbook
    name: str = ""


def read_sheets(path: Path, notes: list[str]) -> list[Sheet]:
    raw = read_bytes(path)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise refuse(path, "is an old or password-protected Excel file", "Save it as .xlsx or CSV.")
    sheets = _workbook(raw, path) if raw.startswith(b"PK\x03\x04") else [_text(decode(raw, path, notes), path)]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise refuse(path, "has no rows", "Check that this is the right file, and that it was saved.")
    return sheets


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return [quoted or word for quoted, word in _WORD.findall(line)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _text(text: str, path: Path) -> Sheet:
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    comments = {}
    for index, line in enumerate(lines):
        if mark := _COMMENT.match(line):
            comments[index + 1], lines[index] = line[mark.end() :], ""
    delimiter = declared[1] if declared else _delimiter([line for line in lines if line.strip()])
    if delimiter == BLANKS:
        rows = ((number, split_line(line, BLANKS)) for number, line in enumerate(lines, 1))
        return Sheet({number: cells for number, cells in rows if any(cells)}, comments, delimiter)
    return Sheet(dict(_delimited(lines, delimiter, path)), comments, delimiter)


def _delimiter(lines: list[str]) -> str:
    """The mark that most lines share. Title rows come first, so in a short file only the later lines vote."""
    voters = lines[len(lines) // 2 :]
    voters = [_QUOTED.sub("q", line) for line in voters[:: len(voters) // 200 + 1]]
    for mark in ";\t|":
        if sum(mark in line for line in voters) * 2 >= len(voters) > 0:
            aligned = mark == "\t" and len({line.count(mark) for line in voters}) > 1
            return BLANKS if aligned and len({len(line.split()) for line in voters}) == 1 else mark
    parted = sum("," in (_DECIMAL_COMMA.sub("", line) if len(line.split()) > 1 else line) for line in voters)
    return "," if parted * 2 >= len(voters) else BLANKS


def _delimited(lines: list[str], delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                raise csv.Error
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise refuse(f"{path}, row {number}", "a quotation mark is never closed", "Close it or remove it.") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is really further rows, taken in by a stray quotation mark."""
    later = [line for cell in cells for line in cell.split("\n")[1:]]
    return any(line.count(delimiter) >= max(len(cells) - 1, 1) for line in later)


def _workbook(raw: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            for page in openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets:
                page.reset_dimensions()  # some programs state them wrongly
                sheet = Sheet({}, {}, None, page.title)
                for number, values in enumerate(page.iter_rows(values_only=True), 1):
                    cells = ["" if value is None else str(value).strip() for value in values]
                    if cells and (mark := _COMMENT.match(cells[0])):
                        sheet.comments[number] = "\t".join(cells)[mark.end() :]
                    elif any(cells):
                        sheet.rows[number] = cells
                sheets.append(sheet)
    except Exception as error:  # a damaged archive fails in zipfile, XML or openpyxl, each in its own way
        raise refuse(path, "is not a workbook that can be read", "Save it again as .xlsx or CSV.") from error
    return sheets
