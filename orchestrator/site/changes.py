"""Changing the value at a dotted key in the tables of a site file, as scenarios and `--set` do."""

import copy
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from orchestrator.errors import refuse
from orchestrator.inputs.quantities import convert, written_unit
from orchestrator.site.bounds import Bounds
from orchestrator.site.each import is_template, names_of, source_key, source_of
from orchestrator.site.keys import suggestion
from orchestrator.site.limits import check_key
from orchestrator.site.map_files import TABLE_KEYS
from orchestrator.site.quantity import Quantity

RowNames = Callable[[Mapping[str, Any]], Iterable[str]]

EVERY_ITEM = "*"
NONE = "none"  # among the changes to a row, since TOML has no None
REMOVE = "<remove>"  # among the changes to a site, where "none" may be a name or an attribute's value
_WELLS_BY_COLUMN = "capture.wells.where"
_NUMBERED = re.compile(r"([a-z_]+)\[([0-9]{1,9})\]")  # as in stage[2]
# A plain value under which one of these keys is set must be the name of a file.
_FILE_KEYS = {
    "factor", "unit", "units", "columns", "method", "variogram", "layer", "where", "sd", "places", "variable", "column",
    "classes",
}  # fmt: skip
# Setting one of two alternatives removes the other.
_ALTERNATIVES = {
    "bottom": "thickness",
    "thickness": "bottom",
    "screen_depth": "screen_elevation",
    "screen_elevation": "screen_depth",
    "duration": "end",
    "end": "duration",
}


class Fitted(dict):
    """A value with bounds from a calibration. In a template, it leaves alone the rows that have their own."""


def set_value(tables: dict, key: str, value: object, row_names: RowNames = lambda template: ()) -> None:
    """Change `key` in place. `*` stands for every item of a list, and a value of None removes the key.

    `row_names` gives the names of a template's items, any of which the key may name.
    """
    check_key(key)
    is_fitted = isinstance(value, Fitted)
    _set_below(tables, key, _Change(key, dict(value) if isinstance(value, Fitted) else value, row_names, is_fitted))


@dataclass(frozen=True)
class _Change:
    whole_key: str
    value: object
    row_names: RowNames
    is_fitted: bool


def _set_below(node: dict | list, key: str, change: _Change) -> None:
    """`key` is the part of the whole key that lies below `node`."""
    if isinstance(node, list):
        _set_in_items(node, key, change)
        return
    first, _, rest = key.partition(".")
    if numbered := _NUMBERED.fullmatch(first):
        _set_in_list(node.get(numbered[1]), int(numbered[2]), rest, change)
        return
    if not rest:
        _set_in_table(node, first, copy.deepcopy(change.value))
        return
    child = node.setdefault(first, {})
    if first == "classes":
        node[first] = child if isinstance(child, Mapping) else {"file": child}
        _set_class(node[first], rest, change)
        return
    is_tiles = isinstance(child, list) and child and all(isinstance(item, str) for item in child)
    next_key = rest.partition(".")[0]
    if change.whole_key.startswith(_WELLS_BY_COLUMN) and first == "wells" and not isinstance(child, Mapping):
        node[first] = {}  # a condition replaces a list of names
    elif is_tiles or not isinstance(child, Mapping | list):
        # A plain value becomes a table, so that it can take further keys.
        form = "file" if next_key in _FILE_KEYS or first == "each" else "value"
        node[first] = {form: child}
    _set_below(node[first], rest, change)


def _set_in_list(values: object, number: int, rest: str, change: _Change) -> None:
    """One of a list of values, such as the levels along a river, counted from one."""
    if not isinstance(values, list) or not 1 <= number <= len(values):
        raise refuse(change.whole_key, f"there is no value number {number}", "Count from 1, in a list of values.")
    holder = {"item": values[number - 1]}
    _set_below(holder, f"item.{rest}".rstrip("."), change)
    values[number - 1] = holder.get("item")


def _set_class(classes: dict, key: str, change: _Change) -> None:
    """A code may itself hold a dot."""
    parts = key.split(".")
    if parts[0] in TABLE_KEYS:
        _set_below(classes, key, change)
        return
    end = next((index for index, part in enumerate(parts) if index and part in Bounds.model_fields), len(parts))
    code = ".".join(parts[:end])
    holder = {"class": classes[code]} if code in classes else {}
    _set_below(holder, ".".join(["class", *parts[end:]]), change)
    classes[code] = holder.get("class")


