"""Dates in their usual spellings. Whether the day or the month comes first is settled for a whole column."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from orchestrator.inputs.tables.numbers import MISSING

CLOCK = re.compile(r"(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(z|utc|[-+]\d\d:?\d\d)?", re.IGNORECASE)
_DATE_AND_CLOCK = re.compile(r"(.{6,}?)(?:T|,?\s+(?:kl\.?\s*)?)(\d\d?(?::\d\d.*|\.\d\d(?:\.\d\d)?))")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)(?:[-/. ](\d\d?))?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_SERIAL = re.compile(r"[1-6]\d{4}(?:[.,]\d+)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may maj mai", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec des")
_MONTH = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}


def day_comes_first(cells: Iterable[str], hint: str) -> bool | None:
    """From a hint such as "dd/mm/yyyy", or else from the dates that can be read only one way. None if unknown."""
    if hint.lower().startswith(("dd", "mm", "d/", "m/")):
        return hint.lower().startswith("d")
    parts = [(int(match[1]), int(match[3])) for cell in cells if (match := _YEAR_LAST.match(cell))]
    day_first, month_first = any(first > 12 for first, _ in parts), any(second > 12 for _, second in parts)
    return day_first if day_first != month_first else None


def parse_date(cell: str, day_first: bool | None) -> datetime | None:
    """The cell as a date and time, or None if it is missing. ValueError says why not."""
    if cell[4:5] == "-" and cell[10:11] in " T":
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    if cell.lower() in MISSING:
        return None
    if _SERIAL.fullmatch(cell):  # a spreadsheet's count of days
        return datetime(1899, 12, 30) + timedelta(seconds=round(float(cell.replace(",", ".")) * 86400))
    both = _DATE_AND_CLOCK.fullmatch(cell)
    year, month, day = _calendar(both[1] if both else cell, day_first)
    try:
        date = datetime(year, month, day)
    except ValueError:
        raise ValueError("is not a day of the calendar") from None
    return _at(date, both[2]) if both else date


def _calendar(text: str, day_first: bool | None) -> tuple[int, int, int]:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = [*(int(part) for part in match.groups() if part), 1][:3]
        return year, month, day
    if match := _YEAR_LAST.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        if len(match[4]) == 2 and match[2] == "-":
            raise ValueError("may have the year first or last")
        if day_first is None and match[2] != "." and first != second:
            raise ValueError("may have the day or the month first")
        return (_year(match[4]), first, second) if day_first is False else (_year(match[4]), second, first)
    months = [_MONTH[word[:3]] for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTH]
    numbers = re.findall(r"\d+", text)
    if len(months) == 1 and (len(numbers) == 2 or [len(number) for number in numbers] == [4]):
        *days, last = sorted(numbers, key=lambda number: len(number) == 4)
        return _year(last), months[0], int(days[0]) if days else 1
    raise ValueError("is not a date")


def _year(digits: str) -> int:
    """Two digits mean 1950 to 2049."""
    return int(digits) if len(digits) > 2 else 1950 + (int(digits) - 50) % 100


def _at(date: datetime, clock: str) -> datetime:
    match = CLOCK.fullmatch(clock)
    if not match or int(match[1]) > 24 or int(match[2]) > 59:
        raise ValueError("has a time of day that cannot be read")
    hours = int(match[1]) % 12 + 12 * (match[4].lower() == "pm") if match[4] else int(match[1])
    date += timedelta(hours=hours, minutes=int(match[2]), seconds=float((match[3] or "0").replace(",", ".")))
    if not match[5]:
        return date
    return date.replace(tzinfo=datetime.strptime(match[5], "%z").tzinfo if match[5][0] in "+-" else UTC)
