"""Straight line sinks, each of which takes water evenly along its length (Strack, 1989)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

_OFF_THE_END = 1e-12  # m², added to a squared distance, since the discharge at a segment's end is infinite
_OVERLAP = 1e-9  # of a segment, so that no particle slips between two that meet
_ROWS_AT_ONCE = 128  # which keeps the arrays in the processor's cache

Pairs = tuple[np.ndarray, np.ndarray]  # indices of points, and of segments


@dataclass(frozen=True, eq=False)
class Segments:
    """A strength is the water that a segment takes for each metre of its length, in m²/d.

    Where a segment is also a doublet, the jump in the flow along it is the imaginary part of its strength.
    """

    starts: np.ndarray
    ends: np.ndarray

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.abs(self.ends - self.starts)

    @cached_property
    def middles(self) -> np.ndarray:
        return (self.starts + self.ends) / 2

    @cached_property
    def directions(self) -> np.ndarray:
        return (self.ends - self.starts) / self.lengths

    def local(self, points: np.ndarray, which: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The real part runs along a segment from its start, and the imaginary part to its left."""
        return (points - self.starts[which]) * self.directions[which].conj()

    def distances(self, points: np.ndarray) -> np.ndarray:
        """As (point, segment)."""
        local = self.local(points[:, None])
        return np.abs(local - np.clip(local.real, 0, self.lengths))

    def potentials(self, points: np.ndarray) -> np.ndarray:
        """For a strength of one, as (point, segment): the integral of ln(r) / 2π along the segment."""
        local = self.local(points[:, None])
        from_start = local.real
        from_end = from_start - self.lengths
        aside = local.imag
        subtended = np.arctan2(aside * self.lengths, from_start * from_end + aside**2)
        at_start = special.xlogy(from_start, from_start**2 + aside**2) / 2
        at_end = special.xlogy(from_end, from_end**2 + aside**2) / 2
        return (at_start - at_end - self.lengths + aside * subtended) / (2 * np.pi)

    def doublet_potentials(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For a jump in potential, from right to left, that falls from one to zero along it; and one that rises."""
        local = self.local(points[:, None]) / self.lengths
        along = local.real
        aside = local.imag
        subtended = np.arctan2(aside, along * (along - 1) + aside**2)
        squared_ratio = ((along - 1) ** 2 + aside**2 + _OFF_THE_END) / (along**2 + aside**2 + _OFF_THE_END)
        rising = (along * subtended + aside * np.log(squared_ratio) / 2) / (2 * np.pi)
        return subtended / (2 * np.pi) - rising, rising

    def flows_across(self, which: np.ndarray) -> np.ndarray:
        """The flow to the left, just left of each of these segments, for a strength of one in each of all.

        It is the rise of the stream function. That is split into a point sink's, whose rise is the angle that the
        segment subtends, and a rest that has no branch cut away from the sink.
        """
        from_start = self.starts[which, None] - self.middles
        from_end = self.ends[which, None] - self.middles
        halves = (self.ends - self.starts) / 2
        rise = np.angle(from_end * from_start.conj()) + _rest(from_end / halves) - _rest(from_start / halves)
        flows = rise * self.lengths / (2 * np.pi)
        flows[np.arange(len(which)), which] = -self.lengths[which] / 2
        return flows

    def discharge(self, points: np.ndarray, strengths: np.ndarray) -> np.ndarray:
        """In m²/d. Tracking spends its time here, so the logarithms and angles are in single precision."""
        lengths = self.lengths.astype(np.float32)
        pull = -strengths * self.directions / (2 * np.pi)
        pull_xy = np.column_stack([pull.real, pull.imag]).astype(np.float32)
        places = np.column_stack([points.real, points.imag, np.ones(len(points))])
        total = np.empty(len(points), complex)
        for first in range(0, len(points), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            from_start, aside = (places[rows] @ self._to_local).astype(np.float32)
            from_end = from_start - lengths
            aside_squared = aside * aside + _OFF_THE_END
            log_ratio = np.log((from_start * from_start + aside_squared) / (from_end * from_end + aside_squared))
            subtended = np.arctan2(aside * lengths, from_start * from_end + aside_squared)
            along = (log_ratio @ pull_xy).view(np.complex64)
            across = (subtended @ pull_xy).view(np.complex64)
            total[rows] = (along / 2 + 1j * across)[:, 0]
        return total

    @cached_property
    def _to_local(self) -> np.ndarray:
        """Two matrices that take x, y and 1 to the two parts of `local`."""
        turn = self.directions.conj()
        rows = np.array([turn, 1j * turn, -self.starts * turn])
        return np.array([rows.real, rows.imag])

    def near(self, points: np.ndarray, reaches: np.ndarray) -> Pairs:
        """At least the segments within each point's reach."""
        east = points.real[:, None] - self.middles.real
        north = points.imag[:, None] - self.middles.imag
        limits = reaches[:, None] + self.lengths / 2
        point, segment = np.nonzero(east * east + north * north <= limits * limits)
        return point, segment

    def first_hits(self, points: np.ndarray, moves: np.ndarray, near: Pairs) -> tuple[np.ndarray, np.ndarray]:
        """The share of each straight move at which it meets a segment, and that segment. Else infinity and -1."""
        point, segment = near
        start = self.local(points[point], segment)
        move = moves[point] * self.directions[segment].conj()
        with np.errstate(divide="ignore", invalid="ignore"):
            share = -start.imag / move.imag
            along = (start.real + share * move.real) / self.lengths[segment]
        met = np.flatnonzero((share > 0) & (share <= 1) & (np.abs(along - 0.5) <= 0.5 + _OVERLAP))
        nearest_last = met[np.argsort(-share[met])]
        shares = np.full(len(points), np.inf)
        segments = np.full(len(points), -1)
        np.minimum.at(shares, point[met], share[met])
        segments[point[nearest_last]] = segment[nearest_last]
        return shares, segments


def _rest(scaled: np.ndarray) -> np.ndarray:
    """Im [(Z + 1) ln(1 + 1/Z) - (Z - 1) ln(1 - 1/Z)] / 2, where Z runs from -1 to 1 along the sink."""
    inverse = 1 / np.where(scaled == 0, 1, scaled)
    return (_times_log(scaled + 1, 1 + inverse) - _times_log(scaled - 1, 1 - inverse)) / 2


def _times_log(factor: np.ndarray, argument: np.ndarray) -> np.ndarray:
    """The imaginary part of factor × ln(argument)."""
    log_modulus = np.log(np.maximum(np.abs(argument), np.finfo(float).tiny))
    return factor.real * np.angle(argument) + factor.imag * log_modulus
