"""Dates in their usual spellings. Whether the day or the month comes first is settled for a whole column."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import MAXYEAR, UTC, datetime, timedelta

from orchestrator.inputs.tables.numbers import MISSING

CLOCK = re.compile(
    r"(?P<hours>\d\d?)[:.](?P<minutes>\d\d)(?:[:.](?P<seconds>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half_day>[ap]m)?"
    r"\s*(?P<zone>z|utc|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_DATE_AND_CLOCK = re.compile(r"(?P<date>.{6,}?)(?:T|,?\s+(?:kl\.?\s*)?)(?P<clock>\d\d?(?::\d\d.*|\.\d\d(?:\.\d\d)?))")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)(?:[-/. ](\d\d?))?|(\d{4})(\d\d)(\d\d)")  # 2021-3-14, 2021-3, 20210314
_YEAR_LAST = re.compile(r"(?P<first>\d\d?)(?P<separator>[-/.]) ?(?P<second>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)")
_MONTH_AND_YEAR = re.compile(r"(0[1-9]|1[0-2])[./]((?:18|19|20)\d\d)")  # 03.2021

# A spreadsheet keeps a date as a count of days.
_SERIAL = re.compile(r"[1-6]\d{4}(?:[.,]\d+)?")
_SERIAL_ORIGIN = datetime(1899, 12, 30)
_SECONDS_PER_DAY = 86400

_LONGEST_DATE = 60  # characters
_EARLIEST_SHORT_YEAR = 1950  # two digits mean 1950 to 2049
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may maj mai", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec des")
_MONTH_NUMBERS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}


def day_comes_first(cells: Iterable[str], hint: str) -> bool | None:
    """From a hint such as "dd/mm/yyyy", or else from the dates that can be read only one way. None if unknown."""
    hint = hint.lower()
    if hint.startswith(("dd", "d/")):
        return True
    if hint.startswith(("mm", "m/")):
        return False
    day_first = False
    month_first = False
    for cell in cells:
        if match := _YEAR_LAST.match(cell):
            day_first |= int(match["first"]) > 12
            month_first |= int(match["second"]) > 12
    return day_first if day_first != month_first else None


def parse_date(cell: str, day_first: bool | None) -> datetime | None:
    """The cell as a date and time, or None if it is missing. ValueError says why not."""
    looks_like_iso = cell[4:5] == "-" and cell[10:11] in ("", " ", "T")
    if looks_like_iso:
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    if cell.lower() in MISSING:
        return None
    if len(cell) > _LONGEST_DATE:
        raise ValueError("is not a date")
    if _SERIAL.fullmatch(cell):
        days = float(cell.replace(",", "."))
        return _SERIAL_ORIGIN + timedelta(seconds=round(days * _SECONDS_PER_DAY))
    if parts := _DATE_AND_CLOCK.fullmatch(cell):
        midnight = _midnight(parts["date"], day_first)
        return _at_time_of_day(midnight, parts["clock"])
    return _midnight(cell, day_first)


def _midnight(text: str, day_first: bool | None) -> datetime:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = _with_year_first(match)
    elif match := _YEAR_LAST.fullmatch(text):
        year, month, day = _with_year_last(match, day_first)
    elif match := _MONTH_AND_YEAR.fullmatch(text):
        year, month, day = int(match[2]), int(match[1]), 1
    else:
        year, month, day = _with_month_name(text)
    try:
        return datetime(year, month, day)
    except (ValueError, OverflowError):
        raise ValueError("is not a day of the calendar") from None


def _with_year_first(match: re.Match[str]) -> tuple[int, int, int]:
    year, month, *days = [int(part) for part in match.groups() if part]
    day = days[0] if days else 1
    return year, month, day


def _with_year_last(match: re.Match[str], day_first: bool | None) -> tuple[int, int, int]:
    first = int(match["first"])
    second = int(match["second"])
    if len(match["year"]) == 2 and match["separator"] == "-":
        raise ValueError("may have the year first or last")
    # Between points, the day is taken to come first unless the column shows otherwise.
    if day_first is None and match["separator"] != "." and first != second:
        raise ValueError("may have the day or the month first")
    year = _full_year(match["year"])
    if day_first is False:
        return year, first, second
    return year, second, first


def _with_month_name(text: str) -> tuple[int, int, int]:
    """As in "14 mars 2021", "Mar 14, 2021" or "March 2021"."""
    abbreviations = [word[:3] for word in re.findall(r"[a-z]{3,}", text.lower())]
    months = [_MONTH_NUMBERS[name] for name in abbreviations if name in _MONTH_NUMBERS]
    numbers = re.findall(r"\d+", text)
    year_alone = len(numbers) == 1 and len(numbers[0]) == 4
    if len(months) != 1 or not (year_alone or len(numbers) == 2):
        raise ValueError("is not a date")
    # The year is the number with four digits, or else the last.
    *days, year = sorted(numbers, key=lambda number: len(number) == 4)
    day = int(days[0]) if days else 1
    return _full_year(year), months[0], day


def _full_year(digits: str) -> int:
    if len(digits) > 2:
        return int(digits)
    return _EARLIEST_SHORT_YEAR + (int(digits) - _EARLIEST_SHORT_YEAR) % 100


def _at_time_of_day(midnight: datetime, clock: str) -> datetime:
    match = CLOCK.fullmatch(clock)
    if not match or int(match["hours"]) > 24 or int(match["minutes"]) > 59:
        raise ValueError("has a time of day that cannot be read")
    hours = int(match["hours"])
    if half_day := match["half_day"]:
        hours %= 12
        if half_day.lower() == "pm":
            hours += 12
    seconds = float((match["seconds"] or "0").replace(",", "."))
    if midnight.year == MAXYEAR:  # to which a time of day may not be added
        return midnight
    moment = midnight + timedelta(hours=hours, minutes=int(match["minutes"]), seconds=seconds)
    zone = match["zone"]
    if not zone:
        return moment
    if zone.startswith(("+", "-")):
        return moment.replace(tzinfo=datetime.strptime(zone, "%z").tzinfo)
    return moment.replace(tzinfo=UTC)
