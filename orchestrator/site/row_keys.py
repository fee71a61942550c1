"""A template's keys, made ready to be filled in for each row."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError
from pydantic_core import PydanticCustomError

from orchestrator.errors import InputError, Problem, Problems
from orchestrator.inputs.rows import Rows
from orchestrator.site.base import Section
from orchestrator.site.bounds import Bounds
from orchestrator.site.column_values import Slot, columns_in, dotted, measure_at, slot_at, tables_in
from orchestrator.site.diagnosis import describe
from orchestrator.site.each import Item, Location, RowValue, with_part
from orchestrator.site.values import DataFile, FromColumn, Monthly, Quantity


@dataclass
class RowKeys:
    """Those of the template, or those of a row that has changes of its own."""

    keys: dict[str, Any]  # with a plain value in the place of each one with bounds that the rows share
    slots: list[Slot]
    shared: set[str]  # the keys that are the template's
    bounded: dict[str, Quantity]  # by key within the item
    units: dict[Slot, str] = field(default_factory=dict)

    @classmethod
    def of(cls, section: type[Section], keys: dict[str, Any], shared: set[str], place: str) -> "RowKeys":
        problems = Problems()
        slots = []
        for path, table in columns_in(keys):
            key = f"{place}.{dotted(path)}"
            with problems.at(key):
                slots.append(slot_at(section, path, validated(FromColumn, table, key)))
        bounded = {}
        for path, table in list(tables_in(keys)):
            is_shared = bool(path) and path[0] in shared
            if is_shared and "value" in table and not columns_in({"": table}) and measure_at(section, path):
                with problems.at():
                    bounded[dotted(path)] = _bounded(section, path, table, f"{place}.{dotted(path)}")
                    keys = with_part(keys, path, table["value"])
        problems.raise_if_any()
        return cls(keys, slots, shared, {key: value for key, value in bounded.items() if value.bounds})

    def filled(self, rows: Rows, index: int) -> tuple[dict[str, Any], list[Slot]]:
        """The keys of one row, and the slots whose cells are empty. Each of those leaves its whole key out."""
        keys = self.keys
        empty = []
        for slot in self.slots:
            cell = rows.cells[slot.wanted][index]
            if cell is None:
                empty.append(slot)
            else:
                keys = with_part(keys, slot.path, slot.value(cell, self.units[slot], rows.path))
        left_out = {slot.path[0] for slot in empty}
        return {key: value for key, value in keys.items() if key not in left_out}, empty

    def linked(self, item: Item, rows: Rows, index: int, template_key: str) -> Item:
        """The item, with values that know which of the template's numbers adjusts them."""
        slots = {slot.path: slot for slot in self.slots}
        changes: dict[str, object] = {}
        for name in self.shared & item.model_fields_set:
            value = getattr(item, name)
            has_factor = isinstance(value, DataFile | Monthly)
            number = value.factor if has_factor else value
            if not isinstance(number, float):
                continue
            path = (name, "factor") if has_factor else (name,)
            link = RowValue(number)
            vars(link).update(getattr(number, "__dict__", {"written": number}))
            link.shared_key = f"{template_key}.{dotted(path)}"
            link.shared = float(number)
            link.own = 1.0
            link.shared_bounds = self.bounded.get(name)
            if slot := slots.get(path):
                link.shared_key += ".factor"
                link.shared = float(slot.column.factor)
                link.own = rows.cells[slot.wanted][index] * link.scale
            changes[name] = value.model_copy(update={"factor": link}) if has_factor else link
        return item.model_copy(update=changes)


def validated(section: Any, table: object, key: str) -> Any:
    """The table as a section. Its faults are told under `key`."""
    try:
        return section.model_validate(table)
    except ValidationError as error:
        raise InputError(*describe(error.errors(), table, section, key)) from None


def _bounded(section: type[Section], path: Location, table: Mapping[str, Any], key: str) -> Quantity:
    validated(Bounds, table, key)
    measure = measure_at(section, path)
    assert measure
    try:
        quantity = measure.read(table)
    except PydanticCustomError as error:
        raise InputError(Problem(key, error.message(), (error.context or {})["remedy"])) from None
    assert isinstance(quantity, Quantity)
    return quantity
