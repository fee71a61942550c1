"""Wells, placed on the grid."""

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.model.model import Model, Well
from orchestrator.model.reading import Reader
from orchestrator.site import stresses

_ON_THE_EDGE = 0.01  # m outside the domain, which rounding can put a point
_NOTABLE_CUT = 0.01  # m of a screen


def well_position(well: stresses.Well, domain: shapely.Geometry, reader: Reader) -> tuple[float, float]:
    point = reader.geometry(well.geometry, (0,)) if well.geometry else shapely.Point(well.x, well.y)
    if point.geom_type != "Point":
        raise refuse("", f"has {len(point.geoms)} points", "Choose one with `where`.")
    distance = point.distance(domain)
    if distance > _ON_THE_EDGE:
        near = distance < np.sqrt(domain.area)
        remedy = "Check x and y, or widen the domain." if near else explain_miss(point.bounds, domain.bounds)
        raise refuse("", f"lies {distance:,.0f} m outside the domain, at x {point.x:.10g}, y {point.y:.10g}", remedy)
    return point.x, point.y


def place_well(well: stresses.Well, x: float, y: float, model: Model, reader: Reader) -> Well:
    key = f"wells.{well.name}"
    cell = int(model.mesh.locate(x, y))
    top, bottom = _screen(well, model.top[cell], model.bottoms[-1, cell], reader)
    screened = np.flatnonzero((model.tops[:, cell] > bottom) & (model.bottoms[:, cell] < top))
    nodes = model.nodes_at(screened, cell)
    for boundary in model.boundaries:
        if boundary.package.holds_head and np.isin(nodes, boundary.nodes).any():
            message = f'shares a cell with the fixed head "{boundary.name}", where pumping has no effect'
            remedy = "Move the well, or describe that water as a river."
            if not model.design:
                remedy = "Use smaller cells around the well, remove [grid], or describe that water as a river."
            raise refuse(key, message, remedy)
    rates = np.zeros(model.timeline.periods)
    with reader.problems.at(f"{key}.rate"):
        rates = reader.over_time(f"{key}.rate", well.rate, stresses.PUMPING)
    return Well(well.name, x, y, cell, (top, bottom), rates, well.radius and float(well.radius))


def _screen(well: stresses.Well, surface: float, base: float, reader: Reader) -> tuple[float, float]:
    """The levels of its top and bottom, cut to the aquifer."""
    depths = well.screen_depth or (0, surface - base)
    ends = well.screen_elevation or [surface - depth for depth in depths]
    top = float(min(max(ends), surface))
    bottom = float(max(min(ends), base))
    stated_as = "screen_depth" if well.screen_depth else "screen_elevation"
    key = f"wells.{well.name}.{stated_as}"
    aquifer = f"the aquifer, which spans {base:.1f} to {surface:.1f} m there"
    if top <= bottom:
        message = f"the screen, at levels {min(ends):.1f} to {max(ends):.1f} m, lies outside {aquifer}"
        raise refuse(key, message, "Use screen_depth for depths and screen_elevation for levels.")
    if top - bottom < np.ptp(ends) - _NOTABLE_CUT:
        reader.notes.append(f"{key}: the screen was cut to {aquifer}.")
    return top, bottom
