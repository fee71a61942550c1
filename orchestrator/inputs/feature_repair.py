"""Features that do not belong in a layer: blank ones, copies, annotation, and those of another kind."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs import shape_kinds
from orchestrator.inputs.shape_kinds import LINES, POINTS, POLYGONS
from orchestrator.inputs.text_files import some
from orchestrator.inputs.vector_files import MOST_NAMES

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

FARTHEST = 1e9  # from the origin, in any unit: a coordinate beyond it stands for a missing one
_SERIAL_NUMBERS = {"fid", "id", "objectid", "ogc_fid", "gid", "entityhandle"}  # which a copy gets anew
_ANNOTATION = "AcDbText|AcDbMText|AcDbAttribute|AcDbDimension|AcDbLeader|AcDbMLeader"


def placed(shapes: np.ndarray) -> np.ndarray:
    """With None for a shape that has a missing coordinate."""
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    shapes = shapes.copy()
    shapes[owners[~(np.abs(points) < FARTHEST).all(axis=1)]] = None
    return shapes


def with_shapes(
    features: "GeoDataFrame", shapes: np.ndarray, fault: str, path: Path, repairs: list[str]
) -> "GeoDataFrame":
    """The features with these shapes, less those that are blank because they have the `fault`."""
    blank = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if blank.all():
        remedy = "Check that it is the right layer, and that the edits were saved."
        raise refuse(path, f"has no features, or only such as {fault}", remedy)
    if blank.any():
        repairs.append(f"left out {blank.sum():,} of {len(blank):,} features, which {fault}")
    return features[~blank].set_geometry(shapes[~blank], crs=features.crs)


def without_annotation(features: "GeoDataFrame", repairs: list[str]) -> "GeoDataFrame":
    """A drawing's texts and dimensions stay only if it has nothing else."""
    marks = np.zeros(len(features), bool)
    if "SubClasses" in features:
        marks |= features["SubClasses"].astype(str).str.contains(_ANNOTATION).to_numpy(bool)
    if "Text" in features:
        marks |= features["Text"].notna().to_numpy() & (shapely.get_dimensions(features.geometry.to_numpy()) == POINTS)
    if marks.all() or not marks.any():
        return features
    repairs.append(f"left out its texts and dimensions ({marks.sum():,})")
    return features[~marks]


def by_drawing_layer(features: "GeoDataFrame", repairs: list[str]) -> list[np.ndarray]:
    """So that a ring on one layer makes no hole in an area on another."""
    if "Layer" not in features:
        return [features.geometry.to_numpy()]
    groups = {name: group.geometry.to_numpy() for name, group in features.groupby("Layer", dropna=False, sort=False)}
    if len(groups) > 1:
        repairs.append(f"its layers {some(list(groups), MOST_NAMES)} were read together, as `layer` names none")
    return list(groups.values())


def without_copies(features: "GeoDataFrame", repairs: list[str]) -> "GeoDataFrame":
    """Features are copies if their attributes agree too: two screens of one bore share a point."""
    import pandas as pd

    shapes = features.geometry.to_numpy()
    drawn = pd.Series(shapely.to_wkb(shapely.normalize(shapes)))
    suspects = drawn.duplicated(keep=False).to_numpy()
    if not suspects.any():
        return features
    attributes = pd.DataFrame(features.drop(columns=features.geometry.name))[suspects].astype(str)
    is_point = shapely.get_dimensions(shapes[suspects]) == POINTS
    for name in attributes:
        if str(name).casefold() in _SERIAL_NUMBERS:
            attributes[name] = attributes[name].where(is_point, "")
    attributes[features.geometry.name] = drawn[suspects].to_numpy()
    copies = suspects.copy()
    copies[suspects] = attributes.duplicated().to_numpy()
    if copies.any():
        repairs.append(f"left out {copies.sum():,} of {len(copies):,} features, which are copies of others")
    return features[~copies]


def of_kinds(shapes: np.ndarray, dimensions: Collection[int], is_drawing: bool, repairs: list[str]) -> np.ndarray:
    """Each shape's parts of the highest wanted dimension that it has; None if it has none."""
    kept = shapes.copy()
    only_areas = LINES not in dimensions
    rings_are_areas = POLYGONS in dimensions and (is_drawing or only_areas)
    own = shapely.get_dimensions(shapes)
    is_collection = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for index in np.flatnonzero(is_collection | ~np.isin(own, list(dimensions)) | (rings_are_areas & (own == LINES))):
        parts, _ = shape_kinds.single_parts(shapes[index : index + 1])
        if rings_are_areas:
            parts = shape_kinds.with_rings_as_areas(parts, only_areas, repairs)
        kinds = shapely.get_dimensions(parts)
        parts = parts[kinds == max(set(kinds) & set(dimensions), default=-1)]
        kept[index] = shape_kinds.as_one(parts, [], exact=True) if len(parts) else None
    return kept
