"""Whether each table that the site names for a level holds levels, and each for a depth holds depths."""

from contextlib import suppress

import pandas as pd

from orchestrator.errors import InputError
from orchestrator.inputs.paths import is_raster
from orchestrator.inputs.points import read_points
from orchestrator.inputs.series import is_dated, series_as_written
from orchestrator.inputs.tables.headers import fold
from orchestrator.inputs.tables.references import Reference
from orchestrator.model.reading import Reader
from orchestrator.site.keys import walk
from orchestrator.site.site import Site
from orchestrator.site.values import DataFile

_LEVEL_KEYS = ("surface", "base", "bottom", "head", "stage", "elevation", "bed", "level")
_DEPTH_KEYS = ("thickness", "below_surface")
_PLAIN_HEADERS = ("value", "z", *_LEVEL_KEYS, *_DEPTH_KEYS)  # in metres without saying so


def check_datums(site: Site, reader: Reader) -> None:
    """Problems and notes go to the reader."""
    for key, source in walk(site):
        last_key = key.rpartition(".")[2]
        is_table = isinstance(source, DataFile) and not (is_raster(source.file) or source.classes)
        if is_table and last_key in (*_LEVEL_KEYS, *_DEPTH_KEYS):
            with suppress(InputError):  # told where the values are read
                _check(key, source, wants_level=last_key in _LEVEL_KEYS, reader=reader)


def _check(key: str, source: DataFile, wants_level: bool, reader: Reader) -> None:
    path = source.file
    table = _as_written(source)
    header = table.attrs["headers"]["value"]
    reference = table.attrs["references"].get("value")
    if reference and wants_level and reference is not Reference.SEA:
        remedy = "Give levels in the datum of the terrain"
        if "x" in table and reference in (Reference.BELOW_GROUND, Reference.DEPTH) and not key.endswith("surface"):
            remedy += f', or write {{ below_surface = "{path.name}" }}'
        reader.problems.add(
            f"{key}: {path}", f'"{header}" holds {reference.value}, but a level is needed', f"{remedy}."
        )
    elif reference and not wants_level and reference not in (Reference.BELOW_GROUND, Reference.DEPTH):
        remedy = "Give depths below the ground, or name the file where a level is asked for."
        reader.problems.add(f"{key}: {path}", f'"{header}" holds {reference.value}, but a depth is needed', remedy)
    has_unit = source.unit or "value" in table.attrs["units"]
    if "x" in table and not has_unit and fold(header) not in map(fold, _PLAIN_HEADERS):
        reader.notes.append(f'{path.name} states no unit for "{header}", so Esker assumed metres.')


def _as_written(source: DataFile) -> pd.DataFrame:
    with suppress(InputError):
        if is_dated(source.file, source.columns):
            return series_as_written(source.file, source.columns)
    return read_points(source.file, mapping=source.columns, notes=[])
