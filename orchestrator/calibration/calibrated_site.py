"""The site with its fitted values, and its file: the user's own text, changed as little as possible."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit
from tomlkit.items import AoT, InlineTable, Table

from orchestrator.calibration.parameters import template_classes
from orchestrator.calibration.space import Space
from orchestrator.inputs.paths import find_file, find_files, is_pattern
from orchestrator.site.changes import Fitted
from orchestrator.site.file import site_text
from orchestrator.site.site import Site, bounded_values, files_of
from orchestrator.site.values import Quantity

_HEADING = "# Written by `esker calibrate`: each value with bounds is the fitted one."
_ROUND_OFF = 1e-12  # of a bound, that a conversion of units may lose
_EXPONENT_BELOW = 0.01  # smaller values are written as 3e-4
_LONGEST_FILE_NAME = 250  # file systems refuse a name that is much longer


def with_fitted_values(site: Site, space: Space, vector: np.ndarray) -> Site:
    bounded = bounded_values(site)
    changes = {}
    for key, value in space.by_key(vector).items():
        changes[key] = {**bounded[key].written, "value": _as_written(value, bounded[key])}
    for pilots, place in space.field_slices():
        factors = [_rounded(factor) for factor in 10 ** vector[place]]
        points = [[*point, factor] for point, factor in zip(pilots.points.tolist(), factors, strict=True)]
        change = changes[pilots.key]
        change["pilot_points"] = {**change["pilot_points"], "points": points}
    in_templates = template_classes(site)
    return site.with_changes({in_templates.get(key, key): Fitted(change) for key, change in changes.items()})


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _as_written(value: float, original: Quantity) -> float | str:
    """In the user's unit. A value at a bound takes the bound's own text, so that rounding cannot carry it past."""
    bounds = original.bounds
    assert bounds and original.low is not None and original.high is not None
    rounded = _rounded(value)
    converted = rounded * original.scale
    if bounds.min is not None and converted - original.low <= _ROUND_OFF * abs(original.low):
        return bounds.min
    if bounds.max is not None and original.high - converted <= _ROUND_OFF * abs(original.high):
        return bounds.max
    return f"{_number_text(rounded)} {original.unit}" if original.unit else rounded


def _number_text(value: float) -> str:
    if not 0 < abs(value) < _EXPONENT_BELOW:
        return f"{value:g}"
    mantissa, _, exponent = f"{value:.5e}".partition("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    return f"{mantissa}e{int(exponent)}"


def site_file_text(site: Site, folder: Path, posterior: str | None = None) -> str:
    """The site as a file that will lie in `folder`, with the comments and layout of the one that it came from.

    `posterior` names a file that will lie beside it.
    """
    document = tomlkit.parse(site_text(site._path) if site._path else "")
    relocation = _Relocation(site._folder, folder, files={str(path) for path in files_of(site)})
    tables = site.model_dump(exclude_unset=True, exclude_none=True)
    relocated: dict[str, Any] = {
        key: relocation.applied(table, in_scenario=key == "scenarios") for key, table in tables.items()
    }
    if posterior:
        relocated["calibration"] = relocated.get("calibration", {}) | {"posterior": posterior}
    _merge(document, relocated)
    return f"{_HEADING}\n\n{tomlkit.dumps(document)}"


@dataclass(frozen=True)
class _Relocation:
    """Makes the paths in a site's tables relative to another folder."""

    old_folder: Path
    new_folder: Path
    files: set[str]  # that the site is known to read

    def applied(self, node: object, in_scenario: bool) -> object:
        if isinstance(node, dict):
            return {key: self.applied(item, in_scenario) for key, item in node.items()}
        if isinstance(node, list | tuple):
            return [self.applied(item, in_scenario) for item in node]
        path = self._file_named(node, in_scenario)
        return _relative(path, self.new_folder) if path else node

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
