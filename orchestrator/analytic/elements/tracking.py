"""Following many particles at once, in steps of arc length, by the third-order rule of Bogacki and Shampine (1989).

The flow below a particle is conserved (Strack, 1984). Its height, as a share of the thickness, therefore grows by
exp(Nt/(nb)) on the way back, and at a line sink by the ratio of the flows across the line on its two sides. Water that
would rise above the top has left the aquifer, so one over the greatest growth so far is the share that remains.
"""

from dataclasses import dataclass

import numpy as np

from orchestrator.analytic.elements.field import Field
from orchestrator.analytic.elements.paths import NO_ELEMENT, Paths

_MOST_CHANGE = 0.3  # of the velocity, in one step
_AIMED_CHANGE = 0.22  # which leaves few steps to be taken again
_MOST_GROWTH = 2.0  # of a step over the one before
_MOST_SHRINKING = 0.2
_SHORTEST = 5e-4  # of the way so far; so short a step is taken whatever the change
_FIRST_STEP = 1.0  # m
_TOWARDS_A_WELL = 0.5  # of the distance to it, so that no step passes over a weak one
_SHORT_OF_A_LINE = 0.93  # of the distance to it, so that no stage samples its far side
_LANDING = 0.15  # of a step: a line this near is reached in a straight line
_ACROSS = 1e-6  # of a segment's length: how far beyond it a particle goes on
_OFF_THE_WALL = 0.01  # of a segment's length: how far inside a no-flow edge a particle slides
_SAME_SPOT = 0.05  # of a segment's length
_STALLED = 4  # turns back, or meetings with a line at the same spot: the particle is at a divide or in a corner
_SPENT = np.log(2000)  # the growth at which too little of the water remains to follow
_FARTHEST = 1e6  # m
_MOST_STEPS = 400
_STILL = 1e-30  # m/d


@dataclass(frozen=True, eq=False)
class Tracker:
    field: Field
    outflows: np.ndarray  # of each segment
    names: tuple[str, ...]  # of the lines, and then of the wells
    origin: complex

    def from_points(self, points: np.ndarray, backward: bool, longest: float) -> Paths:
        swarm = _Swarm(self, points, backward, np.full(len(points), _FIRST_STEP))
        return swarm.followed(longest, np.full(len(points), 1 / max(len(points), 1)))

    def from_wells(self, wells: np.ndarray, angles: np.ndarray, longest: float) -> Paths:
        """Back from these wells, by index. Each weight is the flow in that direction over the well's mean."""
        field = self.field
        radii = field.well_radii[wells]
        outward = np.exp(1j * angles)
        swarm = _Swarm(self, field.wells[wells], True, _AIMED_CHANGE * radii)
        swarm.leave_wells(radii * outward, np.pi * radii**2 * field.pore_depth / field.rates[wells])
        inflows = (swarm.velocities * outward.conj()).real * field.pore_depth
        return swarm.followed(longest, 2 * np.pi * radii * inflows / field.rates[wells])


