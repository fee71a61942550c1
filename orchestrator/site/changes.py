"""Changing the value at a dotted key in the tables of a site file, as scenarios and `--set` do."""

from collections.abc import Mapping
from typing import Any

from orchestrator.errors import refuse
from orchestrator.inputs.quantities import convert, written_unit
from orchestrator.site.bounds import Bounds
from orchestrator.site.keys import suggestion
from orchestrator.site.map_files import TABLE_KEYS

_EVERY_ITEM = "*"
# A plain value under which one of these keys is set must be the name of a file.
_FILE_KEYS = {
    "factor",
    "unit",
    "units",
    "columns",
    "method",
    "variogram",
    "layer",
    "where",
    "variable",
    "column",
    "classes",
}
# Setting one of two alternatives removes the other.
_ALTERNATIVES = {
    "bottom": "thickness",
    "thickness": "bottom",
    "screen_depth": "screen_elevation",
    "screen_elevation": "screen_depth",
    "duration": "end",
    "end": "duration",
}


def set_value(tables: dict, key: str, value: object) -> None:
    """Change `key` in place. `*` stands for every item of a list, and a value of None removes the key."""
    _set_below(tables, key, value, whole_key=key)


def _set_below(node: dict | list, key: str, value: object, whole_key: str) -> None:
    """`key` is the part of `whole_key` that lies below `node`."""
    if isinstance(node, list):
        _set_in_items(node, key, value, whole_key)
        return
    first, _, rest = key.partition(".")
    if not rest:
        _set_in_table(node, first, value)
        return
    child = node.setdefault(first, {})
    if first == "classes":
        node[first] = child if isinstance(child, Mapping) else {"file": child}
        _set_class(node[first], rest, value, whole_key)
        return
    is_tiles = isinstance(child, list) and child and all(isinstance(item, str) for item in child)
    if is_tiles or not isinstance(child, Mapping | list):
        # A plain value becomes a table, so that it can take further keys.
        form = "file" if rest.partition(".")[0] in _FILE_KEYS else "value"
        node[first] = {form: child}
    _set_below(node[first], rest, value, whole_key)


def _set_class(classes: dict, key: str, value: object, whole_key: str) -> None:
    """A code may itself hold a dot."""
    parts = key.split(".")
    if parts[0] in TABLE_KEYS:
        _set_below(classes, key, value, whole_key)
        return
    end = next((index for index, part in enumerate(parts) if index and part in Bounds.model_fields), len(parts))
    code = ".".join(parts[:end])
    holder = {"class": classes[code]} if code in classes else {}
    _set_below(holder, ".".join(["class", *parts[end:]]), value, whole_key)
    classes[code] = holder.get("class")


def _set_in_items(items: list, key: str, value: object, whole_key: str) -> None:
    positions = {str(item.get("name")): index for index, item in enumerate(items) if isinstance(item, Mapping)}
    fitting = [name for name in [*positions, _EVERY_ITEM] if f"{key}.".startswith(f"{name}.")]
    if not fitting:
        unknown = key.partition(".")[0]
        raise refuse(whole_key, f'nothing is named "{unknown}"', suggestion(unknown, positions))
    name = max(fitting, key=len)  # a name may itself hold a dot
    chosen = list(positions.values()) if name == _EVERY_ITEM else [positions[name]]
    if chosen and key == name:
        raise refuse(whole_key, "names a whole item", f"Add the key to change, as in {whole_key}.name.")
    rest = key.removeprefix(f"{name}.")
    for index in chosen:
        _set_below(items[index], rest, value, whole_key)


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
