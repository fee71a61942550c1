"""The one reader for users' tables: CSV, TSV, text between blanks, and xlsx."""

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.tables.cells import read_sheets
from orchestrator.inputs.tables.dates import CLOCK, day_comes_first, parse_date
from orchestrator.inputs.tables.headers import Column, fold, is_unit
from orchestrator.inputs.tables.layout import Layout, find_layout
from orchestrator.inputs.tables.numbers import NO_DATA, decimal_marks, parse_number
from orchestrator.inputs.text_files import name_rows

__all__ = ["Column", "read_table", "require_cells"]

_CLOCK_HEADERS = ("time", "tid", "klockslag", "klokkeslett", "kl", "tidutc", "timeutc")


def read_table(
    path: str | Path,
    columns: Sequence[Column],
    *,
    mapping: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    notes: list[str],
) -> pd.DataFrame:
    """The wanted columns under our names, indexed by row number in the file.

    `mapping` gives the user's header for a column, and `units` its unit where the header has none (for dates, an
    order such as "dd/mm/yyyy"). `attrs["units"]` holds the units as written, and `attrs["headers"]` the headers.
    """
    path, units = Path(path), units or {}
    layout = find_layout(path, read_sheets(path, notes), columns, mapping or {}, notes)
    columns = [column for column in columns if column.name in layout.matches]
    cells = {column.name: _cells(layout, layout.matches[column.name].position) for column in columns}
    marks = _decimal_marks(layout, [cells[column.name] for column in columns if column.kind == "number"])
    frame = pd.DataFrame(index=pd.Index(list(layout.rows), name="row"))
    frame.attrs = {"units": {}, "headers": {}}
    problems = Problems()
    for column in columns:
        name, match = column.name, layout.matches[column.name]
        header = frame.attrs["headers"][name] = layout.headers[match.position] if layout.headers else name
        if unit := match.unit or units.get(name, ""):
            frame.attrs["units"][name] = unit
        texts = pd.Series(cells[name], frame.index, dtype=object, name=header)
        with problems.at():
            if column.kind == "text":
                frame[name] = texts.str.replace("\xa0", " ").where(texts != "", np.nan)
            elif column.kind == "date":
                frame[name] = _dates(_with_clock(texts, layout, name), units.get(name, unit), path, notes)
            else:
                with problems.at():
                    frame[name] = _numbers(texts, marks, unit or column.unit or "", path, notes)
                factor = _factor(column, header, match.unit, units.get(name, ""), path, notes)
                frame[name] = frame.get(name, np.nan) * factor
    problems.raise_if_any()
    return frame


def require_cells(table: pd.DataFrame, names: Sequence[str], path: Path) -> None:
    """Raise if one of these columns has an empty cell."""
    problems = Problems()
    for name in names:
        if empty := list(table.index[table[name].isna()]):
            problems.add(f"{path}, {name_rows(empty)}", f"{name} is missing", "Fill it in, or remove the row.")
    problems.raise_if_any()


def _cells(layout: Layout, position: int) -> list[str]:
    return [cells[position] if position < len(cells) else "" for cells in layout.rows.values()]


def _decimal_marks(layout: Layout, columns: list[list[str]]) -> set[str]:
    """The marks that some number shows to be decimal, or else those that go with the separator."""
    marks = decimal_marks(cell for cells in columns for cell in cells)
    if layout.sheet.delimiter is None:
        return marks | {"."}
    if marks:
        return marks
    commas = layout.sheet.delimiter == ";" and any("," in cell for cells in columns for cell in cells)
    return {"," if commas else "."}


def _parse(texts: pd.Series, parse: Callable[[str], Any], path: Path, remedy: str) -> list[Any]:
    """Every cell parsed, or one problem for each cause, with its rows."""
    values, faults = [], dict[str, list[int]]()
    for row, cell in zip(texts.index, texts.tolist(), strict=True):
        try:
            values.append(parse(cell))
        except ValueError as error:
            faults.setdefault(str(error), []).append(row)
    problems = Problems()
    for cause, rows in faults.items():
        problems.add(f"{path}, {name_rows(rows)}", f'"{texts[rows[0]][:40]}" under "{texts.name}" {cause}', remedy)
    problems.raise_if_any()
    return values


def _numbers(texts: pd.Series, marks: set[str], unit: str, path: Path, notes: list[str]) -> np.ndarray:
    remedy = "Write a plain number such as 1234.5, or leave the cell empty."
    values = np.array(_parse(texts, lambda cell: parse_number(cell.removesuffix(f" {unit}"), marks), path, remedy))
    if (flagged := np.isin(values, NO_DATA)).any():
        rows = name_rows(list(texts.index[flagged]))
        notes.append(f'{path.name}: {values[flagged][0]:g} under "{texts.name}" was taken as missing, in {rows}.')
    return np.where(flagged, np.nan, values)


def _factor(column: Column, header: str, written: str, given: str, path: Path, notes: list[str]) -> float:
    if column.unit is None:
        return 1.0
    unit = written if written not in ("", "-") and (is_unit(written) or not given) else given
    remedy = f'Put the unit in the header, as in "{column.name} ({column.unit or "-"})".'
    if not unit:
        if column.unit not in ("", "m"):
            raise refuse(path, f'the column "{header}" has no unit', remedy)
        return 1.0
    try:
        factor = unit_factor(unit, column.unit)
        if given and unit_factor(given, column.unit) != factor:
            notes.append(f'{path.name}: "{header}" was read in {unit}, as the file says, and not in {given}.')
    except ValueError as error:
        raise refuse(path, f'in the column "{header}", {error}', remedy) from None
    return factor


def _with_clock(texts: pd.Series, layout: Layout, name: str) -> pd.Series:
    """Loggers often put the time of day in the column after the date."""
    beside = layout.matches[name].position + 1
    if beside >= len(layout.headers) or fold(layout.headers[beside]) not in _CLOCK_HEADERS:
        return texts
    clocks = _cells(layout, beside)
    if not any(":" in clock and CLOCK.fullmatch(clock) for clock in clocks):
        return texts
    days = texts.str.removesuffix(" 00:00:00")
    return (days + " " + clocks).str.strip().where(days != "", "").rename(texts.name)


def _dates(texts: pd.Series, hint: str, path: Path, notes: list[str]) -> np.ndarray:
    day_first = day_comes_first(texts, hint)
    remedy = 'Write dates as 2024-03-31, or give their order in the header, as in "date (dd/mm/yyyy)".'
    dates = _parse(texts, lambda cell: parse_date(cell, day_first), path, remedy)
    if (offsets := {date.utcoffset() for date in dates if date}) - {None}:
        if len(offsets) > 1:
            notes.append(f'{path.name}: the times under "{texts.name}" are in several zones, and were put in UTC.')
            dates = [date.astimezone(UTC) if date and date.tzinfo else date for date in dates]
        dates = [date and date.replace(tzinfo=None) for date in dates]
    stamps = pd.to_datetime(dates, errors="coerce")
    if far := [row for row, date, lost in zip(texts.index, dates, stamps.isna(), strict=True) if date and lost]:
        raise refuse(f"{path}, {name_rows(far)}", f'"{texts[far[0]]}" is centuries away', "Correct the year.")
    return stamps.to_numpy()