class _Swarm:
    """Velocities point the way that the particles go."""

    def __init__(self, tracker: Tracker, starts: np.ndarray, backward: bool, steps: np.ndarray) -> None:
        count = len(starts)
        self._tracker = tracker
        self._field = tracker.field
        self._lines = tracker.field.lines
        self._segments = tracker.field.lines.segments
        self._sense = -1 if backward else 1
        self._growth_rate = -self._sense * self._field.recharge / self._field.pore_depth
        lets_out = np.isinf(self._lines.conductances) | (self._sense * tracker.outflows > 0)
        self._is_wall = self._lines.on_rim & ~(lets_out & (self._lines.conductances > 0))
        self._places = starts.astype(complex)
        self._steps = steps
        self._days = np.zeros(count)
        self._travelled = steps.copy()
        self._growth = np.zeros(count)  # the logarithm
        self._remaining = np.ones(count)
        self._walls = np.full(count, -1)  # the segment that each slides along
        self._last_meetings = np.full(count, np.inf, complex)
        self._turns = np.zeros(count, int)
        self._taken = np.zeros(count)
        self._elements = np.full(count, NO_ELEMENT)
        self._rows: list[tuple[np.ndarray, ...]] = []
        self.velocities = self._velocity(self._places, self._walls)

    def leave_wells(self, moves: np.ndarray, days: np.ndarray) -> None:
        self.velocities = moves / _STILL  # they have no bound at the centre
        self._record()
        self._advance(np.arange(len(moves)), moves, days)
        self.velocities = self._velocity(self._places, self._walls)

    def followed(self, longest: float, weights: np.ndarray) -> Paths:
        self._record()
        moving = np.arange(len(self._places))
        for _ in range(_MOST_STEPS):
            self._step(moving)
            self._enter_wells(moving)
            stalled = self._turns >= _STALLED
            self._remaining[stalled & (self._growth_rate > 0)] = 0
            self._record()
            going = (self._remaining > 0) & (self._days < longest) & (self._travelled < _FARTHEST)
            moving = np.flatnonzero(going & ~stalled)
            if not len(moving):
                break
        places, *rest = (np.array(column) for column in zip(*self._rows, strict=True))
        days, velocities, growth, remaining, taken, elements = rest
        places += self._tracker.origin
        shares = (np.exp(-growth), remaining, taken)
        motion = (places.real, places.imag, days, np.abs(velocities), np.angle(velocities))
        return Paths(*motion, *shares, elements, self._tracker.names, weights)

    def _record(self) -> None:
        state = (self._places, self._days, self.velocities, self._growth, self._remaining, self._taken, self._elements)
        self._rows.append(tuple(values.copy() for values in state))
        self._taken[:] = 0
        self._elements[:] = NO_ELEMENT

    def _velocity(self, places: np.ndarray, walls: np.ndarray) -> np.ndarray:
        """A no-flow segment leaks a little out and as much in. What would carry a sliding particle out is dropped."""
        velocities = self._sense * self._field.discharge(places) / self._field.pore_depth
        sliding = np.flatnonzero(walls >= 0)
        if len(sliding):
            along = self._segments.directions[walls[sliding]]
            velocities[sliding] -= 1j * along * np.minimum((velocities[sliding] * along.conj()).imag, 0)
        return np.where(velocities == 0, _STILL, velocities)

    def _step(self, which: np.ndarray) -> None:
        places = self._places[which]
        first = self.velocities[which]
        to_well = np.abs(places[:, None] - self._field.wells).min(axis=1, initial=np.inf)
        shortest = _SHORTEST * self._travelled[which]
        wanted = np.minimum(np.maximum(self._steps[which], shortest), _TOWARDS_A_WELL * to_well)
        near = self._segments.near(places, wanted)
        ahead = wanted * first / np.abs(first)
        gaps, segments_ahead = self._segments.first_hits(places, ahead, near)
        lands = gaps <= _LANDING
        lengths = wanted * np.where(lands, gaps, np.minimum(_SHORT_OF_A_LINE * gaps, 1))

        moves, days, last, change = self._runge_kutta(places, first, lengths, self._walls[which])
        ideal = lengths * _AIMED_CHANGE / np.maximum(change, _STILL)
        self._steps[which] = np.where(lands, wanted, np.clip(ideal, _MOST_SHRINKING * lengths, _MOST_GROWTH * wanted))
        good = lands | (change <= _MOST_CHANGE) | (lengths <= shortest)

        shares, met = self._segments.first_hits(places, moves, near)  # a path that curves may graze a line
        shares = np.where(lands, 1, np.minimum(shares, 1))
        moves[lands] = ahead[lands] * gaps[lands]
        met[lands] = segments_ahead[lands]
        self._advance(which[good], (shares * moves)[good], (shares * days)[good])
        self.velocities[which[good]] = last[good]
        self._turns[which] += good & ((last * first.conj()).real < 0)
        self._leave_walls(which)
        meets = good & (met >= 0)
        if meets.any():
            self._meet(which[meets], met[meets], moves[meets])

    def _runge_kutta(
        self, places: np.ndarray, first: np.ndarray, lengths: np.ndarray, walls: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The move, its days, the velocity at its end, and the relative change in velocity along it."""
        first_days = lengths / np.abs(first)
        second = self._velocity(places + first * first_days / 2, walls)
        second_days = lengths / np.abs(second)
        third = self._velocity(places + second * second_days * 3 / 4, walls)
        third_days = lengths / np.abs(third)
        moves = (2 * first * first_days + 3 * second * second_days + 4 * third * third_days) / 9
        days = (2 * first_days + 3 * second_days + 4 * third_days) / 9
        midway = np.maximum(np.abs(second - first), np.abs(third - first))
        erratic = midway > np.abs(first) / 2  # if such a step must be taken, it goes straight on
        moves[erratic] = (first * first_days)[erratic]
        days[erratic] = first_days[erratic]
        last = self._velocity(places + moves, walls)
        change = np.maximum(np.abs(last - first), midway) / np.maximum(np.abs(first), np.abs(last))
        return moves, days, last, change

    def _advance(self, which: np.ndarray, moves: np.ndarray, days: np.ndarray) -> None:
        self._places[which] += moves
        self._travelled[which] += np.abs(moves)
        self._days[which] += days
        self._grow(which, self._growth_rate * days)

    def _grow(self, which: np.ndarray, growth: np.ndarray) -> None:
        self._growth[which] += growth
        total = np.maximum(self._growth[which], 0)
        self._remaining[which] = np.minimum(self._remaining[which], np.exp(-total) * (total < _SPENT))

    def _give(self, which: np.ndarray, growth: np.ndarray, elements: np.ndarray) -> None:
        """What no longer remains after this growth is these elements'."""
        before = self._remaining[which]
        self._grow(which, growth)
        self._taken[which] = before - self._remaining[which]
        self._elements[which] = elements

    def _meet(self, which: np.ndarray, met: np.ndarray, moves: np.ndarray) -> None:
        progress = np.abs(self._places[which] - self._last_meetings[which])
        self._turns[which] += progress < _SAME_SPOT * self._segments.lengths[met]
        self._last_meetings[which] = self._places[which]
        at_wall = self._is_wall[met]
        if at_wall.any():
            self._slide(which[at_wall], met[at_wall])
        if not at_wall.all():
            self._cross(which[~at_wall], met[~at_wall], moves[~at_wall])

    def _cross(self, which: np.ndarray, met: np.ndarray, moves: np.ndarray) -> None:
        left = 1j * self._segments.directions[met]
        onward = left * np.sign((moves * left.conj()).real)
        self._places[which] += onward * _ACROSS * self._segments.lengths[met]
        self._walls[which] = -1
        beyond = self._velocity(self._places[which], self._walls[which])
        far_flow = (beyond * onward.conj()).real * self._field.pore_depth
        jump = self._sense * self._field.strengths[met]
        near_flow = far_flow + jump.real
        passes = (far_flow > 0) & np.isfinite(self._lines.conductances[met]) & ~self._lines.on_rim[met]
        growth = np.full(len(which), np.inf)
        growth[passes] = np.log(np.where(near_flow > 0, near_flow, far_flow)[passes] / far_flow[passes])
        self._give(which, growth, self._lines.owners[met])
        arriving = beyond + onward * jump / self._field.pore_depth
        self.velocities[which] = np.where(passes, beyond, arriving)

    def _slide(self, which: np.ndarray, walls: np.ndarray) -> None:
        places = self._places[which]
        inward = 1j * self._segments.directions[walls] * self._segments.lengths[walls]
        places += _ACROSS * (inward + self._segments.middles[walls] - places)
        moves = _OFF_THE_WALL * inward
        gaps, _ = self._segments.first_hits(places, moves, self._segments.near(places, np.abs(moves)))
        self._places[which] = places + moves * np.minimum(gaps / 2, 1)
        self._walls[which] = walls
        self.velocities[which] = self._velocity(self._places[which], walls)

    def _leave_walls(self, which: np.ndarray) -> None:
        sliding = which[self._walls[which] >= 0]
        walls = self._walls[sliding]
        local = self._segments.local(self._places[sliding], walls) / self._segments.lengths[walls]
        gone = (np.abs(local.real - 0.5) > 0.5) | (local.imag > 2 * _OFF_THE_WALL)
        self._walls[sliding[gone]] = -1

    def _enter_wells(self, which: np.ndarray) -> None:
        field = self._field
        ways = field.wells - self._places[which, None]
        inside, wells = np.nonzero((np.abs(ways) < field.well_radii) & (self._sense * field.rates > 0))
        if len(wells):
            moves = ways[inside, wells]
            which = which[inside]
            self._record()
            self._advance(which, moves, np.pi * np.abs(moves) ** 2 * field.pore_depth / np.abs(field.rates[wells]))
            self._give(which, np.full(len(which), np.inf), len(self._tracker.names) - len(field.wells) + wells)
