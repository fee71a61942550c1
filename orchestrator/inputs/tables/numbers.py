"""Numbers as people write them: decimal commas, spaces in thousands, a Unicode minus, -999 for missing."""

import math
import re
from collections.abc import Iterable

from orchestrator.inputs.quantities import with_exponent

MISSING = {"", "-", "--", "–", "—", ".", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "#n/a", "#saknas!", "#i/t"}
NO_DATA = (-999.0, -999.9, -999.99, -999.25, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0)

_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_PLAIN_SIGNS = str.maketrans(
    {
        **dict.fromkeys("−–‒", "-"),
        **dict.fromkeys("\xa0\u202f\u2009'’", " "),  # between thousands
        **dict.fromkeys("Dd", "e"),  # Fortran's exponent
    }
)
_SPACE_GROUPS = re.compile(r"[-+]?\d{1,3}(?: \d{3})+(?:[.,]\d*)?")  # 1 234 567,8
_COMMA_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")  # 1,234,567.8
_POINT_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?")  # 1.234.567,8
# 1,234 and 1.234 mean different things in different places.
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")


def _tidy(cell: str) -> str:
    text = cell.removeprefix("'")  # which makes a spreadsheet keep a number as text
    text = text.translate(_PLAIN_SIGNS)
    if _SPACE_GROUPS.fullmatch(text):
        return text.replace(" ", "")
    return with_exponent(text) if "10" in text else text


def is_number(cell: str) -> bool:
    text = _tidy(cell).replace(",", ".")
    return bool(_PLAIN.fullmatch(text))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells use beyond doubt."""
    marks = set()
    for cell in cells:
        last = max(cell.rfind(","), cell.rfind("."))
        if last < 0:
            continue
        mark = cell[last]
        if mark not in marks and _marks_decimals(mark, _tidy(cell)):
            marks.add(mark)
    return marks


def _marks_decimals(last_mark: str, text: str) -> bool:
    if _AMBIGUOUS.fullmatch(text) or text.count(last_mark) != 1:
        return False
    grouped = _COMMA_GROUPS.fullmatch(text) or _POINT_GROUPS.fullmatch(text)
    return bool(grouped) or is_number(text)


def parse_number(cell: str, marks: set[str]) -> float:
    """The cell as a number, or NaN if it is missing. `marks` are the decimal marks in use. ValueError says why not."""
    if cell.lower() in MISSING:
        return math.nan
    text = cell if _PLAIN.fullmatch(cell) else _tidy(cell)
    if ambiguous := _AMBIGUOUS.fullmatch(text):
        mark = ambiguous["mark"]
        if mark not in marks or (mark == "," and "." in marks):
            name = "comma" if mark == "," else "point"
            raise ValueError(f"has a {name} that may mark decimals or thousands")
    elif "," in text or text.count(".") > 1:
        text = _ungrouped(text)
    text = text.replace(",", ".")
    number = float(text) if _PLAIN.fullmatch(text) else math.nan
    if not math.isfinite(number):
        raise ValueError("is not a number")
    return number


def _ungrouped(text: str) -> str:
    """Without the marks between thousands."""
    if _COMMA_GROUPS.fullmatch(text):
        return text.replace(",", "")
    if _POINT_GROUPS.fullmatch(text):
        return text.replace(".", "")
    return text
