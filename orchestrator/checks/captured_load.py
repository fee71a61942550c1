"""What each source delivers to a well according to particles: a witness that needs no transport engine."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from orchestrator.analytic.solute import ogata_banks
from orchestrator.checks.check import require
from orchestrator.checks.source_particles import POINTS_ALONG_A_LINE, source_particles
from orchestrator.model.model import Model, Well
from orchestrator.model.solute import decay_rate, retardation
from orchestrator.model.solution import Step, pumped_rates
from orchestrator.model.sources import Source
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.tracker import Releases, Tracker
from orchestrator.tracking.trackers import steady_tracker
from orchestrator.transport.plumes import Plumes

_MOST_PATHS = 200  # that a curve is summed over
_BACKWARD_PARTICLES = 1000  # from each well
_FOR_EVER = 1e12  # days

# Floors that keep Ogata and Banks finite.
_SHORTEST_TRAVEL = 1e-9  # days
_LEAST_DISPERSIVITY = 1e-3  # m
_LEAST_PECLET = 0.1

# The share of a source that is too small for its particles to tell.
_AREA_RESOLUTION = 0.005
_LINE_RESOLUTION = 2 / POINTS_ALONG_A_LINE
_BOUNDARY_RESOLUTION = 0.02


@dataclass(frozen=True, eq=False)
class CapturedLoad:
    """The particles of one source that reach a well."""

    source: Source
    rises: np.ndarray  # mg/l in the well from each, for a source of strength one
    days: np.ndarray  # retarded
    peclet: np.ndarray  # distance over dispersivity
    resolution: float  # the rise that is too small for this many particles to tell

    def lasting(self, model: Model) -> float:
        """The rise in the long run."""
        (response,) = self._step_response(model, np.array([_FOR_EVER]))
        return self.source.lasting_strength(model) * float(response)

    def curve(self, model: Model, days: np.ndarray) -> np.ndarray:
        """The mean rise in the time up to each of these evenly spaced days."""
        strength_changes = np.diff(self.source.strengths(model, days), prepend=0)
        midpoints = days[1:] - days[1] / 2
        rises = np.convolve(strength_changes, self._step_response(model, midpoints))
        return np.r_[0, rises[: len(strength_changes)]]

    def _step_response(self, model: Model, days: np.ndarray) -> np.ndarray:
        """The rise after a source of strength one starts. Particles of like travel time share a path."""
        total = np.zeros(len(days))
        if not len(self.days):
            return total
        path_count = min(_MOST_PATHS, len(self.days))
        for group in np.array_split(np.argsort(self.days), path_count):
            velocity = 1 / max(np.median(self.days[group]), _SHORTEST_TRAVEL)  # along a path of length one
            dispersion = velocity / np.median(self.peclet[group])
            arrived = ogata_banks(1, days, velocity, dispersion, decay=decay_rate(model))
            total += self.rises[group].sum() * arrived
        return total


class WellLoads(NamedTuple):
    """What one well captures of every source. The last two show how much depends on where the solute really goes."""

    as_placed: list[CapturedLoad]
    moved_aside: list[CapturedLoad]
    at_all_depths: list[CapturedLoad]


@dataclass(frozen=True)
class _Spreading:
    """How the solute's journey differs from a particle's."""

    retardation: float
    dispersivity: float

    def captured(
        self, well: Well, source: Source, rises: np.ndarray, days: np.ndarray, starts: np.ndarray, resolution: float
    ) -> CapturedLoad:
        distances = np.hypot(*(starts - (well.x, well.y)).T)
        peclet = np.maximum(distances / self.dispersivity, _LEAST_PECLET)
        if source.geometry:  # unlike an inlet, it lets the solute spread upstream, which adds a dispersivity of path
            days = days * (1 + 1 / np.maximum(peclet, 1))
        arriving = rises > 0
        return CapturedLoad(source, rises[arriving], days[arriving] * self.retardation, peclet[arriving], resolution)


def captured_loads(
    model: Model, step: Step, plumes: Plumes, wells: Sequence[str], folder: Path, seconds: float
) -> dict[str, WellLoads]:
    """What each of the named wells captures in this steady flow."""
    if not wells:
        return {}
    sources = model.solute.sources
    loads_are_known = all(source.kind != "held" for source in sources)
    require(loads_are_known, "a source is a held concentration, whose load is not known")
    places_are_known = all(source.geometry or source.kind == "inflow" for source in sources)
    require(places_are_known, "a load enters with a boundary's water")

    tracker = steady_tracker(model, step, folder, seconds)
    spreading = _Spreading(
        retardation=float((retardation(model) * plumes.numerics.weights).sum()),
        dispersivity=max(model.values["transport.dispersivity"], _LEAST_DISPERSIVITY),
    )
    chosen = [well for well in model.wells if well.name in wells]
    found = {name: WellLoads([], [], []) for name in wells}
    _add_mapped_sources(found, model, step, tracker, chosen, spreading)
    _add_boundary_sources(found, model, tracker, chosen, spreading)
    return found


def _add_mapped_sources(
    found: dict[str, WellLoads],
    model: Model,
    step: Step,
    tracker: Tracker,
    wells: Sequence[Well],
    spreading: _Spreading,
) -> None:
    """Sources with a geometry are tracked forward, all in one run."""
    sources = [source for source in model.solute.sources if source.geometry]
    if not sources:
        return
    releaser = Releaser(model, step)
    batches = []
    for source in sources:
        for placement, particles in enumerate(source_particles(model, step, source, releaser, wells)):
            batches.append((source, placement, particles))
    releases = Releases.joined([particles.releases for _, _, particles in batches])
    tracks = tracker.forward("sources", releases)

    rates = pumped_rates(step)
    first = 0
    for source, placement, particles in batches:
        last = first + len(particles.loads)
        days = tracks.days[first:last]
        resolved_share = _AREA_RESOLUTION if shapely.area(source.geometry) else _LINE_RESOLUTION
        for well in wells:
            possible_rises = particles.loads / rates[well.name]
            rises = possible_rises * tracks.in_wells[well.name][first:last]
            resolution = possible_rises.sum() * resolved_share
            load = spreading.captured(well, source, rises, days, particles.points, resolution)
            found[well.name][placement].append(load)
        first = last


def _add_boundary_sources(
    found: dict[str, WellLoads], model: Model, tracker: Tracker, wells: Sequence[Well], spreading: _Spreading
) -> None:
    """The water of a boundary is tracked back from each well. It has only one placement, which stands for all."""
    sources = [source for source in model.solute.sources if source.boundary]
    if not sources:
        return
    for well in wells:
        water = tracker.backward("inflow", [well.name], _BACKWARD_PARTICLES)
        tracks = water.tracks
        starts = np.column_stack([tracks.x, tracks.y])
        for source in sources:
            rises = water.weights * tracks.receptors.get(source.boundary or "", 0)
            load = spreading.captured(well, source, rises, tracks.days, starts, _BOUNDARY_RESOLUTION)
            for loads in found[well.name]:
                loads.append(load)
