"""Between the map and the outlines, which are traced along the mesh's own axes."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from orchestrator.model.model import Model
from orchestrator.tracking.outlines import Region, polygons_of, region_along

_CLOSEST_SAMPLES = 50  # in the width of the narrowest cell
_DIGITS = 6  # so that a point on a cell's face is not moved off it by the way over the map


def local_points(model: Model, points: np.ndarray) -> np.ndarray:
    """Rows that start with map x and y, with local ones in their place."""
    x, y = model.mesh.frame.to_local(points[:, 0], points[:, 1])
    return np.column_stack([x.round(_DIGITS), y.round(_DIGITS), points[:, 2:]])


def region_of(model: Model, lines: Sequence[np.ndarray], days: float, samples: int) -> Region:
    """One that is known to hold these local lines or points."""
    return region_along(lines, days, samples, model.mesh.extents[0].min() / _CLOSEST_SAMPLES)


def region_within(model: Model, paths: Iterable[np.ndarray], days: float, samples: int) -> Region:
    """Around the part of each backward path that lies within this time of its well."""
    return region_of(model, [_until(local_points(model, path), days) for path in paths], days, samples)


def samples_of(regions: Iterable[Region]) -> np.ndarray:
    return np.concatenate([region.samples for region in regions])


def in_domain(model: Model, outline: shapely.Geometry) -> shapely.Geometry:
    """A local outline on the map, cut at the domain's edge."""
    return polygons_of(shapely.make_valid(model.mesh.frame.shape_to_map(outline)).intersection(model.domain))


def _until(path: np.ndarray, days: float) -> np.ndarray:
    """The path in plan as far as it has come after this time."""
    x, y, _, times = path.T[:4]
    end = min(days, times[-1])
    return np.vstack([path[times < days, :2], [np.interp(end, times, x), np.interp(end, times, y)]])
