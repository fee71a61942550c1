"""Dotted keys such as `units.sand.k`, which name list items by their names."""

import difflib
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from orchestrator.errors import refuse
from orchestrator.inputs.quantities import convert, split_quantity

_FILE_KEYS = {"factor", "unit", "units", "columns", "method", "variogram", "layer", "where"}
_VALUE_TABLES = {"value", "file", "monthly", "below_surface", "wkt"}


def suggestion(word: str, known: Iterable[str]) -> str:
    known = sorted(known)
    nearest = difflib.get_close_matches(word.casefold(), [name.casefold() for name in known], 1, 0.55)
    if nearest:
        return f'Did you mean "{next(name for name in known if name.casefold() == nearest[0])}"?'
    return f"Choose from: {', '.join(known)}." if known else "Remove it."


def parse_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE from the command line. The value is TOML if it can be, and otherwise text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise refuse("--set", f'"{text}" is not KEY=VALUE', 'Write it like --set "units.sand.k=4e-4 m/s".')
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), None if value.strip() == "none" else value.strip()


def flatten(changes: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML nests `recharge.rate = ...` when the key has no quotes; both spellings mean the same."""
    flat: dict[str, Any] = {}
    for key, value in changes.items():
        if isinstance(value, Mapping) and value and not _VALUE_TABLES & value.keys():
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def set_value(table: Any, key: str, value: Any, rest: str | None = None) -> None:
    """Change `key` in the tables of a site file. `*` stands for every item of a list."""
    rest = key if rest is None else rest
    if isinstance(table, list):
        named = {str(item.get("name")): index for index, item in enumerate(table) if isinstance(item, Mapping)}
        name = max((name for name in [*named, "*"] if f"{rest}.".startswith(f"{name}.")), key=len, default=None)
        if name is None:
            word = rest.partition(".")[0]
            raise refuse(key, f'nothing is named "{word}"', suggestion(word, named))
        for index in named.values() if name == "*" else [named[name]]:
            if rest == name:
                raise refuse(key, "names a whole item", f"Add the key to change, as in {key}.name.")
            set_value(table[index], key, value, rest[len(name) + 1 :])
        return
    first, _, rest = rest.partition(".")
    if not rest and value is None and first in table:
        del table[first]
        return
    if not rest:
        table[first] = _merged(table.get(first), value)
        for one, other in (("bottom", "thickness"), ("screen_depth", "screen_elevation"), ("duration", "end")):
            if first in (one, other):  # the new one of two alternatives replaces the old
                table.pop(other if first == one else one, None)
        return
    if not isinstance(table.setdefault(first, {}), Mapping | list):
        table[first] = {"file" if rest.partition(".")[0] in _FILE_KEYS else "value": table[first]}
    set_value(table[first], key, value, rest)


def _merged(old: Any, new: Any) -> Any:
    """A new file keeps the old one's other keys. A value stays adjustable between its old bounds."""
    if isinstance(new, Mapping) and isinstance(old, Mapping) and new.keys() == {"file"} and "file" in old:
        return {**old, **new}
    value = new["value"] if isinstance(new, Mapping) and new.keys() == {"value"} else new
    try:
        unit = split_quantity(old["value"])[1] or "m" * bool(split_quantity(value)[1])
        low, number, high = (convert(each, unit) for each in (old["min"], value, old["max"]))
    except (KeyError, TypeError, ValueError):
        return new
    if low <= number <= high:
        return {**old, "value": value}
    # Pilot points carry a fitted map, which must not vanish because a scenario steps outside the bounds.
    return {**old, "value": value, "min" if number < low else "max": value} if "pilot_points" in old else new


def walk(node: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Every section and value under `node`, with its key."""
    yield key, node
    if isinstance(node, BaseModel):
        for name, value in node:
            yield from walk(value, f"{key}.{name}".lstrip("."))
    elif isinstance(node, list | tuple):
        for index, item in enumerate(node):
            yield from walk(item, f"{key}.{item.name}" if hasattr(item, "name") else f"{key}[{index + 1}]")
