"""The one reader for users' tables: CSV, TSV, text between blanks, and xlsx."""

from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import InputError, Problem, Problems
from orchestrator.inputs.quantities import BARE_UNITS, unit_factor
from orchestrator.inputs.tables.cells import read_sheets
from orchestrator.inputs.tables.columns import settle_columns
from orchestrator.inputs.tables.data_rows import take_data_rows
from orchestrator.inputs.tables.dates import CLOCK
from orchestrator.inputs.tables.filters import keep_rows_where
from orchestrator.inputs.tables.header_row import find_header
from orchestrator.inputs.tables.headers import Column, fold, is_unit
from orchestrator.inputs.tables.layout import Layout
from orchestrator.inputs.tables.numbers import decimal_marks
from orchestrator.inputs.tables.parsing import as_dates, as_numbers
from orchestrator.inputs.text_files import at_rows

_CLOCK_HEADERS = ("time", "tid", "klockslag", "klokkeslett", "kl", "tidutc", "timeutc")


def read_table(
    path: str | Path,
    columns: Sequence[Column],
    *,
    mapping: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    notes: list[str],
) -> pd.DataFrame:
    """The wanted columns under our names, indexed by row number in the file.

    `mapping` gives the user's header for a column, and `units` its unit where the header has none (for dates, an
    order such as "dd/mm/yyyy"). `where` keeps the rows that have a value, or one of several, under a header.
    `attrs["units"]` holds the units as written, and `attrs["headers"]` the headers.
    """
    path = Path(path)
    mapping = mapping or {}
    sheets = read_sheets(path, notes)
    layout = find_header(path, sheets, columns, mapping, notes)
    settle_columns(layout, path, columns, mapping, notes)
    take_data_rows(layout, path, notes)
    keep_rows_where(layout, where or {}, path)
    found = [column for column in columns if column.name in layout.matches]
    return _parsed_table(layout, found, units or {}, path, notes)


def require_cells(table: pd.DataFrame, names: Sequence[str], path: Path) -> None:
    """Raise if one of these columns has an empty cell."""
    problems = Problems()
    for name in names:
        if empty := rows_where(table[name].isna()):
            problems.add(at_rows(path, empty), f"{name} is missing", "Fill it in, or remove the row.")
    problems.raise_if_any()


def rows_where(condition: pd.Series) -> list[int]:
    """The numbers in the file of the rows that meet a condition."""
    return list(condition.index[condition])


def unit_fault_code(column: Column) -> str:
    """The code of the problem that this column's unit is missing or does not fit."""
    return f"unit of {column.name}"


def _parsed_table(
    layout: Layout, columns: list[Column], units: Mapping[str, str], path: Path, notes: list[str]
) -> pd.DataFrame:
    cells = {name: layout.cells_at(match.position) for name, match in layout.matches.items()}
    numeric_cells = [cells[column.name] for column in columns if column.kind == "number"]
    marks = _decimal_marks(numeric_cells, layout.sheet.delimiter)

    table = pd.DataFrame(index=pd.Index(list(layout.rows), name="row"))
    table.attrs = {"units": {}, "headers": {}}
    problems = Problems()
    for column in columns:
        name = column.name
        match = layout.matches[name]
        header = layout.headers[match.position] if layout.headers else name
        given_unit = units.get(name, "")
        unit = match.unit or given_unit
        table.attrs["headers"][name] = header
        if unit:
            table.attrs["units"][name] = unit

        texts = pd.Series(cells[name], table.index, dtype=object, name=header)
        if column.kind == "text":
            table[name] = texts.str.replace("\xa0", " ").where(texts != "", np.nan)
        elif column.kind == "date":
            texts = _with_clock(texts, layout, match.position)
            with problems.at():
                table[name] = as_dates(texts, units.get(name, unit), path, notes)
        else:
            table[name] = np.nan  # so that the unit is checked even if the numbers are faulty
            with problems.at():
                table[name] = as_numbers(texts, marks, unit or column.unit or "", path, notes)
            with problems.at():
                table[name] *= _conversion_factor(column, header, match.unit, given_unit, path, notes)
    problems.raise_if_any()
    return table


def _decimal_marks(numeric_cells: list[list[str]], delimiter: str | None) -> set[str]:
    """The marks that some number shows to be decimal, or else those that go with the separator."""
    marks = decimal_marks(chain.from_iterable(numeric_cells))
    if delimiter is None:
        return marks | {"."}  # a workbook's own numbers come with a point
    if marks:
        return marks
    if delimiter == ";" and any("," in cell for cell in chain.from_iterable(numeric_cells)):
        return {","}
    return {"."}


def _conversion_factor(
    column: Column, header: str, file_unit: str, given_unit: str, path: Path, notes: list[str]
) -> float:
    """To the column's unit, from the one in the file, or else from the one given beside it."""
    if column.unit is None:
        return 1.0
    file_has_unit = file_unit not in ("", "-")
    use_file_unit = file_has_unit and (is_unit(file_unit) or not given_unit)
    unit = file_unit if use_file_unit else given_unit
    if not unit:
        if column.unit not in BARE_UNITS:
            raise _unit_error(column, f'the column "{header}" has no unit', path)
        return 1.0
    try:
        factor = unit_factor(unit, column.unit)
        if given_unit and unit_factor(given_unit, column.unit) != factor:
            notes.append(f'{path.name}: "{header}" was read in {unit}, as the file says, and not in {given_unit}.')
    except ValueError as error:
        raise _unit_error(column, f'in the column "{header}", {error}', path) from None
    return factor


def _unit_error(column: Column, message: str, path: Path) -> InputError:
    example = f"{column.name} ({column.unit or '-'})"
    remedy = f'Put the unit in the header, as in "{example}".'
    return InputError(Problem(str(path), message, remedy, code=unit_fault_code(column)))


def _with_clock(dates: pd.Series, layout: Layout, position: int) -> pd.Series:
    """Loggers often put the time of day in the column after the date."""
    beside = position + 1
    if beside >= len(layout.headers) or fold(layout.headers[beside]) not in _CLOCK_HEADERS:
        return dates
    clocks = layout.cells_at(beside)
    if not any(":" in clock and CLOCK.fullmatch(clock) for clock in clocks):
        return dates
    days = dates.str.removesuffix(" 00:00:00")  # as a workbook gives a date
    joined = (days + " " + clocks).str.strip()
    return joined.where(days != "", "").rename(dates.name)
