"""From holes to the bases of all units, at any points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orchestrator.geology.correlation import among_neighbours, correlate, fitting_length, logged_length
from orchestrator.geology.logs import Hole
from orchestrator.geology.surfaces import presence, surfaces

_OUTLIER_GAP = 10  # m from the contacts nearby
_OUTLIER_FACTOR = 10  # times the median gap of the unit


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
        return correlate(self.holes, self._datum(self._ground_levels))

    def outliers(self, contacts: np.ndarray) -> np.ndarray:
        """Which contacts are far from those nearby, both in metres and beside what is usual for their unit."""
        nearby = among_neighbours(self.holes, self._datum(self._ground_levels), contacts)
        gaps = np.ma.masked_invalid(np.abs(contacts - nearby))
        largest_usual = np.maximum(_OUTLIER_GAP, _OUTLIER_FACTOR * np.ma.median(gaps, axis=0))
        return (gaps > largest_usual).filled(False)

    def bottoms(self, contacts: np.ndarray, targets: np.ndarray, ground: np.ndarray) -> np.ndarray:
        """Elevations (units, targets) that never cross or rise above `ground`."""
        bound_points, lowest, highest = self._bounds(contacts)
        levels = surfaces(bound_points, lowest, highest, targets, self.method).T + (ground - self._datum(ground))
        points = self._points
        present, absent = _occurrence(contacts)
        top = ground
        for unit, base in enumerate(levels):
            np.minimum(base, top, out=base)
            may_pinch_out = not self.rim or unit < self.rim.unit  # the unit tied to the rim must reach it
            if may_pinch_out:
                thick = np.flatnonzero(base < top)
                kept_share = presence(points[present[:, unit]], points[absent[:, unit]], targets[thick])
                base[thick] = top[thick] - (top - base)[thick] * kept_share
            top = base
        return levels

    def left_out(self) -> float:
        """The share of logged length that is in the right material when each hole is predicted from the others."""
        right_length = 0.0
        for index, hole in enumerate(self.holes):
            others = replace(self, holes=[*self.holes[:index], *self.holes[index + 1 :]])
            bottoms = others.bottoms(others.contacts(), np.array([(hole.x, hole.y)]), np.array([hole.ground]))
            right_length += fitting_length(hole, hole.ground - bottoms[:, 0])
        return right_length / sum(map(logged_length, self.holes))

    @property
    def _points(self) -> np.ndarray:
        return np.array([(hole.x, hole.y) for hole in self.holes])

    @property
    def _ground_levels(self) -> np.ndarray:
        return np.array([hole.ground for hole in self.holes])

    def _datum(self, ground: np.ndarray) -> np.ndarray:
        """What a depth is taken from to give the level that is interpolated."""
        return np.zeros_like(ground) if self.follows_terrain else ground

    def _bounds(self, contacts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The holes and the rim, and the lowest and highest level of each base at each of those points."""
        points = self._points
        ground = self._ground_levels
        hole_depths = np.array([hole.depth for hole in self.holes])
        not_reached = np.isnan(contacts)
        least_depth = np.where(not_reached, hole_depths[:, None], contacts)
        most_depth = np.where(not_reached, np.inf, contacts)
        if rim := self.rim:
            unit = np.tile(np.arange(contacts.shape[1]), (len(rim.points), 1))
            least_depth = np.vstack([least_depth, np.where(unit >= rim.unit, rim.depth, -np.inf)])
            most_depth = np.vstack([most_depth, np.where(unit <= rim.unit, rim.depth, np.inf)])
            points = np.vstack([points, rim.points])
            ground = np.append(ground, rim.ground)
        datum = self._datum(ground)[:, None]
        return points, datum - most_depth, datum - least_depth


def _occurrence(contacts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each hole and unit, whether the unit is known to be present, and whether it is known to be absent."""
    tops = np.column_stack([np.zeros(len(contacts)), contacts[:, :-1]])
    thickness = contacts - tops
    hole_ends_in_it = np.isfinite(tops) & np.isnan(contacts)
    return (thickness > 0) | hole_ends_in_it, thickness == 0
