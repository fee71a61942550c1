"""Where each well's water comes from in steady flow, and how long it travels.

Particles tracked backward from the screen, weighted by flow, give the sources and the ages, and show where to look.
Particles tracked forward from points there decide what lies inside each zone.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely

from orchestrator.model.model import Model
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Step, pumped_rates
from orchestrator.model.timeline import duration_text
from orchestrator.tracking.contours import polygons_of
from orchestrator.tracking.hazards import Leads, Travel, travels_to_wells
from orchestrator.tracking.outlines import Outline
from orchestrator.tracking.regions import around_outlines, in_domain, region_from_above, region_within, samples_of
from orchestrator.tracking.swept_volume import Sweep, Swept, swept_volumes
from orchestrator.tracking.tracker import Ending, Tracker, WellWater
from orchestrator.tracking.trackers import area_around, steady_tracker, upstream_area
from orchestrator.tracking.trails import Trails, local_points
from orchestrator.tracking.travel_times import Zone, draw

# A well that gets less than this from recharge has hardly any area at the water table, and is followed at depth.
_FED_FROM_ABOVE = 0.1
_FULL_DETAIL_WELLS = 4  # more wells share the particles of this many
_LEAST_DETAIL = 0.25
_ROOM = 0.15  # around the regions, for the tracker, as a share of their length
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
    total_zone: bool = True  # or else it is left empty, and only the travel-time zones are drawn
    swept_volume: bool = False  # whether that is measured, for its check

    def shared_by(self, wells: int) -> "Detail":
        scale = np.clip(_FULL_DETAIL_WELLS / wells, _LEAST_DETAIL, 1)
        particles, paths, samples = (int(count * scale) for count in (self.particles, self.paths, self.samples))
        return replace(self, particles=particles, paths=paths, samples=samples)


@dataclass
class WellCapture:
    """Geometry is in map coordinates."""

    name: str
    rate: float
    sources: dict[str, float]  # share of the water
    fates: dict[str, float]  # share of the water whose particles reached a source, are under way, or stranded
    ages: np.ndarray  # days, ascending
    weights: np.ndarray  # the share of the water of each age
    paths: list[np.ndarray]  # x, y, z and days back from the well, and the layer and height
    fastest: dict[str, float]  # the age of the youngest water from each source
    source_cells: dict[str, np.ndarray]  # in plan, where the water of each source enters
    entries: np.ndarray  # x, y and age of each particle that entered from above
    trails: Trails  # back from the well, in the flow that the travel-time zones are drawn for
    swept: Swept | None = None  # in the longest of their times
    # By days; None for the zone of contribution.
    zones: dict[float | None, shapely.Geometry] = field(default_factory=dict)
    recharge_area: shapely.Geometry = field(default_factory=shapely.Polygon)  # where its water enters from above
    recharged_cells: shapely.Geometry = field(default_factory=shapely.Polygon)  # the same, not cut at the domain's edge
    envelopes: dict[float, shapely.Geometry] = field(default_factory=dict)  # of the zones over a year
    dated_entries: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))  # as `entries`, in the changing flow
    hazards: dict[str, Travel] = field(default_factory=dict)
    # The same in the mean flow, for the ground from which any part of the water arrives, as the zones count it.
    hazard_ground: dict[str, Travel] = field(default_factory=dict)
    radius: float | None = None  # of its bore
    well_level: float | None = None  # the lowest in that bore, unless it runs dry
    leakage: float = 0.0  # m³/d that its bore loses to a layer, and does not get back

    @property
    def intake(self) -> float:
        """All the water that its zones supply."""
        return self.rate + self.leakage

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
    """The zones, sources, ages and hazards of wells that abstract in this steady step."""
    if not wells:
        return {}
    detail = (detail or Detail()).shared_by(len(wells))
    captures, zones = _track_back(model, step, wells, times, detail, folder / "backward", seconds)
    area = area_around(model, samples_of(zone.region for zone in zones.values()), _ROOM)
    tracker = steady_tracker(model, step, folder / "forward", seconds, area)
    outlines = draw(list(zones.values()), tracker, detail.refinements)
    traced = dict(zip(zones, outlines, strict=True))
    for name, capture in captures.items():
        _add_zones(capture, model, {days: outline for (well, days), outline in traced.items() if well == name})
    if model.hazards:
        _add_hazards(captures, tracker, traced.values(), detail.samples // 2)
    if detail.swept_volume and times:
        _add_swept_volumes(list(captures.values()), tracker, max(times))
    return captures


def _track_back(
    model: Model, step: Step, wells: Sequence[str], times: Sequence[float], detail: Detail, folder: Path, seconds: float
) -> tuple[dict[str, WellCapture], dict[_ZoneKey, Zone]]:
    """Each well without its zones, and where to look for them."""
    tracker = steady_tracker(model, step, folder, seconds, upstream_area(model, step, wells))
    water = tracker.backward("sources", wells, detail.particles)
    drawn = tracker.backward("paths", wells, detail.paths, paths=True, any_part=True)
    rates = pumped_rates(step)
    captures = {}
    zones: dict[_ZoneKey, Zone] = {}
    for name in wells:
        paths = [path for index, path in drawn.tracks.paths.items() if drawn.wells[index] == name]
        capture = captures[name] = _sources_and_ages(name, rates[name], water, paths)
        capture.leakage = _leakage(name, step, water)
        at_depth = [np.inf] if capture.recharge_share < _FED_FROM_ABOVE and detail.total_zone else []
        for days in [*times, *at_depth]:
            zones[name, days] = Zone(name, region_within(model, capture.trails, days, detail.samples), capture.trails)
        if detail.total_zone:
            entries = local_points(model, capture.entries[:, :2])
            zones[name, None] = Zone(name, region_from_above(model, capture.trails, entries, detail.samples))
    return captures, zones


def _sources_and_ages(name: str, rate: float, water: WellWater, paths: list[np.ndarray]) -> WellCapture:
    tracks = water.tracks
    own = water.wells == name
    # A long screen may give water to one layer and take it back from another. The bore's own mix comes round again.
    fresh = own & ~tracks.in_wells[name]
    own = fresh if water.weights[fresh].any() else own
    weights = water.weights[own] / water.weights[own].sum()
    shares = {source: share[own] for source, share in tracks.receptors.items() if share[own].any()}
    sources = {source: float(weights @ share) for source, share in shares.items()}
    traced = sum(shares.values(), np.zeros(len(weights))) > 0
    under_way = tracks.endings[own] == Ending.UNDER_WAY
    fates = {"traced": traced, "under_way": under_way, "stranded": ~traced & ~under_way}
    ages = tracks.days[own]
    cells = tracks.model.cells_of(tracks.nodes[own])
    by_age = np.argsort(ages)
    return WellCapture(
        name,
        rate,
        sources=dict(sorted(sources.items(), key=lambda item: -item[1])),
        fates={fate: float(weights[which].sum()) for fate, which in fates.items()},
        ages=ages[by_age],
        weights=weights[by_age],
        paths=paths,
        fastest={source: float(ages[share > 0].min()) for source, share in shares.items()},
        source_cells={source: np.unique(cells[share > 0]) for source, share in shares.items()},
        entries=water.entries(name),
        trails=Trails.of(tracks.model, paths),
    )


def _leakage(name: str, step: Step, water: WellWater) -> float:
    own = [term for term in step.terms_of(WELLS) if term.name == name]
    returning = water.weights[(water.wells == name) & water.tracks.in_wells[name]].sum()
    return max(sum(term.inflow - term.outflow * float(returning) for term in own), 0)


def _add_zones(capture: WellCapture, model: Model, outlines: Mapping[float | None, Outline]) -> None:
    """From its local outlines, so that each zone holds those of shorter times."""
    shapes = {days: in_domain(model, outline.shape) for days, outline in outlines.items()}
    inner = shapely.Polygon()
    for days in sorted(days for days in shapes if days is not None and np.isfinite(days)):
        inner = polygons_of(shapes[days].union(inner))
        capture.zones[days] = inner
    capture.zones[None] = shapely.Polygon()
    if None in outlines:
        capture.recharged_cells = model.mesh.frame.shape_to_map(outlines[None].shape)
        capture.recharge_area = shapes[None]
        everything = shapely.union_all([capture.recharge_area, inner, shapes.get(np.inf)])
        without_specks = polygons_of(everything, (_SPECK * outlines[None].spacing) ** 2)
        capture.zones[None] = polygons_of(without_specks.union(inner))


def _add_hazards(
    captures: Mapping[str, WellCapture], tracker: Tracker, outlines: Iterable[Outline], samples: int
) -> None:
    """Their particles stand closer in and just around each zone, so that none is too thin to be met."""
    model = tracker.model
    zones = around_outlines(model, outlines)
    if model.hazard_depths:  # deep water may come from beyond the zones
        corners = [np.concatenate(capture.paths)[:, :2] for capture in captures.values() if capture.paths]
        zones += [shapely.multipoints(points).convex_hull.buffer(1) for points in corners]
    leads = Leads(zones, [capture.entries for capture in captures.values()])
    for well, travels in travels_to_wells(tracker, list(captures), leads, samples).items():
        captures[well].hazards = {name: of_water for name, (of_water, _) in travels.items()}
        captures[well].hazard_ground = {name: of_ground for name, (_, of_ground) in travels.items()}


def _add_swept_volumes(captures: Sequence[WellCapture], tracker: Tracker, days: float) -> None:
    sweeps = []
    for capture in captures:
        pumped = capture.intake * float(capture.weights @ np.minimum(capture.ages, days))
        sweeps.append(Sweep(capture.name, days, pumped, capture.zones[days], capture.trails))
    for capture, swept in zip(captures, swept_volumes(sweeps, tracker, tracker.step.heads, 0.0), strict=True):
        capture.swept = swept


def zone_name(days: float | None) -> str:
    return f"{duration_text(days)} zone" if days else "zone of contribution"


def largest_first(captures: Iterable[WellCapture]) -> list[WellCapture]:
    """By rate. Wells that differ only by the solver's rounding keep their order."""
    return sorted(captures, key=lambda capture: -round(capture.rate, 3))
