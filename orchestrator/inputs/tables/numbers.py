"""Numbers as people write them: decimal commas, spaces in thousands, a Unicode minus, -999 for missing."""

import math
import re
from collections.abc import Iterable

MISSING = {"", "-", "--", "–", "—", ".", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "#n/a", "#saknas!", "#i/t"}
NO_DATA = (-999.0, -999.9, -999.99, -999.25, -9999.0, -9999.9, -9999.99, -99999.0)

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_SIGNS = str.maketrans("−–‒\xa0\u202f\u2009'’Dd", "---     ee")
_SPACED = re.compile(r"[-+]?\d{1,3}(?: \d{3})+(?:[.,]\d*)?")
_COMMA_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_POINT_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234 mean different things in different places


def _tidy(cell: str) -> str:
    text = cell.removeprefix("'").translate(_SIGNS)
    return text.replace(" ", "") if _SPACED.fullmatch(text) else text


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(_tidy(cell).replace(",", ".")))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells use beyond doubt."""
    marks = set()
    for cell in cells:
        last = max(cell.rfind(","), cell.rfind("."))
        if last >= 0 and cell[last] not in marks and not _EITHER.fullmatch(text := _tidy(cell)):
            grouped = _COMMA_GROUPS.fullmatch(text) or _POINT_GROUPS.fullmatch(text)
            if text.count(cell[last]) == 1 and (grouped or is_number(text)):
                marks.add(cell[last])
    return marks


def parse_number(cell: str, marks: set[str]) -> float:
    """The cell as a number, or NaN if it is missing. `marks` are the decimal marks in use. ValueError says why not."""
    if cell.lower() in MISSING:
        return math.nan
    text = cell if _PLAIN.fullmatch(cell) else _tidy(cell)
    if _EITHER.fullmatch(text):
        mark = text[-4]
        if mark not in marks or (mark == "," and "." in marks):
            raise ValueError(f"has a {'comma' if mark == ',' else 'point'} that may mark decimals or thousands")
    elif "," in text or text.count(".") > 1:
        if _COMMA_GROUPS.fullmatch(text):
            text = text.replace(",", "")
        elif _POINT_GROUPS.fullmatch(text):
            text = text.replace(".", "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(number := float(text)):
        raise ValueError("is not a number")
    return number