def _set_in_items(items: list, key: str, change: _Change) -> None:
    positions = {name: index for index, name in names_of(items).items()}
    name = _leading_name(key, [*positions, EVERY_ITEM])
    if name is None:
        _set_in_row(items, key, change, positions)
        return
    chosen = positions if name == EVERY_ITEM else {name: positions[name]}
    for label, index in chosen.items():
        item = items[index]
        rest = _key_within(name, key, change)
        _set_below(item, rest, change)
        if is_template(item) and not change.is_fitted:
            _after_template_change(item, label, rest)


def _leading_name(key: str, names: Iterable[str]) -> str | None:
    fitting = [name for name in names if f"{key}.".startswith(f"{name}.")]
    return max(fitting, key=len, default=None)  # a name may itself hold a dot


def _key_within(name: str, key: str, change: _Change) -> str:
    if key == name:
        raise refuse(change.whole_key, "names a whole item", f"Add the key to change, as in {change.whole_key}.name.")
    return key.removeprefix(f"{name}.")


def _after_template_change(template: dict, label: str, key: str) -> None:
    """It keeps its name in keys when its file changes, and the new value holds for every row."""
    if key.partition(".")[0] == source_key(template) and key != "each.name" and names_of([template])[0] != label:
        _each_of(template)["name"] = label
    changes = source_of(template).get("changes")
    for own in changes.values() if isinstance(changes, dict) else ():
        if isinstance(own, dict):
            _forget(own, key)


def _set_in_row(items: list, key: str, change: _Change, labels: Iterable[str]) -> None:
    """A change to one row is kept in its template."""
    templates = {name: item for item in filter(is_template, items) for name in change.row_names(item)}
    name = _leading_name(key, templates)
    if name is None:
        unknown = key.partition(".")[0]
        raise refuse(change.whole_key, f'nothing is named "{unknown}"', suggestion(unknown, [*labels, *templates]))
    rest = _key_within(name, key, change)
    own = _each_of(templates[name]).setdefault("changes", {}).setdefault(name, {})
    earlier = own.get(rest)
    _forget(own, rest)
    own[rest] = NONE if change.value is None else _merged(earlier, change.value)


def _forget(changes: dict, key: str) -> None:
    """Remove the changes that a new value of this key overrules."""
    overruled = (f"{key}.", f"{_ALTERNATIVES.get(key, key)}.")
    for earlier in [earlier for earlier in changes if f"{earlier}.".startswith(overruled)]:
        del changes[earlier]


def _each_of(template: dict) -> dict:
    """Its `each`, written out in full."""
    each = source_of(template)
    template.pop(source_key(template), None)
    template["each"] = each
    return each


def _set_in_table(table: dict, name: str, value: object) -> None:
    if value is None and name in table:
        del table[name]
        return
    table[name] = _merged(table.get(name), value)
    if name in _ALTERNATIVES:
        table.pop(_ALTERNATIVES[name], None)


def _merged(old: Any, new: Any) -> object:
    """A new file keeps the old one's other keys. A value stays adjustable between its old bounds."""
    if not isinstance(old, Mapping):
        return new
    if _has_only(new, "file") and "file" in old:
        return {**old, **new}
    value = new["value"] if _has_only(new, "value") else new
    if isinstance(value, Quantity):
        value = value.written
    try:
        unit = _common_unit(old["value"], value)
        low = convert(old["min"], unit)
        high = convert(old["max"], unit)
        number = convert(value, unit)
    except (KeyError, TypeError, ValueError):
        return new
    if low <= number <= high:
        return {**old, "value": value}
    if "pilot_points" in old:
        # Pilot points carry a fitted map, which must not vanish because a scenario steps outside the bounds.
        passed_bound = "min" if number < low else "max"
        return {**old, "value": value, passed_bound: value}
    return new


def _has_only(value: object, key: str) -> bool:
    return isinstance(value, Mapping) and value.keys() == {key}


def _common_unit(old: object, new: object) -> str:
    """The unit in which to compare two quantities. A bare number beside one with a unit is in metres."""
    if unit := written_unit(old):
        return unit
    return "m" if written_unit(new) else ""
