"""What a file of values may name beside one file: tiles, and the classes of a map of codes."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from orchestrator.errors import InputError
from orchestrator.inputs.class_codes import class_code
from orchestrator.inputs.paths import find_file, find_files, is_netcdf, is_pattern, is_raster
from orchestrator.site.base import File, base_folder, invalid

TABLE_KEYS = ("file", "columns", "unit", "units")  # any other key under `classes` is a code
_MOST_TILES = 10_000
_CLASSES = 'Write classes = { 11 = "20 m/d", 12 = "1 m/d" }, or name a table with the columns code and value.'


def _existing(written: object) -> Path:
    return TypeAdapter(File).validate_python(written)


def tiles_of(written: object, is_tile: Callable[[Path], bool] = is_raster) -> tuple[list[Path], object]:
    """The files that a list or a pattern names, and that list or pattern from any folder. No tiles for a plain name."""
    folder = base_folder.get() or Path.cwd()
    is_list = isinstance(written, list | tuple)
    tiles: list[Path] = []
    anchored = []
    for name in written if isinstance(written, list | tuple) else [written]:
        if isinstance(name, str | Path) and is_pattern(str(name)) and not find_file(folder, str(name)):
            found = [path for path in find_files(folder, str(name)) if is_tile(path)]
            if not found:
                raise invalid(f'no raster matches "{name}"', f"Check the spelling; paths start from {folder}.")
            tiles += found
            anchored.append(folder.absolute() / str(name).replace("\\", "/"))
        elif is_list:
            tiles.append(_existing(name))
            anchored.append(tiles[-1])
    if len(tiles) > _MOST_TILES:
        raise invalid(f"names {len(tiles):,} tiles, and the limit is {_MOST_TILES:,}", "Name those near the site.")
    if not all(map(is_tile, tiles)) or len(set(map(is_netcdf, tiles))) > 1:
        raise invalid("names several files, which are not tiles of one map", "List rasters, or else netCDF files.")
    if not tiles:
        return [], written
    return list(dict.fromkeys(tiles)), anchored if is_list else anchored[0]


def tidy_classes(written: object) -> dict[str, Any] | None:
    """With codes in their plain spelling, and the table file found."""
    if written is None:
        return None
    if isinstance(written, str | Path):
        written = {"file": written}
    if not isinstance(written, Mapping) or not written:
        raise invalid("must give a value for each code", _CLASSES)
    tidy = {class_code(code): value for code, value in written.items() if value is not None}
    if "file" in tidy:
        tidy["file"] = _existing(tidy["file"])
    for key in ("columns", "units"):
        texts = tidy.get(key, {})
        if not isinstance(texts, Mapping) or not all(isinstance(text, str) for text in texts.values()):
            raise invalid(f"its {key} must be a table of texts", f'Write {key} = {{ value = "..." }}.')
    return tidy


def class_entries(classes: Mapping[str, Any], unit: str | None, target: str, notes: list[str]) -> dict[str, object]:
    """Each class as written. A plain value replaces its row of the table, and a table of keys amends it."""
    entries: dict[str, Any] = {}
    if "file" in classes:
        from orchestrator.inputs.class_tables import read_classes

        units = dict.fromkeys(("value", "min", "max") if unit else (), str(unit)) | classes.get("units", {})
        try:
            entries |= read_classes(classes["file"], classes.get("columns", {}), units, target, notes)
        except InputError as error:
            problem = error.problems[0]
            raise invalid(f"{problem.place}: {problem.message}", problem.remedy) from None
    for code, written in classes.items():
        if code not in TABLE_KEYS:
            own = _with_unit(written, unit)
            entries[code] = entries.get(code, {}) | own if isinstance(own, dict) else own
    return entries


def _with_unit(written: object, unit: str | None) -> object:
    """Bare numbers take the unit that stands beside the classes."""
    if not unit:
        return written
    if isinstance(written, dict):
        return written | {
            key: _with_unit(written[key], unit) for key in written.keys() & {"value", "min", "max", "prior"}
        }
    if isinstance(written, list | tuple):
        return [_with_unit(item, unit) for item in written]
    return f"{written} {unit}" if type(written) in (int, float) else written
