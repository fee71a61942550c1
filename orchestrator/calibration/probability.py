"""From many outlines of a zone to the probability that a place lies in it. Plain geometry."""

from collections.abc import Sequence
from dataclasses import dataclass

import contourpy
import numpy as np
import shapely

from orchestrator.analysis.outlines import polygons_of

_PIXELS = 160_000


@dataclass(frozen=True, eq=False)
class Chance:
    """The share of the outlines that cover each point of a north-up net, whose rows run from the south."""

    x: np.ndarray
    y: np.ndarray
    shares: np.ndarray
    count: int

    def zone(self, confidence: float) -> shapely.Geometry:
        """The ground that cannot be ruled out with this confidence: its probability is above one less that."""
        level = (np.floor((1 - confidence) * self.count + 1e-9) + 0.5) / self.count
        outlines = contourpy.contour_generator(self.x, self.y, self.shares, fill_type="OuterOffset").filled(level, 2)
        rings = (np.split(points, offsets[1:-1]) for points, offsets in zip(*outlines, strict=True))
        shape = shapely.MultiPolygon([shapely.Polygon(shell, holes) for shell, *holes in rings])
        pixel = self.x[1] - self.x[0]
        return polygons_of(polygons_of(shape).simplify(pixel / 2), 4 * pixel**2)


def coverage(outlines: Sequence[shapely.Geometry], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The share of the outlines that cover each point."""
    counts = np.zeros(x.shape)
    for outline in (outline for outline in outlines if not outline.is_empty):
        left, bottom, right, top = outline.bounds
        near = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
        shapely.prepare(outline)
        counts[near] += shapely.contains_xy(outline, x[near], y[near])
    return counts / len(outlines)


def chance(outlines: Sequence[shapely.Geometry]) -> Chance | None:
    """On a net that fits the outlines, so that a zone of ten metres is drawn as well as one of ten kilometres."""
    if all(outline.is_empty for outline in outlines):
        return None
    left, bottom, right, top = shapely.total_bounds(list(outlines))
    size = np.sqrt((right - left) * (top - bottom) / _PIXELS)
    x, y = (np.arange(first - 1.5 * size, last + 2 * size, size) for first, last in ((left, right), (bottom, top)))
    return Chance(x, y, coverage(outlines, *np.meshgrid(x, y)), len(outlines))
