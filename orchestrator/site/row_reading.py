"""The rows of a template that lie in the domain, and their names."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss, looks_like_degrees
from orchestrator.inputs.layer_rows import is_layer, layer_rows
from orchestrator.inputs.rows import Rows, Wanted, any_crs
from orchestrator.inputs.table_rows import table_rows
from orchestrator.inputs.text_files import some
from orchestrator.inputs.vectors import read_geometry
from orchestrator.site.base import Section
from orchestrator.site.each import Each
from orchestrator.site.ground import UnitZone
from orchestrator.site.limits import MOST_ROWS
from orchestrator.site.stresses import Boundary, RechargeZone, Well
from orchestrator.site.values import Shape

_ON_THE_EDGE = 0.01  # m outside the domain, which rounding can put a well
_LEAST_SIZE = 0.02  # m or m² of a hazard, source or zone inside the domain
# A boundary is often drawn along the edge, and a little outside it.
_BESIDE_THE_EDGE = 0.01  # of the domain's size
_FURTHEST_BESIDE = 50.0  # m
_KINDS = ("a point", "a line", "a polygon")  # by dimension
_DIMENSIONS = {Well: (0,), Boundary: (1, 2), UnitZone: (2,), RechargeZone: (2,)}


@dataclass
class Surroundings:
    """The site's coordinate system and domain, before the site is validated. Their faults are told elsewhere."""

    tables: Mapping[str, Any]

    @cached_property
    def crs(self) -> pyproj.CRS | None:
        return any_crs(self.tables.get("crs"), "crs")

    @cached_property
    def domain(self) -> shapely.Geometry | None:
        with suppress(KeyError, TypeError, ValueError):
            shape = Shape.model_validate(dict(self.tables["domain"])["boundary"])
            source = shape.file or shape.wkt or ""
            outline = read_geometry(source, self.crs, notes=[], layer=shape.layer, where=shape.where)
            domain = outline if outline.area else shapely.build_area(outline)
            if domain.area and not looks_like_degrees(domain.bounds):
                shapely.prepare(domain)
                return domain
        return None


def read_rows(
    each: Each,
    wanted: Mapping[Wanted, str],
    crs: pyproj.CRS | None,
    is_placed: bool,
    notes: list[str],
    distinct: bool = False,
) -> Rows:
    """With `distinct`, a stretch that several lines of a layer share counts once."""
    for header, choices in (each.where or {}).items():
        if choices == []:
            raise refuse(f"where.{header}", "lists no values", "Give a value, or remove the key.")
    own_crs = any_crs(each.crs, "crs")
    if is_layer(each.file):
        if each.columns:
            raise refuse(each.file, "is a GIS layer, whose features have their own places", "Remove `columns`.")
        return layer_rows(
            each.file, wanted, crs, crs=own_crs, layer=each.layer, where=each.where, notes=notes, distinct=distinct
        )
    if each.layer:
        raise refuse(each.file, "is a table, which has no layers", "Remove `layer`.")
    mapping = each.columns if is_placed else None
    return table_rows(each.file, wanted, crs, crs=own_crs, mapping=mapping, where=each.where, notes=notes)


def rows_in_domain(rows: Rows, section: type[Section], domain: shapely.Geometry | None, notes: list[str]) -> Rows:
    unplaced = shapely.is_missing(rows.shapes)
    if unplaced.any():
        remedy = "Fill it in, or leave the row out with `where`."
        raise refuse(rows.place(rows.numbers[unplaced].tolist()), "the place is missing", remedy)
    dimensions = next((allowed for kind, allowed in _DIMENSIONS.items() if issubclass(section, kind)), (0, 1, 2))
    if domain is not None:
        inside = _inside(rows.shapes, section, domain)
        if not inside.any():
            remedy = explain_miss(shapely.total_bounds(rows.shapes), domain.bounds)
            raise refuse(rows.path, f"has no {rows.noun} in the domain", remedy)
        if outside := rows.numbers[~inside].tolist():
            notes.append(
                f"{rows.path.name}: left out {len(outside):,} of {len(rows):,} {rows.noun}s, outside the domain "
                f"({rows.named(outside)})."
            )
        rows = rows[inside]
    _check_kinds(rows, dimensions)
    return rows


