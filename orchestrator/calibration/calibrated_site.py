"""The site with its fitted values, and its file: the user's own text, changed as little as possible."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit
from tomlkit.items import AoT, InlineTable, Table

from orchestrator.calibration.parameters import bounded_values
from orchestrator.calibration.space import Space
from orchestrator.inputs.paths import find_file
from orchestrator.site.file import site_text
from orchestrator.site.site import Site, files_of
from orchestrator.site.values import Quantity


def with_fitted_values(site: Site, space: Space, vector: np.ndarray) -> Site:
    bounded = bounded_values(site)
    changes = {
        key: {**bounded[key].written, "value": _written(value, bounded[key])}
        for key, value in space.by_key(vector).items()
    }
    for pilots, place in space.field_slices():
        factors = [float(f"{factor:.6g}") for factor in 10 ** vector[place]]
        points = [[*point, factor] for point, factor in zip(pilots.points.tolist(), factors, strict=True)]
        changes[pilots.key]["pilot_points"] = {**changes[pilots.key]["pilot_points"], "points": points}
    return site.with_changes(changes)


def _written(value: float, old: Quantity) -> float | str:
    assert old.bounds and old.low is not None and old.high is not None
    rounded = float(f"{value:.6g}")
    for bound, written, side in ((old.low, old.bounds.min, -1), (old.high, old.bounds.max, 1)):
        if written is not None and side * (rounded * old.scale - bound) >= -1e-12 * abs(bound):
            return written
    mantissa, _, exponent = f"{rounded:.5e}".partition("e")
    short = f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}" if 0 < abs(rounded) < 0.01 else f"{rounded:g}"
    return f"{short} {old.unit}" if old.unit else rounded


def site_file_text(site: Site, folder: Path) -> str:
    """The site as a file that will lie in `folder`, with the comments and layout of the one that it came from."""
    document = tomlkit.parse(site_text(site._path) if site._path else "")
    files = {str(path) for path in files_of(site)}
    tables = site.model_dump(exclude_unset=True, exclude_none=True)

    def relocated(node: Any, in_scenario: bool = False) -> Any:
        if isinstance(node, dict):
            return {key: relocated(item, in_scenario or item is tables.get("scenarios")) for key, item in node.items()}
        if isinstance(node, list | tuple):
            return [relocated(item, in_scenario) for item in node]
        if isinstance(node, Path) or (isinstance(node, str) and node in files):
            return _relative(site._folder / node, folder)
        named = in_scenario and isinstance(node, str) and len(node) < 250 and Path(node).suffix
        return _relative(path, folder) if named and (path := find_file(site._folder, node)) else node

    _merge(document, relocated(tables))
    return f"# Written by `esker calibrate`: each value with bounds is the fitted one.\n\n{tomlkit.dumps(document)}"


def _relative(path: Path, folder: Path) -> str:
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    return Path(os.path.relpath(path, folder) if path.anchor == folder.anchor else path).as_posix()


def _merge(table: Any, wanted: dict) -> None:
    for key in [key for key in table if key not in wanted]:
        del table[key]
    for key, value in wanted.items():
        old = table.get(key)
        if isinstance(value, dict) and not isinstance(old, dict) and value.keys() in ({"file"}, {"wkt"}):
            (value,) = value.values()
        if isinstance(old, dict) and isinstance(value, dict):
            _merge(old, value)
        elif _tables(old) and _tables(value) and len(old) == len(value):
            for item, wanted_item in zip(old, value, strict=True):
                _merge(item, wanted_item)
        elif old != value:
            section = isinstance(table, tomlkit.TOMLDocument) or isinstance(old, Table | AoT)
            table[key] = value if section else _inline(value)


def _tables(node: Any) -> bool:
    return isinstance(node, list) and all(isinstance(item, dict) for item in node)


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table: InlineTable = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array.multiline(len(value) > 2 and isinstance(value[0], list))
    return value
