"""What must hold of zones and hazards in any ground. Zones are traced forward, and held against backward paths."""

import numpy as np
import shapely

from orchestrator.checks.check import Check, Criterion, of_well
from orchestrator.model.model import Model, Well
from orchestrator.model.timeline import duration_text
from orchestrator.tracking.capture import WellCapture
from orchestrator.tracking.hazards import within_domain
from orchestrator.tracking.spreading import size_of

_STRAY = 0.03  # of a zone's reach from its well, that a path may lie outside it
_SOME_PATHS = 0.05  # the share that must stray before a zone counts as wrong, and not as lacking a thread
_VOLUME_TOLERANCE = 0.05
_SAMPLING_ERRORS = 2  # standard deviations
_SHARE_TOLERANCE = 0.1  # of the part of a hazard that lies in the recharge area
_BLUR = 0.05  # of a recharge area's mean width: how far its outline may be off
_LEAST_SHARE = 0.5  # % of a hazard, that may lie on threads of a recharge area too thin to draw
_SOONER = 0.9  # of a zone's time: water that arrives by then starts well inside it
_WIDEN = "Until a run with --verify agrees with this one, widen the zone by that much."


def paths_in_zones(model: Model, well: Well, capture: WellCapture) -> list[Check]:
    return [_paths_in_zone(model, well, capture, days) for days in capture.zones if days]


def _paths_in_zone(model: Model, well: Well, capture: WellCapture, days: float) -> Check:
    title = f"Paths lie in the {duration_text(days)} zone"
    criterion = of_well("containment", "conservation", title, "m", well.name)
    local, paths = capture.trails.corners(days)
    x, y = model.mesh.frame.to_map(*local.T)
    in_domain = shapely.contains_xy(model.domain, x, y)
    if not in_domain.any():
        return criterion.not_applicable("the well takes no water in that time")
    zone = capture.zones[days].union(shapely.Point(well.x, well.y))
    from_well = np.hypot(x - well.x, y - well.y)[in_domain]
    outside = in_domain & ~shapely.contains_xy(capture.zones[days], x, y)
    strays = shapely.distance(zone, shapely.points(x[outside], y[outside]))
    tolerance = _STRAY * from_well.max()
    straying = len(np.unique(paths[outside][strays > tolerance])) / len(np.unique(paths))
    note = "How far any path that is tracked back from the well lies outside the zone, which is traced forward."
    advice = f"The zone leaves out ground that {straying:.0%} of the paths come from. {_WIDEN}"
    return criterion.compare(strays.max(initial=0), 0, tolerance, note, advice, may_fail=straying > _SOME_PATHS)


def swept_volume(capture: WellCapture) -> list[Check]:
    """Nothing, if the well has no travel-time zone."""
    if not any(capture.zones):
        return []
    title = f"Swept volume of the {duration_text(max(filter(None, capture.zones)))} zone"
    criterion = of_well("swept_volume", "conservation", title, "m3", capture.name)
    swept = capture.swept
    if not swept or not (swept.pumped or swept.pores):
        return [criterion.not_applicable("the well takes no stored water in that time")]
    sampling_error = np.sqrt((1 - swept.hits / swept.tries) / swept.hits) if swept.hits else 0.0
    tolerance = (_VOLUME_TOLERANCE + _SAMPLING_ERRORS * sampling_error) * swept.pumped
    note = (
        "The pores under the zone whose water arrives in that time, against the water that the well takes in it "
        "and that was in the aquifer when it began."
    )
    advice = "The zone or its travel times are off by as large a share. Run with --verify, and rely on the larger zone."
    return [criterion.compare(swept.pores, swept.pumped, tolerance, note, advice)]


def hazards_in_zones(model: Model, capture: WellCapture) -> list[Check]:
    """One for each hazard that lies in the well's recharge area, on its paths, or reaches it."""
    checks = []
    for name in model.hazards:
        title = f"{name} reaches the well as the zones say"
        criterion = of_well("hazard_containment", "conservation", title, "%", capture.name)
        judge = _deep_hazard if name in model.hazard_depths else _surface_hazard
        if check := _unzoned(criterion, model, capture, name) or judge(criterion, model, capture, name):
            checks.append(check)
    return checks


def _unzoned(criterion: Criterion, model: Model, capture: WellCapture, name: str) -> Check | None:
    """A warning if its water arrives within a zone's time, though it lies outside that zone."""
    fastest = capture.hazards[name].fastest_d
    if fastest is None or capture.envelopes:  # hazards are timed in the mean flow
        return None
    for days, zone in capture.zones.items():
        gap = zone.distance(model.hazards[name]) if zone.area else np.inf
        if days and fastest < _SOONER * days and gap > _STRAY * np.sqrt(zone.area):
            arrival = f"Its water arrives in {duration_text(fastest)}"
            return criterion.warning(
                f"{arrival}, but it lies outside the {duration_text(days)} zone. Add it to that zone."
            )
    return None


def _surface_hazard(criterion: Criterion, model: Model, capture: WellCapture, name: str) -> Check | None:
    shape = within_domain(model, name)
    area = capture.recharge_area
    blur = _BLUR * 2 * area.area / (area.length or 1)
    nearby = area.intersection(shape.envelope.buffer(4 * blur + 1)) if shape.distance(area) <= blur else None
    reached = 100 * capture.hazards[name].share
    if nearby is None and not reached:
        return None
    beyond = model.domain.boundary.buffer(2 * blur).difference(model.domain)  # the domain's edge is no outline
    widths = (-blur, 0, blur)
    grown = [nearby.union(beyond.intersection(nearby.buffer(2 * blur))).buffer(by) for by in widths] if nearby else []
    least, overlap, most = [100 * size_of(shape.intersection(each)) / size_of(shape) for each in grown] or [0, 0, 0]
    if not (least or reached):
        return None
    on_the_outline = most - overlap if reached > overlap else overlap - least
    tolerance = _SHARE_TOLERANCE * overlap + on_the_outline + (reached > overlap) * _LEAST_SHARE
    note = "The part of the hazard whose water arrives, against the part that lies in the well's recharge area."
    advice = "Take the larger of the two as the part that drains to the well."
    return criterion.compare(reached, overlap, tolerance, note, advice)


def _deep_hazard(criterion: Criterion, model: Model, capture: WellCapture, name: str) -> Check | None:
    """A warning if a backward path passes through it, though none of its water arrives."""
    if capture.hazards[name].share:
        return None
    shallow, deep = sorted(model.hazard_depths[name])
    for path in capture.paths:
        met = shapely.LineString(path[:, :3]).intersection(model.hazards[name]) if len(path) > 1 else shapely.Point()
        x, y, z = shapely.get_coordinates(met, include_z=True).T
        depths = model.top[model.mesh.locate(x, y)] - z
        if ((depths > shallow) & (depths < deep)).any():
            note = "A path to the well passes through it, but none of its own particles arrives."
            return criterion.warning(f"{note} Take it to reach the well.")
    return None
