"""Travel times from named hazards to the wells, and to rivers and other boundaries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from orchestrator.model.model import Model
from orchestrator.model.solution import Step
from orchestrator.sequences import GOLDEN
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.tracker import Releases
from orchestrator.tracking.trackers import steady_tracker

_SAMPLES = 1500  # particles on a hazard, for its times
_PATHS = 12  # and for the map
_DEPTHS = 50  # under a hazard that is a point
_MOST_TRIALS = 1e6  # points that are tried in the box around a thin polygon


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


@dataclass(frozen=True)
class HazardParticles:
    releases: Releases
    meant: int  # how many stand for the whole hazard; none starts where there is no water

    @classmethod
    def of(cls, name: str, model: Model, releaser: Releaser, samples: int = _SAMPLES) -> "HazardParticles":
        frame = model.mesh.frame
        points = _spread(frame.shape_to_local(model.hazards[name].intersection(model.domain)), samples)
        if name not in model.hazard_depths:
            releases, _ = releaser.water_table(*frame.to_map(*points.T), outlets=True)
            return cls(releases, len(points))
        points = np.repeat(points, max(min(_DEPTHS, samples) // len(points), 1), axis=0)
        shuffled = np.argsort((GOLDEN * np.arange(len(points))) % 1)
        depths = np.interp((shuffled + 0.5) / len(points), (0, 1), sorted(model.hazard_depths[name]))
        releases, _ = releaser.at_depth(*frame.to_map(*points.T), depths)
        return cls(releases, len(points))

    def travel(self, days: np.ndarray, shares: np.ndarray | float = 1.0) -> Travel:
        """`days` is infinite for particles that go elsewhere; `shares` is the part of each that arrives."""
        weights = np.isfinite(days) * shares
        arriving = days[weights > 0]
        if not len(arriving):
            return Travel(0.0, None, None, None)
        fastest, median, slowest = np.quantile(arriving, (0, 0.5, 1)).tolist()
        return Travel(float(weights.sum() / self.meant), fastest, median, slowest)


def outflows(
    model: Model, step: Step, receptors: Mapping[str, Sequence[str]], folder: Path, seconds: float
) -> dict[str, Outflow]:
    """For each hazard, the travel to the boundaries that `receptors` names for it."""
    tracker = steady_tracker(model, step, folder, seconds)
    releaser = Releaser(model, step)
    timed = {name: HazardParticles.of(name, model, releaser) for name in receptors}
    drawn = {name: HazardParticles.of(name, model, releaser, _PATHS) for name in receptors}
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


def _spread(shape: shapely.Geometry, samples: int) -> np.ndarray:
    """About this many points, evenly over a polygon or along a line."""
    if shape.area > 0:
        spacing = np.sqrt(shape.area / samples)
        return np.concatenate([_net_in(part, spacing) for part in shapely.get_parts(shape)])
    if shape.length > 0:
        lines = shapely.multilinestrings([part for part in shapely.get_parts(shape) if part.length])
        along = (np.arange(samples) + 0.5) / samples
        return shapely.get_coordinates(shapely.line_interpolate_point(lines, along, normalized=True))
    return shapely.get_coordinates(shape)


def _net_in(part: shapely.Geometry, spacing: float) -> np.ndarray:
    """At least one point."""
    left, bottom, right, top = part.bounds
    spacing = max(spacing, np.sqrt((right - left) * (top - bottom) / _MOST_TRIALS))
    x, y = np.meshgrid(np.arange(left + spacing / 2, right, spacing), np.arange(bottom + spacing / 2, top, spacing))
    inside = shapely.contains_xy(part, x, y)
    if not inside.any():
        return shapely.get_coordinates(part.point_on_surface())
    return np.column_stack([x[inside], y[inside]])
