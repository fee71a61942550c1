"""The one reader for users' tables: CSV, TSV, text between blanks, and xlsx."""

from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.tables.cells import read_sheets
from orchestrator.inputs.tables.clocks import milliseconds, with_clock
from orchestrator.inputs.tables.columns import settle_columns
from orchestrator.inputs.tables.data_rows import take_data_rows
from orchestrator.inputs.tables.filters import keep_rows_where
from orchestrator.inputs.tables.header_row import find_header
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.layout import Layout
from orchestrator.inputs.tables.numbers import decimal_marks, is_number
from orchestrator.inputs.tables.parsing import as_dates, as_numbers
from orchestrator.inputs.tables.side_files import side_lines
from orchestrator.inputs.tables.units import Units
from orchestrator.inputs.tables.unread import Unread
from orchestrator.inputs.text_files import at_rows

_LARGEST = 1e100  # beyond anything measured, and small enough to be squared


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

    `mapping` gives the user's header for a column, and `units` its unit, perhaps with a datum (for dates, an order
    such as "dd/mm/yyyy"). `where` keeps the rows that have a value, or one of several, under a header.
    `attrs["units"]` holds the units that were read, `attrs["headers"]` the headers, and `attrs["references"]` what a
    column is measured from, where that is said. A caller that wants a level or a depth must look at the last.
    """
    path = Path(path)
    layout = find_table(path, columns, mapping or {}, where or {}, notes)
    return parse_table(layout, columns, units or {}, path, notes)


def find_table(
    path: Path, columns: Sequence[Column], mapping: Mapping[str, str], where: Mapping[str, object], notes: list[str]
) -> Layout:
    """The first half of `read_table`, for a reader that chooses its columns by what the file has."""
    sheets = read_sheets(path, notes)
    layout = find_header(path, sheets, columns, mapping, notes)
    layout.side_lines = side_lines(path, [sheet for sheet in sheets if sheet is not layout.sheet])
    settle_columns(layout, path, columns, mapping, notes)
    take_data_rows(layout, path, notes)
    keep_rows_where(layout, where, path)
    return layout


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


def parse_table(
    layout: Layout, columns: Sequence[Column], given_units: Mapping[str, str], path: Path, notes: list[str]
) -> pd.DataFrame:
    """The second half of `read_table`. Any column that is not among these counts as unread."""
    columns = [column for column in columns if column.name in layout.matches]
    cells = {column.name: layout.cells_at(layout.matches[column.name].position) for column in columns}
    numeric_cells = [cells[column.name] for column in columns if column.kind == "number"]
    marks = _decimal_marks(numeric_cells, layout.sheet.delimiter)
    units = Units(layout, given_units, path)

    table = pd.DataFrame(index=pd.Index(list(layout.rows), name="row"))
    attrs: dict[str, dict] = {"units": {}, "headers": {}, "references": {}}
    unstated = []
    problems = Problems()
    for column in columns:
        name = column.name
        match = layout.matches[name]
        attrs["headers"][name] = layout.header_of(name)
        texts = pd.Series(cells[name], table.index, dtype=object, name=layout.header_of(name))
        unit = match.unit or given_units.get(name, "")
        if column.kind == "text":
            table[name] = texts.str.replace("\xa0", " ").where(texts != "", np.nan)
        elif column.kind == "date":
            texts = with_clock(texts, layout, match.position)
            with problems.at():
                table[name] = as_dates(texts, units.date_order(name), path, notes) + milliseconds(layout)
        else:
            unit, reference = units.scale(column, notes)
            if not unit:
                unstated.append(column)
                unit = column.assumed
            if reference:
                attrs["references"][name] = reference
            table[name] = np.nan  # so that the unit is checked even if the numbers are faulty
            with problems.at():
                table[name] = as_numbers(texts, marks, unit or column.unit or "", path, notes)
                _require_measurable(table[name], path)
            with problems.at():
                table[name] *= units.factor(column, unit)
        if unit:
            attrs["units"][name] = unit
    problems.raise_if_any()
    units.note_assumed(unstated, notes)
    unread = _unread(layout, columns)
    if unread:
        notes.append(Unread.of((path, layout.sheet.name), list(unread)))
    table.attrs = attrs | {"unread_numbers": {header: cell for header, cell in unread.items() if is_number(cell)}}
    return table


def _require_measurable(numbers: pd.Series, path: Path) -> None:
    if rows := rows_where(numbers.abs() > _LARGEST):
        raise refuse(at_rows(path, rows), f"{numbers.name} is too large to be real", "Correct it, or empty the cell.")


def _unread(layout: Layout, columns: list[Column]) -> dict[str, str]:
    """The header and the first value of each column that holds something, and was put to no use."""
    read = layout.used | {layout.matches[column.name].position for column in columns}
    unread = {}
    for position, header in enumerate(layout.headers):
        cells = (row[position] for row in layout.rows.values() if position < len(row))
        if header and position not in read and (first := next(filter(None, cells), "")):
            unread[header] = first
    return unread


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
