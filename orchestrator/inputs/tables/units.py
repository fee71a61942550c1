"""The unit and the datum of each column, from the header, the user, the lines above the table, or a column of units."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from orchestrator.errors import InputError, Problem, refuse
from orchestrator.inputs.quantities import (
    BARE_UNITS,
    converts,
    is_pressure,
    is_unit,
    temperature_scale,
    unit_factor,
    water_column_factor,
)
from orchestrator.inputs.tables.headers import Column, fold, plain_unit
from orchestrator.inputs.tables.layout import Layout
from orchestrator.inputs.tables.preamble import READINGS, Statement, date_order, lines_about, statements
from orchestrator.inputs.tables.references import Reference, implied_reference, split_reference
from orchestrator.inputs.text_files import some

_UNIT_HEADERS = ("unit", "units", "enhet", "eenheid", "uom", "unitofmeasure")
_IN_METRES_BY_NAME = ("z", "stage", "head")  # like Esker's own names for columns, which the manual gives in metres
_OTHER_LENGTHS = re.compile(r"(?<![^\W\d_])(?:ft|feet|foot|cm)(?![^\W\d_])", re.IGNORECASE)


class Scale(NamedTuple):
    unit: str  # empty if nobody states one
    reference: Reference | None


def unit_fault_code(column: Column) -> str:
    """The code of the problem that this column's unit is missing or does not fit."""
    return f"unit of {column.name}"


def require_known(given: Mapping[str, str], columns: Sequence[Column], path: Path) -> None:
    """Raise if a unit is stated for a column that is not read, since a misspelt name would lose it."""
    names = [column.name for column in columns]
    if unknown := [name for name, unit in given.items() if unit and name not in names]:
        message = f'a unit is stated for "{unknown[0]}", which is not read here'
        raise refuse(path, message, f"State it for any of: {', '.join(dict.fromkeys(names))}.")


