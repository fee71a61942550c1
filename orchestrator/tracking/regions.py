"""Between the map and the outlines, which are traced along the mesh's own axes."""

from collections.abc import Iterable

import numpy as np
import shapely

from orchestrator.model.model import Model
from orchestrator.tracking.contours import polygons_of
from orchestrator.tracking.outlines import Outline, Region, region_along
from orchestrator.tracking.trails import Trails

_CLOSEST_SAMPLES = 50  # in the width of the narrowest cell
_ENTRY_STRIDE = 8  # of the points where water enters from above, every eighth is enough to span their area


def region_within(model: Model, trails: Trails, days: float, samples: int) -> Region:
    """Around the part of each backward path that lies within this time of its well."""
    within = trails.until(days)
    return region_along(lambda spacing: within.marks(spacing).points, days, samples, _least_spacing(model))


def region_from_above(model: Model, trails: Trails, entries: np.ndarray, samples: int) -> Region:
    """Around the local points where a well's water enters from above, and the paths from there."""

    def points_along(spacing: float) -> np.ndarray:
        return np.concatenate([entries[::_ENTRY_STRIDE], trails.marks(spacing).points])

    return region_along(points_along, np.inf, samples, _least_spacing(model), hints=entries)


def _least_spacing(model: Model) -> float:
    return float(model.mesh.extents[0].min() / _CLOSEST_SAMPLES)


def samples_of(regions: Iterable[Region]) -> np.ndarray:
    return np.concatenate([region.samples for region in regions])


def around_outlines(model: Model, outlines: Iterable[Outline]) -> list[shapely.Geometry]:
    """On the map, each a little wider than it is sure to be."""
    widened = [outline.shape.simplify(outline.spacing / 4).buffer(outline.spacing, 2) for outline in outlines]
    return [shapely.make_valid(model.mesh.frame.shape_to_map(shape)) for shape in widened]


def in_domain(model: Model, outline: shapely.Geometry) -> shapely.Geometry:
    """A local outline on the map, cut at the domain's edge."""
    return polygons_of(shapely.make_valid(model.mesh.frame.shape_to_map(outline)).intersection(model.domain))
