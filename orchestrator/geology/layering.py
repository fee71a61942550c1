"""From holes to the bases of all units, at any points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orchestrator.geology.correlation import among_neighbours, correlate, fitting_length, logged_length
from orchestrator.geology.logs import Hole
from orchestrator.geology.surfaces import presence, surfaces


@dataclass(frozen=True)
class Rim:
    """Points (n, 2) on the edge of the domain, at which the base of `unit` lies `depth` below their `ground`."""

    points: np.ndarray
    ground: np.ndarray
    unit: int
    depth: float


@dataclass(frozen=True)
class Layering:
    """Holes at distinct places, and the way to interpolate between them."""

    holes: Sequence[Hole]
    rim: Rim | None
    follows_terrain: bool
    method: str

    def contacts(self) -> np.ndarray:
        """The depth of each unit's base in each hole; NaN where the hole stops short."""
        return correlate(self.holes, self._datum(np.array([hole.ground for hole in self.holes])))

    def oddities(self, contacts: np.ndarray) -> np.ndarray:
        """Which contacts are over 10 m from those nearby, and ten times further than is usual for their unit."""
        datum = self._datum(np.array([hole.ground for hole in self.holes]))
        gaps = np.ma.masked_invalid(np.abs(contacts - among_neighbours(self.holes, datum, contacts)))
        return (gaps > np.maximum(10, 10 * np.ma.median(gaps, axis=0))).filled(False)

    def bottoms(self, contacts: np.ndarray, targets: np.ndarray, ground: np.ndarray) -> np.ndarray:
        """Elevations (units, targets) that never cross or rise above `ground`."""
        points = np.array([(hole.x, hole.y) for hole in self.holes])
        levels = surfaces(*self._bounds(points, contacts), targets, self.method).T + (ground - self._datum(ground))
        thickness = np.diff(contacts, axis=1, prepend=0)
        ends_in = np.isnan(contacts) & np.isfinite(np.column_stack([np.zeros(len(points)), contacts[:, :-1]]))
        top = ground
        for unit, level in enumerate(levels):
            np.minimum(level, top, out=level)
            if not self.rim or unit < self.rim.unit:  # the unit tied to the rim must reach it
                present, absent = (thickness[:, unit] > 0) | ends_in[:, unit], thickness[:, unit] == 0
                there = np.flatnonzero(level < top)
                kept = presence(points[present], points[absent], targets[there])
                level[there] = top[there] - (top - level)[there] * kept
            top = level
        return levels

    def left_out(self) -> float:
        """The share of logged length that is in the right material when each hole is predicted from the others."""
        right = 0.0
        for index, hole in enumerate(self.holes):
            others = replace(self, holes=[*self.holes[:index], *self.holes[index + 1 :]])
            bottoms = others.bottoms(others.contacts(), np.array([(hole.x, hole.y)]), np.array([hole.ground]))
            right += fitting_length(hole, hole.ground - bottoms[:, 0])
        return right / sum(map(logged_length, self.holes))

    def _datum(self, ground: np.ndarray) -> np.ndarray:
        return np.zeros_like(ground) if self.follows_terrain else ground

    def _bounds(self, points: np.ndarray, contacts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The points, and the lowest and highest level of each base at each of them."""
        ground, ends = np.array([(hole.ground, hole.edges[-1]) for hole in self.holes]).T
        least = np.where(np.isnan(contacts), ends[:, None], contacts)
        most = np.where(np.isnan(contacts), np.inf, contacts)
        if rim := self.rim:
            order = np.tile(np.arange(contacts.shape[1]) - rim.unit, (len(rim.points), 1))
            least = np.vstack([least, np.where(order >= 0, rim.depth, -np.inf)])
            most = np.vstack([most, np.where(order <= 0, rim.depth, np.inf)])
            points, ground = np.vstack([points, rim.points]), np.append(ground, rim.ground)
        datum = self._datum(ground)[:, None]
        return points, datum - most, datum - least
