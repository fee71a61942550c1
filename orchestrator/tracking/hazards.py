"""Travel times from named hazards to the wells, and to rivers and other boundaries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely

from orchestrator.model.model import Model
from orchestrator.model.solution import Step
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.spreading import parts_of, size_of, spread_over
from orchestrator.tracking.tracker import Releases, Tracker, split_like
from orchestrator.tracking.trackers import steady_tracker

_SAMPLES = 1500  # particles on a hazard, for its times to the boundaries
_DATED_SAMPLES = 60  # on each of many days
_PATHS = 12  # and for the map
_COPIES = 200  # of a hazard that is a point
_YOUNGEST = 20  # places in a hazard where a well's water is known to enter
_TRACE = 1e-6  # of its weight, for a particle that a buried sink ends on its way to a well
_RIM_WEIGHT = 1e-6  # of the others': particles on a polygon's edge find the fastest water, but stand for no area


@dataclass(frozen=True)
class Travel:
    """From a hazard to a well or boundary. The times are None if none of its water arrives."""

    share: float  # of the hazard's length or area that drains there
    fastest_d: float | None
    median_d: float | None
    slowest_d: float | None


@dataclass(frozen=True)
class Outflow:
    """Where a hazard's water leaves the aquifer."""

    travels: dict[str, Travel]
    paths: list[np.ndarray] = field(default_factory=list)  # x, y, z and days


@dataclass(frozen=True, eq=False)
class Leads:
    """Where the wells' water is known to come from."""

    zones: Sequence[shapely.Geometry] = ()
    entries: Sequence[np.ndarray] = ()  # for each well, x, y and age of the water that entered from above

    def youngest_in(self, shape: shapely.Geometry) -> np.ndarray:
        """A quick patch may be smaller than the gaps between evenly spread particles."""
        points = [np.zeros((0, 2))]
        for entries in self.entries if shape.area else ():
            inside = entries[shapely.contains_xy(shape, *entries[:, :2].T)]
            points.append(inside[np.argsort(inside[:, 2])[:_YOUNGEST], :2])
        return np.concatenate(points)


