"""From many outlines of a zone to the probability that a place lies in it, and from many numbers to a band."""

from collections.abc import Sequence
from dataclasses import dataclass

import contourpy
import numpy as np
import shapely

from orchestrator.tracking.contours import polygons_of

BAND = {"p5": 0.05, "p50": 0.5, "p95": 0.95}
CONFIDENCES = (0.5, 0.95)
_PIXELS = 160_000  # in the net, which is about 400 by 400
_PIXELS_OF_EACH = 40_000  # where every outline keeps its own
_SPECK = 4  # pixels, below which a part or a hole is left out
_ROUND_OFF = 1e-9  # keeps a whole number of outlines from being rounded down
_ABOVE_ALL_SHARES = 2


@dataclass(frozen=True, eq=False)
class Chance:
    """The share of the outlines that cover each point of a north-up net, whose rows run from the south."""

    x: np.ndarray
    y: np.ndarray
    shares: np.ndarray
    count: int

    def zone(self, confidence: float) -> shapely.Geometry:
        """The ground that cannot be ruled out with this confidence: its probability is above one less that."""
        ruled_out = np.floor((1 - confidence) * self.count + _ROUND_OFF)  # ground in no more outlines than this
        shape = self._above((ruled_out + 0.5) / self.count)
        pixel = self.x[1] - self.x[0]
        simplified = polygons_of(shape).simplify(pixel / 2)
        return polygons_of(simplified, _SPECK * pixel**2)

    def _above(self, share: float) -> shapely.MultiPolygon:
        contours = contourpy.contour_generator(self.x, self.y, self.shares, fill_type="OuterOffset")
        polygons = []
        for points, offsets in zip(*contours.filled(share, _ABOVE_ALL_SHARES), strict=True):
            shell, *holes = np.split(points, offsets[1:-1])
            polygons.append(shapely.Polygon(shell, holes))
        return shapely.MultiPolygon(polygons)


def band(values: Sequence[float | None]) -> dict[str, float | None]:
    """None stands for never, and so for the longest time of all."""
    numbers = [np.inf if value is None or np.isnan(value) else value for value in values]
    quantiles = np.quantile(numbers, list(BAND.values()), method="inverted_cdf")
    return {name: float(value) if np.isfinite(value) else None for name, value in zip(BAND, quantiles, strict=True)}


def coverage(outlines: Sequence[shapely.Geometry], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The share of the outlines that cover each point."""
    counts = np.zeros(x.shape)
    for outline in outlines:
        if outline.is_empty:
            continue
        left, bottom, right, top = outline.bounds
        near = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
        shapely.prepare(outline)
        counts[near] += shapely.contains_xy(outline, x[near], y[near])
    return counts / len(outlines)


def chance(outlines: Sequence[shapely.Geometry]) -> Chance | None:
    """On a net that fits the outlines, so that a zone of ten metres is drawn as well as one of ten kilometres."""
    if all(outline.is_empty for outline in outlines):
        return None
    x, y = _net(outlines, _PIXELS)
    shares = coverage(outlines, *np.meshgrid(x, y))
    return Chance(x, y, shares, len(outlines))


def covered_pixels(outlines: Sequence[shapely.Geometry]) -> np.ndarray:
    """One where an outline covers a point of a net over them all, and else zero: (outline, point)."""
    if all(outline.is_empty for outline in outlines):
        return np.zeros((len(outlines), 1))
    x, y = np.meshgrid(*_net(outlines, _PIXELS_OF_EACH))
    return np.array([coverage([outline], x, y).ravel() for outline in outlines], np.float32)


def _net(outlines: Sequence[shapely.Geometry], count: int) -> tuple[np.ndarray, np.ndarray]:
    left, bottom, right, top = shapely.total_bounds(list(outlines))
    pixel = np.sqrt((right - left) * (top - bottom) / count)
    return _axis(left, right, pixel), _axis(bottom, top, pixel)


def _axis(first: float, last: float, pixel: float) -> np.ndarray:
    """With a margin at each end, so that every contour closes."""
    return np.arange(first - 1.5 * pixel, last + 2 * pixel, pixel)
