"""Travel-time zones in transient flow: for water that arrives on one day, and their envelope over the year before."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from orchestrator.analysis.capture import WellCapture, in_domain, until, window_around
from orchestrator.analysis.outlines import polygons_of, region_along, trace_outlines
from orchestrator.analysis.particles import Columns, joined
from orchestrator.engines.flows import Flow
from orchestrator.engines.modpath import Starts, Tracker
from orchestrator.model.model import Model
from orchestrator.model.timeline import YEAR

_SAMPLES = 300


def add_dated_zones(
    captures: dict[str, WellCapture],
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
    arrivals = np.array([arrival for arrival in day - np.arange(12) * YEAR / 12 if arrival > 0] or [day])
    regions = {}
    for name, capture in captures.items():
        paths = [np.column_stack([*model.grid.to_local(*path.T[:2]), path[:, 2:]]) for path in capture.paths]
        for days in times:
            region = region_along([until(path, days) for path in paths], days, _SAMPLES, model.grid.widths.min() / 50)
            regions[name, days, False] = regions[name, days, True] = region

    begin = arrivals[-1] - max(times)
    steps = list(range(flow.step_on(begin), flow.step_on(day) + 1))
    edges = np.r_[begin, flow.ends[steps]]
    lengths = np.maximum(np.diff(edges), 1e-6)
    readers = [partial(flow.step, index) for index in steps]
    if len(steps) == 1:
        readers, lengths = readers * 2, np.r_[lengths, 1.0]
    tracker = Tracker(
        model, readers, folder / "dated", seconds, lengths.tolist(), window_around(model, regions.values(), room=1.0)
    )
    columns = Columns(tracker)
    trees = {key: KDTree(region.samples) for key, region in regions.items()}
    runs = iter(range(1, 100))

    def evaluate(points: np.ndarray) -> np.ndarray:
        batches = []
        for days in times:
            near = np.zeros(len(points), bool)
            for name in captures:
                region = regions[name, days, True]
                near |= trees[name, days, True].query(points)[0] < np.ptp(region.samples, axis=0).max()
            starts, index = columns.all_depths(*points[near].T)
            for arrival in arrivals:
                delayed = Starts(starts.nodes, starts.within, arrival - days - begin)
                batches.append((days, arrival == day, np.flatnonzero(near)[index], delayed))
        ends = tracker.track(f"zones_{next(runs)}", joined([batch[3] for batch in batches]), longest=day - begin)
        values = {key: np.full(len(points), np.inf) for key in regions}
        cuts = np.cumsum([len(batch[2]) for batch in batches])[:-1]
        for name in captures:
            taken = np.split(np.where(tracker.reached(ends, name), ends.days, np.inf), cuts)
            for (days, on_the_day, index, _), part in zip(batches, taken, strict=True):
                for envelope in (True, False) if on_the_day else (True,):
                    np.minimum.at(values[name, days, envelope], index, part)
        return np.column_stack(list(values.values()))

    shapes = dict(zip(regions, trace_outlines(list(regions.values()), evaluate), strict=True))
    for name, capture in captures.items():
        inner = outer = shapely.Polygon()
        for days in sorted(times):
            inner = capture.zones[days] = polygons_of(in_domain(model, shapes[name, days, False]).union(inner))
            outer = capture.envelopes[days] = polygons_of(
                shapely.union_all([in_domain(model, shapes[name, days, True]), inner, outer])
            )
        capture.zones[None] = polygons_of(capture.zones[None].union(outer))
