"""Travel-time zones in transient flow: for water that arrives on one day, and their envelope over the year before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from orchestrator.model.model import Model
from orchestrator.model.solution import Flow
from orchestrator.model.timeline import YEAR
from orchestrator.tracking.capture import WellCapture
from orchestrator.tracking.contours import polygons_of
from orchestrator.tracking.hazards import Leads, dated_travels, worst_of
from orchestrator.tracking.pumping_history import PumpingHistory
from orchestrator.tracking.regions import around_outlines, in_domain, region_within
from orchestrator.tracking.swept_volume import Sweep, swept_volumes
from orchestrator.tracking.tracker import Tracker, WellWater
from orchestrator.tracking.trackers import area_around, transient_tracker
from orchestrator.tracking.trails import Trails
from orchestrator.tracking.travel_times import Zone, draw

_SAMPLES = 600  # in each zone at first
_ENVELOPE_SAMPLES = 300  # which take twelve times the particles
_REFINEMENTS = 2
_PATHS = 24  # back from each well, on each of many days
_ARRIVALS = 12  # in a year
_ROOM = 0.5  # around the paths, as a share of their length
_OVERTIME = 0.5  # of the longest zone's time
_EARLY = 2 ** -np.arange(4, 12, 0.5)  # of the longest zone's time
_SWEPT_SLICES = 64  # of that time's pumping; the share of old water can fall at once, when a river's arrives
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
    """Add the travel-time zones for `day`, and their envelopes.

    A point is in a zone if water that leaves it up to that long before the day has reached the well by then. The
    envelope takes twelve such days, a month apart, or as many as lie within the simulation. A hazard gets the fastest
    time and the largest share of the mean flow and of this period.
    """
    if not captures or not times:
        return
    monthly = day - np.arange(_ARRIVALS) * YEAR / _ARRIVALS
    arrivals = np.array(monthly[monthly > 0].tolist() or [day])
    period = _Period(model, flow, arrivals, max(times), PumpingHistory(model, list(captures)))
    tracker, water = _tracked_back(period, captures, times, folder / "dated", seconds)
    of_the_day = {name: _DuePaths.of(period, water, name, arrivals[:1]) for name in captures}
    of_the_year = {name: _DuePaths.of(period, water, name, arrivals) for name in captures}
    on_the_day = _zones(model, of_the_day, times, _SAMPLES, last_day=day - period.begin)
    over_the_year = _zones(model, of_the_year, times, _ENVELOPE_SAMPLES, last_day=None)
    zones = [*on_the_day.values(), *over_the_year.values()]
    outlines = (
        draw(zones, tracker, _REFINEMENTS, longest=day - period.begin + _OVERTIME * period.longest) if zones else []
    )
    shapes = {zone: in_domain(model, outline.shape) for zone, outline in zip(zones, outlines, strict=True)}

    def shape(found: Mapping[_ZoneKey, Zone], key: _ZoneKey) -> shapely.Geometry:
        return shapes[found[key]] if key in found else shapely.Polygon()

    for name, capture in captures.items():
        zone = shapely.Polygon()
        envelope = shapely.Polygon()
        for days in sorted(times):
            zone = polygons_of(shape(on_the_day, (name, days)).union(zone))
            envelope = polygons_of(shapely.union_all([shape(over_the_year, (name, days)), zone, envelope]))
            capture.zones[days] = zone
            capture.envelopes[days] = envelope
        capture.zones[None] = polygons_of(capture.zones.pop(None).union(envelope))  # which comes last
        capture.trails = of_the_day[name].trails
        capture.dated_entries = water.entries(name)
    if model.hazards:
        _add_hazards(period, tracker, captures, times, around_outlines(model, outlines))
    _add_swept_volumes(period, tracker, [each for each in captures.values() if each.trails.until(max(times))])


@dataclass(frozen=True, eq=False)
class _Period:
    """The time that the zones need. Its days are the model's; a tracker's count from `begin`."""

    model: Model
    flow: Flow
    arrivals: np.ndarray  # the latest first
    longest: float
    history: PumpingHistory

    @property
    def day(self) -> float:
        return float(self.arrivals[0])

    @property
    def begin(self) -> float:
        return float(self.arrivals[-1] - self.longest)

    def tracker(self, area: np.ndarray, folder: Path, seconds: float) -> Tracker:
        flow = self.flow
        indices = list(range(flow.step_on(self.begin), flow.step_on(self.day) + 1))
        lengths = np.maximum(np.diff(flow.ends[indices], prepend=self.begin), _SHORTEST_STEP).tolist()
        # Water that comes a little late shows where between two points an outline lies, so the last flow goes on.
        indices.append(indices[-1])
        lengths.append(_OVERTIME * self.longest)
        steps = [partial(flow.step, index) for index in indices]
        return transient_tracker(self.model, steps, lengths, area, folder, seconds)


def _tracked_back(
    period: _Period, captures: Mapping[str, WellCapture], times: Sequence[float], folder: Path, seconds: float
) -> tuple[Tracker, WellWater]:
    """From the wells, whenever they pump. The tracker's area starts around the long-run paths, and grows as needed."""
    model = period.model
    spans = [(period.begin, period.day), *((period.day - days, period.day) for days in times)]
    sampled = np.concatenate([period.arrivals, *(period.history.samples(*span) for span in spans)])
    starts = (np.unique(sampled) - period.begin).tolist()
    points = np.concatenate([each.trails.until(period.longest).ends[:, :2] for each in captures.values()])
    area = area_around(model, points, _ROOM)
    needed = np.inf if model.hazards else period.longest  # a hazard may be slower than any zone
    while True:
        tracker = period.tracker(area, folder, seconds)
        water = tracker.backward("paths", list(captures), _PATHS, paths=True, arrivals=starts)
        reached = [_DuePaths.of(period, water, name, period.arrivals).trails.until(needed).ends for name in captures]
        points = np.concatenate([points, *(ends[:, :2] for ends in reached)])
        if area[model.mesh.locate(*model.mesh.frame.to_map(*points.T))].all():
            return tracker, water
        area = area | area_around(model, points, 2 * _ROOM)


