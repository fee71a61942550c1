"""Travel-time zones, as the strips between neighbouring paths back from a well.

A strip's area is due to the water that flows in it. Where two neighbours part, more paths go between them. A strip
that in the end is still larger than its due lies around water that goes elsewhere, and is left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from orchestrator.analytic.elements.paths import Paths
from orchestrator.analytic.elements.tracking import Tracker

_ROUNDS = 2
_SPLIT = 6  # a strip becomes this many in each round
_MOST_SPLIT = 48  # strips in each round
_MOST_CUT = 12  # strips that are left out; many outlines on top of each other take long to join
_WIDEST = 0.15  # of the radius of a circle with the zone's area: the longest side of the outline
_HAIR = 0.005  # of the same: half the width of a slit that is closed
_GRAIN = 5e-4  # of the same: the outline's points are rounded to this
_SWOLLEN = 1.5  # a strip with this many times its due area may hold water that goes elsewhere
_LEAST_SHARE = 1e-3  # of the area, that it must be swollen by as well
_LOOKS = np.linspace(0, 1, 9) ** 2  # the shares of the time at which the strips are measured
_STUCK_FLOW = 0.05  # of that at the well; with less, a path that stalls has reached a divide
_TURN = 2 * np.pi
_FIRST_ANGLE = 0.3  # of a strip, so that no path runs along an axis of symmetry into a stagnation point


@dataclass(frozen=True, eq=False)
class Capture:
    """Where one well's water comes from.

    Attributes:
        zones: For each travel time in days, the area from which water at any depth reaches the well within it.
        paths: Back from the well, weighted by flow. Their `shares` and `fastest` give its sources.
    """

    zones: dict[float, shapely.Geometry]
    paths: Paths


def captures(tracker: Tracker, wells: Sequence[int], times: Sequence[float], count: int) -> list[Capture]:
    angles = _TURN * (np.arange(count) + _FIRST_ANGLE) / count
    first = _tracked(tracker, wells, [angles] * len(wells), np.inf)
    first = [replace(paths, weights=paths.weights / paths.weights.sum()) for paths in first]
    spreading = tracker.field.rates[list(wells)] / tracker.field.pore_depth
    fans = [_Fan(angles, paths, rate, times) for paths, rate in zip(first, spreading, strict=True)]
    for _ in range(_ROUNDS if times else 0):
        wanted = [fan.angles_between_parted() for fan in fans]
        for fan, more, paths in zip(fans, wanted, _tracked(tracker, wells, wanted, max(times)), strict=True):
            fan.add(more, paths)
    return [Capture({days: fan.zone(days) for days in times}, paths) for fan, paths in zip(fans, first, strict=True)]


def _tracked(tracker: Tracker, wells: Sequence[int], angles: Sequence[np.ndarray], longest: float) -> list[Paths]:
    owners = np.repeat(wells, [len(own) for own in angles])
    paths = tracker.from_wells(owners, np.concatenate(angles), longest)
    return [paths.only(owners == well) for well in wells]


class _Fan:
    """One well's paths, in the order of their angles. `spreading` is Q/(nb), in m²/d."""

    def __init__(self, angles: np.ndarray, paths: Paths, spreading: float, times: Sequence[float]) -> None:
        self._angles = angles
        self._paths = paths
        self._spreading = spreading
        self._radii = {days: np.sqrt(self._swept(days) @ paths.weights / np.pi) for days in times}

    def _swept(self, days: float) -> np.ndarray:
        """The area that the zone would have if all its paths were like each one."""
        paths = self._paths
        return self._spreading * (np.diff(np.minimum(paths.days, days), axis=0) * paths.flows[:-1]).sum(axis=0)

    def add(self, angles: np.ndarray, paths: Paths) -> None:
        every = np.append(self._angles, angles)
        paths = self._paths.joined(paths)
        order = np.argsort(every)
        sound = order[~_is_stuck(paths, max(self._radii))[order]]
        kept = sound if len(sound) > len(order) / 2 else order
        self._angles = every[kept]
        self._paths = paths.only(kept)

    @property
    def _openings(self) -> np.ndarray:
        return np.diff(self._angles, append=self._angles[0] + _TURN)

    def angles_between_parted(self) -> np.ndarray:
        parted = _worst(np.max([self._partings(days) for days in self._radii], axis=(0, 1)), _MOST_SPLIT)
        shares = np.arange(1, _SPLIT) / _SPLIT
        return (self._angles[parted, None] + self._openings[parted, None] * shares).ravel()

    def _partings(self, days: float) -> tuple[np.ndarray, np.ndarray]:
        """How wide each strip gets by this time, and how far its area is from its share. One is the limit of both."""
        places = _places(self._paths, days * _LOOKS)
        following = np.roll(places, -1, axis=1)
        radius = self._radii[days]
        widths = np.abs(following - places).max(axis=0) / (_WIDEST * radius)
        diagonals = (places[1:] - following[:-1]).conj() * (following[1:] - places[:-1])
        areas = np.abs(diagonals.imag.sum(axis=0)) / 2
        swept = self._swept(days)
        due = np.maximum(swept, np.roll(swept, -1)) * self._openings / _TURN
        return widths, (areas - _SWOLLEN * due) / (_LEAST_SHARE * np.pi * radius**2)

    def zone(self, days: float) -> shapely.Geometry:
        front = _places(self._paths, days)
        _, swellings = self._partings(days)
        cuts = np.sort(_worst(swellings, _MOST_CUT)).tolist()
        rings = [] if cuts else [np.append(front, front[0])]
        for before, last in pairwise([*cuts, *(first + len(front) for first in cuts[:1])]):
            sheaf = np.arange(before + 1, last + 1) % len(front)
            rings.append(
                np.concatenate([self._along(sheaf[0], days), front[sheaf], self._along(sheaf[-1], days)[::-1]])
            )
        grain = _GRAIN * self._radii[days]
        zone = shapely.union_all([face for ring in rings for face in _enclosed(ring, grain)], grid_size=grain)
        hair = _HAIR * self._radii[days]
        return zone.buffer(hair, quad_segs=2).buffer(-hair, quad_segs=2)

    def _along(self, index: int, days: float) -> np.ndarray:
        """The points of one path until this time, with two more within each step."""
        path = self._paths.only(slice(index, index + 1))
        times = np.unique(np.minimum(path.days, days))
        steps = np.arange(len(times))
        return _places(path, np.interp(np.linspace(0, steps[-1], 3 * steps[-1] + 1), steps, times))[:, 0]


def _is_stuck(paths: Paths, days: float) -> np.ndarray:
    """Whether each path stalled before this time with much of its water, as one may behind a corner of the rim."""
    return (paths.days[-1] < days) & (paths.flows[-1] > _STUCK_FLOW)


def _enclosed(ring: np.ndarray, grain: float) -> np.ndarray:
    """The polygons that a ring winds around. Paths gather at a divide, and only rounding sorts their crossings."""
    line = shapely.linestrings(ring.real, ring.imag).simplify(grain, preserve_topology=False)
    edges = shapely.union_all(line, grid_size=grain)
    x, y = shapely.get_coordinates(line).T
    corners = x + 1j * y
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))
    x, y = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    rays = corners - (x + 1j * y)[:, None]
    turns = np.angle(rays[:, 1:] * rays[:, :-1].conj()).sum(axis=1) / _TURN
    return faces[np.abs(turns) > 0.5]


def _worst(partings: np.ndarray, most: int) -> np.ndarray:
    """The indices of those beyond their limit."""
    worst = np.argsort(-partings)[:most]
    return worst[partings[worst] > 1]


def _places(paths: Paths, days: float | np.ndarray) -> np.ndarray:
    x, y = paths.at(days)
    return x + 1j * y
