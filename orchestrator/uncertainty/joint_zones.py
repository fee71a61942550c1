"""The zones of several wells together, at a confidence."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from orchestrator.tracking.capture import WellCapture
from orchestrator.tracking.protection import groups_of
from orchestrator.uncertainty.probability import chance


def joint_zones(
    captures: Mapping[str, Sequence[WellCapture]], days: float | None, confidence: float
) -> dict[str, shapely.Geometry]:
    """Each well's own zone. The first of some wells that compete for ground also gets that of them all.

    Ground that drains to one of them in some members and to another in others may be unlikely for each. One net over
    all the wells would be too coarse for small zones.
    """
    wells = list(captures)
    if not wells:
        return {}
    outlines = np.array([[member.zones[days] for member in captures[well]] for well in wells])
    together = [group for group in groups_of(shapely.union_all(outlines, axis=1), 0) if len(group) > 1]
    zones = dict.fromkeys(wells, shapely.Polygon())
    for group in [*np.arange(len(wells))[:, None], *together]:
        if found := chance(list(shapely.union_all(outlines[group], axis=0))):
            zones[wells[group[0]]] |= found.zone(confidence)
    return zones
