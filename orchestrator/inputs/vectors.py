"""Users' geometry, from WKT or any vector file, in the site's coordinates."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyproj
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs import feature_repair, shape_kinds
from orchestrator.inputs.coordinates import LARGEST_DEGREE, in_metres, looks_like_degrees, same_system
from orchestrator.inputs.line_repair import without_overlaps
from orchestrator.inputs.paths import WKT
from orchestrator.inputs.shape_kinds import ANY_KIND, LINES, POLYGONS
from orchestrator.inputs.text_files import existing, some
from orchestrator.inputs.vector_files import MOST_NAMES, is_cad, read_layer

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# How much a message quotes.
_MOST_WKT_CHARACTERS = 40
_MOST_VALUES = 12


def read_geometry(
    source: str | Path,
    crs: pyproj.CRS | None,
    *,
    notes: list[str],
    layer: str | None = None,
    where: Mapping[str, object] | None = None,
    dimensions: Collection[int] = ANY_KIND,
) -> shapely.Geometry:
    """One valid, flat geometry. Polygons are united; lines keep their direction, count once, and join end to start.

    `dimensions` are the kinds that would do. Others are left out, unless there is nothing else. A closed line is an
    area where a line would not do, and in a CAD drawing wherever an area would.
    """
    is_typed = isinstance(source, str) and bool(WKT.match(source))
    is_drawing = not is_typed and is_cad(source)
    repairs: list[str] = []
    if is_typed:
        groups = [_from_wkt(str(source), crs, notes)]
    else:
        features = read_features(source, crs, notes=notes, layer=layer, where=where)
        groups = feature_repair.by_drawing_layer(features, repairs) if is_drawing else [features.geometry.to_numpy()]
    groups = [shape_kinds.single_parts(shapes)[0] for shapes in groups]
    has_polygons = any((shapely.get_dimensions(parts) == POLYGONS).any() for parts in groups)
    only_areas = LINES not in dimensions and not has_polygons
    if POLYGONS in dimensions and (is_drawing or only_areas):
        groups = [shape_kinds.with_rings_as_areas(parts, only_areas, repairs) for parts in groups]
    label = _label(source)
    parts = np.concatenate(groups)
    parts = shape_kinds.of_one_kind(parts, dimensions, label, repairs, strays=not is_typed, drawing=is_drawing)
    geometry = shape_kinds.as_one(parts, repairs, exact=is_typed)
    _note(label if is_typed else Path(source).name, repairs, notes)
    return geometry


def read_features(
    path: str | Path,
    crs: pyproj.CRS | None,
    *,
    notes: list[str],
    layer: str | None = None,
    where: Mapping[str, object] | None = None,
    dimensions: Collection[int] | None = None,
    distinct: bool = False,
) -> "GeoDataFrame":
    """The features whose attributes equal, or are among, the values in `where`: valid, flat and reprojected.

    Blank features and copies are left out. `dimensions`, if given, acts on each feature as in `read_geometry`.
    With `distinct`, a stretch that several lines share stays in the first of them alone.
    """
    path = existing(path)
    features = read_layer(path, layer, notes)
    for attribute, wanted in (where or {}).items():
        features = _select(features, attribute, wanted, path)
    repairs: list[str] = []
    if is_cad(path):
        features = feature_repair.without_annotation(features, repairs)
    features = feature_repair.with_shapes(
        features, feature_repair.placed(features.geometry.to_numpy()), "have no geometry", path, repairs
    )
    features = _in_site_system(features, crs, path, notes)
    shapes = _repaired(features.geometry.to_numpy(), path, notes)
    features = feature_repair.with_shapes(features, shapes, "have no length or area", path, repairs)
    features = feature_repair.without_copies(features, repairs)
    if dimensions is not None:
        shapes = feature_repair.of_kinds(features.geometry.to_numpy(), dimensions, is_cad(path), repairs)
        kinds = " or ".join(shape_kinds.KIND_NAMES[dimension] for dimension in dimensions)
        features = feature_repair.with_shapes(features, shapes, f"are not {kinds}", path, repairs)
    if distinct:
        shapes = features.geometry.to_numpy().copy()
        lines = shapely.get_dimensions(shapes) == LINES
        if lines.any():
            shapes[lines] = without_overlaps(shapes[lines], shape_kinds.slip_of(shapes), repairs)
        features = feature_repair.with_shapes(features, shapes, "lie wholly on others", path, repairs)
    _note(path.name, repairs, notes)
    return features


def _note(name: str, repairs: list[str], notes: list[str]) -> None:
    if repairs:
        notes.append(f"{name}: {'; '.join(dict.fromkeys(repairs))}.")


def _label(source: str | Path) -> str:
    """The source as a message names it."""
    if isinstance(source, str) and WKT.match(source) and len(source) > _MOST_WKT_CHARACTERS:
        return f"{source[:_MOST_WKT_CHARACTERS]}..."
    return str(source)


def _from_wkt(text: str, crs: pyproj.CRS | None, notes: list[str]) -> np.ndarray:
    label = _label(text)
    try:
        with np.errstate(invalid="ignore"):
            shape = shapely.from_wkt(text.replace("−", "-"), on_invalid="fix")
        if shape is None:
            shape = shapely.from_wkt(text)  # which raises, with the cause
    except shapely.errors.ShapelyError as error:
        cause = str(error).split(": ", 1)[-1].strip()
        remedy = 'Write it as in "LINESTRING(0 0, 100 50.5)": a blank between x and y, a comma between points.'
        raise refuse(label, f"is not valid WKT ({cause})", remedy) from None
    if shape.is_empty or not _is_finite(shape):
        raise refuse(label, "has no usable coordinates", "Give x and y for each point.")
    if crs is not None and looks_like_degrees(shape.bounds):
        raise refuse(label, "looks like degrees", f"Give the coordinates in metres, in {crs.name}.")
    shapes = _repaired(np.array([shape]), label, notes)
    if shapes[0].is_empty:
        reason = shapely.is_valid_reason(shape)
        raise refuse(label, f"has a shape with no length or area ({reason})", "Redraw it or remove it.")
    return shapes


def _is_finite(shapes: shapely.Geometry | np.ndarray) -> bool:
    return bool((np.abs(shapely.get_coordinates(shapes)) < feature_repair.FARTHEST).all())


def _select(features: "GeoDataFrame", attribute: str, wanted: object, path: Path) -> "GeoDataFrame":
    values = features[attribute_name(features, attribute, path)]
    choices = wanted if isinstance(wanted, list | tuple | set) else [wanted]
    keep = np.zeros(len(values), dtype=bool)
    for choice in choices:
        equal_as_text = values.astype(str).str.strip() == str(choice)
        hits = (values == choice) | equal_as_text
        if not hits.any():
            present = sorted(set(values.dropna().astype(str)))
            remedy = f"Its values are: {some(present, _MOST_VALUES)}."
            raise refuse(path, f'has no feature whose {attribute} is "{choice}"', remedy)
        keep |= hits.to_numpy()
    return features[keep]


def attribute_name(features: "GeoDataFrame", written: str, path: Path) -> str:
    """The attribute as the file spells it, whatever the letter case that it was written in."""
    attributes = [name for name in features.columns if name != features.geometry.name]
    spellings = {str(name).casefold(): name for name in attributes}
    if written.casefold() not in spellings:
        choices = some(list(spellings.values()), MOST_NAMES)
        raise refuse(path, f'has no attribute "{written}"', f"Choose one of: {choices}.")
    return written if written in features else spellings[written.casefold()]


def _file_crs(features: "GeoDataFrame") -> pyproj.CRS | None:
    """The coordinate system that the file states, if that places it on the earth and can be true."""
    crs = features.crs
    if crs is None or crs.is_engineering:
        return None
    if crs.is_geographic and np.abs(features.total_bounds).max() > LARGEST_DEGREE:
        return None  # GeoJSON claims degrees whatever it holds
    return crs


def _in_site_system(features: "GeoDataFrame", crs: pyproj.CRS | None, path: Path, notes: list[str]) -> "GeoDataFrame":
    file_crs = _file_crs(features)
    if file_crs is None:
        if looks_like_degrees(features.total_bounds):
            remedy = "Keep its .prj beside it, or export it again with its coordinate system."
            raise refuse(path, "has no coordinate system, and its coordinates look like degrees", remedy)
        if crs is not None:
            notes.append(f"{path.name} has no coordinate system, and was taken to be in the site's.")
        return features.set_crs(crs, allow_override=True)

    if crs is None:
        is_geojson = path.suffix.lower() in (".geojson", ".json")
        is_sketch = is_geojson and not looks_like_degrees(features.total_bounds)
        if not in_metres(file_crs) and not is_sketch:
            message = f"is in {file_crs.name}, which is not in metres"
            raise refuse(path, message, "Give the site a crs to project it to.")
        return features.set_crs(None, allow_override=True)

    if same_system(file_crs, crs):
        return features.set_crs(crs, allow_override=True)
    with suppress(pyproj.exceptions.ProjError):
        moved = features.to_crs(crs)
        if _is_finite(moved.geometry.to_numpy()):
            return moved
    raise refuse(path, f"cannot be projected from {file_crs.name} to {crs.name}", "Check both coordinate systems.")


def _repaired(shapes: np.ndarray, source: str | Path, notes: list[str]) -> np.ndarray:
    """Flat and valid. A shape with no length or area is left empty."""
    flat = shapely.force_2d(shapes)
    invalid = ~shapely.is_valid(flat)
    shapes = flat.copy()
    shapes[invalid] = shapely.make_valid(flat[invalid], method="structure", keep_collapsed=False)
    mended = invalid & ~shapely.is_empty(shapes)
    if count := mended.sum():
        name = source.name if isinstance(source, Path) else source
        noun = "shapes" if count > 1 else "shape"
        notes.append(f"{name}: repaired {count} invalid {noun} ({shapely.is_valid_reason(flat[mended][0])}).")
    return shapes
