"""The files of an aquifer test: readings, pumping schedules, and samples of grain size or conductivity."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import InputError, Problems, refuse
from orchestrator.inputs.records import in_order, read_either, without_blanks
from orchestrator.inputs.tables.headers import Column, fold, readings
from orchestrator.inputs.tables.reading import require_cells
from orchestrator.inputs.text_files import name_rows

_TIME = Column("time", unit="d", aliases=("time since start", "time since stop", "start", "elapsed time"))
_CLOCK = Column("time", "date", aliases=("date", "datetime", "date time", "timestamp", "datum", "dato", "tidpunkt"))
_LEVELS = ("level", "water level", "depth to water", "dtw", "depth", "nivå", "vattennivå", "vannstand")
_DRAWDOWN = Column(
    "drawdown", unit="m", aliases=("residual drawdown", "dd", "displacement", "head change", "head", *_LEVELS)
)


def read_drawdown(
    path: Path,
    *,
    time_unit: str = "",
    drawdown_unit: str = "",
    start: datetime | None = None,
    static_level: float | None = None,
    mapping: Mapping[str, str],
    notes: list[str],
) -> pd.DataFrame:
    """`time` (d, positive and increasing) and `drawdown` (m, with most of it positive), whatever the file's sign.

    `attrs["units"]["time"]` is the unit that the times were written in.
    """
    table = _timed_table(path, _DRAWDOWN, drawdown_unit, time_unit, start, mapping, notes)
    table = without_blanks(table, ["time", "drawdown"], path, notes)
    if early := list(table.index[table["time"] <= 0]):
        notes.append(f"{path.name}: left out {name_rows(early)}, where the time is not positive.")
        table = table[table["time"] > 0]
    if table.empty:
        raise refuse(path, "has no readings at positive times", "Count time from the start of pumping.")
    table, header = in_order(table, "time", path, notes), table.attrs["headers"]["drawdown"]
    if static_level is not None:
        table["drawdown"] = static_level - table["drawdown"]
    elif {name for name, _ in readings(header)} & set(map(fold, _LEVELS)):
        remedy = "Give the level before pumping with --static-level, or 0 if the column holds changes."
        raise refuse(path, f'"{header}" holds levels and not drawdown', remedy)
    elif len(table) > 3 and table["drawdown"].abs().min() > 4 * np.ptp(table["drawdown"].to_numpy()) > 0:
        notes.append(f"{path.name}: the values vary little beside their size. If they are levels, give --static-level.")
    if table["drawdown"].sum() < 0:
        table["drawdown"] *= -1
        if static_level is None:
            notes.append(f"{path.name}: negative values were taken as drawdown.")
    return table


def read_schedule(path: Path, *, time_unit: str, start: datetime | None, notes: list[str]) -> pd.DataFrame:
    """`time` (d) and the `rate` (m³/d) that holds from then on."""
    table = _timed_table(path, Column("rate", unit="m3/d"), "", time_unit, start, {}, notes)
    require_cells(table, ["time", "rate"], path)
    table = in_order(table, "time", path, notes)
    if table["time"].iloc[0] < 0:
        raise refuse(f"{path}, row {table.index[0]}", "the time is negative", "Count time from the start of pumping.")
    if not table["rate"].any():
        raise refuse(path, "every rate is zero", "Give the rate that holds from each time on.")
    return table


def _timed_table(
    path: Path,
    value: Column,
    unit: str,
    time_unit: str,
    start: datetime | None,
    mapping: Mapping[str, str],
    notes: list[str],
) -> pd.DataFrame:
    """Times in days, from numbers or, given a `start`, from dates."""
    layouts = [[_CLOCK, value], [_TIME, value]] if start else [[_TIME, value], [_CLOCK, value]]
    try:
        table = read_either(path, layouts, mapping, {value.name: unit, "time": time_unit}, notes)
    except InputError as error:
        remedy = 'Give --time-unit, or put the unit in the header, as in "time (min)".'
        raise InputError(
            *(replace(each, remedy=remedy) if '"time (d)"' in each.remedy else each for each in error.problems)
        ) from None
    if pd.api.types.is_datetime64_any_dtype(table["time"]):
        if start is None:
            raise refuse(path, "has dates for times", 'Say when the pump started, as in --start "2024-05-14 09:00".')
        table["time"] = (table["time"] - start) / pd.Timedelta(days=1)
        table.attrs["units"]["time"] = time_unit
    return table


def read_samples(path: Path, *, unit: str, mapping: Mapping[str, str], notes: list[str]) -> pd.DataFrame:
    """Grain sizes `d10` and perhaps `d60` (m), or else conductivities `k` (m/d); perhaps `name` and `group`."""
    labels = [Column("name", "text", required=False, aliases=["sample"]), Column("group", "text", required=False)]
    numbers = [
        Column("k", unit="m/d", required=False, aliases=["conductivity", "hydraulic conductivity", "kh"]),
        Column("d10", unit="mm", required=False),
        Column("d60", unit="mm", required=False),
    ]
    table = read_either(path, [numbers + labels], mapping, {"k": unit, "d10": "mm", "d60": "mm"}, notes)
    if "d10" in table and "k" in table:
        ignored = ["d10", "d60"] if "k" in mapping else ["k"]
        notes.append(f'{path.name} has both k and d10; "{table.attrs["headers"][ignored[0]]}" was not used.')
        table = table.drop(columns=ignored, errors="ignore")
    if not (values := [name for name in ("k", "d10", "d60") if name in table]) or values == ["d60"]:
        raise refuse(path, 'has no column "k" or "d10"', "Head one so, or name it with --column k=HEADER.")
    table, problems = without_blanks(table, values[:1], path, notes), Problems()
    for name in values:
        if rows := list(table.index[table[name] <= 0]):
            problems.add(f"{path}, {name_rows(rows)}", f"{name} is not positive", "Correct it, or empty the cell.")
    if values == ["d10", "d60"] and (rows := list(table.index[table["d60"] < table["d10"]])):
        problems.add(f"{path}, {name_rows(rows)}", "d60 is smaller than d10", "See if the two have changed places.")
    problems.raise_if_any()
    return table.assign(**{name: table[name] / 1000 for name in values if name != "k"})