@dataclass(frozen=True, eq=False)
class HazardParticles:
    releases: Releases
    weights: np.ndarray  # the share of the hazard that each stands for; none starts where there is no water

    @classmethod
    def of(cls, name: str, model: Model, releaser: Releaser, samples: int, leads: Leads) -> "HazardParticles":
        """So many on its part in each zone, however small that is, and as many on the rest."""
        points, weights = _weighted_points(within_domain(model, name), leads, samples)
        # A point needs many particles too: through its depth, or for buried sinks to take their share of.
        copies = max(min(_COPIES, samples) // len(points), 1)
        x, y = points.repeat(copies, axis=0).T
        weights = weights.repeat(copies) / copies
        if name not in model.hazard_depths:
            releases, owners = releaser.water_table(x, y, outlets=True)
            return cls(releases, weights[owners])
        releases, owners, shares = releaser.between(x, y, model.hazard_depths[name])
        return cls(releases, weights[owners] * shares)

    def travel(self, days: np.ndarray, shares: np.ndarray | float = 1.0) -> Travel:
        """`days` is infinite for particles that go elsewhere; `shares` is the part of each that arrives."""
        weights = np.isfinite(days) * shares * self.weights
        arriving = np.flatnonzero(weights)
        if not len(arriving):
            return Travel(0.0, None, None, None)
        in_order = arriving[np.argsort(days[arriving])]
        reached = np.cumsum(weights[in_order]) - weights[in_order] / 2
        median = np.interp(weights.sum() / 2, reached, days[in_order])
        share = min(round(float(weights.sum()), 12), 1.0)
        return Travel(share, float(days[in_order[0]]), float(median), float(days[in_order[-1]]))


def within_domain(model: Model, name: str) -> shapely.Geometry:
    """The hazard's polygons there, or else its lines, or else its points."""
    inside = model.hazards[name].intersection(model.domain)
    return parts_of(inside, int(shapely.get_dimensions(inside)))


def _weighted_points(shape: shapely.Geometry, leads: Leads, samples: int) -> tuple[np.ndarray, np.ndarray]:
    dimension = int(shapely.get_dimensions(shape))
    rest = shape
    parts = []
    rims = []
    for zone in sorted((zone for zone in leads.zones if zone.intersects(shape)), key=lambda zone: zone.area):
        parts.append(parts_of(rest.intersection(zone), dimension))
        rest = parts_of(rest.difference(zone), dimension)
        if dimension == 2:
            rims.append(parts_of(shape.boundary.intersection(zone), 1))
    sizes = [*map(size_of, [*parts, rest]), *[_RIM_WEIGHT * part.area for part in parts[: len(rims)]]]
    counts = [samples] * (len(parts) + 1) + [samples // 2] * len(rims)
    points = []
    weights = []
    for part, size, count in zip([*parts, rest, *rims], sizes, counts, strict=True):
        if size and not part.is_empty:
            points.append(spread_over(part, count))
            weights.append(np.full(len(points[-1]), size / len(points[-1])))
    points.append(leads.youngest_in(shape))
    weights.append(np.full(len(points[-1]), _RIM_WEIGHT * np.concatenate(weights).min()))
    return np.concatenate(points), np.concatenate(weights) / np.concatenate(weights).sum()


def travels_to_wells(
    tracker: Tracker, wells: Sequence[str], leads: Leads, samples: int
) -> dict[str, dict[str, tuple[Travel, Travel]]]:
    """By well and hazard: of its water, and of the ground from which any part arrives past buried sinks."""
    hazards = _particles(tracker, leads, samples)
    parts = [each.releases for each in hazards.values()]
    tracks = any_part = tracker.forward("hazards", Releases.joined(parts))
    if tracker.has_buried_sinks:
        any_part = tracker.forward("hazards_any_part", Releases.joined(parts), any_part=True)
    travels: dict[str, dict[str, tuple[Travel, Travel]]] = {well: {} for well in wells}
    for well in wells:
        days = split_like(any_part.days_to(well), parts)
        arriving = split_like(np.isfinite(tracks.days_to(well)), parts)
        for (name, particles), own, whole in zip(hazards.items(), days, arriving, strict=True):
            travels[well][name] = particles.travel(own, np.maximum(whole, _TRACE)), particles.travel(own)
    return travels


def dated_travels(
    tracker: Tracker, wells: Sequence[str], leads: Leads, departures: np.ndarray, due: float
) -> dict[str, dict[str, list[Travel]]]:
    """By well and hazard, for water that leaves on each of these days of transient flow and arrives when `due`."""
    hazards = _particles(tracker, leads, _DATED_SAMPLES)
    owners = [(name, particles) for name, particles in hazards.items() for _ in departures]
    parts = [particles.releases.after(day) for particles in hazards.values() for day in departures]
    tracks = tracker.forward("hazards", Releases.joined(parts), longest=due)
    travels: dict[str, dict[str, list[Travel]]] = {well: {name: [] for name in hazards} for well in wells}
    for well in wells:
        for (name, particles), days in zip(owners, split_like(tracks.days_to(well), parts), strict=True):
            travels[well][name].append(particles.travel(days))
    return travels


def _particles(tracker: Tracker, leads: Leads, samples: int) -> dict[str, HazardParticles]:
    releaser = Releaser(tracker.model, tracker.step)
    return {name: HazardParticles.of(name, tracker.model, releaser, samples, leads) for name in tracker.model.hazards}


def worst_of(travels: Sequence[Travel]) -> Travel:
    """That with the largest share, with the fastest time of all."""
    times = [travel.fastest_d for travel in travels if travel.fastest_d is not None]
    return replace(max(travels, key=lambda travel: travel.share), fastest_d=min(times, default=None))


def outflows(
    model: Model, step: Step, receptors: Mapping[str, Sequence[str]], folder: Path, seconds: float
) -> dict[str, Outflow]:
    """For each hazard, the travel to the boundaries that `receptors` names for it."""
    tracker = steady_tracker(model, step, folder, seconds)
    releaser = Releaser(model, step)
    timed = {name: HazardParticles.of(name, model, releaser, _SAMPLES, Leads()) for name in receptors}
    drawn = {name: HazardParticles.of(name, model, releaser, _PATHS, Leads()) for name in receptors}
    tracks = tracker.forward("hazards", Releases.joined([each.releases for each in timed.values()]))
    paths = tracker.forward("paths", Releases.joined([each.releases for each in drawn.values()]), paths=True).paths
    owners = _owners(timed)
    path_owners = _owners(drawn)
    nowhere = np.zeros(len(owners))
    found = {}
    for name, targets in receptors.items():
        own = owners == name
        shares = {target: tracks.receptors.get(target, nowhere)[own] for target in targets}
        travels = {target: timed[name].travel(tracks.days[own], shares[target]) for target in targets}
        own_paths = [path for index, path in paths.items() if path_owners[index] == name and len(path) > 1]
        found[name] = Outflow(travels, own_paths)
    return found


def _owners(hazards: Mapping[str, HazardParticles]) -> np.ndarray:
    return np.repeat(list(hazards), [len(each.releases) for each in hazards.values()])
