"""The rows of a table, each placed by its x and y or by its WKT."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapely

from orchestrator.errors import InputError, refuse
from orchestrator.inputs.coordinates import LARGEST_DEGREE, looks_like_degrees
from orchestrator.inputs.paths import WKT
from orchestrator.inputs.rows import Rows, Wanted, as_cells, projected
from orchestrator.inputs.tables.columns import MISSING_COLUMN
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table

_WKT = Column("wkt", "text", required=False, aliases=("geometry", "geom", "the_geom", "wkt_geom", "shape"))
_LONGITUDE = Column("longitude", required=False, aliases=("lon", "long", "lng", "longitud", "dec_long_va"))
_LATITUDE = Column("latitude", required=False, aliases=("lat", "latitud", "dec_lat_va"))
# A GIS that adds coordinates to a table often leaves both pairs in it, in two systems.
_PAIRS = ({"x": "x", "y": "y"}, {"x": "X", "y": "Y"})
_WGS84 = 4326
_EXTENDED_WKT = r"(?i)^SRID=\d+;"  # as PostGIS writes it


@dataclass(frozen=True)
class _Request:
    path: Path
    wanted: Mapping[Wanted, str]
    where: Mapping[str, object] | None

    def read(self, places: list[Column], mapping: Mapping[str, str], notes: list[str]) -> pd.DataFrame:
        """A header serves one column in a reading, so one that is wanted in two ways is read again."""
        taken = set(mapping.values())
        now = []
        later = []
        for column in self.wanted:
            if column.header in taken:
                later.append(column)
            else:
                now.append(column)
            taken.add(column.header)
        table = self.read_once(now, places, mapping, notes)
        for column in later:
            _add(table, self.read_once([column], [], {}, []))
        if places and not mapping and not ("x" in table and "y" in table):
            with suppress(InputError):  # the place may lie in a column that was wanted for itself
                _add(table, self.read_once([], places, {}, []) if self._may_hide(places) else table)
        return table

    def _may_hide(self, places: list[Column]) -> bool:
        names = {name for column in places for name in (column.name, *column.aliases)}
        return any(column.header.casefold() in names for column in self.wanted)

    def read_once(
        self, wanted: list[Wanted], places: list[Column], mapping: Mapping[str, str], notes: list[str]
    ) -> pd.DataFrame:
        columns = [*places, *(Column(_name(column), column.kind) for column in wanted)]
        headers = {_name(column): column.header for column in wanted}
        # Numbers are not converted here, since only the caller knows what they measure.
        units = {_name(column): self.wanted[column] for column in wanted if self.wanted[column]}
        try:
            return read_table(
                self.path, columns, mapping={**mapping, **headers}, units=units, where=self.where, notes=notes
            )
        except InputError as error:
            remedy = "Name one of them."
            problems = [
                replace(each, remedy=remedy) if each.code == MISSING_COLUMN else each for each in error.problems
            ]
            raise InputError(*problems) from None


def table_rows(
    path: Path,
    wanted: Mapping[Wanted, str],
    site_crs: pyproj.CRS | None,
    *,
    crs: pyproj.CRS | None,
    mapping: Mapping[str, str] | None,
    where: Mapping[str, object] | None,
    notes: list[str],
) -> Rows:
    """`wanted` has each column's stated unit. `mapping` is for x, y and wkt, and None if the rows need no place."""
    request = _Request(path, wanted, where)
    if mapping is None:
        table = request.read([], {}, notes)
        return _as_rows(table, np.full(len(table), None), request)
    earlier_notes = len(notes)
    table = _with_places(request, crs, mapping, notes)
    if "wkt" in table and ("wkt" in mapping or ("x" not in mapping and _holds_wkt(table))):
        rows = _as_rows(table, _from_wkt(table["wkt"]), request)
        _check_wkt(rows, table["wkt"])
        rows = _repaired(rows, notes)
    elif "x" in table and "y" in table:
        rows = _as_rows(table, _points(table["x"], table["y"]), request)
    else:
        del notes[earlier_notes:]  # of a reading that is not used
        table = request.read([_LONGITUDE, _LATITUDE], {}, notes)
        if "longitude" not in table or "latitude" not in table:
            remedy = 'Head them x and y, or name them in `each`, as in columns = { x = "East", y = "North" }.'
            raise refuse(path, "has no columns of x and y, of longitude and latitude, or of WKT", remedy)
        rows = _as_rows(table, _points(table["longitude"], table["latitude"]), request)
        if crs is None:
            crs = pyproj.CRS.from_epsg(_WGS84)
            notes.append(f"{path.name}: its longitudes and latitudes were taken to be in WGS 84.")
    if crs:
        return projected(rows, crs, site_crs)
    if site_crs and shapely.is_geometry(rows.shapes).any() and looks_like_degrees(shapely.total_bounds(rows.shapes)):
        raise refuse(path, "its coordinates look like degrees", 'Add crs = "EPSG:4326", or their system, to `each`.')
    return rows


