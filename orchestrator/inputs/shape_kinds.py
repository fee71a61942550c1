"""Which of the points, lines and polygons in a layer are the ones meant, and those as one geometry."""

from collections.abc import Collection

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.area_repair import enclosed_areas, united_areas
from orchestrator.inputs.coordinates import longer_side
from orchestrator.inputs.line_repair import joined_lines

POINTS, LINES, POLYGONS = ANY_KIND = (0, 1, 2)  # by their dimension
KIND_NAMES = ("points", "lines", "polygons")

_SLIP = 0.5  # m: a gap or an offset that is no wider is a slip of the pen
_SLIP_IN_A_SKETCH = 1e-3  # of the drawing's size, where that is less


def slip_of(shapes: np.ndarray) -> float:
    return min(_SLIP, _SLIP_IN_A_SKETCH * longer_side(shapely.total_bounds(shapes)))


def single_parts(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points, lines and polygons that the shapes consist of, and the index of each one's shape."""
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, index = shapely.get_parts(shapes, return_index=True)
        owners = owners[index]
    filled = ~shapely.is_empty(shapes)
    return shapes[filled], owners[filled]


def with_rings_as_areas(parts: np.ndarray, only_areas: bool, repairs: list[str]) -> np.ndarray:
    is_line = shapely.get_dimensions(parts) == LINES
    if not is_line.any():
        return parts
    areas, open_lines = enclosed_areas(parts[is_line], slip_of(parts), only_areas)
    if not len(areas):
        return parts
    holes = ", less those of the lines inside them" if shapely.get_num_interior_rings(areas).any() else ""
    repairs.append(f"its closed lines were read as the areas that they enclose{holes}")
    return np.concatenate([parts[~is_line], areas, open_lines])


def of_one_kind(
    parts: np.ndarray, wanted: Collection[int], label: str, repairs: list[str], *, strays: bool, drawing: bool
) -> np.ndarray:
    """The parts of a wanted kind, if there are any. If several kinds would do, the others must be `strays`."""
    dimensions = shapely.get_dimensions(parts)
    present = sorted(set(dimensions))
    if len(present) == 1:
        return parts
    candidates = [dimension for dimension in present if dimension in wanted] or present[-1:]
    chosen = candidates[-1]
    if len(candidates) > 1 and drawing:
        chosen = max(candidates, key=lambda dimension: shapely.length(parts[dimensions == dimension]).sum())
    elif len(candidates) > 1:
        rivals = parts[np.isin(dimensions, candidates[:-1])]
        if not (strays and _lie_on(rivals, parts[dimensions == chosen])):
            kinds = " and ".join(KIND_NAMES[dimension] for dimension in present)
            raise refuse(label, f"mixes {kinds}", "Keep one kind, or choose features with `where`.")
    others = [f"{KIND_NAMES[each]} ({np.count_nonzero(dimensions == each):,})" for each in present if each != chosen]
    repairs.append(f"its {KIND_NAMES[chosen]} were read, and not its {' or '.join(others)}")
    return parts[dimensions == chosen]


def _lie_on(shapes: np.ndarray, others: np.ndarray) -> bool:
    """Whether they add nothing, as labels inside polygons or a second copy of their outlines."""
    surroundings = shapely.union_all(shapely.buffer(others, slip_of(others), quad_segs=2))
    shapely.prepare(surroundings)
    return bool(shapely.covers(surroundings, shapes).all())


def as_one(parts: np.ndarray, repairs: list[str], *, exact: bool) -> shapely.Geometry:
    """Parts of one kind. `exact` polygons were typed, so that a narrow gap between them is meant."""
    dimension = shapely.get_dimensions(parts[0])
    if dimension == LINES:
        return joined_lines(parts, slip_of(parts), repairs)
    if dimension == POLYGONS and not exact:
        return united_areas(parts, slip_of(parts), repairs)
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)
