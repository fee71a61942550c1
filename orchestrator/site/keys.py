"""Dotted keys such as `units.sand.k`, which name list items by their names."""

import difflib
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from orchestrator.errors import refuse
from orchestrator.inputs.text_files import some
from orchestrator.site.limits import check_tables, check_text, too_deep

# A table with one of these keys is a single value, and not a group of changes.
_VALUE_TABLES = {"value", "file", "monthly", "below_surface", "wkt", "column"}
_LEAST_LIKENESS = 0.55  # of a known word to one that is misspelt, from 0 to 1
_MOST_CHOICES = 40  # in a message


def suggestion(word: str, known: Iterable[str]) -> str:
    """A remedy for a word that is not among the known ones."""
    known = sorted(known)
    if not known:
        return "Remove it."
    folded = [name.casefold() for name in known]
    nearest = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=_LEAST_LIKENESS)
    if nearest:
        meant = known[folded.index(nearest[0])]
        return f'Did you mean "{meant}"?'
    return f"Choose from: {some(known, _MOST_CHOICES)}."


def parse_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE from the command line. The value is TOML if it can be, None if it is "none", and otherwise text."""
    key, equals, value = text.partition("=")
    key = key.strip()
    if not equals or not key:
        raise refuse("--set", f'"{text}" is not KEY=VALUE', 'Write it like --set "units.sand.k=4e-4 m/s".')
    check_text(value, "--set")
    try:
        parsed = tomllib.loads(f"value = {value}")["value"]
    except RecursionError:
        raise too_deep("--set") from None
    except ValueError:
        value = value.strip()
        return key, None if value == "none" else value
    check_tables(parsed, "--set")
    return key, parsed


def flatten(changes: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML nests `recharge.rate = ...` when the key has no quotes; both spellings mean the same."""
    flat: dict[str, Any] = {}
    for key, value in changes.items():
        is_group = isinstance(value, Mapping) and value and _VALUE_TABLES.isdisjoint(value)
        if is_group:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def walk(node: object, key: str = "") -> Iterator[tuple[str, Any]]:
    """Every section and value under `node`, with its key."""
    yield key, node
    if isinstance(node, BaseModel):
        for name, value in node:
            yield from walk(value, f"{key}.{name}".lstrip("."))
        for name, value in node.implied() if hasattr(node, "implied") else ():
            yield f"{key}.{name}", value
    elif isinstance(node, list | tuple):
        for number, item in enumerate(node, 1):
            item_key = f"{key}.{item.name}" if hasattr(item, "name") else f"{key}[{number}]"
            yield from walk(item, item_key)
