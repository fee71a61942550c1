"""From many outlines of a zone to the probability that a place lies in it, and from many numbers to a band."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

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
_LIKELY = 0.5
_OUTSIDE = 0.4  # of one less the confidence, so 2% of a true outline for the 95% zone


@dataclass(frozen=True, eq=False)
class Chance:
    """The share of the outlines that cover each point of a north-up net, whose rows run from the south."""

    x: np.ndarray
    y: np.ndarray
    shares: np.ndarray
    count: int

    def zone(self, confidence: float) -> shapely.Geometry:
        """The ground that cannot be ruled out with this confidence: outside it, the probability is one less that."""
        shape = self._above((self._ruled_out(confidence) + 0.5) / self.count)
        pixel = self.x[1] - self.x[0]
        simplified = polygons_of(shape).simplify(pixel / 2)
        return polygons_of(simplified, _SPECK * pixel**2)

    def left_outside(self, confidence: float) -> float:
        """The share of a true outline that is expected outside that zone."""
        return float(self._left_outside[self._ruled_out(confidence)])

    def _ruled_out(self, confidence: float) -> int:
        """Ground in no more outlines than this is left out.

        Where the outlines fan out, places that are each unlikely add up to much of a true one, so a cautious zone
        takes in more.
        """
        most = int((1 - confidence) * self.count + _ROUND_OFF)
        if confidence <= _LIKELY:
            return most
        is_little = self._left_outside[: most + 1] <= _OUTSIDE * (1 - confidence)
        return max(int(is_little.sum()) - 1, 0)

    @cached_property
    def _left_outside(self) -> np.ndarray:
        """By the count that is ruled out: the share of each outline that lies outside the zone of all the others."""
        counts = np.round(self.shares * self.count).astype(int).ravel()
        covered = np.cumsum(np.bincount(counts, counts, self.count + 2))
        return covered[1:] / max(covered[-1], 1)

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