def _name(column: Wanted) -> str:
    return f"{column.kind} {column.header}"


def _add(table: pd.DataFrame, other: pd.DataFrame) -> None:
    for name in other.columns.difference(table.columns):
        table[name] = other[name]
    for kind in ("units", "headers", "references"):
        table.attrs[kind] = other.attrs[kind] | table.attrs[kind]


def _with_places(
    request: _Request, crs: pyproj.CRS | None, mapping: Mapping[str, str], notes: list[str]
) -> pd.DataFrame:
    unit = None if crs else "m"  # a system has its own
    places = [Column("x", unit=unit, required=False), Column("y", unit=unit, required=False), _WKT]
    own_notes: list[str] = []
    try:
        table = request.read(places, mapping, own_notes)
    except InputError as error:
        if mapping:
            raise
        return _with_fitting_pair(request, places, bool(crs and crs.is_geographic), error, notes)
    notes += own_notes
    return table


def _with_fitting_pair(
    request: _Request, places: list[Column], in_degrees: bool, first_error: InputError, notes: list[str]
) -> pd.DataFrame:
    """Of x, y and X, Y, the only pair that is in degrees or is not, as the table's system is."""
    fitting = []
    for pair in _PAIRS:
        try:
            table = request.read_once([], places, pair, [])
        except InputError:
            raise first_error from None
        if table.attrs["headers"]["x"] != pair["x"]:
            raise first_error
        if (table[["x", "y"]].abs().max(axis=None) <= LARGEST_DEGREE) == in_degrees:
            fitting.append(pair)
    if len(fitting) != 1:
        remedy = 'Say which in `each`, as in columns = { x = "x", y = "y" }.'
        raise refuse(request.path, "has both x, y and X, Y, and either pair may be the place", remedy)
    return request.read(places, fitting[0], notes)


def _as_rows(table: pd.DataFrame, shapes: np.ndarray, request: _Request) -> Rows:
    rows = Rows(request.path, "row", table.index.to_numpy(), shapes, {}, {}, {})
    for column in request.wanted:
        name = _name(column)
        header = table.attrs["headers"][name]
        if header == name and not column.header.isdecimal():
            remedy = 'Add a header, or give the column by its number, as in column = "3".'
            raise refuse(request.path, f'has no header, and so no column "{column.header}"', remedy)
        rows.cells[column] = as_cells(table[name])
        rows.headers[column] = header
        rows.units[column] = table.attrs["units"].get(name, "")
        if reference := table.attrs["references"].get(name):
            rows.references[column] = reference
    return rows


def _points(x: pd.Series, y: pd.Series) -> np.ndarray:
    points = shapely.points(x.to_numpy(), y.to_numpy())
    points[(x.isna() | y.isna()).to_numpy()] = None
    return points


def _holds_wkt(table: pd.DataFrame) -> bool:
    """A column "shape" beside x and y may hold no more than the word Point."""
    texts = table["wkt"].dropna().str.replace(_EXTENDED_WKT, "", regex=True)
    return any(map(WKT.match, texts))


def _from_wkt(texts: pd.Series) -> np.ndarray:
    plain = texts.fillna("").str.replace(_EXTENDED_WKT, "", regex=True).str.replace("−", "-")
    with np.errstate(invalid="ignore", over="ignore"):
        return shapely.force_2d(shapely.from_wkt(plain.to_numpy(dtype=object), on_invalid="fix"))


def _check_wkt(rows: Rows, texts: pd.Series) -> None:
    faulty = shapely.is_missing(rows.shapes) & texts.notna().to_numpy()
    points, owners = shapely.get_coordinates(rows.shapes, return_index=True)
    faulty[owners[~np.isfinite(points).all(axis=1)]] = True
    if faulty.any():
        remedy = 'Write it as in "LINESTRING(0 0, 100 50.5)", in quotes if commas part the columns.'
        raise refuse(rows.place(rows.numbers[faulty].tolist()), "the geometry is not valid WKT", remedy)


def _repaired(rows: Rows, notes: list[str]) -> Rows:
    shapes = rows.shapes.copy()
    invalid = shapely.is_geometry(shapes) & ~shapely.is_valid(shapes)
    if invalid.any():
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        notes.append(f"{rows.path.name}: repaired the invalid shape in {rows.named(rows.numbers[invalid].tolist())}.")
    shapes[shapely.is_empty(shapes)] = None
    return replace(rows, shapes=shapes)
