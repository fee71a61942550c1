"""A boundary whose lines or polygons have values of their own, laid over the mesh."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from orchestrator.inputs.shape_kinds import single_parts
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.overlay import Pieces, nearest_active, pieces, stations
from orchestrator.site.each import Item
from orchestrator.site.templates import template_of


@dataclass(frozen=True)
class FeaturePieces(Pieces):
    """The part of each feature in each cell, so that a cell may come more than once. `along` is on the feature."""

    features: np.ndarray


def features_of(described: object) -> tuple[Any, ...]:
    """A description of each line or polygon; none unless the boundary comes from the rows of a table or layer."""
    return described._features if isinstance(described, Item) else ()


def shapes_of(features: Sequence[Any]) -> np.ndarray:
    return np.array([feature._row.shape for feature in features], dtype=object)


def has_own(described: object, key: str) -> bool:
    """Whether each feature has this value from a column."""
    template = template_of(described)
    return template is not None and key in template.varying


def united(shapes: np.ndarray) -> shapely.Geometry:
    """As a layer's features are when it is one geometry."""
    parts, _ = _single_parts(shapes)
    if len(parts) == 1:
        return parts[0]
    if shapely.get_dimensions(parts[0]) == 2:
        return shapely.union_all(parts)
    return shapely.line_merge(shapely.multilinestrings(parts), directed=True)


def leaky_pieces(mesh: Mesh, shapes: np.ndarray, whole: shapely.Geometry, active: np.ndarray) -> FeaturePieces:
    """The length or area of each feature in each active cell. `whole` is all of them, united."""
    if shapely.get_dimensions(whole) == 2:
        return _polygon_pieces(mesh, shapes, pieces(mesh, whole, active))
    return _line_pieces(mesh, shapes, active)


def held_pieces(mesh: Mesh, shapes: np.ndarray, cells: np.ndarray) -> FeaturePieces:
    """A cell has one head, which is that of the feature nearest to its centre."""
    centres = shapely.points(*mesh.centres_of(cells))
    _, features = shapely.STRtree(shapes).query_nearest(centres, all_matches=False)
    along = np.zeros(len(cells))
    if shapely.get_dimensions(shapes[0]) == 1:
        along = shapely.line_locate_point(_in_order(shapes)[features], centres, normalized=True)
    return FeaturePieces(cells, np.ones(len(cells)), along, features)


def between_ends(levels: np.ndarray, lines: np.ndarray, along: np.ndarray) -> np.ndarray:
    """At these shares of the way along these lines, from each line's row of evenly spaced levels."""
    last = levels.shape[1] - 1
    before = np.minimum(along * last, max(last - 1, 0)).astype(int)
    share = along * last - before
    return (1 - share) * levels[lines, before] + share * levels[lines, np.minimum(before + 1, last)]


def _single_parts(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of the highest dimension, and the shape that each is from."""
    parts, owners = single_parts(shapes)
    dimensions = shapely.get_dimensions(parts)
    kept = dimensions == dimensions.max()
    return parts[kept], owners[kept]


def _in_order(lines: np.ndarray) -> np.ndarray:
    """With the parts of each joined end to start, in whichever order they are stored."""
    return shapely.line_merge(lines, directed=True)


def _line_pieces(mesh: Mesh, shapes: np.ndarray, active: np.ndarray) -> FeaturePieces:
    parts, owners = _single_parts(_in_order(shapes))
    places = stations(mesh, shapely.multilinestrings(parts))
    lengths = np.bincount(owners, shapely.length(parts), len(shapes))
    ends = np.cumsum(lengths)
    walked = places.along * ends[-1]
    features = np.searchsorted(ends, walked).clip(max=len(shapes) - 1)
    along = 1 - (ends[features] - walked) / lengths[features]

    cells, near = nearest_active(mesh, active, places.x, places.y)
    pairs, index = np.unique((cells * len(shapes) + features)[near], return_inverse=True)
    sizes = np.bincount(index, places.sizes[near])
    mean_along = np.bincount(index, (places.sizes * along)[near]) / sizes
    cells, features = np.divmod(pairs, len(shapes))
    return FeaturePieces(cells, sizes, mean_along.clip(0, 1), features)


def _polygon_pieces(mesh: Mesh, shapes: np.ndarray, whole: Pieces) -> FeaturePieces:
    """Polygons that overlap share the area, which leaks only once."""
    outlines = mesh.local_polygons(whole.cells)
    local = shapely.make_valid(mesh.frame.shape_to_local(shapes))
    shapely.prepare(local)
    features, places = shapely.STRtree(outlines).query(local, predicate="intersects")
    areas = shapely.area(outlines)[places]
    cut = ~shapely.contains_properly(local[features], outlines[places])
    areas[cut] = shapely.area(shapely.intersection(local[features[cut]], outlines[places[cut]]))
    real = areas > 0
    places = places[real]
    shares = areas[real] / np.bincount(places, areas[real])[places]
    return FeaturePieces(whole.cells[places], whole.sizes[places] * shares, np.zeros(len(places)), features[real])
