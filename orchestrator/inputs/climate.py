"""The records that recharge is worked out from: weather, groundwater levels and river flows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.records import in_order, read_either, without_blanks
from orchestrator.inputs.tables.headers import Column, fold
from orchestrator.inputs.text_files import name_rows, some

DAY = pd.Timedelta(days=1)
LEAST_COVER = 0.9  # the share of a month or year that must have readings
_NORMAL_YEAR = 2001

_DATE = Column("date", "date")
_YEAR = Column("year", aliases=("år", "yr"))
_MONTH = Column("month", aliases=("månad", "måned"))
_WEATHER = {
    "precipitation": Column("precipitation"),
    "temperature": Column("temperature", aliases=("mean temperature", "air temperature", "tavg", "t")),
    "pet": Column("pet", aliases=("potential evapotranspiration", "evaporation", "evap", "et0", "eto", "et", "pe")),
}
_CELSIUS = {"": (0, 1), "c": (0, 1), "degc": (0, 1), "oc": (0, 1), "celsius": (0, 1), "k": (273.15, 1),
            "f": (32, 5 / 9), "degf": (32, 5 / 9)}  # fmt: skip


def read_weather(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), *, mapping: Mapping[str, str], notes: list[str]
) -> pd.DataFrame:
    """Whole, consecutive months, by day or by month as in the file, indexed by the start of each period.

    The columns are those asked for of `precipitation` and `pet` (m in the period) and `temperature` (°C).
    """
    wanted = [replace(_WEATHER[name], required=name in required) for name in (*required, *optional)]
    layouts = [[_DATE, *wanted], [_MONTH, replace(_YEAR, required=False), *wanted]]
    table = read_either(path, layouts, mapping, {}, notes)
    names, units = [column.name for column in wanted if column.name in table], table.attrs["units"]
    if "month" in table:
        table = _dated(table, path, notes)
    table = in_order(without_blanks(table, ["date"], path, notes)[["date", *names]], "date", path, notes)
    step = _spacing(table["date"])
    if monthly := step >= 28 * DAY:
        table["date"] = table["date"].dt.to_period("M").dt.start_time
    elif step == DAY:
        table["date"] = table["date"].dt.normalize()
    else:
        raise refuse(path, f"has a row every {step / DAY:.3g} days", "Give one row for each day, or for each month.")
    table, problems = in_order(table, "date", path, notes), Problems()
    for name in names:
        with problems.at():
            if name == "temperature":
                table[name] = _celsius(table[name], units.get(name, ""), path)
            else:
                days = table["date"].dt.days_in_month if monthly else 1
                table[name] = _depths(table[name], units.get(name, ""), days, monthly, path, notes)
    problems.raise_if_any()
    return _whole_months(table.set_index("date"), "MS" if monthly else "D", path, notes)


def by_month(weather: pd.DataFrame) -> pd.DataFrame:
    return weather.resample("MS").agg({name: "mean" if name == "temperature" else "sum" for name in weather})


def read_levels(path: Path, *, mapping: Mapping[str, str], notes: list[str]) -> pd.Series:
    """Head (m) by date. A depth to water comes back as a negative height."""
    depth = Column("depth", unit="m", aliases=("depth to water", "dtw", "djup", "dybde"))
    table = read_either(path, [[_DATE, Column("head", unit="m")], [_DATE, depth]], mapping, {}, notes)
    table = in_order(without_blanks(table, list(table), path, notes), "date", path, notes).set_index("date")
    if "depth" in table:
        notes.append(f"{path.name}: the values were taken as depths to water, which grow as the level falls.")
        return -table["depth"]
    return table["head"]


def read_flows(path: Path, *, unit: str, mapping: Mapping[str, str], notes: list[str]) -> pd.DataFrame:
    """Mean `upstream` and `downstream` flow (m³/d) by year, for the years that both gauges cover."""
    gauges = [
        Column("upstream", unit="m3/d", aliases=("uppströms", "oppstrøms")),
        Column("downstream", unit="m3/d", aliases=("nedströms", "nedstrøms")),
    ]
    names = [gauge.name for gauge in gauges]
    table = read_either(path, [[_YEAR, *gauges], [_DATE, *gauges]], mapping, dict.fromkeys(names, unit), notes)
    table = in_order(without_blanks(table, list(table), path, notes), table.columns[0], path, notes)
    if rows := list(table.index[(table[names] < 0).any(axis=1)]):
        raise refuse(f"{path}, {name_rows(rows)}", "a flow is negative", "Correct it, or leave the cell empty.")
    if "year" in table:
        _check_whole(table["year"], 1700, 2250, path)
        return table.astype({"year": int}).set_index("year")
    years = table.groupby(table["date"].dt.year.rename("year"))[names]
    covered = years.size() * (_spacing(table["date"]) / DAY) >= LEAST_COVER * 365
    if not covered.all():
        notes.append(f"{path.name}: left out {some(list(covered.index[~covered]))}, with too few paired readings.")
    return years.mean()[covered]


def _spacing(dates: pd.Series) -> pd.Timedelta:
    return dates.diff().median() if len(dates) > 1 else DAY


def _check_whole(values: pd.Series, least: int, most: int, path: Path) -> None:
    if rows := list(values.index[~values.isin(range(least, most + 1))]):
        message = f"the {values.name} is not a whole number from {least} to {most}"
        raise refuse(f"{path}, {name_rows(rows)}", message, "Correct it, or give a column of dates.")


def _dated(table: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    if "year" not in table:
        notes.append(f"{path.name} has months but no years, so it was taken as a normal year and dated {_NORMAL_YEAR}.")
        table = table.assign(year=_NORMAL_YEAR)
    _check_whole(table["month"], 1, 12, path)
    _check_whole(table["year"], 1700, 2250, path)
    return table.assign(date=pd.to_datetime(table[["year", "month"]].assign(day=1)))


def _celsius(values: pd.Series, unit: str, path: Path) -> pd.Series:
    if fold(unit) not in _CELSIUS:
        raise refuse(path, f'"{unit}" is not a unit of temperature', "Use °C, °F or K in the header.")
    zero, scale = _CELSIUS[fold(unit)]
    celsius = (values - zero) * scale
    if rows := list(values.index[(celsius > 45) | (celsius < -75)]):
        remedy = 'Put the unit in the header, as in "temperature (°F)", or leave a missing value empty.'
        raise refuse(f"{path}, {name_rows(rows)}", "this is no mean air temperature in °C", remedy)
    return celsius


def _depths(
    values: pd.Series, unit: str, days: pd.Series | int, monthly: bool, path: Path, notes: list[str]
) -> pd.Series:
    if rows := list(values.index[values < 0]):
        remedy = "Write 0 for none, and leave a missing value empty."
        raise refuse(f"{path}, {name_rows(rows)}", f"{values.name} is negative", remedy)
    if not unit:
        notes.append(
            f"{path.name}: {values.name} has no unit, and was taken as mm in each {'month' if monthly else 'day'}."
        )
    # In a monthly table "mm/month" is the month's own total, whatever its length.
    depth = unit.removesuffix("/month") if monthly else unit
    for target, periods in (("m", 1), ("m/d", days)):
        try:
            return values * unit_factor(depth or "mm", target) * periods
        except ValueError:
            continue
    raise refuse(path, f'"{unit}" is not a unit of {values.name}', "Use a depth or a rate, such as mm or mm/d.")


def _whole_months(table: pd.DataFrame, frequency: str, path: Path, notes: list[str]) -> pd.DataFrame:
    span = table.index[[0, -1]].to_period("M")
    table = table.reindex(pd.date_range(span[0].start_time, span[1].end_time, freq=frequency, name="date"))
    months = table.index.to_period("M")
    covered = table.notna().groupby(months).mean().min(axis=1) >= LEAST_COVER
    inside = covered.cummax() & covered[::-1].cummax()[::-1]
    if holes := list(covered.index[inside & ~covered]):
        message = f"more than a tenth of the values are missing in {some(holes)}"
        raise refuse(path, message, "Fill the gaps from a nearby station, or keep a part of the record without them.")
    if not inside.any():
        raise refuse(path, "has no whole month", "Give a longer record.")
    if ends := list(covered.index[~inside]):
        notes.append(f"{path.name}: left out {some(ends)}, incomplete at the ends of the record.")
    table = table[inside[months].to_numpy()]
    if missing := list(table.index[table.isna().any(axis=1)].strftime("%Y-%m-%d")):
        notes.append(f"{path.name}: values missing on {some(missing)} were filled with the mean of their month.")
    return table.fillna(table.groupby(table.index.to_period("M")).transform("mean"))
