"""What must hold of zones in any ground. Zones are traced forward, and held against backward paths."""

import numpy as np
import shapely

from orchestrator.checks.check import Check, of_well
from orchestrator.model.model import Model, Well
from orchestrator.model.timeline import duration_text
from orchestrator.tracking.capture import WellCapture

_STRAY = 0.03  # of a zone's reach from its well, that a path may lie outside it
_SOME_PATHS = 0.05  # the share that must stray before a zone counts as wrong, and not as lacking a thread
_VOLUME_TOLERANCE = 0.05
_SAMPLING_ERRORS = 2  # standard deviations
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
