"""The files of an aquifer test: readings, pumping schedules, and samples of grain size or conductivity."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import InputError, Problem, Problems, refuse
from orchestrator.inputs.quantities import is_pressure
from orchestrator.inputs.records import in_order, read_either, without_blanks
from orchestrator.inputs.tables.headers import Column, fold, names_for, names_in
from orchestrator.inputs.tables.reading import require_cells, rows_where
from orchestrator.inputs.tables.references import Reference
from orchestrator.inputs.tables.units import unit_fault_code
from orchestrator.inputs.text_files import at_rows, name_rows
from orchestrator.inputs.water_levels import DEPTH_TO_WATER_NAMES, PRESSURE_NAMES, note_metres, note_pressure

_TIME = Column("time", unit="d", aliases=("time since start", "time since stop", "start", "elapsed time"))
_CLOCK = Column("time", "date", aliases=names_for(Column("date")))
_CHANGES = ("residual drawdown", "dd", "displacement", "head change", "head")
_LEVELS = (
    "level", "water level", *DEPTH_TO_WATER_NAMES, "depth", "nivå", "vattennivå", "vannstand",
    *(name for name in names_for(Column("head")) if name != "head"), *PRESSURE_NAMES,
)  # fmt: skip
_CHANGE_WORDS = re.compile(r"drawdown|change|displacement|static|initial|s[äe]nkning", re.IGNORECASE)
_DRAWDOWN = Column("drawdown", unit="m", aliases=(*_CHANGES, *_LEVELS), takes_pressure=True)
_RATE = Column("rate", unit="m3/d")
_SAMPLE_COLUMNS = (
    Column("k", unit="m/d", required=False, aliases=("conductivity", "hydraulic conductivity", "kh")),
    Column("d10", unit="mm", required=False, assumed="mm"),
    Column("d60", unit="mm", required=False, assumed="mm"),
    Column("name", "text", required=False, aliases=("sample",)),
    Column("group", "text", required=False),
)

# This many readings or more, all further from zero than this many times their range, may well be levels.
_LEAST_READINGS_TO_JUDGE = 4
_LEVEL_OVER_RANGE = 4
_MM_PER_M = 1000


def read_readings(
    path: Path,
    *,
    start: datetime | None = None,
    mapping: Mapping[str, str],
    units: Mapping[str, str],
    where: Mapping[str, object] | None = None,
    notes: list[str],
) -> pd.DataFrame:
    """`time` (d, positive and increasing), and under `drawdown` what the file holds (m): changes, levels or depths.

    `attrs["units"]` has the units that they were written in.
    """
    table = _timed_table(path, _TIME, _DRAWDOWN, start, mapping, units, where, notes)
    header = table.attrs["headers"]["drawdown"]
    note_metres(table, "drawdown", path, notes)
    if is_pressure(table.attrs["units"].get("drawdown", "")) or _is_named(header, PRESSURE_NAMES):
        note_pressure(header, path, notes)
    table = without_blanks(table, ["time", "drawdown"], path, notes)
    if early := rows_where(table["time"] <= 0):
        notes.append(f"{path.name}: left out {name_rows(early)}, where the time is not positive.")
        table = table[table["time"] > 0]
    if table.empty:
        raise refuse(path, "has no readings at positive times", "Count time from the start of pumping.")
    return in_order(table, "time", path, notes)


def as_drawdown(readings: pd.DataFrame, static_level: float | None, path: Path, notes: list[str]) -> pd.DataFrame:
    """With most of it positive, whatever the file's sign. `static_level` (m) is measured as the readings are."""
    header = readings.attrs["headers"]["drawdown"]
    reference = readings.attrs["references"].get("drawdown")
    values = readings["drawdown"]
    if static_level is not None:
        values = static_level - values
        if _look_like_levels(values.to_numpy()):
            notes.append(f"{path.name}: every reading is far from --static-level. It must have their datum and unit.")
    elif _is_named(header, _LEVELS) or (reference and not _CHANGE_WORDS.search(header)):
        remedy = "Give the reading before pumping with --static-level, or 0 if the column holds changes."
        raise refuse(path, f'"{header}" holds {reference.value if reference else "levels"} and not drawdown', remedy)
    elif _look_like_levels(values.to_numpy()):
        notes.append(f"{path.name}: the values vary little beside their size. If they are levels, give --static-level.")

    if values.sum() < 0:
        values = -values
        if static_level is None:
            notes.append(f"{path.name}: negative values were taken as drawdown.")
    if static_level and reference:
        _note_a_rise(readings["drawdown"], static_level, reference, path, notes)
    return readings.assign(drawdown=values)


