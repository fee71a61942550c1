"""The paths of many particles, as one table of points."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

X, Y, Z, DAYS, LAYER, HEIGHT = range(6)  # the columns of a point


@dataclass(frozen=True, eq=False)
class Pathlines:
    """A point's node and step are those in which the particle came to it from the point before."""

    particles: np.ndarray  # for each line, the place of its start
    lengths: np.ndarray  # its number of points, at least two
    points: np.ndarray  # map x and y, z, days under way, the layer, and the height in it
    nodes: np.ndarray  # of the tracking grid
    steps: np.ndarray

    @cached_property
    def lasts(self) -> np.ndarray:
        return np.cumsum(self.lengths) - 1

    @cached_property
    def firsts(self) -> np.ndarray:
        return self.lasts + 1 - self.lengths

    def by_particle(self) -> dict[int, np.ndarray]:
        spans = zip(self.particles.tolist(), self.firsts, self.lasts, strict=True)
        return {particle: self.points[first : last + 1] for particle, first, last in spans}

    def with_points(self, points: np.ndarray) -> "Pathlines":
        return replace(self, points=points)

    def ended_at(self, lasts: np.ndarray, short: np.ndarray, shares: np.ndarray) -> "Pathlines":
        """Each line up to its point in `lasts`. The `short` ones get only these shares of the way to that point."""
        kept = np.arange(len(self.points)) <= np.repeat(lasts, self.lengths)
        lengths = lasts + 1 - self.firsts
        cut = Pathlines(self.particles, lengths, self.points[kept], self.nodes[kept], self.steps[kept])
        cut.points[cut.lasts[short]] = self._on_the_way(lasts[short], shares)
        return cut

    def _on_the_way(self, targets: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """On the straight line through the cell."""
        entries = self.points[targets - 1]
        exits = self.points[targets]
        # The bottom of one layer is the top of the next.
        entries[:, HEIGHT] += exits[:, LAYER] - entries[:, LAYER]
        entries[:, LAYER] = exits[:, LAYER]
        return entries + shares[:, None] * (exits - entries)
