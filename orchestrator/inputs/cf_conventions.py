"""Units and time axes as the CF conventions for netCDF write them."""

import re
from contextlib import suppress

import numpy as np

from orchestrator.inputs.quantities import unit_factor

_DAY = np.timedelta64(1, "D")
_SECONDS_IN_A_DAY = 86400
_WATER = 1e6  # g/m³
_US_FOOT = 1200 / 3937  # m
_IN_US_FEET = re.compile(r"(?i)us.?(survey.?)?(foot|feet|ft)|(foot|feet|ft).?\(?us\)?")
_SPELLINGS = (
    (r"\(.*\)|\bof water( equivalent)?|\bh2o\b|[{}]", ""),
    (r"[_ ]per[_ ]", "/"),
    (r"(?<=[a-z0-9])\.(?=[a-z])", " "),
    (r"\bmillimet(er|re)s?\b", "mm"),
    (r"\bcentimet(er|re)s?\b", "cm"),
    (r"\b(met(?:er|re)|day|hour|second|month|year)s\b", r"\1"),
    (r"\bmon\b", "month"),
    (r"\bannum\b", "yr"),
)
_SINCE = re.compile(
    r"\s*(?P<step>[a-z]+?)s?\s+since\s+(?P<year>\d{1,4})-(?P<month>\d\d?)(?:-(?P<day>\d\d?))?"
    r"(?:[ t]+(?P<hour>\d\d?)(?::(?P<minute>\d\d?))?)?.*"
)
_PLAIN_YEAR = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
_LEAP_YEAR = [31, 29, *_PLAIN_YEAR[2:]]
_MODEL_CALENDARS = {
    "noleap": _PLAIN_YEAR,
    "365_day": _PLAIN_YEAR,
    "all_leap": _LEAP_YEAR,
    "366_day": _LEAP_YEAR,
    "360_day": [30] * 12,
}
_CALENDAR_STEPS = {"M": (27.5, 31.5), "Y": (359.5, 366.5), "D": (0.99, 1.01)}  # the days that each may last
_LONGEST_TIME = 4e6  # days, beyond which a time is a fill value


def stated_factor(stated: str, target: str) -> float | None:
    """From a unit as a raster states it to `target`; None if it does not fit. A mass of water on an area is a depth."""
    if _IN_US_FEET.fullmatch(stated.strip()):
        return _US_FOOT if target == "m" else None
    unit = _plain(stated)
    if not unit:
        return None
    with suppress(ValueError):
        return unit_factor(unit, target)
    with suppress(ValueError):
        return unit_factor(f"{unit} m3/g", target) / _WATER
    return None


def _plain(unit: str) -> str:
    unit = unit.lower()
    for spelling, plain in _SPELLINGS:
        unit = re.sub(spelling, plain, unit)
    return unit.strip()


def daily_factors(unit: str, lengths: np.ndarray | None) -> np.ndarray | float | None:
    """From `unit` to m/d, for steps that last these days; None if it does not fit.

    A depth is the total of its step, and so is a depth per month in monthly steps, or per year in yearly ones.
    """
    if (rate := stated_factor(unit, "m/d")) is None:
        depth = stated_factor(unit, "m")
        return None if depth is None or lengths is None else depth / lengths
    for step, name, words in (("M", "month", r"\b(month|mo)\b"), ("Y", "yr", r"\b(year|yr|a|y)\b")):
        if lengths is not None and re.search(words, _plain(unit)) and _last_a(step, lengths).all():
            return rate * unit_factor(name, "d") / lengths
    return rate


def _last_a(step: str, days: np.ndarray | float) -> np.ndarray:
    shortest, longest = _CALENDAR_STEPS[step]
    return np.logical_and(shortest <= days, days <= longest)


def as_dates(times: np.ndarray, unit: str, calendar: str) -> np.ndarray:
    """Times such as "days since 1950-01-01". A model's calendar is stretched to the real months. ValueError if not."""
    since = _SINCE.fullmatch(unit.lower())
    if not since:
        raise ValueError(f'"{unit}" is not a unit of time since a date')
    days = times * unit_factor(since["step"], "d")
    if not (np.abs(days) < _LONGEST_TIME).all():
        raise ValueError("some of its times are missing")
    month = (int(since["year"]) - 1970) * 12 + int(since["month"]) - 1
    into_month = int(since["day"] or 1) - 1 + int(since["hour"] or 0) / 24 + int(since["minute"] or 0) / 1440
    if since["step"] in ("month", "year"):
        return _from_months(month + times * (12 if since["step"] == "year" else 1)) + _duration(into_month)
    if lengths := _MODEL_CALENDARS.get(calendar.lower()):
        starts = np.r_[0, np.cumsum(lengths)]
        years, into_year = np.divmod(starts[month % 12] + into_month + days, starts[-1])
        return _from_months(12 * (month // 12 + years) + np.interp(into_year, starts, np.arange(13)))
    return np.datetime64(month, "M") + _duration(into_month + days)


def _duration(days: np.ndarray | float) -> np.ndarray:
    return np.round(np.multiply(days, _SECONDS_IN_A_DAY)).astype("timedelta64[s]")


def _from_months(months: np.ndarray) -> np.ndarray:
    """Months since 1970, with fractions."""
    whole = np.floor(months).astype(int).astype("datetime64[M]")
    lengths = ((whole + 1).astype("datetime64[D]") - whole) / _DAY
    return whole + _duration(months % 1 * lengths)


def spans_of(dates: np.ndarray) -> np.ndarray:
    """The start and end of each step, for two or more dates in order that come with no bounds.

    Daily, monthly and yearly values are those of the day, month or year that their dates lie in, gaps or not.
    """
    gaps = np.diff(dates)
    for step in _CALENDAR_STEPS:
        starts = dates.astype(f"datetime64[{step}]")
        if _last_a(step, np.median(gaps / _DAY)) and len(np.unique(starts)) == len(starts):
            return np.column_stack([starts, starts + 1]).astype("datetime64[s]")
    return np.column_stack([dates, np.r_[dates[1:], dates[-1] + gaps[-1]]])
