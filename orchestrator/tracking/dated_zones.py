"""Travel-time zones in transient flow: for water that arrives on one day, and their envelope over the year before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from orchestrator.model.model import Model
from orchestrator.model.solution import Flow
from orchestrator.model.timeline import YEAR
from orchestrator.tracking.capture import WellCapture
from orchestrator.tracking.outlines import Region, polygons_of, trace_outlines
from orchestrator.tracking.regions import in_domain, region_within, samples_of
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.tracker import Releases, Tracker, split_like
from orchestrator.tracking.trackers import area_around, transient_tracker

_SAMPLES = 300
_ARRIVALS = 12  # in a year
_ROOM = 1.0  # around the long-run zones, as a share of their length, for those of any season
_SHORTEST_STEP = 1e-6  # days
_ZoneKey = tuple[str, float]  # a well, and the days of its zone


def add_dated_zones(
    captures: Mapping[str, WellCapture],
    model: Model,
    flow: Flow,
    day: float,
    times: Sequence[float],
    folder: Path,
    seconds: float,
) -> None:
    """Replace the long-run travel-time zones with those for `day`, and add their envelopes.

    A point is in a zone if water that leaves it that long before the day has reached the well by then. The envelope
    takes twelve such days, a month apart, or as many as lie within the simulation.
    """
    if not captures or not times:
        return
    monthly = day - np.arange(_ARRIVALS) * YEAR / _ARRIVALS
    arrivals = monthly[monthly > 0].tolist() or [day]
    begin = arrivals[-1] - max(times)
    regions = {
        (name, days): region_within(model, capture.paths, days, _SAMPLES)
        for name, capture in captures.items()
        for days in times
    }
    area = area_around(model, samples_of(regions.values()), _ROOM)
    tracker = _tracker_between(begin, day, model, flow, area, folder / "dated", seconds)
    times_to_wells = _TimesToWells(tracker, regions, [arrival - begin for arrival in arrivals])
    outlines = trace_outlines([*regions.values(), *regions.values()], times_to_wells.at)
    shapes = [in_domain(model, outline) for outline in outlines]
    on_the_day = dict(zip(regions, shapes[: len(regions)], strict=True))
    over_the_year = dict(zip(regions, shapes[len(regions) :], strict=True))
    for name, capture in captures.items():
        zone = shapely.Polygon()
        envelope = shapely.Polygon()
        for days in sorted(times):
            zone = polygons_of(on_the_day[name, days].union(zone))
            envelope = polygons_of(shapely.union_all([over_the_year[name, days], zone, envelope]))
            capture.zones[days] = zone
            capture.envelopes[days] = envelope
        capture.zones[None] = polygons_of(capture.zones[None].union(envelope))


def _tracker_between(
    begin: float, end: float, model: Model, flow: Flow, area: np.ndarray, folder: Path, seconds: float
) -> Tracker:
    indices = list(range(flow.step_on(begin), flow.step_on(end) + 1))
    lengths = np.maximum(np.diff(flow.ends[indices], prepend=begin), _SHORTEST_STEP).tolist()
    if len(indices) == 1:  # a single step would be taken for steady flow
        indices *= 2
        lengths.append(1.0)
    return transient_tracker(model, [partial(flow.step, index) for index in indices], lengths, area, folder, seconds)


@dataclass(frozen=True)
class _Batch:
    """The particles that would reach a well in `days`, at one of the arrivals."""

    days: float
    on_the_day: bool
    points: np.ndarray  # the index of each particle's point
    releases: Releases


class _TimesToWells:
    """`arrivals` are in the tracker's time, the latest first."""

    def __init__(self, tracker: Tracker, regions: Mapping[_ZoneKey, Region], arrivals: Sequence[float]) -> None:
        self._tracker = tracker
        self._releaser = Releaser(tracker.model, tracker.step)
        self._regions = regions
        self._samples = {key: KDTree(region.samples) for key, region in regions.items()}
        self._arrivals = arrivals
        self._runs = 0

    def at(self, points: np.ndarray) -> np.ndarray:
        """For local points: a column for each region on the day, and then one for each over the year."""
        times = dict.fromkeys(days for _, days in self._regions)
        batches = [batch for days in times for batch in self._batches(points, days)]
        releases = [batch.releases for batch in batches]
        self._runs += 1
        tracks = self._tracker.forward(f"zones_{self._runs}", Releases.joined(releases), longest=self._arrivals[0])
        on_the_day = {key: np.full(len(points), np.inf) for key in self._regions}
        over_the_year = {key: np.full(len(points), np.inf) for key in self._regions}
        for well in dict.fromkeys(well for well, _ in self._regions):
            for batch, taken in zip(batches, split_like(tracks.days_to(well), releases), strict=True):
                np.minimum.at(over_the_year[well, batch.days], batch.points, taken)
                if batch.on_the_day:
                    np.minimum.at(on_the_day[well, batch.days], batch.points, taken)
        return np.column_stack([*on_the_day.values(), *over_the_year.values()])

    def _batches(self, points: np.ndarray, days: float) -> list[_Batch]:
        near = np.zeros(len(points), bool)
        for key, region in self._regions.items():
            if key[1] == days:
                distances, _ = self._samples[key].query(points)
                near |= distances < np.ptp(region.samples, axis=0).max()
        releases, index = self._releaser.all_depths(*self._tracker.model.mesh.frame.to_map(*points[near].T))
        own_points = np.flatnonzero(near)[index]
        return [
            _Batch(days, rank == 0, own_points, releases.after(arrival - days))
            for rank, arrival in enumerate(self._arrivals)
        ]
