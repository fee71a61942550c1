"""Gauges, each placed in its reach."""

import numpy as np
import pandas as pd
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.model.model import Model
from orchestrator.model.observation_tables import note_rows, rows_at
from orchestrator.model.observations import Sources, flow_observations
from orchestrator.model.routing import Routing
from orchestrator.model.stream_places import FURTHEST, nearest_reaches, reach_lines

_DOUBT = 2  # times as far as the nearest reach, within which another may be the one that is meant
_NEAR = 50.0  # m: a gauge's coordinates are often this far off
_LARGER = 2  # times the length of stream above it, that makes it another stream


def place_gauges(sources: Sources, model: Model, notes: list[str]) -> pd.DataFrame:
    """The measured flows, with the `reach` of each, the `share` of that which lies upstream, and its `day`."""
    routing = model.routing
    if routing is None:
        remedy = "Describe it under [[streams]], or give what a river gains as observations.gains."
        raise refuse("", "a flow is measured in a routed stream, and the site has none", remedy, ["streams*"])
    table = flow_observations(sources, notes)
    lines = reach_lines(routing.points, routing.point_reaches)
    points = shapely.points(table[["x", "y"]].to_numpy())
    table["reach"], table["share"], distances = nearest_reaches(lines, table.x.to_numpy(), table.y.to_numpy())
    astray = distances > FURTHEST
    outside = astray & ~shapely.intersects(model.domain, points)
    if outside.all():
        remedy = explain_miss(shapely.total_bounds(points), model.domain.bounds)
        raise refuse(rows_at(table), "no gauge lies in the domain", remedy)
    if (astray & ~outside).any():
        message = f"the gauge lies over {FURTHEST:g} m from any stream"
        raise refuse(rows_at(table[astray & ~outside]), message, "Check x and y, or add its stream.")
    note_rows(table[outside], "left out {rows}, outside the domain.", notes)
    far = (distances > _NEAR) & ~outside
    note_rows(table[far], f"the gauge in {{rows}} lies over {_NEAR:g} m from the stream that it was put in.", notes)
    doubtful = _beside_a_larger_stream(routing, lines, points, table.reach.to_numpy(), distances) & ~outside
    note_rows(table[doubtful], "the gauge in {rows} went to the nearest stream, but a larger is almost as near.", notes)

    table = table[~outside].reset_index(drop=True)
    dated = model.timeline.transient and "date" in table
    table["day"] = model.timeline.day(table["date"]) if dated else np.nan
    return table


def _beside_a_larger_stream(
    routing: Routing, lines: np.ndarray, points: np.ndarray, reaches: np.ndarray, distances: np.ndarray
) -> np.ndarray:
    above = routing.accumulated(routing.lengths)
    reach = np.clip(_DOUBT * distances, _NEAR, FURTHEST)
    gauges, near = shapely.STRtree(lines).query(points, "dwithin", reach)
    larger = above[near] > _LARGER * (above[reaches] + reach)[gauges] + routing.lengths[near]
    return np.bincount(gauges[larger], minlength=len(points)) > 0
