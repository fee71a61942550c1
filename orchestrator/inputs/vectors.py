"""Users' geometry, from WKT or any vector file, in the site's coordinates."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyproj
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss, in_metres, looks_like_degrees, same_system
from orchestrator.inputs.paths import WKT
from orchestrator.inputs.text_files import existing, some

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

__all__ = ["explain_miss", "read_features", "read_geometry"]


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
    parts = shapely.get_parts(shapely.get_parts(shapes))
    dimensions = shapely.get_dimensions(parts)
    if len(set(dimensions)) > 1:
        kinds = " and ".join(("points", "lines", "polygons")[dimension] for dimension in sorted(set(dimensions)))
        raise refuse(_label(source), f"mixes {kinds}", "Keep one kind, or choose features with `where`.")
    if len(parts) == 1:
        return parts[0]
    if dimensions[0] != 1:
        return shapely.union_all(parts)
    return shapely.line_merge(shapely.MultiLineString(list(parts)), directed=True)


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
    blank = shapely.is_missing(shapes := features.geometry.to_numpy()) | shapely.is_empty(shapes)
    if blank.all():
        raise refuse(path, "has no features with a geometry", "Check that the edits were saved.")
    if blank.any():
        notes.append(f"{path.name}: left out {blank.sum()} of {len(blank)} features, which have no geometry.")
    features = _in_site_system(features[~blank], crs, path, notes)
    features[features.geometry.name] = _repaired(features.geometry.to_numpy(), path, notes)
    return features


def _label(source: str | Path) -> str:
    return source[:40] + "..." * (len(source) > 40) if isinstance(source, str) and WKT.match(source) else str(source)


def _from_wkt(text: str, crs: pyproj.CRS | None, notes: list[str]) -> np.ndarray:
    try:
        with np.errstate(invalid="ignore"):
            shape = shapely.from_wkt(text.replace("−", "-"), on_invalid="fix")
        shape = shapely.from_wkt(text) if shape is None else shape
    except shapely.errors.ShapelyError as error:
        remedy = 'Write it as in "LINESTRING(0 0, 100 50.5)": a blank between x and y, a comma between points.'
        raise refuse(_label(text), f"is not valid WKT ({str(error).split(': ', 1)[-1].strip()})", remedy) from None
    if shape.is_empty or not np.isfinite(shapely.get_coordinates(shape)).all():
        raise refuse(_label(text), "has no usable coordinates", "Give x and y for each point.")
    if crs is not None and looks_like_degrees(shape.bounds):
        raise refuse(_label(text), "looks like degrees", f"Give the coordinates in metres, in {crs.name}.")
    return _repaired(np.array([shape]), _label(text), notes)


def _read(path: Path, layer: str | None, notes: list[str]) -> "GeoDataFrame":
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"):
            layers = [name for name, kind in pyogrio.list_layers(path) if kind and name != "layer_styles"]
            if not layers:
                raise refuse(path, "holds no geometry", "Name a GeoPackage, shapefile or GeoJSON file, or write WKT.")
            if layer is None and len(layers) > 1:
                raise refuse(path, f"has several layers: {some(layers, 20)}", "Choose one with `layer`.")
            if layer is not None and layer not in layers:
                raise refuse(path, f'has no layer "{layer}"', f"Choose one of: {some(layers, 20)}.")
            try:
                return pyogrio.read_dataframe(path, layer=layer or layers[0], on_invalid="fix")
            except UnicodeDecodeError:
                notes.append(f"{path.name} is not UTF-8, and was read as Windows-1252.")
                return pyogrio.read_dataframe(path, layer=layer or layers[0], on_invalid="fix", encoding="cp1252")
    except (RuntimeError, UnicodeError) as error:
        shapefile = path.suffix.lower() == ".shp"
        remedy = "Keep its .shx, .dbf and .prj beside it." if shapefile else "Export it again, as a GeoPackage."
        raise refuse(path, "cannot be read as a vector file", remedy) from error


def _select(features: "GeoDataFrame", attribute: str, wanted: object, path: Path) -> "GeoDataFrame":
    names = {str(name).casefold(): name for name in features.columns if name != features.geometry.name}
    if attribute.casefold() not in names:
        raise refuse(path, f'has no attribute "{attribute}"', f"Choose one of: {some(list(names.values()), 20)}.")
    values = features[attribute if attribute in features else names[attribute.casefold()]]
    keep = np.zeros(len(values), dtype=bool)
    for choice in wanted if isinstance(wanted, list | tuple | set) else [wanted]:
        hits = (values == choice) | (values.astype(str).str.strip() == str(choice))
        if not hits.any():
            remedy = f"Its values are: {some(sorted(set(values.dropna().astype(str))), 12)}."
            raise refuse(path, f'has no feature whose {attribute} is "{choice}"', remedy)
        keep |= hits.to_numpy()
    return features[keep]


def _in_site_system(features: "GeoDataFrame", crs: pyproj.CRS | None, path: Path, notes: list[str]) -> "GeoDataFrame":
    own = features.crs
    if own is not None and own.is_geographic and np.abs(features.total_bounds).max() > 360:
        own = None  # GeoJSON claims degrees whatever it holds
    if own is None or own.is_engineering:
        if looks_like_degrees(features.total_bounds):
            remedy = "Keep its .prj beside it, or export it again with its coordinate system."
            raise refuse(path, "has no coordinate system, and its coordinates look like degrees", remedy)
        if crs is not None:
            notes.append(f"{path.name} has no coordinate system, and was taken to be in the site's.")
        return features.set_crs(crs, allow_override=True)
    if crs is None:
        sketch = path.suffix.lower() in (".geojson", ".json") and not looks_like_degrees(features.total_bounds)
        if not in_metres(own) and not sketch:
            raise refuse(path, f"is in {own.name}, which is not in metres", "Give the site a crs to project it to.")
        return features.set_crs(None, allow_override=True)
    moved = features.set_crs(crs, allow_override=True) if same_system(own, crs) else features.to_crs(crs)
    if not np.isfinite(shapely.get_coordinates(moved.geometry.to_numpy())).all():
        raise refuse(path, f"cannot be projected from {own.name} to {crs.name}", "Check both coordinate systems.")
    return moved


def _repaired(shapes: np.ndarray, source: str | Path, notes: list[str]) -> np.ndarray:
    shapes = shapely.force_2d(shapes)
    if (broken := ~shapely.is_valid(shapes)).any():
        reason = shapely.is_valid_reason(shapes[broken][0])
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
        if shapely.is_empty(shapes).any():
            raise refuse(source, f"has a shape with no length or area ({reason})", "Redraw it or remove it.")
        name = source.name if isinstance(source, Path) else source
        notes.append(f"{name}: repaired {broken.sum()} invalid shape{'s' * int(broken.sum() > 1)} ({reason}).")
    return shapes
