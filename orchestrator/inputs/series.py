"""A table of dated values."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells, rows_where
from orchestrator.inputs.text_files import at_rows, name_rows

_VALUE_NAMES = (
    "rate",
    "recharge",
    "stage",
    "load",
    "concentration",
    "flow",
    "pumping",
    "uttag",
    "uttak",
    "flöde",
    "discharge",
    "vattenföring",
    "vannføring",
)
_DATE = Column("date", "date")
_GAP_OVER_USUAL = 1.5  # an interval of more than this many times the usual one is a gap


def read_series(
    path: Path, target: str, *, unit: str | None, mapping: Mapping[str, str], notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Dates and values in `target`. Each value holds until the next date, and one more date ends the last."""
    columns = [_DATE, Column("value", unit=target, aliases=_VALUE_NAMES)]
    units = {"value": unit} if unit else None
    table = read_table(path, columns, mapping=mapping, units=units, notes=notes)
    require_cells(table, ["date"], path)
    table = _one_value_a_date(table, path, notes)
    if len(table) < 2:
        raise refuse(path, "has fewer than two dated values", "Add rows, or write the value in the site file.")

    dates = table.date.to_numpy("datetime64[s]")
    intervals = np.diff(dates)
    usual_interval = np.median(intervals)
    is_gap = intervals > _GAP_OVER_USUAL * usual_interval
    if rows := list(table.index[:-1][is_gap]):
        longest = intervals.max() / np.timedelta64(1, "D")
        notes.append(f"{path.name}: the value of {name_rows(rows)} holds through a gap, of up to {longest:.0f} days.")
    end = dates[-1] + max(usual_interval, intervals[-1])
    months = dates.astype("datetime64[M]")
    if (months == dates).all() and np.diff(months)[-1].astype(int) == 1:  # the last month has its own length
        end = max(end, (months[-1] + 1).astype(dates.dtype))
    return np.append(dates, end), table.value.to_numpy()


def _one_value_a_date(table: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    """In order of date, without empty or repeated rows."""
    if empty := rows_where(table.value.isna()):
        notes.append(f"{path.name}: the value before was carried through {name_rows(empty)}, with no value.")
    table = table.dropna().sort_values("date", kind="stable")
    if repeated := rows_where(table.duplicated()):
        notes.append(f"{path.name}: left out {name_rows(repeated)}, which repeat another row.")
        table = table.drop(repeated)
    if conflicting := rows_where(table.date.duplicated(keep=False)):
        raise refuse(at_rows(path, conflicting), "one date has different values", "Keep one row for each date.")
    return table


def series_unit(path: Path, mapping: Mapping[str, str]) -> str | None:
    """The unit that the file states for the values."""
    return series_as_written(path, mapping).attrs["units"].get("value")


def series_as_written(path: Path, mapping: Mapping[str, str]) -> pd.DataFrame:
    return read_table(path, [_DATE, Column("value", aliases=_VALUE_NAMES)], mapping=mapping, notes=[])


def is_dated(path: Path, mapping: Mapping[str, str]) -> bool:
    """Whether a table that could hold either is a series, and not a set of points."""
    if "date" in mapping or "x" in mapping:
        return "date" in mapping
    if _can_read(path, [_DATE]):
        return True
    # A table that is neither counts as a series, whose reader explains what is wrong.
    return not _can_read(path, [Column("x"), Column("y"), Column("value")])


def _can_read(path: Path, columns: list[Column]) -> bool:
    try:
        read_table(path, columns, notes=[])
    except ValueError:
        return False
    return True
