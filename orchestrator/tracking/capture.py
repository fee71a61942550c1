"""Where each well's water comes from in steady flow, and how long it travels.

Particles tracked backward from the screen, weighted by flow, give the sources and the ages, and show where to look.
Particles tracked forward from points there decide what lies inside each zone.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from orchestrator.model.model import Model
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.solution import Step, pumped_rates
from orchestrator.model.timeline import duration_text
from orchestrator.tracking.hazards import HazardParticles, Travel
from orchestrator.tracking.outlines import Region, closer_around, polygons_of, trace_outlines
from orchestrator.tracking.regions import in_domain, local_points, region_of, region_within, samples_of
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.tracker import Ending, Releases, Tracker, WellWater, split_like
from orchestrator.tracking.trackers import area_around, steady_tracker, upstream_area

# A well that gets less than this from recharge has hardly any area at the water table, and is followed at depth.
_FED_FROM_ABOVE = 0.1
_FULL_DETAIL_WELLS = 4  # more wells share the particles of this many
_LEAST_DETAIL = 0.25
_ENTRY_STRIDE = 8  # of the points where recharge enters, every eighth is enough to span the area
_ROOM = 0.15  # around the regions, for the tracker, as a share of their length
_NEAR_SAMPLES = 3  # spacings from a travel-time zone's samples, within which particles start at depth
_BLUR = 1 / 16  # of the spacing: an outline is located to a quarter of it, and errs by a quarter of that on average
_SPECK = 1 / 4  # of the spacing: the side of the least part or hole that the samples can show
# A well, and the days of its zone: None for the area of its recharge, and infinity for all that it drains at depth.
_ZoneKey = tuple[str, float | None]


@dataclass(frozen=True)
class Detail:
    """How finely zones are drawn."""

    particles: int = 4000  # for each well, to count sources and ages
    paths: int = 160
    samples: int = 600  # in each zone at first
    refinements: int = 2

    def shared_by(self, wells: int) -> "Detail":
        scale = np.clip(_FULL_DETAIL_WELLS / wells, _LEAST_DETAIL, 1)
        counts = {name: int(getattr(self, name) * scale) for name in ("particles", "paths", "samples")}
        return replace(self, **counts)


_FOR_THIN_ZONES = Detail(particles=12_000, samples=2400)


@dataclass
class WellCapture:
    """Geometry is in map coordinates."""

    name: str
    rate: float
    sources: dict[str, float]  # share of the water
    fates: dict[str, float]  # share of the water whose particles reached a source, are under way, or stranded
    ages: np.ndarray  # days, ascending
    weights: np.ndarray  # the share of the water of each age
    paths: list[np.ndarray]  # x, y, z and days back from the well
    # By days; None for the zone of contribution.
    zones: dict[float | None, shapely.Geometry] = field(default_factory=dict)
    recharge_area: shapely.Geometry = field(default_factory=shapely.Polygon)  # where its water enters from above
    recharged_cells: shapely.Geometry = field(default_factory=shapely.Polygon)  # the same, not cut at the domain's edge
    blur: float = 0.0  # how far its outline may lie from the true one on average, in metres
    envelopes: dict[float, shapely.Geometry] = field(default_factory=dict)  # of the zones over a year
    hazards: dict[str, Travel] = field(default_factory=dict)
    radius: float | None = None  # of its bore
    well_level: float | None = None  # the lowest in that bore, unless it runs dry

    @property
    def recharge_share(self) -> float:
        return self.sources.get(RECHARGE, 0.0)

    def age(self, share: float) -> float:
        """The age, in days, that this share of the water is younger than."""
        return float(np.interp(share, np.cumsum(self.weights) - self.weights / 2, self.ages))


def capture_zones(
    model: Model,
    step: Step,
    wells: Sequence[str],
    times: Sequence[float],
    folder: Path,
    seconds: float,
    detail: Detail | None = None,
) -> dict[str, WellCapture]:
    """The zones, sources, ages and hazards of wells that abstract in this steady step.

    Unless a `detail` is given, zones that prove thin are drawn again more finely.
    """
    if not wells:
        return {}
    shared = (detail or Detail()).shared_by(len(wells))
    captures, regions = _track_back(model, step, wells, times, shared, folder / "backward", seconds)
    area = area_around(model, samples_of(regions.values()), _ROOM)
    times_to_wells = _TimesToWells(steady_tracker(model, step, folder / "forward", seconds, area), regions)
    outlines = trace_outlines(list(regions.values()), times_to_wells.at, shared.refinements)
    traced = dict(zip(regions, outlines, strict=True))
    thin = []
    for name, capture in captures.items():
        spacing = regions[name, None].spacing
        _add_zones(capture, model, {days: shape for (well, days), shape in traced.items() if well == name}, spacing)
        capture.hazards = times_to_wells.travels[name]
        if detail is None and _too_thin(capture, spacing):
            thin.append(name)
    return captures | capture_zones(model, step, thin, times, folder / "thin", seconds, _FOR_THIN_ZONES)


def _track_back(
    model: Model, step: Step, wells: Sequence[str], times: Sequence[float], detail: Detail, folder: Path, seconds: float
) -> tuple[dict[str, WellCapture], dict[_ZoneKey, Region]]:
    """Each well without its zones, and the regions in which to look for them."""
    tracker = steady_tracker(model, step, folder, seconds, upstream_area(model, step, wells))
    water = tracker.backward("sources", wells, detail.particles)
    drawn = tracker.backward("paths", wells, detail.paths, paths=True)
    rates = pumped_rates(step)
    recharged = water.tracks.receptors.get(RECHARGE, np.zeros(len(water.wells))) > 0
    ends = local_points(model, np.column_stack([water.tracks.x, water.tracks.y]))
    captures = {}
    regions: dict[_ZoneKey, Region] = {}
    for name in wells:
        paths = [path for index, path in drawn.tracks.paths.items() if drawn.wells[index] == name]
        captures[name] = _sources_and_ages(name, rates[name], water, paths)
        at_depth = [np.inf] if captures[name].recharge_share < _FED_FROM_ABOVE else []
        for days in [*times, *at_depth]:
            regions[name, days] = region_within(model, paths, days, detail.samples)
        entries = ends[recharged & (water.wells == name)]
        lines = [local_points(model, path[:, :2]) for path in paths]
        whole = region_of(model, [*lines, *entries[::_ENTRY_STRIDE, None]], np.inf, detail.samples)
        regions[name, None] = closer_around(whole, entries)
    return captures, regions


def _sources_and_ages(name: str, rate: float, water: WellWater, paths: list[np.ndarray]) -> WellCapture:
    own = water.wells == name
    weights = water.weights[own]
    shares = {source: share[own] for source, share in water.tracks.receptors.items() if share[own].any()}
    sources = {source: float(weights @ share) for source, share in shares.items()}
    traced = sum(shares.values(), np.zeros(len(weights))) > 0
    under_way = water.tracks.endings[own] == Ending.UNDER_WAY
    fates = {"traced": traced, "under_way": under_way, "stranded": ~traced & ~under_way}
    ages = water.tracks.days[own]
    by_age = np.argsort(ages)
    return WellCapture(
        name,
        rate,
        sources=dict(sorted(sources.items(), key=lambda item: -item[1])),
        fates={fate: float(weights[which].sum()) for fate, which in fates.items()},
        ages=ages[by_age],
        weights=weights[by_age],
        paths=paths,
    )


def _add_zones(
    capture: WellCapture, model: Model, outlines: Mapping[float | None, shapely.Geometry], spacing: float
) -> None:
    """From its local outlines, so that each zone holds those of shorter times."""
    shapes = {days: in_domain(model, outline) for days, outline in outlines.items()}
    capture.recharged_cells = model.mesh.frame.shape_to_map(outlines[None])
    capture.recharge_area = shapes[None]
    capture.blur = _BLUR * spacing
    inner = shapely.Polygon()
    for days in sorted(days for days in shapes if days is not None and np.isfinite(days)):
        inner = polygons_of(shapes[days].union(inner))
        capture.zones[days] = inner
    everything = shapely.union_all([capture.recharge_area, inner, shapes.get(np.inf)])
    without_specks = polygons_of(everything, (_SPECK * spacing) ** 2)
    capture.zones[None] = polygons_of(without_specks.union(inner))


def _too_thin(capture: WellCapture, spacing: float) -> bool:
    """Whether its recharge area is on average narrower than two gaps between the samples, and so partly missed."""
    area = capture.recharge_area
    return capture.recharge_share >= _FED_FROM_ABOVE and area.area < spacing * area.length


class _TimesToWells:
    """Tells how long water takes from points to each well. The hazards' particles go along with the first batch."""

    def __init__(self, tracker: Tracker, regions: Mapping[_ZoneKey, Region]) -> None:
        self.travels: dict[str, dict[str, Travel]] = {well: {} for well, _ in regions}
        self._tracker = tracker
        self._releaser = Releaser(tracker.model, tracker.step)
        self._keys = list(regions)
        self._at_depth = [(KDTree(region.samples), region.spacing) for (_, days), region in regions.items() if days]
        self._runs = 0

    def at(self, points: np.ndarray) -> np.ndarray:
        """For local points, as (point, region)."""
        model = self._tracker.model
        names = () if self._runs else model.hazards
        hazards = {name: HazardParticles.of(name, model, self._releaser) for name in names}
        x, y = model.mesh.frame.to_map(*points.T)
        top, top_points = self._releaser.water_table(x, y)
        near = self._near_timed_zones(points)
        deep, deep_points = self._releaser.all_depths(x[near], y[near])
        batches = [top, deep, *(each.releases for each in hazards.values())]
        self._runs += 1
        tracks = self._tracker.forward(f"zones_{self._runs}", Releases.joined(batches))
        from_top = {}
        fastest = {}
        for well, travels in self.travels.items():
            top_days, deep_days, *hazard_days = split_like(tracks.days_to(well), batches)
            from_top[well] = np.full(len(points), np.inf)
            from_top[well][top_points] = top_days
            fastest[well] = from_top[well].copy()
            np.minimum.at(fastest[well], near[deep_points], deep_days)
            for (name, particles), days in zip(hazards.items(), hazard_days, strict=True):
                travels[name] = particles.travel(days)
        return np.column_stack([fastest[well] if days else from_top[well] for well, days in self._keys])

    def _near_timed_zones(self, points: np.ndarray) -> np.ndarray:
        """Their indices. Only those zones need particles at depth, which are the dear ones."""
        near = np.zeros(len(points), bool)
        for samples, spacing in self._at_depth:
            distances, _ = samples.query(points[~near], distance_upper_bound=_NEAR_SAMPLES * spacing)
            near[~near] = np.isfinite(distances)
        return np.flatnonzero(near)


def zone_name(days: float | None) -> str:
    return f"{duration_text(days)} zone" if days else "total zone"


def largest_first(captures: Iterable[WellCapture]) -> list[WellCapture]:
    """By rate. Wells that differ only by the solver's rounding keep their order."""
    return sorted(captures, key=lambda capture: -round(capture.rate, 3))
