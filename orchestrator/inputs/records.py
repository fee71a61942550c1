"""What the readers of field records share: alternative layouts, and repairs that are always listed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd

from orchestrator.errors import InputError, Problem, refuse
from orchestrator.inputs.tables.columns import MISSING_COLUMN, UNKNOWN_COLUMN
from orchestrator.inputs.tables.headers import Column, fold
from orchestrator.inputs.tables.layout import Layout
from orchestrator.inputs.tables.reading import find_table, parse_table, rows_where
from orchestrator.inputs.tables.units import require_known
from orchestrator.inputs.text_files import at_rows, name_rows, some

_STATION_HEADERS = ("siteno", "siteid", "platsbeteckning", "station", "stationid", "stasjon", "well", "wellid", "rör")


def read_either(
    path: Path,
    layouts: Sequence[Sequence[Column]],
    mapping: Mapping[str, str],
    units: Mapping[str, str],
    notes: list[str],
    where: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """The table in the first layout that fits. If none does, the problems are those of the closest.

    The unit of "date" is the order of the day and the month, whatever a layout calls its dates.
    """
    require_known(units, [Column("date"), *chain.from_iterable(layouts)], path)
    errors = []
    for columns in layouts:
        own_notes: list[str] = []
        own_units = {column.name: units.get("date" if column.kind == "date" else column.name, "") for column in columns}
        try:
            layout = find_table(path, columns, mapping, where or {}, own_notes)
            if any(column.kind == "date" for column in columns):
                _require_one_station(layout, path)
            table = parse_table(layout, columns, own_units, path, own_notes)
        except InputError as error:
            errors.append(error)
        else:
            notes.extend(own_notes)
            return table
    closest = min(errors, key=_count_missing_columns)
    raise InputError(*map(_with_column_flag, closest.problems))


def _require_one_station(layout: Layout, path: Path) -> None:
    """An agency's file may hold several, whose readings would otherwise be woven into one record."""
    for position in layout.spare_positions():
        header = layout.headers[position]
        if fold(header) not in map(fold, _STATION_HEADERS):
            continue
        stations = sorted(set(layout.cells_at(position)) - {""})
        if len(stations) > 1:
            message = f'holds the records of several places, under "{header}": {some(stations)}'
            raise refuse(path, message, f'Choose one, as in --where "{header}={stations[0]}".')


def _count_missing_columns(error: InputError) -> int:
    return sum(problem.code in (MISSING_COLUMN, UNKNOWN_COLUMN) for problem in error.problems)


def _with_column_flag(problem: Problem) -> Problem:
    """These records are read from the command line, where a column is named with a flag."""
    if problem.code != MISSING_COLUMN:
        return problem
    return replace(problem, remedy=f"{problem.remedy.removesuffix('.')} with --column.")


def without_blanks(table: pd.DataFrame, names: Sequence[str], path: Path, notes: list[str]) -> pd.DataFrame:
    """The rows that have a value in each of these columns."""
    blank = table[list(names)].isna().any(axis=1)
    if blank.all():
        raise refuse(path, f"has no row with {' and '.join(names)}", "Check that this is the right file.")
    if rows := rows_where(blank):
        notes.append(f"{path.name}: left out {name_rows(rows)}, with no {' or no '.join(names)}.")
    return table[~blank].copy()


def in_order(table: pd.DataFrame, key: str, path: Path, notes: list[str]) -> pd.DataFrame:
    """Sorted by `key`, which is unique. Exact repeats are dropped, and conflicting ones refused."""
    repeated = table.duplicated()
    if rows := rows_where(repeated):
        notes.append(f"{path.name}: left out {name_rows(rows)}, repeating an earlier row.")
        table = table[~repeated]
    shares_key = table[key].duplicated(keep=False)
    if shares_key.any():
        conflicts = table[shares_key].sort_values(key, kind="stable")
        place = at_rows(path, list(conflicts.index))
        raise refuse(place, f"the same {key} has different values", f"Keep one row for each {key}.")
    if not table[key].is_monotonic_increasing:
        notes.append(f"{path.name}: the rows were not in order of {key}, and were sorted.")
    return table.sort_values(key)
