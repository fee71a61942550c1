"""The features of a GIS layer, as rows."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.rows import Rows, Wanted, as_cells, projected
from orchestrator.inputs.tables.headers import fold, readings
from orchestrator.inputs.tables.numbers import decimal_marks
from orchestrator.inputs.tables.parsing import as_dates, as_numbers
from orchestrator.inputs.text_files import some
from orchestrator.inputs.vectors import read_features

_SUFFIXES = ".shp .gpkg .geojson .geojsonl .json .gdb .fgb .gml .kml .kmz .dxf .gpx .mif .sqlite .zip .sos .tab"
_SHAPEFILE_NAME = 10  # characters that it keeps of an attribute's name
_MOST_NAMES = 30


def is_layer(path: Path) -> bool:
    if path.suffix.lower() == ".tab":  # MapInfo's, or else text between tabs
        return any(path.with_suffix(suffix).exists() for suffix in (".map", ".MAP"))
    return path.is_dir() or path.suffix.lower() in _SUFFIXES.split()


def layer_rows(
    path: Path,
    wanted: Mapping[Wanted, str],
    site_crs: pyproj.CRS | None,
    *,
    crs: pyproj.CRS | None,
    layer: str | None,
    where: Mapping[str, object] | None,
    notes: list[str],
    dimensions: Collection[int] | None = None,
    distinct: bool = False,
) -> Rows:
    """Numbered from 1. `wanted` has each column's stated unit, and `crs` serves a file that states none.

    `dimensions` and `distinct` are as in `read_features`.
    """
    own_notes: list[str] = []
    features = read_features(
        path, crs or site_crs, notes=own_notes, layer=layer, where=where, dimensions=dimensions, distinct=distinct
    )
    notes += [note for note in own_notes if not (crs and "has no coordinate system" in note)]
    numbers = features.index.to_numpy() + 1
    attributes = [str(name) for name in features.columns if name != features.geometry.name]
    rows = Rows(path, "feature", numbers, features.geometry.to_numpy(), {}, {}, {})
    problems = Problems()
    for column, unit in wanted.items():
        with problems.at():
            header = _attribute(column.header, attributes, path)
            rows.headers[column] = header
            rows.units[column] = next((reading.unit for reading in readings(header) if reading.unit), "")
            texts = pd.Series([_text(cell) for cell in as_cells(features[header])], numbers, object, name=header)
            is_numeric = pd.api.types.is_numeric_dtype(features[header])
            rows.cells[column] = _parsed(texts, column, unit, is_numeric, path, notes)
    problems.raise_if_any()
    return projected(rows, crs, site_crs) if crs else rows


def _attribute(written: str, attributes: list[str], path: Path) -> str:
    if written in attributes:
        return written
    spellings = [fold(written)]
    if path.suffix.lower() == ".shp":
        spellings.append(fold(written[:_SHAPEFILE_NAME]))
    for spelling in spellings:
        alike = [name for name in attributes if fold(name) == spelling]
        if len(alike) == 1:
            return alike[0]
    with_units = [name for name in attributes if any(each.name == fold(written) for each in readings(name))]
    if len(with_units) == 1:
        return with_units[0]
    raise refuse(path, f'has no attribute "{written}"', f"Choose one of: {some(attributes, _MOST_NAMES)}.")


def _text(cell: object) -> str:
    """A column of whole numbers with a gap in it is read as floats."""
    if cell is None:
        return ""
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def _parsed(texts: pd.Series, column: Wanted, unit: str, is_numeric: bool, path: Path, notes: list[str]) -> np.ndarray:
    if column.kind == "text":
        return as_cells(texts.where(texts != ""))
    if column.kind == "date":
        return as_cells(pd.Series(as_dates(texts, unit, path, notes)))
    marks = {"."} if is_numeric else decimal_marks(texts) or {"."}
    return as_cells(pd.Series(as_numbers(texts, marks, unit, path, notes)))
