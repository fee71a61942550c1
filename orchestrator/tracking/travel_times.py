"""How long water takes from under a point to a well, at the quickest depth.

No number of evenly spaced particles finds a thin fast layer, or the narrow tube that feeds a short screen. So they go
where the flow is: through the column by its flow, and at the depths of the nearest water that is known to arrive.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np
from scipy.spatial import KDTree

from orchestrator.tracking.lattice import first_in_squares
from orchestrator.tracking.outlines import Outline, Region, trace_outlines
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.tracker import LONGEST, Releases, Tracker, split_like
from orchestrator.tracking.trails import Marks, Trails

_LOOK_AHEAD = 1.5  # times a zone's days: paths are guides this far, so that the outline lies between known times
_NEAR = 3  # spacings from a guide, within which particles start at depth
_NEIGHBOURS = 24  # guides that are looked at around a point...
_QUICKEST = 2  # ...of which these are followed, and the nearest
_DEPARTURES = 24  # days within a dated zone's time, on which water may leave
_SOONER = 2 / _DEPARTURES  # of that time
_SAFELY_INSIDE = 0.4  # of a zone's days
_HEIGHTS_IN_A_LAYER = 4  # closer particles under one point count as one


@dataclass(frozen=True, eq=False)
class Zone:
    """One that is looked for. Without `trails`, it is the ground whose water reaches the well from the water table."""

    well: str
    region: Region
    trails: Trails | None = None
    departures: np.ndarray | None = None  # in transient flow, the tracker's day on which the water of each path leaves
    due: float | None = None  # if water that leaves later counts too: the day by which it must arrive

    def values(self, departures: np.ndarray, days: np.ndarray) -> np.ndarray:
        """What is held against the region's limit, for particles that leave on these days and take so long."""
        if self.departures is None:
            return days
        if self.due is None:
            return np.where(np.isin(departures, self.departures), days, np.inf)
        in_time = (departures >= self.departures.min()) & (departures < self.due)
        return np.where(in_time, days * self.region.limit / np.where(in_time, self.due - departures, 1), np.inf)


def draw(zones: Sequence[Zone], tracker: Tracker, refinements: int, longest: float = LONGEST) -> list[Outline]:
    """Their local outlines. Particles are followed until the tracker's day `longest`."""
    regions = [zone.region for zone in zones]
    return trace_outlines(regions, _TravelTimes(zones, tracker, longest).at, refinements)


class _Guides:
    """Around one zone, the quickest water that is known in each small square."""

    def __init__(self, zone: Zone, trails: Trails) -> None:
        region = self._region = zone.region
        self._due = zone.due
        self.departures = np.zeros(1) if zone.departures is None else np.unique(zone.departures)
        marks = trails.until(_LOOK_AHEAD * region.limit).marks(region.spacing / 2, zone.departures)
        if zone.due is not None:
            passed = np.floor((1 - marks.days / region.limit) * _DEPARTURES).clip(0, _DEPARTURES - 1)
            marks = replace(marks, departures=marks.departures + passed / _DEPARTURES * region.limit)
        self._keep(marks)

    def _keep(self, marks: Marks) -> None:
        marks = marks[np.argsort(marks.days)]
        self._marks = marks[np.sort(first_in_squares(marks.points, self._region.spacing / 2))]  # the quickest first
        self._tree = KDTree(self._marks.points)

    def learn(self, marks: Marks) -> None:
        self._keep(self._marks + marks[marks.days <= _LOOK_AHEAD * self._region.limit])

    def near(self, points: np.ndarray) -> tuple[np.ndarray, Marks]:
        """For each guide of each point, the point's index and the guide."""
        reach = _NEAR * self._region.spacing
        west, south = self._tree.mins - reach
        east, north = self._tree.maxes + reach
        x, y = points.T
        in_box = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
        _, around = self._tree.query(points[in_box], _NEIGHBOURS, distance_upper_bound=reach)
        chosen = np.column_stack([around[:, 0], np.sort(around, axis=1)[:, :_QUICKEST]])
        owners, ranks = np.nonzero(chosen < len(self._marks))
        marks = self._marks[chosen[owners, ranks]]
        owners = in_box[owners]
        if self._due is None:
            return owners, marks
        # A guide is the last water to arrive in time, so that which leaves a little sooner is surer.
        start = self.departures[0]
        sooner = np.maximum(marks.departures - _SOONER * self._region.limit, start)
        others = replace(marks, departures=sooner) + replace(marks, departures=np.full(len(marks), start))
        return np.tile(owners, 3), marks + others

    def on_every_day(self, points: np.ndarray) -> tuple[np.ndarray, Marks]:
        """The nearest guide for each day of departure, where any of them may decide: near the outline."""
        _, nearest = self._tree.query(points, distance_upper_bound=_NEAR * self._region.spacing)
        owners = np.flatnonzero(nearest < len(self._marks))
        owners = owners[self._marks.days[nearest[owners]] > _SAFELY_INSIDE * self._region.limit]
        marks = self._marks[nearest[owners].repeat(len(self.departures))]
        return owners.repeat(len(self.departures)), replace(marks, departures=np.tile(self.departures, len(owners)))


