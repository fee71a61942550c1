"""Where each well's water comes from in steady flow, and how long it travels.

Particles tracked backward from the screen, weighted by flow, give the sources and the ages, and show where to look.
Particles tracked forward from points there decide what lies inside each zone.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from orchestrator.analysis.hazards import Travel, hazard_starts, travel
from orchestrator.analysis.outlines import Region, closer_around, polygons_of, region_along, trace_outlines
from orchestrator.analysis.particles import Columns, around_well, exchanges, joined, path_on_map
from orchestrator.engines.flows import Step
from orchestrator.engines.modpath import UNDER_WAY, Tracker
from orchestrator.engines.tracking_field import padded_window, upstream_window
from orchestrator.model.model import Model
from orchestrator.model.overlay import on_map

# A well that gets less than this from recharge has hardly any area at the water table, and is followed at depth.
_FED_FROM_ABOVE = 0.1


@dataclass(frozen=True)
class Detail:
    """How finely zones are drawn."""

    particles: int = 4000  # for each well, to count sources and ages
    paths: int = 160
    samples: int = 600  # in each zone at first
    refinements: int = 2

    def shared_by(self, wells: int) -> "Detail":
        scale = max(min(1, 4 / wells), 0.25)
        return Detail(int(self.particles * scale), int(self.paths * scale), int(self.samples * scale), self.refinements)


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
    zones: dict[float | None, shapely.Geometry] = field(default_factory=dict)  # by days; None for the total
    recharge_area: shapely.Geometry = field(default_factory=shapely.Polygon)  # where its water enters from above
    recharged_cells: shapely.Geometry = field(default_factory=shapely.Polygon)  # the same, not cut at the domain's edge
    blur: float = 0.0  # how far its outline may lie from the true one on average, in metres
    envelopes: dict[float, shapely.Geometry] = field(default_factory=dict)  # of the zones over a year
    hazards: dict[str, Travel] = field(default_factory=dict)

    def age(self, share: float) -> float:
        """The age, in days, that this share of the water is younger than."""
        return float(np.interp(share, np.cumsum(self.weights) - self.weights / 2, self.ages))


def pumped_rates(step: Step) -> dict[str, float]:
    """What each abstracting well really gets."""
    rates = {term.name: -float(term.rates.sum()) for term in step.terms if term.kind == "wells"}
    return {name: rate for name, rate in rates.items() if rate > 1e-9}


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
    chosen, detail = detail, (detail or Detail()).shared_by(len(wells))
    backward = Tracker(model, [lambda: step], folder / "backward", seconds, window=upstream_window(model, step, wells))
    captures, entries = _track_back(backward, wells, detail)
    regions: dict[tuple[str, float | None], Region] = {}
    for name, capture in captures.items():
        least = model.grid.widths.min() / 50
        deep = [np.inf] if capture.sources.get("recharge", 0) < _FED_FROM_ABOVE else []
        for days in [*times, *deep]:
            regions[name, days] = region_along(
                [until(path, days) for path in capture.paths], days, detail.samples, least
            )
        whole = [path[:, :2] for path in capture.paths] + list(entries[name][::8, None])
        regions[name, None] = closer_around(region_along(whole, np.inf, detail.samples, least), entries[name])
    window = window_around(model, regions.values())
    forward = _Forward(Tracker(model, [lambda: step], folder / "forward", seconds, window=window), regions)
    outlines = trace_outlines(list(regions.values()), forward.evaluate, detail.refinements)
    traced = dict(zip(regions, outlines, strict=True))
    shapes = {key: in_domain(model, outline) for key, outline in traced.items()}
    for name, capture in captures.items():
        capture.recharged_cells = on_map(model.grid, traced[name, None])
        capture.blur = regions[name, None].spacing / 16
        capture.recharge_area, inner = shapes[name, None], shapely.Polygon()
        for days in sorted(times):
            inner = capture.zones[days] = polygons_of(shapes[name, days].union(inner))
        speck = (regions[name, None].spacing / 4) ** 2
        parts = [capture.recharge_area, inner, shapes.get((name, np.inf))]
        capture.zones[None] = polygons_of(polygons_of(shapely.union_all(parts), speck).union(inner))
        capture.hazards = forward.travels[name]
        capture.paths = [path_on_map(model, path) for path in capture.paths]
    thin = [name for name, each in captures.items() if not chosen and _too_thin(each, regions[name, None].spacing)]
    return captures | capture_zones(model, step, thin, times, folder / "thin", seconds, Detail(12_000, samples=2400))


def _too_thin(capture: WellCapture, spacing: float) -> bool:
    """Whether its recharge area is on average narrower than two gaps between the samples, and so partly missed."""
    area = capture.recharge_area
    return capture.sources.get("recharge", 0) >= _FED_FROM_ABOVE and area.area < spacing * area.length


def in_domain(model: Model, outline: shapely.Geometry) -> shapely.Geometry:
    return polygons_of(shapely.make_valid(on_map(model.grid, outline)).intersection(model.domain))


def until(path: np.ndarray, days: float) -> np.ndarray:
    """The path in plan as far as it has come after this time."""
    end = [np.interp(min(days, path[-1, 3]), path[:, 3], path[:, axis]) for axis in (0, 1)]
    return np.vstack([path[path[:, 3] < days, :2], end])


def window_around(model: Model, regions: Iterable[Region], room: float = 0.15) -> tuple[slice, slice]:
    """The rows and columns that hold the regions, with room to spare."""
    points = np.concatenate([region.samples for region in regions])
    margin = room * np.ptp(points, axis=0).max()
    (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
    return padded_window(model, *model.grid.cell_at(np.array([left, right]), np.array([top, bottom])))


def _track_back(
    tracker: Tracker, wells: Sequence[str], detail: Detail
) -> tuple[dict[str, WellCapture], dict[str, np.ndarray]]:
    """Each well without its zones, and the local points where its recharge enters."""
    many, few = ([around_well(tracker, name, count) for name in wells] for count in (detail.particles, detail.paths))
    ends = tracker.track("sources", joined([starts for starts, _ in many]), backward=True)
    lines = tracker.track("paths", joined([starts for starts, _ in few]), backward=True, paths=True).paths
    owner, line_owner = (np.repeat(wells, [len(weights) for _, weights in sets]) for sets in (many, few))
    shares, rates = exchanges(tracker, ends, backward=True), pumped_rates(tracker.step)
    traced = sum(shares.values(), np.zeros(len(owner))) > 0.5
    captures, entries = {}, {}
    for name, (_, weights) in zip(wells, many, strict=True):
        own = owner == name
        sources = {source: float(weights @ share[own]) for source, share in shares.items() if share[own].any()}
        under_way = ends.status[own] == UNDER_WAY
        fates = {"traced": traced[own], "under_way": under_way, "stranded": ~traced[own] & ~under_way}
        order = np.argsort(ends.days[own])
        captures[name] = WellCapture(
            name,
            rates[name],
            dict(sorted(sources.items(), key=lambda item: -item[1])),
            {fate: float(weights[which].sum()) for fate, which in fates.items()},
            ends.days[own][order],
            weights[order],
            [path for index, path in lines.items() if line_owner[index] == name],
        )
        from_above = own & (shares.get("recharge", np.zeros(len(own))) > 0)
        entries[name] = np.column_stack([ends.x, ends.y])[from_above]
    return captures, entries


class _Forward:
    """Tells how long water takes from points to each well. The hazards' points go along with the first batch."""

    def __init__(self, tracker: Tracker, regions: dict[tuple[str, float | None], Region]) -> None:
        self.tracker, self.columns, self.regions = tracker, Columns(tracker), regions
        self.near = [(KDTree(region.samples), 3 * region.spacing) for key, region in regions.items() if key[1]]
        self.travels: dict[str, dict[str, Travel]] = {well: {} for well, _ in regions}
        self.runs = 0

    def evaluate(self, points: np.ndarray) -> np.ndarray:
        model = self.tracker.model
        hazards = {} if self.runs else {name: hazard_starts(self.columns, model, name) for name in model.hazards}
        # Only the zones of a given time need particles at depth, and those are the dear ones.
        near = np.zeros(len(points), bool)
        for tree, reach in self.near:
            near[~near] = np.isfinite(tree.query(points[~near], distance_upper_bound=reach)[0])
        top, top_points = self.columns.water_table(*points.T)
        deep, deep_points = self.columns.all_depths(*points[near].T)
        self.runs += 1
        batches = [top, deep, *(starts for starts, _ in hazards.values())]
        ends = self.tracker.track(f"zones_{self.runs}", joined(batches))
        from_top, fastest = {}, {}
        for well, travels in self.travels.items():
            days = np.where(self.tracker.reached(ends, well), ends.days, np.inf)
            top_days, deep_days, *others = np.split(days, np.cumsum([len(batch.nodes) for batch in batches])[:-1])
            from_top[well] = np.full(len(points), np.inf)
            from_top[well][top_points] = top_days
            fastest[well] = from_top[well].copy()
            np.minimum.at(fastest[well], np.flatnonzero(near)[deep_points], deep_days)
            travels |= {name: travel(own, hazards[name][1]) for name, own in zip(hazards, others, strict=True)}
        return np.column_stack([(fastest if days else from_top)[well] for well, days in self.regions])
