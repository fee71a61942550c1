"""The values of a template that come from columns: where they stand, what they measure, and each row's own."""

import datetime
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import PydanticCustomError

from orchestrator.errors import refuse
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.rows import Rows, Wanted
from orchestrator.inputs.tables.headers import is_unit
from orchestrator.inputs.tables.references import Reference, implied_reference, split_reference
from orchestrator.site.each import Location, is_column
from orchestrator.site.values import FromColumn, Measure

_NUMBER = Measure("", "1")
_INNER_MEASURES = {"below_surface": Measure("m", "1"), "factor": _NUMBER, "monthly": _NUMBER}
_SMALL = 1e-6  # a number that is in every range, in any unit
_LIST_SEPARATOR = re.compile(r"\s*[,;]\s*")
_LEVEL_KEYS = ("screen_elevation", "stage", "head", "elevation", "bed")
_DEPTH_KEYS = ("screen_depth", "depth", "below_surface")


@dataclass(frozen=True, eq=False)
class Slot:
    """A place in a template that a column fills."""

    path: Location
    column: FromColumn
    measure: Measure | None
    kind: Literal["number", "text", "date"]
    is_list: bool  # of names or months, in one cell

    @property
    def wanted(self) -> Wanted:
        return Wanted(self.column.column, self.kind)

    def value(self, cell: Any, unit: str, table: Path) -> object:
        """The cell as a site file would hold it."""
        if self.kind == "date":
            return cell.date()
        if self.kind == "number":
            number = cell * float(self.column.factor)
            return f"{number!r} {unit}" if unit else number
        if self.is_list:
            return [int(part) if part.isdecimal() else part for part in _LIST_SEPARATOR.split(cell) if part]
        return str(table.parent / cell) if self.path[-1] == "file" else cell


def dotted(path: Location) -> str:
    return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")


def tables_in(node: object, path: Location = ()) -> Iterator[tuple[Location, Mapping[str, Any]]]:
    """Every table at or under `node`."""
    if isinstance(node, Mapping):
        yield path, node
        for key, inner in node.items():
            yield from tables_in(inner, (*path, key))
    elif isinstance(node, list):
        for index, inner in enumerate(node):
            yield from tables_in(inner, (*path, index))


def columns_in(keys: Mapping[str, Any]) -> list[tuple[Location, Mapping[str, Any]]]:
    return [(path, table) for path, table in tables_in(keys) if path and is_column(table)]


def slot_at(section: type[BaseModel], path: Location, column: FromColumn) -> Slot:
    if {"value", "min", "max"} & set(path):
        remedy = 'Put the bounds on its factor: { column = "k", factor = { value = 1, min = 0.1, max = 10 } }.'
        raise refuse("", "a column cannot have bounds of its own", remedy)
    if measure := measure_at(section, path):
        return Slot(path, column, measure, "number", is_list=False)
    parts = _parts_of_field(section, path)
    if datetime.date in parts:
        return Slot(path, column, None, "date", is_list=False)
    if column.model_fields_set != {"column"}:
        raise refuse("", "is not a number, and so takes no unit or factor", "Keep `column` alone.")
    is_list = len(path) == 1 and any(get_origin(part) is list for part in parts)
    return Slot(path, column, None, "text", is_list)


def measure_at(section: type[BaseModel], path: Location) -> Measure | None:
    inner_keys = [step for step in path[1:] if isinstance(step, str)]
    if inner_keys:
        return _INNER_MEASURES.get(inner_keys[-1])
    return next((part for part in _parts_of_field(section, path) if isinstance(part, Measure)), None)


def _parts_of_field(section: type[BaseModel], path: Location) -> list[object]:
    field = section.model_fields.get(str(path[0]))
    return [*field.metadata, *_parts(field.annotation)] if field else []


def _parts(annotation: object) -> list[object]:
    return [annotation, *(part for inner in get_args(annotation) for part in _parts(inner))]


def unit_of(slot: Slot, rows: Rows, notes: list[str]) -> str:
    """What the file says in so many words, or else what the site states, or else the end of the header."""
    if slot.measure is None:
        return ""
    _check_datum(slot, rows)
    header = rows.headers[slot.wanted]
    stated = slot.column.unit or ""
    in_file = rows.units[slot.wanted].strip("-")
    if stated and (fault := _unit_fault(slot.measure, stated)):
        raise refuse("", fault, f'Write it like unit = "{_example_unit(slot.measure)}".')
    is_guessed = rows.unit_is_guessed(slot.wanted)
    fault = _unit_fault(slot.measure, in_file) if in_file else ""
    is_no_unit = is_guessed or (stated and not is_unit(in_file))
    if fault and not is_no_unit:
        raise refuse(rows.path, f'in the column "{header}", {fault}', "Choose another column, or correct its header.")
    if fault:
        in_file = ""
    unit = stated if stated and (is_guessed or not in_file) else in_file
    if stated and in_file and not _same_unit(stated, in_file):
        source, other = ("site", in_file) if is_guessed else ("file", stated)
        notes.append(f'{rows.path.name}: "{header}" was read in {unit}, as the {source} says, and not in {other}.')
    if not unit and slot.measure.needs_unit:
        remedy = f'Write {{ column = "{slot.column.column}", unit = "{_example_unit(slot.measure)}" }}.'
        raise refuse(rows.path, f'the column "{header}" has no unit that fits', remedy)
    return unit


def _check_datum(slot: Slot, rows: Rows) -> None:
    """A factor shows that the user has thought about it."""
    if "factor" in slot.column.model_fields_set:
        return
    header = rows.headers[slot.wanted]
    key = next(step for step in reversed(slot.path) if isinstance(step, str))
    reference = rows.references.get(slot.wanted) or split_reference(header).reference or implied_reference(header)
    if key in _LEVEL_KEYS and reference and reference.downward:
        instead = "screen_depth" if key == "screen_elevation" else f"{key} = {{ below_surface = {{ column = ... }} }}"
        remedy = f"Use {instead}; or add factor = 1 if they are levels."
        raise refuse(rows.path, f'the column "{header}" holds depths, but levels are needed', remedy)
    if key in _DEPTH_KEYS and reference is Reference.SEA:
        remedy = "Use the key that takes levels; or add factor = 1 if they are depths."
        raise refuse(rows.path, f'the column "{header}" holds levels, but depths are needed', remedy)


def _unit_fault(measure: Measure, unit: str) -> str:
    """Why the unit does not fit; empty if it does."""
    try:
        measure.read(f"{_SMALL} {unit}")
    except PydanticCustomError as error:
        return error.message()
    return ""


def _example_unit(measure: Measure) -> str:
    return measure.example.split()[-1] if measure.needs_unit else measure.unit


def _same_unit(first: str, second: str) -> bool:
    try:
        return unit_factor(first, second) == 1
    except ValueError:
        return False