@dataclass(frozen=True, eq=False)
class _DuePaths:
    """A well's paths, each with the first of some days by which it has arrived."""

    trails: Trails  # their times are counted back from that day
    due: np.ndarray  # in the tracker's time

    @classmethod
    def of(cls, period: _Period, water: WellWater, well: str, arrivals: np.ndarray) -> "_DuePaths":
        indices = [index for index in water.tracks.paths if water.wells[index] == well]
        days = np.sort(arrivals) - period.begin
        due = days[np.searchsorted(days, water.arrivals[indices] - _SHORTEST_STEP)]
        waits = np.maximum(due - water.arrivals[indices], 0)
        return cls(Trails.of(period.model, [water.tracks.paths[index] for index in indices], waits), due)


def _zones(
    model: Model, by_well: Mapping[str, _DuePaths], times: Sequence[float], samples: int, last_day: float | None
) -> dict[_ZoneKey, Zone]:
    """A well that rests for all of a zone's time has none."""
    zones = {}
    for name, paths in by_well.items():
        for days in times:
            if paths.trails.until(days):
                region = region_within(model, paths.trails, days, samples)
                zones[name, days] = Zone(name, region, paths.trails, np.maximum(paths.due - days, 0), last_day)
    return zones


def _add_hazards(
    period: _Period,
    tracker: Tracker,
    captures: Mapping[str, WellCapture],
    times: Sequence[float],
    zones: Sequence[shapely.Geometry],
) -> None:
    starts = np.r_[period.history.samples(period.begin, period.day), period.day - np.array(times)] - period.begin
    departures = np.unique(np.r_[0, starts.clip(min=0)])
    leads = Leads(zones, [capture.dated_entries for capture in captures.values()])
    found = dated_travels(tracker, list(captures), leads, departures, period.day - period.begin)
    for well, capture in captures.items():
        capture.hazards = {name: worst_of([travel, *found[well][name]]) for name, travel in capture.hazards.items()}


def _add_swept_volumes(period: _Period, tracker: Tracker, captures: Sequence[WellCapture]) -> None:
    if not captures:
        return
    start = period.day - period.longest
    # Young water was in the aquifer at the start only if it arrives soon after that.
    days = np.r_[start + period.longest * _EARLY, period.history.samples(start, period.day, _SWEPT_SLICES)]
    wells = [capture.name for capture in captures]
    water = tracker.backward("old_water", wells, _PATHS, arrivals=(np.unique(days) - period.begin).tolist())
    since_start = water.arrivals + period.begin - start
    was_there = water.tracks.days >= since_start - _SHORTEST_STEP
    sweeps = []
    for capture in captures:
        own = water.wells == capture.name
        old_rates = (water.rates * water.weights * was_there)[own]
        pumped = period.history.volume(capture.name, start, period.day, water.arrivals[own] + period.begin, old_rates)
        sweeps.append(Sweep(capture.name, period.longest, pumped, capture.zones[period.longest], capture.trails))
    heads = period.flow.heads(period.flow.step_on(start + _SHORTEST_STEP))
    for capture, swept in zip(captures, swept_volumes(sweeps, tracker, heads, start - period.begin), strict=True):
        capture.swept = swept
