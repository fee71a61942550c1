"""Hazards against the zones, and against the particles that are tracked back from the well."""

import numpy as np
import shapely

from orchestrator.checks.check import Check, Criterion, of_well
from orchestrator.model.model import Model
from orchestrator.model.timeline import duration_text
from orchestrator.tracking.capture import WellCapture
from orchestrator.tracking.hazards import within_domain
from orchestrator.tracking.spreading import size_of

_SHARE_TOLERANCE = 0.1  # of the part of a hazard that lies in the recharge area
_BLUR = 0.05  # of a recharge area's mean width: how far its outline may be off
_LEAST_SHARE = 0.5  # % of a hazard, that may lie on threads of a recharge area too thin to draw
_SOONER = 0.9  # of a zone's time: water that arrives by then starts well inside it
_BESIDE = 0.03  # of the root of a zone's area
_LATER = 1.25  # times the age of water that is known to come from a hazard...
_LEAST_DELAY = 1.0  # ...and this many days


def hazards_in_zones(model: Model, capture: WellCapture) -> list[Check]:
    """One for each hazard that lies in the well's recharge area, on its paths, or reaches it."""
    checks = []
    for name in model.hazards:
        title = f"{name} reaches the well as the zones say"
        criterion = of_well("hazard_containment", "conservation", title, "%", capture.name)
        faults = (find(model, capture, name) for find in (_outside_its_zone, _late_in_mean_flow, _late_in_seasons))
        if fault := next(filter(None, faults), ""):
            checks.append(criterion.warning(fault))
        elif name not in model.hazard_depths:
            checks += _part_in_recharge_area(criterion, model, capture, name)
    return checks


def _outside_its_zone(model: Model, capture: WellCapture, name: str) -> str:
    fastest = capture.hazard_ground[name].fastest_d
    if fastest is None or capture.envelopes:  # whose zones are not those of the mean flow
        return ""
    for days, zone in capture.zones.items():
        gap = zone.distance(model.hazards[name]) if zone.area else np.inf
        if days and fastest < _SOONER * days and gap > _BESIDE * np.sqrt(zone.area):
            arrival = f"Its water arrives in {duration_text(fastest)}"
            return f"{arrival}, but it lies outside the {duration_text(days)} zone. Add it to that zone."
    return ""


def _late_in_mean_flow(model: Model, capture: WellCapture, name: str) -> str:
    known = (_age_at_depth if name in model.hazard_depths else _age_from_above)(model, capture, name)
    return _later_than(known, capture.hazard_ground[name].fastest_d)


def _late_in_seasons(model: Model, capture: WellCapture, name: str) -> str:
    if name in model.hazard_depths:
        return ""
    return _later_than(_least_age_in(model.hazards[name], capture.dated_entries), capture.hazards[name].fastest_d)


def _least_age_in(shape: shapely.Geometry, entries: np.ndarray) -> float:
    x, y, ages = entries.T
    return float(ages[shapely.contains_xy(shape, x, y)].min(initial=np.inf))


def _later_than(known: float, fastest: float | None) -> str:
    if np.isinf(known) or (fastest is not None and fastest <= _LATER * known + _LEAST_DELAY):
        return ""
    own = "none of its own particles arrives" if fastest is None else f"its own take {duration_text(fastest)}"
    return f"A path from it reaches the well in {duration_text(known)}, but {own}. Take that as its fastest time."


def _age_from_above(model: Model, capture: WellCapture, name: str) -> float:
    """The least age of the well's water that entered within a polygon. For a line, that of water from both sides."""
    shape = model.hazards[name]
    if shape.area:
        return _least_age_in(shape, capture.entries)
    x, y, ages = capture.entries.T
    blur = _blur(capture)
    if not shape.intersects(capture.recharge_area.buffer(-blur)):
        return np.inf
    beside = ages[shapely.contains_xy(shape.buffer(blur), x, y)]
    return float(beside.max()) if len(beside) > 2 else np.inf


def _age_at_depth(model: Model, capture: WellCapture, name: str) -> float:
    """The least time to the well along a path that passes through it."""
    shallow, deep = sorted(model.hazard_depths[name])
    least = np.inf
    for path in (path for path in capture.paths if len(path) > 1):
        line = shapely.LineString(path[:, :2])
        met = shapely.get_coordinates(line.intersection(model.hazards[name]))
        way = np.r_[0, np.cumsum(np.hypot(*np.diff(path[:, :2], axis=0).T))]
        along = shapely.line_locate_point(line, shapely.points(met))
        depths = model.top[model.mesh.locate(*met.T)] - np.interp(along, way, path[:, 2])
        least = np.interp(along, way, path[:, 3])[(depths > shallow) & (depths < deep)].min(initial=least)
    return float(least)


def _blur(capture: WellCapture) -> float:
    area = capture.recharge_area
    return _BLUR * 2 * area.area / (area.length or 1)


def _part_in_recharge_area(criterion: Criterion, model: Model, capture: WellCapture, name: str) -> list[Check]:
    shape = within_domain(model, name)
    reached = 100 * capture.hazard_ground[name].share
    blur = _blur(capture)
    area = capture.recharge_area.intersection(shape.envelope.buffer(4 * blur + 1))
    beyond = area.buffer(2 * blur).difference(model.domain)  # the domain's edge is no outline
    widened = (area.union(beyond).buffer(by) for by in (-blur, 0, blur))
    least, overlap, most = (100 * size_of(shape.intersection(each)) / size_of(shape) for each in widened)
    if not (least or reached):
        return []
    on_the_outline = most - overlap + _LEAST_SHARE if reached > overlap else overlap - least
    note = "The part of the hazard whose water arrives, against the part that lies in the well's recharge area."
    advice = "Take the larger of the two as the part that drains to the well."
    tolerance = _SHARE_TOLERANCE * overlap + on_the_outline
    if on_the_outline >= 100:  # so that any share would pass
        return [criterion.not_applicable("it lies on the outline of the well's recharge area")]
    return [criterion.compare(reached, overlap, tolerance, note, advice)]