class Units:
    """`given` holds what the user states for each column, such as "ft" or "m below ground"."""

    def __init__(self, layout: Layout, given: Mapping[str, str], path: Path) -> None:
        self._layout = layout
        self._given = given
        self._path = path
        self._lines = lines_about(layout)
        self._statements = [*self._in_a_column(), *statements(layout, self._lines)]

    def date_order(self, name: str) -> str:
        return self._given.get(name) or self._layout.matches[name].unit or date_order(self._lines)

    def scale(self, column: Column, notes: list[str]) -> Scale:
        return Scale(self._unit(column, notes), self._reference(column, notes))

    def factor(self, column: Column, unit: str) -> float:
        """From `unit` to the column's own."""
        header = self._layout.header_of(column.name)
        if column.unit is None or (not unit and column.unit in BARE_UNITS):
            return 1.0
        if not unit:
            raise self._unit_error(column, f'the column "{header}" has no unit')
        try:
            return water_column_factor(unit) if column.takes_pressure else unit_factor(unit, column.unit)
        except ValueError as error:
            raise self._unit_error(column, f'in the column "{header}", {error}') from None

    def note_assumed(self, columns: Sequence[Column], notes: list[str]) -> None:
        """One note for the columns, of those that have no unit, where metres do not go without saying."""
        text = " ".join([*self._layout.headers, *self._lines, *self._given.values()])
        has_other_lengths = bool(_OTHER_LENGTHS.search(text))
        by_unit: dict[str, list[str]] = {}
        for column in columns:
            header = self._layout.header_of(column.name)
            is_plain = fold(header) in (fold(column.name), *_IN_METRES_BY_NAME) and not has_other_lengths
            if column.assumed:
                by_unit.setdefault(column.assumed, []).append(f'"{header}"')
            elif column.unit == "m" and column.name not in ("x", "y") and not is_plain:
                by_unit.setdefault("m", []).append(f'"{header}"')
        for unit, headers in by_unit.items():
            name = "metres" if unit == "m" else unit
            notes.append(f"{self._path.name} states no unit for {some(headers)}, so Esker assumed {name}.")

    def _unit(self, column: Column, notes: list[str]) -> str:
        """A unit in the header's brackets is beyond doubt. After it the user's counts, and then what was inferred."""
        reading = self._layout.matches[column.name].reading
        in_header = "" if reading.unit == "-" and column.unit else reading.unit
        given = plain_unit(self._given.get(column.name, ""))
        elsewhere = [found.unit for found in self._statements if found.column == column.name]
        fitting = [unit for unit in (in_header, *elsewhere) if _fits(unit, column, given)]
        in_file = fitting[0] if fitting else ""
        if not (given and in_file):
            return given or in_file or in_header
        if _same_unit(given, in_file):
            return in_file
        place = f'{self._path.name}: "{self._layout.header_of(column.name)}"'
        if in_file == in_header and not reading.guessed:
            notes.append(f"{place} was read in {in_file}, as the file says, and not in {given}.")
            return in_file
        notes.append(f"{place} was read in {given}, as you state, though the file suggests {in_file}.")
        return given

    def _reference(self, column: Column, notes: list[str]) -> Reference | None:
        header = self._layout.header_of(column.name)
        in_header = self._layout.matches[column.name].reading.reference
        implied = implied_reference(header) if self._layout.headers else None
        elsewhere = [found.reference for found in self._statements if found.column == column.name and found.reference]
        # A title cannot turn a column that is named a depth into a level, nor the other way round.
        agreeing = [found for found in elsewhere if not implied or found.downward == implied.downward]
        in_file = in_header or next(iter(agreeing), implied)
        given = split_reference(self._given.get(column.name, "")).reference
        if given and in_file and given.downward != in_file.downward:
            notes.append(f'{self._path.name}: "{header}" was read as {given.value}, as you state, not {in_file.value}.')
        return given or in_file

    def _in_a_column(self) -> list[Statement]:
        layout = self._layout
        for position in layout.spare_positions():
            if fold(layout.headers[position]) not in _UNIT_HEADERS:
                continue
            written = sorted(set(layout.cells_at(position)) - {""})
            units = [plain_unit(text) for text in written]
            unstated = [name for name in READINGS if name in layout.matches and not layout.matches[name].unit]
            if not (unstated and units and all(map(is_unit, units))):
                continue
            references = {split_reference(text).reference for text in written}
            if len(references) > 1 or not all(_same_unit(unit, units[0]) for unit in units):
                message = f'its rows are in different units, under "{layout.headers[position]}": {some(written)}'
                raise refuse(self._path, message, "Convert them to one unit, or keep the rows of one.")
            layout.used.add(position)
            reference = references.pop()
            return [Statement(name, units[0], reference) for name in unstated]
        return []

    def _unit_error(self, column: Column, message: str) -> InputError:
        if is_pressure(self._layout.matches[column.name].unit) and column.unit == "m":
            remedy = "A pressure is not a level: turn it into metres of water, and add the level of the sensor."
        else:
            remedy = f'Put the unit in the header, as in "{column.name} ({column.unit or "-"})", or state it.'
        return InputError(Problem(str(self._path), message, remedy, code=unit_fault_code(column)))


def _fits(unit: str, column: Column, given: str) -> bool:
    """Whether the column may be in this unit. A pressure fits a length, so that it is converted or else refused."""
    if column.name == "temperature":
        return temperature_scale(unit) is not None
    target = given if column.unit is None else column.unit
    if not (unit and is_unit(unit)):
        return False
    if column.unit is None and not given:
        return True
    return converts(unit, target) or (column.unit == "m" and is_pressure(unit))


def _same_unit(unit: str, other: str) -> bool:
    if converts(unit, other):
        return math.isclose(unit_factor(unit, other), 1)
    return temperature_scale(unit) is not None and temperature_scale(unit) == temperature_scale(other)
