"""What the readers of field records share: alternative layouts, and repairs that are always listed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from orchestrator.errors import InputError, refuse
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table
from orchestrator.inputs.text_files import name_rows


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
        found: list[str] = []
        numeric = {column.name: units.get(column.name, "") for column in columns if column.kind == "number"}
        try:
            table = read_table(path, columns, mapping=mapping, units=numeric, notes=found)
        except InputError as error:
            errors.append(error)
        else:
            notes.extend(found)
            return table
    how = "say which column holds it"
    closest = min(errors, key=lambda error: sum(how in problem.remedy for problem in error.problems))
    raise InputError(
        *(replace(each, remedy=each.remedy.replace(how, f"{how} with --column")) for each in closest.problems)
    )


def without_blanks(table: pd.DataFrame, names: Sequence[str], path: Path, notes: list[str]) -> pd.DataFrame:
    blank = table[list(names)].isna().any(axis=1)
    if blank.all():
        raise refuse(path, f"has no row with {' and '.join(names)}", "Check that this is the right file.")
    if blank.any():
        notes.append(f"{path.name}: left out {name_rows(list(table.index[blank]))}, with no {' or no '.join(names)}.")
    return table[~blank].copy()


def in_order(table: pd.DataFrame, key: str, path: Path, notes: list[str]) -> pd.DataFrame:
    """Sorted by `key`, which is unique. Exact repeats are dropped, and conflicting ones refused."""
    if (repeated := table.duplicated()).any():
        notes.append(f"{path.name}: left out {name_rows(list(table.index[repeated]))}, repeating an earlier row.")
        table = table[~repeated]
    if (clash := table[key].duplicated(keep=False)).any():
        rows = name_rows(list(table[clash].sort_values(key, kind="stable").index))
        raise refuse(f"{path}, {rows}", f"the same {key} has different values", f"Keep one row for each {key}.")
    if not table[key].is_monotonic_increasing:
        notes.append(f"{path.name}: the rows were not in order of {key}, and were sorted.")
    return table.sort_values(key)
