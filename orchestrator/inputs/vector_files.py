"""Opening a vector file: its layers, its side files, and the limits on its size."""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shapely

from orchestrator.errors import InputError, refuse
from orchestrator.inputs.paths import find_file
from orchestrator.inputs.text_files import some

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

MOST_FEATURES = 1_000_000
MOST_VERTICES = 10_000_000
MOST_BYTES = 2_000_000_000
MOST_TEXT_BYTES = 200_000_000  # such a file is parsed whole before its features can be counted
MOST_NAMES = 20  # that a message quotes
STYLE_TABLE = "layer_styles"  # where QGIS keeps its styles in a GeoPackage

_TEXT_SUFFIXES = (".geojson", ".json", ".dxf", ".gml", ".kml", ".gpx", ".csv")
_CAD_SUFFIXES = (".dxf", ".dwg", ".dgn")
_CLIP = "Clip it to the site in a GIS."


def is_cad(source: str | Path) -> bool:
    return Path(source).suffix.lower() in _CAD_SUFFIXES


def layer_names(path: Path) -> list[str | None]:
    """None stands for whatever a file holds that has no list of layers, so that reading it tells what is wrong."""
    with suppress(RuntimeError, ValueError):
        return [*_layers_with_geometry(path)] or [None]
    return [None]


def _layers_with_geometry(path: Path) -> list[str]:
    import pyogrio

    return [name for name, geometry_type in pyogrio.list_layers(path) if geometry_type and name != STYLE_TABLE]


def read_layer(path: Path, layer: str | None, notes: list[str]) -> "GeoDataFrame":
    """The features as the file has them, with curves as short straight lines."""
    most_bytes = MOST_TEXT_BYTES if path.suffix.lower() in _TEXT_SUFFIXES else MOST_BYTES
    try:
        _require_at_most(path, path.stat().st_size, most_bytes, "bytes")
        with warnings.catch_warnings(record=True, action="always") as told, _with_index(path, notes) as source:
            features = _read(source, path, layer, notes)
    except InputError:
        raise
    except (RuntimeError, ValueError, OSError, LookupError, TypeError, shapely.errors.ShapelyError) as error:
        raise refuse(path, "cannot be read as a vector file", "Export it again, as a GeoPackage.") from error
    if any("closed ring" in str(warning.message) for warning in told or ()):
        notes.append(f"{path.name}: closed the rings that were left open.")
    _require_at_most(path, len(features), MOST_FEATURES, "features")
    _require_at_most(path, shapely.get_num_coordinates(features.geometry.to_numpy()).sum(), MOST_VERTICES, "vertices")
    return features


def _require_at_most(path: Path, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise refuse(path, f"has more than {limit:,} {things}, which is the limit", _CLIP)


@contextmanager
def _with_index(path: Path, notes: list[str]) -> Iterator[Path]:
    """A shapefile's index is rebuilt in a copy, since the user's folder is not ours to write in."""
    import pyogrio

    if path.suffix.lower() != ".shp" or find_file(path.parent, f"{path.stem}.shx"):
        yield path
        return
    notes.append(f"{path.name} has no .shx beside it, and was read without one.")
    before = pyogrio.get_gdal_config_option("SHAPE_RESTORE_SHX")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".shp", ".dbf", ".prj", ".cpg"):
            if part := find_file(path.parent, path.stem + suffix):
                shutil.copyfile(part, Path(folder, path.stem + suffix))
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
        try:
            yield Path(folder, f"{path.stem}.shp")
        finally:
            pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": before})


def _read(source: Path, path: Path, wanted: str | None, notes: list[str]) -> "GeoDataFrame":
    """`source` is the file at `path`, or its copy."""
    import pyogrio

    layers = _layers_with_geometry(source)
    # To GDAL a drawing is one layer, and the layers that its author sees are an attribute.
    drawing_layer = wanted if is_cad(path) and wanted not in layers else None
    layer = _chosen_layer(path, layers, None if drawing_layer else wanted)
    options: dict[str, Any] = {"layer": layer, "on_invalid": "fix", "max_features": MOST_FEATURES + 1}
    try:
        if path.suffix.lower() not in _TEXT_SUFFIXES:
            _require_at_most(path, pyogrio.read_info(source, layer=layer)["features"], MOST_FEATURES, "features")
        features = pyogrio.read_dataframe(source, **options)
    except UnicodeDecodeError:
        notes.append(f"{path.name} is not UTF-8, and was read as Windows-1252.")
        features = pyogrio.read_dataframe(source, encoding="cp1252", **options)
    if "geometry" not in features:
        raise _no_geometry(path)
    if drawing_layer is None or "Layer" not in features:
        return features
    _chosen_layer(path, sorted(set(features["Layer"].dropna())), drawing_layer)
    return features[features["Layer"] == drawing_layer]


def _chosen_layer(path: Path, layers: list[str], wanted: str | None) -> str:
    if not layers:
        raise _no_geometry(path)
    if wanted is None and len(layers) > 1:
        raise refuse(path, f"has several layers: {some(layers, MOST_NAMES)}", "Choose one with `layer`.")
    if wanted is not None and wanted not in layers:
        raise refuse(path, f'has no layer "{wanted}"', f"Choose one of: {some(layers, MOST_NAMES)}.")
    return wanted or layers[0]


def _no_geometry(path: Path) -> InputError:
    return refuse(path, "holds no geometry", "Name a GeoPackage, shapefile or GeoJSON file, or write WKT.")
