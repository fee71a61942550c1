"""What the readers of field records share: alternative layouts, and repairs that are always listed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from orchestrator.errors import InputError, Problem, refuse
from orchestrator.inputs.tables.columns import MISSING_COLUMN
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, rows_where
from orchestrator.inputs.text_files import at_rows, name_rows


def read_either(
    path: Path,
    layouts: Sequence[Sequence[Column]],
    mapping: Mapping[str, str],
    units: Mapping[str, str],
    notes: list[str],
) -> pd.DataFrame:
    """The table in the first layout that fits. If none does, the problems are those of the closest."""
    errors = []
    for columns in layouts:
        own_notes: list[str] = []
        own_units = {column.name: units.get(column.name, "") for column in columns if column.kind == "number"}
        try:
            table = read_table(path, columns, mapping=mapping, units=own_units, notes=own_notes)
        except InputError as error:
            errors.append(error)
        else:
            notes.extend(own_notes)
            return table
    closest = min(errors, key=_count_missing_columns)
    raise InputError(*map(_with_column_flag, closest.problems))


def _count_missing_columns(error: InputError) -> int:
    return sum(problem.code == MISSING_COLUMN for problem in error.problems)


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
