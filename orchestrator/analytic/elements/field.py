"""The sum of the elements."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orchestrator.analytic.elements.segments import Segments

_IN_THE_WELL = 1e-9  # m: the least distance from a well, where the head has no bound
_RADIAL = 0.05  # of the distance to whatever disturbs a well's flow; nearer than that, it is radial
_OPEN_GROUND = 100.0  # m: that distance, where nothing is nearer
_POINTS_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class Lines:
    """The segments of all line sinks and then of the rim, with a value for each."""

    segments: Segments
    levels: np.ndarray
    conductances: np.ndarray  # for each metre
    on_rim: np.ndarray  # where the aquifer lies to the left only
    owners: np.ndarray  # the index of its line's name
    following: np.ndarray  # for each segment of the rim, the next one, both counted along the rim

    @cached_property
    def rim(self) -> Segments:
        return Segments(self.segments.starts[self.on_rim], self.segments.ends[self.on_rim])

    def potentials(self, points: np.ndarray) -> np.ndarray:
        """As (point, unknown): of each segment's strength, and of the jump at the start of each of the rim's."""
        of_jumps, at_ends = self.rim.doublet_potentials(points)
        of_jumps[:, self.following] += at_ends
        return np.hstack([self.segments.potentials(points), of_jumps])


@dataclass(frozen=True, eq=False)
class Field:
    """Recharge spreads from the origin, which therefore lies amid the elements."""

    transmissivity: float
    pore_depth: float
    recharge: float
    uniform_flow: complex
    wells: np.ndarray
    rates: np.ndarray
    lines: Lines
    unknowns: np.ndarray  # as in `Lines.potentials`
    constant: float = 0.0

    @cached_property
    def strengths(self) -> np.ndarray:
        lines = self.lines
        sinks, jumps = np.split(self.unknowns, [len(lines.segments)])
        strengths = sinks.astype(complex)
        strengths[lines.on_rim] -= 1j * (jumps[lines.following] - jumps) / lines.rim.lengths
        return strengths

    def heads(self, points: np.ndarray) -> np.ndarray:
        batches = np.array_split(points, len(points) // _POINTS_AT_ONCE + 1)
        of_lines = np.concatenate([self.lines.potentials(batch) @ self.unknowns for batch in batches])
        return (self.given_potential(points) + of_lines + self.constant) / self.transmissivity

    def given_potential(self, points: np.ndarray) -> np.ndarray:
        """Of the wells, the recharge and the uniform flow, in m³/d."""
        of_recharge = -self.recharge * np.abs(points) ** 2 / 4
        return self.well_potential(points) + of_recharge - (points * self.uniform_flow.conjugate()).real

    def well_potential(self, points: np.ndarray) -> np.ndarray:
        distances = np.maximum(np.abs(points[:, None] - self.wells), _IN_THE_WELL)
        return np.log(distances) @ self.rates / (2 * np.pi)

    def given_inflows(self) -> np.ndarray:
        """Of the wells, the recharge and the uniform flow, in across each segment of the rim, in m³/d."""
        starts = self.lines.rim.starts
        ends = self.lines.rim.ends
        subtended = np.angle((ends[:, None] - self.wells) * (starts[:, None] - self.wells).conj())
        mean_discharge = self.uniform_flow + self.recharge * (starts + ends) / 4
        return subtended @ self.rates / (2 * np.pi) + (mean_discharge * (ends - starts).conj()).imag

    def discharge(self, points: np.ndarray) -> np.ndarray:
        """In m²/d. At a well, that well's own is left out."""
        to_wells = self.wells - points[:, None]
        squared = to_wells.real**2 + to_wells.imag**2 + _IN_THE_WELL**2
        of_wells = (to_wells / squared) @ self.rates / (2 * np.pi)
        of_lines = self.lines.segments.discharge(points, self.strengths)
        return of_wells + of_lines + self.recharge * points / 2 + self.uniform_flow

    @cached_property
    def well_radii(self) -> np.ndarray:
        """Within which each well's flow is radial. Paths begin and end there."""
        between = np.abs(self.wells[:, None] - self.wells)
        to_wells = np.where(between > _IN_THE_WELL, between, np.inf).min(axis=1, initial=_OPEN_GROUND)
        to_lines = self.lines.segments.distances(self.wells).min(axis=1, initial=np.inf)
        passing = np.maximum(np.abs(self.discharge(self.wells)), np.finfo(np.float32).tiny)
        to_stagnation = np.abs(self.rates) / (2 * np.pi * passing)
        return np.maximum(_RADIAL * np.minimum.reduce([to_wells, to_lines, to_stagnation]), _IN_THE_WELL)

    def without_all_but_wells(self) -> "Field":
        """Unsolved. Its heads, once solved, are the change that the wells cause."""
        lines = replace(self.lines, levels=np.zeros(len(self.lines.segments)))
        return replace(self, recharge=0.0, uniform_flow=0j, lines=lines)
