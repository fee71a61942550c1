"""A table of dated values."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from orchestrator.errors import refuse
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells
from orchestrator.inputs.text_files import name_rows

_VALUE_NAMES = ("rate", "recharge", "stage", "load", "concentration", "flow", "pumping", "uttag", "uttak", "flöde")


def read_series(
    path: Path, target: str, *, unit: str | None, mapping: Mapping[str, str], notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Dates and values in `target`. Each value holds until the next date, and one more date ends the last."""
    columns = [Column("date", "date"), Column("value", unit=target, aliases=_VALUE_NAMES)]
    table = read_table(path, columns, mapping=mapping, units={"value": unit} if unit else None, notes=notes)
    require_cells(table, ["date"], path)
    if empty := list(table.index[table.value.isna()]):
        notes.append(f"{path.name}: the value before was carried through {name_rows(empty)}, with no value.")
    table = table.dropna().sort_values("date", kind="stable")
    if repeated := list(table.index[table.duplicated()]):
        notes.append(f"{path.name}: left out {name_rows(repeated)}, which repeat another row.")
        table = table.drop(repeated)
    if clashing := list(table.index[table.date.duplicated(keep=False)]):
        raise refuse(f"{path}, {name_rows(clashing)}", "one date has different values", "Keep one row for each date.")
    if len(table) < 2:
        raise refuse(path, "has fewer than two dated values", "Add rows, or write the value in the site file.")
    dates = table.date.to_numpy("datetime64[s]")
    intervals = np.diff(dates)
    usual = np.median(intervals)
    if gaps := list(table.index[:-1][intervals > 1.5 * usual]):
        longest = intervals.max() / np.timedelta64(1, "D")
        notes.append(f"{path.name}: the value of {name_rows(gaps)} holds through a gap, of up to {longest:.0f} days.")
    return np.r_[dates, dates[-1] + max(usual, intervals[-1])], table.value.to_numpy()


def series_unit(path: Path, mapping: Mapping[str, str]) -> str | None:
    """The unit that the header of the values states."""
    columns = [Column("date", "date"), Column("value", "text", aliases=_VALUE_NAMES)]
    return read_table(path, columns, mapping=mapping, notes=[]).attrs["units"].get("value")


def is_dated(path: Path, mapping: Mapping[str, str]) -> bool:
    """Whether a table that could hold either is a series, and not a set of points."""
    if "date" in mapping or "x" in mapping:
        return "date" in mapping
    try:
        read_table(path, [Column("date", "date")], notes=[])
    except ValueError:
        try:
            read_table(path, [Column("x"), Column("y"), Column("value")], notes=[])
        except ValueError:
            return True  # neither: the series reader explains
        return False
    return True