class _TravelTimes:
    def __init__(self, zones: Sequence[Zone], tracker: Tracker, longest: float) -> None:
        self._zones = zones
        self._tracker = tracker
        self._longest = longest
        self._releaser = Releaser(tracker.model, tracker.step)
        self._guides = {zone: _Guides(zone, zone.trails) for zone in zones if zone.trails}
        self._runs = 0

    def at(self, points: np.ndarray) -> Iterator[np.ndarray]:
        """For local points, zone by zone."""
        x, y = self._tracker.model.mesh.frame.to_map(*points.T)
        deep, deep_owners = self._at_depth(points, x, y)
        top_count = len(points) if len(self._guides) < len(self._zones) else 0
        top, top_owners = self._releaser.water_table(x[:top_count], y[:top_count])
        self._runs += 1
        releases = Releases.joined([top, deep])
        tracks = self._tracker.forward(f"zones_{self._runs}", releases, longest=self._longest, any_part=True)

        deep_points = points[deep_owners]
        for zone in self._zones:
            fastest = np.full(len(points), np.inf)
            top_days, deep_days = split_like(tracks.days_to(zone.well), [top, deep])
            fastest[top_owners] = top_days
            if guides := self._guides.get(zone):
                values = zone.values(deep.delays, deep_days)
                marks = Marks(deep_points, values, deep.layers, deep.heights, deep.delays)
                arrived = np.isfinite(values)
                np.minimum.at(fastest, deep_owners[arrived], values[arrived])
                guides.learn(marks[arrived])
            yield fastest

    def _at_depth(self, points: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[Releases, np.ndarray]:
        """The particles, and the index of each one's point."""
        found = [guides.near(points) for guides in self._guides.values()]
        if not found:
            return self._releaser.by_flow(x[:0], y[:0])
        guided_count = sum(len(own) for own, _ in found)
        found += [guides.on_every_day(points) for guides in self._guides.values() if len(guides.departures) > 1]
        owners = np.concatenate([own for own, _ in found])
        marks = reduce(add, (marks for _, marks in found))
        _, turns = np.unique(marks.departures, return_inverse=True)
        trips = owners * (turns.max(initial=0) + 1) + turns  # each is a point and a day to leave it
        one_layer = self._tracker.model.layer_count == 1
        _, first = np.unique(trips if one_layer else trips[:guided_count], return_index=True)
        releases, index = self._releaser.by_flow(x[owners[first]], y[owners[first]])
        guides = first[index]
        if not one_layer:
            by_guides, chosen = self._releaser.in_layers(x[owners], y[owners], marks.layers, marks.heights)
            releases = Releases.joined([by_guides, releases])
            guides = np.r_[chosen, guides]
        levels = releases.layers * (_HEIGHTS_IN_A_LAYER + 1) + releases.heights * _HEIGHTS_IN_A_LAYER
        distinct = first_in_squares(np.column_stack([trips[guides], levels]), 1)
        guides = guides[distinct]
        return replace(releases[distinct], delays=marks.departures[guides]), owners[guides]
