"""Travel times from named hazards to the wells."""

from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.model.model import Model
from orchestrator.model.overlay import local

_SAMPLES = 1500


@dataclass(frozen=True)
class Travel:
    """From the water table under a hazard to a well. The times are None if none of its water arrives."""

    share: float  # of the hazard's length or area that drains to the well
    fastest_d: float | None
    median_d: float | None


def hazard_points(model: Model, shape: shapely.Geometry) -> np.ndarray:
    """Local points spread evenly over the part of a hazard that lies in the domain."""
    shape = local(model.grid, shape.intersection(model.domain))
    if shape.area > 0:
        spacing, found = np.sqrt(shape.area / _SAMPLES), []
        for part in shapely.get_parts(shape):
            left, bottom, right, top = part.bounds
            step = max(spacing, np.sqrt((right - left) * (top - bottom) / 1e6))
            x, y = np.meshgrid(np.arange(left + step / 2, right, step), np.arange(bottom + step / 2, top, step))
            inside = shapely.contains_xy(part, x, y)
            found.append(
                np.c_[x[inside], y[inside]] if inside.any() else shapely.get_coordinates(part.point_on_surface())
            )
        return np.concatenate(found)
    if shape.length > 0:
        lines = shapely.multilinestrings([part for part in shapely.get_parts(shape) if part.length])
        along = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        return shapely.get_coordinates(shapely.line_interpolate_point(lines, along, normalized=True))
    return shapely.get_coordinates(shape)


def travel(days: np.ndarray) -> Travel:
    """`days` has an entry for each of the hazard's points, infinite if its water goes elsewhere."""
    arriving = days[np.isfinite(days)]
    if not len(arriving):
        return Travel(0.0, None, None)
    return Travel(len(arriving) / len(days), float(arriving.min()), float(np.median(arriving)))