def check_count(rows: Rows) -> None:
    if len(rows) > MOST_ROWS:
        message = f"has {len(rows):,} {rows.noun}s for this site, and the limit is {MOST_ROWS:,}"
        raise refuse(rows.path, message, "Choose fewer with `where`, or join the small ones.")


def closed_lines_as_areas(rows: Rows, notes: list[str]) -> Rows:
    """As CAD programs draw them."""
    closed = shapely.is_closed(rows.shapes)
    if not closed.any():
        return rows
    shapes = rows.shapes.copy()
    shapes[closed] = shapely.build_area(shapely.node(shapes[closed]))
    notes.append(f"{rows.path.name}: closed lines were taken as areas, in {rows.named(rows.numbers[closed].tolist())}.")
    return replace(rows, shapes=shapes)


def _inside(shapes: np.ndarray, section: type[Section], domain: shapely.Geometry) -> np.ndarray:
    if section is Well:
        return shapely.dwithin(domain, shapes, _ON_THE_EDGE)
    if issubclass(section, Boundary):
        return shapely.dwithin(domain, shapes, min(_BESIDE_THE_EDGE * np.sqrt(domain.area), _FURTHEST_BESIDE))
    inside = shapely.intersects(domain, shapes)
    on_edge = np.flatnonzero(inside & ~shapely.covers(domain, shapes) & (shapely.get_dimensions(shapes) > 0))
    parts = shapely.intersection(shapes[on_edge], domain)
    sizes = np.where(shapely.get_dimensions(shapes[on_edge]) == 2, shapely.area(parts), shapely.length(parts))
    inside[on_edge] = sizes >= _LEAST_SIZE
    return inside


def _check_kinds(rows: Rows, dimensions: tuple[int, ...]) -> None:
    found = shapely.get_dimensions(rows.shapes)
    wrong = ~np.isin(found, dimensions)
    kind = _KINDS[found[wrong.argmax()]]
    if dimensions == (0,) and not wrong.any():
        wrong = shapely.get_num_coordinates(rows.shapes) > 1
        kind = "several points"
    if wrong.any():
        wanted = " or ".join(_KINDS[dimension] for dimension in dimensions)
        place = rows.place(rows.numbers[wrong].tolist())
        raise refuse(place, f"the shape is {kind}", f"Give {wanted}, or choose others with `where`.")


def names_in_column(rows: Rows, column: Wanted, label: str, is_boundary: bool, notes: list[str]) -> list[str]:
    """A line of text for each row. The nameless parts of a boundary share one name."""
    names = [" ".join((cell or "").split()) for cell in rows.cells[column]]
    nameless = [number for number, name in zip(rows.numbers.tolist(), names, strict=True) if not name]
    if not nameless:
        return names
    stem = label.removesuffix(rows.path.suffix)
    stand_ins = {number: f"{stem} unnamed" if is_boundary else f"{stem} {rows.noun} {number}" for number in nameless}
    example = stand_ins[nameless[0]]
    notes.append(f'{rows.path.name}: there is no name in {rows.named(nameless)}, so one was made, as in "{example}".')
    return [stand_ins.get(number, name) for number, name in zip(rows.numbers.tolist(), names, strict=True)]


def told_apart(names: list[str], rows: Rows, notes: list[str]) -> list[str]:
    """Every row that shares its name gets a number after it, so that none of them passes for the whole."""
    uses = Counter(names)
    counted: Counter[str] = Counter()
    distinct = []
    for name in names:
        own = name
        while uses[name] > 1 and own in uses:
            counted[name] += 1
            own = f"{name} {counted[name]}"
        distinct.append(own)
    if repeated := list(counted):
        notes.append(
            f"{rows.path.name}: several {rows.noun}s share a name ({some(repeated)}). Each of them counts, "
            f'and they were numbered, as in "{repeated[0]} {counted[repeated[0]]}".'
        )
    return distinct


def row_numbers_where(each: Each, where: Mapping[str, object], crs: pyproj.CRS | None) -> set[int]:
    """The rows that meet a further condition. InputError says why there are none."""
    narrowed = each.model_copy(update={"where": {**(each.where or {}), **where}})
    wanted = {Wanted(header, "text"): "" for header in where}
    return set(read_rows(narrowed, wanted, crs, is_placed=False, notes=[]).numbers.tolist())
