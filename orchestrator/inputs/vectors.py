"""Users' geometry, from WKT or any vector file, in the site's coordinates."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyproj
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import LARGEST_DEGREE, in_metres, looks_like_degrees, same_system
from orchestrator.inputs.paths import WKT
from orchestrator.inputs.text_files import existing, some

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_KINDS = ("points", "lines", "polygons")  # by their dimension
_STYLE_TABLE = "layer_styles"  # where QGIS keeps its styles in a GeoPackage
# How much a message quotes.
_MOST_WKT_CHARACTERS = 40
_MOST_NAMES = 20
_MOST_VALUES = 12


def read_geometry(
    source: str | Path,
    crs: pyproj.CRS | None,
    *,
    notes: list[str],
    layer: str | None = None,
    where: Mapping[str, object] | None = None,
) -> shapely.Geometry:
    """One valid, flat geometry. Polygons are united; lines keep their direction, and join end to start."""
    if isinstance(source, str) and WKT.match(source):
        shapes = _from_wkt(source, crs, notes)
    else:
        shapes = read_features(source, crs, notes=notes, layer=layer, where=where).geometry.to_numpy()
    members = shapely.get_parts(shapes)
    parts = shapely.get_parts(members)  # a member of a collection may have parts of its own
    dimensions = sorted(set(shapely.get_dimensions(parts)))
    kinds = [_KINDS[dimension] for dimension in dimensions]
    if len(kinds) > 1:
        raise refuse(_label(source), f"mixes {' and '.join(kinds)}", "Keep one kind, or choose features with `where`.")
    if len(parts) == 1:
        return parts[0]
    if kinds[0] == "lines":
        return shapely.line_merge(shapely.MultiLineString(list(parts)), directed=True)
    return shapely.union_all(parts)


def read_features(
    path: str | Path,
    crs: pyproj.CRS | None,
    *,
    notes: list[str],
    layer: str | None = None,
    where: Mapping[str, object] | None = None,
) -> "GeoDataFrame":
    """The features whose attributes equal, or are among, the values in `where`: valid, flat and reprojected."""
    path = existing(path)
    features = _read(path, layer, notes)
    for attribute, wanted in (where or {}).items():
        features = _select(features, attribute, wanted, path)
    shapes = features.geometry.to_numpy()
    blank = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if blank.all():
        raise refuse(path, "has no features with a geometry", "Check that the edits were saved.")
    if blank.any():
        notes.append(f"{path.name}: left out {blank.sum()} of {len(blank)} features, which have no geometry.")
    features = _in_site_system(features[~blank], crs, path, notes)
    features[features.geometry.name] = _repaired(features.geometry.to_numpy(), path, notes)
    return features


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
    return _repaired(np.array([shape]), label, notes)


def _is_finite(shapes: shapely.Geometry | np.ndarray) -> bool:
    return bool(np.isfinite(shapely.get_coordinates(shapes)).all())


def _read(path: Path, layer: str | None, notes: list[str]) -> "GeoDataFrame":
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"):
            layer = _chosen_layer(path, layer)
            try:
                return pyogrio.read_dataframe(path, layer=layer, on_invalid="fix")
            except UnicodeDecodeError:
                notes.append(f"{path.name} is not UTF-8, and was read as Windows-1252.")
                return pyogrio.read_dataframe(path, layer=layer, on_invalid="fix", encoding="cp1252")
    except (RuntimeError, UnicodeError) as error:
        is_shapefile = path.suffix.lower() == ".shp"
        remedy = "Keep its .shx, .dbf and .prj beside it." if is_shapefile else "Export it again, as a GeoPackage."
        raise refuse(path, "cannot be read as a vector file", remedy) from error


def _chosen_layer(path: Path, wanted: str | None) -> str:
    import pyogrio

    layers = [name for name, geometry_type in pyogrio.list_layers(path) if geometry_type and name != _STYLE_TABLE]
    if not layers:
        raise refuse(path, "holds no geometry", "Name a GeoPackage, shapefile or GeoJSON file, or write WKT.")
    if wanted is None and len(layers) > 1:
        raise refuse(path, f"has several layers: {some(layers, _MOST_NAMES)}", "Choose one with `layer`.")
    if wanted is not None and wanted not in layers:
        raise refuse(path, f'has no layer "{wanted}"', f"Choose one of: {some(layers, _MOST_NAMES)}.")
    return wanted or layers[0]


def _select(features: "GeoDataFrame", attribute: str, wanted: object, path: Path) -> "GeoDataFrame":
    values = features[_attribute_name(features, attribute, path)]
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


def _attribute_name(features: "GeoDataFrame", written: str, path: Path) -> str:
    """The attribute as the file spells it, whatever the letter case that it was written in."""
    attributes = [name for name in features.columns if name != features.geometry.name]
    spellings = {str(name).casefold(): name for name in attributes}
    if written.casefold() not in spellings:
        choices = some(list(spellings.values()), _MOST_NAMES)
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

    moved = features.set_crs(crs, allow_override=True) if same_system(file_crs, crs) else features.to_crs(crs)
    if not _is_finite(moved.geometry.to_numpy()):
        raise refuse(path, f"cannot be projected from {file_crs.name} to {crs.name}", "Check both coordinate systems.")
    return moved


def _repaired(shapes: np.ndarray, source: str | Path, notes: list[str]) -> np.ndarray:
    shapes = shapely.force_2d(shapes)
    invalid = ~shapely.is_valid(shapes)
    if not invalid.any():
        return shapes
    reason = shapely.is_valid_reason(shapes[invalid][0])
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    if shapely.is_empty(shapes).any():
        raise refuse(source, f"has a shape with no length or area ({reason})", "Redraw it or remove it.")
    name = source.name if isinstance(source, Path) else source
    count = invalid.sum()
    noun = "shapes" if count > 1 else "shape"
    notes.append(f"{name}: repaired {count} invalid {noun} ({reason}).")
    return shapes
