"""From many outlines of a zone to the probability that a place lies in it, and from many numbers to a band."""

from collections.abc import Sequence
from dataclasses import dataclass

import contourpy
import numpy as np
import shapely

from orchestrator.tracking.outlines import polygons_of

BAND = {"p5": 0.05, "p50": 0.5, "p95": 0.95}
CONFIDENCES = (0.5, 0.95)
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


def band(values: Sequence[float | None]) -> dict[str, float | None]:
    """None stands for never, and so for the longest time of all."""
    numbers = [np.inf if value is None or np.isnan(value) else value for value in values]
    found = np.quantile(numbers, list(BAND.values()), method="inverted_cdf")
    return {name: float(value) if np.isfinite(value) else None for name, value in zip(BAND, found, strict=True)}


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
