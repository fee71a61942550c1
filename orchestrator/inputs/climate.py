"""Records of the weather, by day or by month."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.quantities import temperature_scale, unit_factor
from orchestrator.inputs.records import in_order, read_either, without_blanks
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import rows_where
from orchestrator.inputs.text_files import at_rows, some

DAY = pd.Timedelta(days=1)
LEAST_COVER = 0.9  # the share of a month or year that must have readings

_SHORTEST_MONTH = 28 * DAY
_NORMAL_YEAR = 2001  # not a leap year
YEARS = range(1700, 2251)  # within what pandas can date to the nanosecond
_MONTHS = range(1, 13)
_COLDEST_MEAN = -75  # °C
_HOTTEST_MEAN = 45

DATE = Column("date", "date")
YEAR = Column("year", aliases=("år", "yr"))
_MONTH = Column("month", aliases=("månad", "måned"))
_WEATHER = {
    "precipitation": Column("precipitation"),
    "temperature": Column("temperature", aliases=("mean temperature", "air temperature", "tavg", "t")),
    "pet": Column("pet", aliases=("potential evapotranspiration", "evaporation", "evap", "et0", "eto", "et", "pe")),
}


def read_weather(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    mapping: Mapping[str, str],
    units: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    notes: list[str],
) -> pd.DataFrame:
    """Whole, consecutive months, by day or by month as in the file, indexed by the start of each period.

    The columns are those asked for of `precipitation` and `pet` (m in the period) and `temperature` (°C).
    """
    wanted = [replace(_WEATHER[name], required=name in required) for name in (*required, *optional)]
    with_dates = [DATE, *wanted]
    with_months = [_MONTH, replace(YEAR, required=False), *wanted]
    table = read_either(path, [with_dates, with_months], mapping, units or {}, notes, where)
    names = [column.name for column in wanted if column.name in table]
    written_units = table.attrs["units"]
    if "month" in table:
        table = _dated_by_month(table, path, notes)
    table = without_blanks(table, ["date"], path, notes)
    table = in_order(table[["date", *names]], "date", path, notes)

    monthly = _is_monthly(table["date"], path)
    if monthly:
        table["date"] = table["date"].dt.to_period("M").dt.start_time
    else:
        table["date"] = table["date"].dt.normalize()
    table = in_order(table, "date", path, notes)  # two rows may now share a date

    days = table["date"].dt.days_in_month if monthly else 1
    problems = Problems()
    for name in names:
        unit = written_units.get(name, "")
        with problems.at():
            if name == "temperature":
                table[name] = _celsius(table[name], unit, path, notes)
            else:
                table[name] = _depths(table[name], unit, days, monthly, path, notes)
    problems.raise_if_any()

    weather = _with_every_period(table.set_index("date"), monthly)
    weather = _whole_months(weather, path, notes)
    return _gaps_filled(weather, path, notes)


def with_temperature(weather: pd.DataFrame, other: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    """Weather with the temperature from a second file, at `path`, for the months that both cover."""
    if weather.index.freq != other.index.freq:
        weather = by_month(weather)
        other = by_month(other)
    shared = weather.index.intersection(other.index)
    if shared.empty:
        raise refuse(path, "has no month in common with the precipitation", "Give records of the same years.")
    if len(shared) < max(len(weather), len(other)):
        notes.append(
            f"Precipitation and temperature were used from {shared[0]:%Y-%m} to {shared[-1]:%Y-%m}, which both cover."
        )
    periods = pd.date_range(shared[0], shared[-1], freq=weather.index.freq, name="date")
    return weather.reindex(periods).assign(temperature=other["temperature"])


def by_month(weather: pd.DataFrame) -> pd.DataFrame:
    statistics = {name: "mean" if name == "temperature" else "sum" for name in weather}
    return weather.resample("MS").agg(statistics)


def usual_interval(dates: pd.Series) -> pd.Timedelta:
    return dates.diff().median() if len(dates) > 1 else DAY


def _is_monthly(dates: pd.Series, path: Path) -> bool:
    """False for a daily record. Any other is refused."""
    interval = usual_interval(dates)
    if interval >= _SHORTEST_MONTH:
        return True
    if interval == DAY:
        return False
    raise refuse(path, f"has a row every {interval / DAY:.3g} days", "Give one row for each day, or for each month.")


def require_among(values: pd.Series, allowed: range, path: Path) -> None:
    if rows := rows_where(~values.isin(allowed)):
        message = f"the {values.name} is not a whole number from {allowed[0]} to {allowed[-1]}"
        raise refuse(at_rows(path, rows), message, "Correct it, or give a column of dates.")


def _dated_by_month(table: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    if "year" not in table:
        notes.append(f"{path.name} has months but no years, so it was taken as a normal year and dated {_NORMAL_YEAR}.")
        table = table.assign(year=_NORMAL_YEAR)
    require_among(table["month"], _MONTHS, path)
    require_among(table["year"], YEARS, path)
    first_days = table[["year", "month"]].assign(day=1)
    return table.assign(date=pd.to_datetime(first_days))


def _celsius(values: pd.Series, unit: str, path: Path, notes: list[str]) -> pd.Series:
    scale = temperature_scale(unit or "°C")
    if scale is None:
        raise refuse(path, f'"{unit}" is not a unit of temperature', 'Give one, as in --unit "temperature=°F".')
    if not unit:
        notes.append(f"{path.name}: temperature has no unit, and was taken as °C.")
    freezing_point, degree = scale
    celsius = (values - freezing_point) * degree
    implausible = (celsius < _COLDEST_MEAN) | (celsius > _HOTTEST_MEAN)
    if rows := rows_where(implausible):
        remedy = 'Give the unit, as in --unit "temperature=°F", or leave a missing value empty.'
        raise refuse(at_rows(path, rows), "this is no mean air temperature in °C", remedy)
    return celsius


def _depths(
    values: pd.Series, unit: str, days: pd.Series | int, monthly: bool, path: Path, notes: list[str]
) -> pd.Series:
    """Metres of water in each period of `days`, from depths or from rates."""
    if rows := rows_where(values < 0):
        remedy = "Write 0 for none, and leave a missing value empty."
        raise refuse(at_rows(path, rows), f"{values.name} is negative", remedy)
    if not unit:
        period = "month" if monthly else "day"
        notes.append(f"{path.name}: {values.name} has no unit, and was taken as mm in each {period}.")
    # In a monthly table "mm/month" is the month's own total, whatever its length.
    depth_or_rate = unit.removesuffix("/month") if monthly else unit
    depth_or_rate = depth_or_rate or "mm"
    with suppress(ValueError):
        return values * unit_factor(depth_or_rate, "m")
    with suppress(ValueError):
        return values * unit_factor(depth_or_rate, "m/d") * days
    remedy = f'Give a depth or a rate, as in --unit "{values.name}=mm".'
    raise refuse(path, f'"{unit}" is not a unit of {values.name}', remedy)


def _with_every_period(weather: pd.DataFrame, monthly: bool) -> pd.DataFrame:
    """A row, perhaps empty, for each day or month from the start of the first month to the end of the last."""
    first_month, last_month = weather.index[[0, -1]].to_period("M")
    frequency = "MS" if monthly else "D"
    periods = pd.date_range(first_month.start_time, last_month.end_time, freq=frequency, name="date")
    return weather.reindex(periods)


def _whole_months(weather: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    """Without incomplete months at the ends. One between complete months is refused."""
    months = weather.index.to_period("M")
    share_present = weather.notna().groupby(months).mean()
    complete = share_present.min(axis=1) >= LEAST_COVER
    from_first_complete = complete.cummax()
    until_last_complete = complete[::-1].cummax()[::-1]
    kept = from_first_complete & until_last_complete
    if holes := list(complete.index[kept & ~complete]):
        message = f"more than a tenth of the values are missing in {some(holes)}"
        raise refuse(path, message, "Fill the gaps from a nearby station, or keep a part of the record without them.")
    if not kept.any():
        raise refuse(path, "has no whole month", "Give a longer record.")
    if ends := list(complete.index[~kept]):
        notes.append(f"{path.name}: left out {some(ends)}, incomplete at the ends of the record.")
    return weather[kept[months].to_numpy()]


def _gaps_filled(weather: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    has_gap = weather.isna().any(axis=1)
    if dates := list(weather.index[has_gap].strftime("%Y-%m-%d")):
        notes.append(f"{path.name}: values missing on {some(dates)} were filled with the mean of their month.")
    months = weather.index.to_period("M")
    monthly_means = weather.groupby(months).transform("mean")
    return weather.fillna(monthly_means)
