"""A site as the text of a file in another folder. The user's own text is changed as little as possible."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, InlineTable, Table

from orchestrator.inputs.paths import find_file, find_files, is_pattern
from orchestrator.site.base import Section
from orchestrator.site.changes import REMOVE
from orchestrator.site.file import site_text

_LONGEST_FILE_NAME = 250  # file systems refuse a name that is much longer


def relocated_tables(
    site: Section, files: Iterable[Path], places: Mapping[Path, Path], folder: Path, lists_tiles: bool = False
) -> dict[str, Any]:
    """With paths that start from `folder`. `places` tells where some of the site's `files` will be copied to.

    `lists_tiles` writes out each pattern, which might match other files there.
    """
    relocation = _Relocation(site._folder, folder, set(map(str, files)), places, lists_tiles)  # type: ignore[attr-defined]
    tables = site.model_dump(exclude_unset=True, exclude_none=True)
    return {key: relocation.applied(table, in_scenario=key == "scenarios") for key, table in tables.items()}


def toml_text(tables: dict[str, Any], original: Path | None) -> str:
    """With the comments and the layout of the file that the site came from."""
    document = tomlkit.parse(site_text(original) if original and original.exists() else "")
    _merge(document, tables)
    return tomlkit.dumps(document)


@dataclass(frozen=True)
class _Relocation:
    """Makes the paths in a site's tables relative to another folder."""

    old_folder: Path
    new_folder: Path
    files: set[str]  # that the site is known to read
    places: Mapping[Path, Path]  # of those that are copied
    lists_tiles: bool

    def applied(self, node: object, in_scenario: bool) -> object:
        if isinstance(node, dict):
            return {key: self.applied(item, in_scenario) for key, item in node.items()}
        if isinstance(node, list | tuple):
            items: list[object] = []
            for item in node:
                written = self.applied(_without_none(item), in_scenario)
                items += written if isinstance(written, list) and isinstance(item, str | Path) else [written]
            return items
        if node is None and in_scenario:
            return REMOVE
        path = self._file_named(node, in_scenario)
        if path and self.lists_tiles and is_pattern(str(path)) and not path.exists():
            return [self._written(tile) for tile in find_files(self.old_folder, str(path)) if str(tile) in self.files]
        return self._written(path) if path else node

    def _written(self, path: Path) -> str:
        return _relative(self.places.get(path, path), self.new_folder)

    def _file_named(self, value: object, in_scenario: bool) -> Path | None:
        if isinstance(value, Path) or (isinstance(value, str) and value in self.files):
            return self.old_folder / value
        if isinstance(value, str) and is_pattern(value) and Path(value).is_absolute():  # the tiles of a template
            return Path(value) if self.files.intersection(map(str, find_files(self.old_folder, value))) else None
        # A scenario's changes are plain text, so there a file is known only by being found.
        if in_scenario and isinstance(value, str) and len(value) < _LONGEST_FILE_NAME and Path(value).suffix:
            pattern = self.old_folder / value if find_files(self.old_folder, value) else None
            return find_file(self.old_folder, value) or pattern
        return None


def _without_none(node: object) -> object:
    """In an item that is given whole, None only leaves a key out."""
    if isinstance(node, dict):
        return {key: _without_none(item) for key, item in node.items() if item is not None}
    return node


def _relative(path: Path, folder: Path) -> str:
    path = path.parent.resolve() / path.name
    folder = folder.resolve()
    if path.anchor != folder.anchor:  # on another drive
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


def _merge(table: Any, wanted: dict) -> None:
    """Make a tomlkit table hold what is wanted, and touch only the values that differ."""
    unwanted = [key for key in table if key not in wanted]
    for key in unwanted:
        del table[key]
    for key, value in wanted.items():
        old = table.get(key)
        if _has_short_form(value) and not isinstance(old, dict):
            (value,) = value.values()
        if isinstance(old, dict) and isinstance(value, dict):
            _merge(old, value)
        elif _is_list_of_tables(old) and _is_list_of_tables(value) and len(old) == len(value):
            for item, wanted_item in zip(old, value, strict=True):
                _merge(item, wanted_item)
        elif old != value:
            is_section = isinstance(table, tomlkit.TOMLDocument) or isinstance(old, Table | AoT)
            table[key] = value if is_section else _inline(value)


def _has_short_form(value: object) -> bool:
    """Whether it is a table that may be written as its one value."""
    return isinstance(value, dict) and value.keys() in ({"file"}, {"wkt"})


def _is_list_of_tables(node: object) -> bool:
    return isinstance(node, list) and all(isinstance(item, dict) for item in node)


def _inline(value: object) -> object:
    if isinstance(value, dict):
        table: InlineTable = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        has_many_rows = len(value) > 2 and isinstance(value[0], list)
        return array.multiline(has_many_rows)
    return value
