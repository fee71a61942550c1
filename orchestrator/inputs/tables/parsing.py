"""A column of cells as numbers or as dates, with the rows of those that are neither.

`texts` is always the column's cells, indexed by row number and named by its header.
"""

from collections.abc import Callable
from datetime import MAXYEAR, MINYEAR, UTC, datetime
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.tables.dates import day_comes_first, parse_date
from orchestrator.inputs.tables.numbers import NO_DATA, parse_number
from orchestrator.inputs.text_files import at_rows, name_rows

Parsed = TypeVar("Parsed")

_LONGEST_QUOTATION = 40  # characters of a cell in a message
_EARLIEST = datetime(1000, 1, 1)
_LATEST = datetime(4000, 1, 1)


def as_numbers(texts: pd.Series, marks: set[str], unit: str, path: Path, notes: list[str]) -> np.ndarray:
    """NaN where a number is missing. `marks` are the decimal marks in use, and a cell may end with `unit`."""
    suffix = f" {unit}"
    remedy = "Write a plain number such as 1234.5, or leave the cell empty."
    numbers = _parse_each(texts, lambda cell: parse_number(cell.removesuffix(suffix), marks), path, remedy)
    values = np.array(numbers)
    no_data = np.isin(values, NO_DATA)
    if no_data.any():
        example = values[no_data][0]
        rows = list(texts.index[no_data])
        notes.append(f'{path.name}: {example:g} under "{texts.name}" was taken as missing, in {name_rows(rows)}.')
    return np.where(no_data, np.nan, values)


def as_dates(texts: pd.Series, order_hint: str, path: Path, notes: list[str]) -> np.ndarray:
    """Without time zones, and NaT where a date is missing. `order_hint` may be, for example, "dd/mm/yyyy"."""
    day_first = day_comes_first(texts, order_hint)
    remedy = 'Write dates as 2024-03-31, or give their order in the header or as their unit: "date (dd/mm/yyyy)".'
    dates = _parse_each(texts, lambda cell: parse_date(cell, day_first), path, remedy)

    offsets = {date.utcoffset() for date in dates if date}
    if len(offsets) > 1:
        notes.append(f'{path.name}: the times under "{texts.name}" are in several zones, and were put in UTC.')
        dates = [_in_utc(date) for date in dates]
    if offsets - {None}:
        dates = [date.replace(tzinfo=None) if date else None for date in dates]

    stamps = pd.to_datetime(dates, errors="coerce")
    is_given = np.array([date is not None for date in dates])
    is_near = (stamps >= _EARLIEST) & (stamps <= _LATEST)
    if out_of_range := list(texts.index[is_given & ~is_near]):
        example = texts[out_of_range[0]]
        raise refuse(at_rows(path, out_of_range), f'"{example}" is centuries away', "Correct the year.")
    return stamps.to_numpy()


def _in_utc(date: datetime | None) -> datetime | None:
    if date and date.tzinfo and MINYEAR < date.year < MAXYEAR:
        return date.astimezone(UTC)
    return date


def _parse_each(texts: pd.Series, parse: Callable[[str], Parsed], path: Path, remedy: str) -> list[Parsed]:
    """Every cell parsed, or one problem for each cause, with its rows."""
    values = []
    rows_by_cause: dict[str, list[int]] = {}
    for row, cell in zip(texts.index, texts.tolist(), strict=True):
        try:
            values.append(parse(cell))
        except ValueError as error:
            rows_by_cause.setdefault(str(error), []).append(row)
    problems = Problems()
    for cause, rows in rows_by_cause.items():
        example = texts[rows[0]][:_LONGEST_QUOTATION]
        problems.add(at_rows(path, rows), f'"{example}" under "{texts.name}" {cause}', remedy)
    problems.raise_if_any()
    return values