def _note_a_rise(values: pd.Series, static_level: float, reference: Reference, path: Path, notes: list[str]) -> None:
    grows = values.mean() > static_level
    if grows != reference.downward:
        notes.append(
            f"{path.name} holds {reference.value}, so the water stands higher than --static-level. "
            "Unless water was injected, check that the two have the same datum."
        )


def _is_named(header: str, names: Sequence[str]) -> bool:
    return not names_in(header).isdisjoint(map(fold, names))


def _look_like_levels(readings: np.ndarray) -> bool:
    if len(readings) < _LEAST_READINGS_TO_JUDGE:
        return False
    spread = np.ptp(readings)
    return spread > 0 and np.abs(readings).min() > _LEVEL_OVER_RANGE * spread


def read_schedule(path: Path, *, start: datetime | None, units: Mapping[str, str], notes: list[str]) -> pd.DataFrame:
    """`time` (d) and the `rate` (m³/d) that holds from then on."""
    # The unit of time is stated for the readings, so here it serves only where the header has none.
    time = replace(_TIME, assumed=units.get("time", ""))
    own_units = {name: units.get(name, "") for name in ("date", "rate")}
    table = _timed_table(path, time, _RATE, start, {}, own_units, None, notes)
    require_cells(table, ["time", "rate"], path)
    table = in_order(table, "time", path, notes)
    if table["time"].iloc[0] < 0:
        raise refuse(f"{path}, row {table.index[0]}", "the time is negative", "Count time from the start of pumping.")
    if not table["rate"].any():
        raise refuse(path, "every rate is zero", "Give the rate that holds from each time on.")
    return table


def _timed_table(
    path: Path,
    time: Column,
    value: Column,
    start: datetime | None,
    mapping: Mapping[str, str],
    units: Mapping[str, str],
    where: Mapping[str, object] | None,
    notes: list[str],
) -> pd.DataFrame:
    """Times in days, from numbers or, given a `start`, from dates."""
    elapsed = [time, value]
    dated = [_CLOCK, value]
    layouts = [dated, elapsed] if start else [elapsed, dated]
    try:
        table = read_either(path, layouts, mapping, units, notes, where)
    except InputError as error:
        raise InputError(*map(_with_time_unit_flag, error.problems)) from None
    if pd.api.types.is_datetime64_any_dtype(table["time"]):
        if start is None:
            raise refuse(path, "has dates for times", 'Say when the pump started, as in --start "2024-05-14 09:00".')
        table["time"] = (table["time"] - start) / pd.Timedelta(days=1)
        table.attrs["units"]["time"] = units.get("time", "")
    return table


def _with_time_unit_flag(problem: Problem) -> Problem:
    if problem.code != unit_fault_code(_TIME):
        return problem
    return replace(problem, remedy='Give --time-unit, or put the unit in the header, as in "time (min)".')


def read_samples(path: Path, *, mapping: Mapping[str, str], units: Mapping[str, str], notes: list[str]) -> pd.DataFrame:
    """Grain sizes `d10` and perhaps `d60` (m), or else conductivities `k` (m/d); perhaps `name` and `group`."""
    table = read_either(path, [_SAMPLE_COLUMNS], mapping, units, notes)
    if "d10" in table and "k" in table:
        ignored = ["d10", "d60"] if "k" in mapping else ["k"]
        header = table.attrs["headers"][ignored[0]]
        notes.append(f'{path.name} has both k and d10; "{header}" was not used.')
        table = table.drop(columns=ignored, errors="ignore")
    if units.get("k") and "k" not in table:
        notes.append(
            f'{path.name}: the unit {units["k"]} is that of k, and was not used. For sizes, give --unit "d10=U".'
        )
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
