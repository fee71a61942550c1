"""The files of an aquifer test: readings, pumping schedules, and samples of grain size or conductivity."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import InputError, Problem, Problems, refuse
from orchestrator.inputs.records import in_order, read_either, without_blanks
from orchestrator.inputs.tables.headers import Column, fold, names_in
from orchestrator.inputs.tables.reading import require_cells, rows_where, unit_fault_code
from orchestrator.inputs.text_files import at_rows, name_rows

_TIME = Column("time", unit="d", aliases=("time since start", "time since stop", "start", "elapsed time"))
_CLOCK = Column("time", "date", aliases=("date", "datetime", "date time", "timestamp", "datum", "dato", "tidpunkt"))
_LEVELS = ("level", "water level", "depth to water", "dtw", "depth", "nivå", "vattennivå", "vannstand")
_DRAWDOWN = Column(
    "drawdown", unit="m", aliases=("residual drawdown", "dd", "displacement", "head change", "head", *_LEVELS)
)
_RATE = Column("rate", unit="m3/d")
_SAMPLE_COLUMNS = (
    Column("k", unit="m/d", required=False, aliases=("conductivity", "hydraulic conductivity", "kh")),
    Column("d10", unit="mm", required=False),
    Column("d60", unit="mm", required=False),
    Column("name", "text", required=False, aliases=("sample",)),
    Column("group", "text", required=False),
)

# This many readings or more, all further from zero than this many times their range, may well be levels.
_LEAST_READINGS_TO_JUDGE = 4
_LEVEL_OVER_RANGE = 4
_MM_PER_M = 1000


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
    if early := rows_where(table["time"] <= 0):
        notes.append(f"{path.name}: left out {name_rows(early)}, where the time is not positive.")
        table = table[table["time"] > 0]
    if table.empty:
        raise refuse(path, "has no readings at positive times", "Count time from the start of pumping.")
    header = table.attrs["headers"]["drawdown"]
    table = in_order(table, "time", path, notes)

    if static_level is not None:
        table["drawdown"] = static_level - table["drawdown"]
    elif _names_a_level(header):
        remedy = "Give the level before pumping with --static-level, or 0 if the column holds changes."
        raise refuse(path, f'"{header}" holds levels and not drawdown', remedy)
    elif _look_like_levels(table["drawdown"].to_numpy()):
        notes.append(f"{path.name}: the values vary little beside their size. If they are levels, give --static-level.")

    if table["drawdown"].sum() < 0:
        table["drawdown"] *= -1
        if static_level is None:
            notes.append(f"{path.name}: negative values were taken as drawdown.")
    return table


def _names_a_level(header: str) -> bool:
    names = names_in(header)
    return any(fold(level) in names for level in _LEVELS)


def _look_like_levels(readings: np.ndarray) -> bool:
    if len(readings) < _LEAST_READINGS_TO_JUDGE:
        return False
    spread = np.ptp(readings)
    return spread > 0 and np.abs(readings).min() > _LEVEL_OVER_RANGE * spread


def read_schedule(path: Path, *, time_unit: str, start: datetime | None, notes: list[str]) -> pd.DataFrame:
    """`time` (d) and the `rate` (m³/d) that holds from then on."""
    table = _timed_table(path, _RATE, unit="", time_unit=time_unit, start=start, mapping={}, notes=notes)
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
    elapsed = [_TIME, value]
    dated = [_CLOCK, value]
    layouts = [dated, elapsed] if start else [elapsed, dated]
    units = {value.name: unit, "time": time_unit}
    try:
        table = read_either(path, layouts, mapping, units, notes)
    except InputError as error:
        raise InputError(*map(_with_time_unit_flag, error.problems)) from None
    if pd.api.types.is_datetime64_any_dtype(table["time"]):
        if start is None:
            raise refuse(path, "has dates for times", 'Say when the pump started, as in --start "2024-05-14 09:00".')
        table["time"] = (table["time"] - start) / pd.Timedelta(days=1)
        table.attrs["units"]["time"] = time_unit
    return table


def _with_time_unit_flag(problem: Problem) -> Problem:
    if problem.code != unit_fault_code(_TIME):
        return problem
    return replace(problem, remedy='Give --time-unit, or put the unit in the header, as in "time (min)".')


def read_samples(path: Path, *, unit: str, mapping: Mapping[str, str], notes: list[str]) -> pd.DataFrame:
    """Grain sizes `d10` and perhaps `d60` (m), or else conductivities `k` (m/d); perhaps `name` and `group`."""
    units = {"k": unit, "d10": "mm", "d60": "mm"}
    table = read_either(path, [_SAMPLE_COLUMNS], mapping, units, notes)
    if "d10" in table and "k" in table:
        ignored = ["d10", "d60"] if "k" in mapping else ["k"]
        header = table.attrs["headers"][ignored[0]]
        notes.append(f'{path.name} has both k and d10; "{header}" was not used.')
        table = table.drop(columns=ignored, errors="ignore")
    if "k" not in table and "d10" not in table:
        raise refuse(path, 'has no column "k" or "d10"', "Head one so, or name it with --column k=HEADER.")
    table = without_blanks(table, ["k" if "k" in table else "d10"], path, notes)
    _check_samples(table, path)
    for grain_size in ("d10", "d60"):
        if grain_size in table:
            table[grain_size] /= _MM_PER_M
    return table


def _check_samples(table: pd.DataFrame, path: Path) -> None:
    problems = Problems()
    measured = [name for name in ("k", "d10", "d60") if name in table]
    for name in measured:
        if rows := rows_where(table[name] <= 0):
            problems.add(at_rows(path, rows), f"{name} is not positive", "Correct it, or empty the cell.")
    if measured == ["d10", "d60"]:
        swapped = rows_where(table["d60"] < table["d10"])
        if swapped:
            problems.add(at_rows(path, swapped), "d60 is smaller than d10", "See if the two have changed places.")
    problems.raise_if_any()
