"""From the events that PRT recorded to the particles' ends and paths."""

import numpy as np

from orchestrator.engines.particles import endpoints
from orchestrator.engines.particles.endpoints import Endpoints
from orchestrator.engines.particles.pathlines import Pathlines
from orchestrator.engines.particles.starts import Starts
from orchestrator.engines.particles.tracking_grid import TrackingGrid
from orchestrator.engines.prt.simulation import EVENT

_NO_EXIT_FROM_SUBCELL = 9
_TIMED_OUT = 10
_ON_THE_FACE = 1e-9  # of a layer's height


def lasts(events: np.ndarray) -> np.ndarray:
    """The last event of each particle that has any."""
    _, from_the_end = np.unique(events["particle"][::-1], return_index=True)
    return events[len(events) - 1 - from_the_end]


def statuses(events: np.ndarray) -> np.ndarray:
    """As MODPATH has them."""
    status = events["status"]
    renamed = {_NO_EXIT_FROM_SUBCELL: endpoints.NO_EXIT, _TIMED_OUT: endpoints.UNDER_WAY}
    return np.select([status == own for own in renamed], list(renamed.values()), status)


def endpoints_of(events: np.ndarray, starts: Starts, grid: TrackingGrid) -> Endpoints:
    ends = lasts(np.concatenate([_at_starts(starts), events]))
    status = statuses(ends)
    x, y, heights = ends["at"].T
    left = status == endpoints.AT_OUTER_FACE
    at_bottom = left & (heights < _ON_THE_FACE)
    at_side = left & ~at_bottom & (heights < 1 - _ON_THE_FACE)
    days = ends["day"] - starts.delays
    return Endpoints(status, days, ends["node"].copy(), at_side, at_bottom, *grid.mesh.frame.to_map(x, y))


def pathlines_of(
    events: np.ndarray, starts: Starts, grid: TrackingGrid, steps: np.ndarray, heads: np.ndarray
) -> Pathlines:
    """`steps` has the step of each period. Levels are those under these `heads`."""
    model = grid.model
    events = events[np.argsort(events["particle"], kind="stable")]
    particles, lengths = np.unique(events["particle"], return_counts=True)
    x, y, heights = events["at"].T
    nodes = grid.model_nodes(events["node"])
    levels = model.bottoms.flat[nodes] + heights * model.saturated_thickness(heads).flat[nodes]
    days = events["day"] - np.repeat(starts[particles].delays, lengths)
    points = np.column_stack([*grid.mesh.frame.to_map(x, y), levels, days, model.layers_of(nodes), heights])
    return Pathlines(particles, lengths, points, events["node"], steps[events["period"]])


def stranded(starts: Starts, period_count: int) -> np.ndarray:
    """The two events of each particle that never leaves its start."""
    events = np.repeat(_at_starts(starts), 2)
    events["status"] = endpoints.NO_EXIT
    events["period"] = period_count - 1
    return events


def _at_starts(starts: Starts) -> np.ndarray:
    events = np.zeros(len(starts), EVENT)
    events["particle"] = np.arange(len(starts))
    events["node"] = starts.nodes
    events["status"] = endpoints.NOT_RELEASED
    events["day"] = starts.delays
    events["at"] = starts.within
    return events
