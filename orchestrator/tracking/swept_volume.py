"""The pore volume from which water reaches a well within some time, measured with forward particles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.model.model import Model
from orchestrator.sequences import even_points
from orchestrator.tracking.lattice import first_in_squares, squares_around
from orchestrator.tracking.tracker import Releases, Tracker, split_like
from orchestrator.tracking.trails import Trails

_PARTICLES = 1500  # for each well, shared between many
_FULL_WELLS = 4
_FEWEST_PARTICLES = 500
_SQUARES = 75  # that hold the paths in a layer...
_SQUARES_A_PATH = 2  # ...unless they are so few that water would pass between them
_TRIALS = 12  # points that are weighed for each particle
_FIRST_SQUARES = 4  # across the paths in a layer
_FINEST = 1 / 256  # of their extent


@dataclass(frozen=True)
class Swept:
    """Volumes are in m³."""

    days: float
    pumped: float  # the water that the well takes in that time, and that was in the aquifer when it began
    pores: float  # under its zone, whose water arrives in that time
    hits: int  # the particles that this rests on
    tries: int


@dataclass(frozen=True, eq=False)
class Sweep:
    """What is to be measured. The trails, counted from the end of the `days`, show where to look."""

    well: str
    days: float
    pumped: float
    zone: shapely.Geometry
    trails: Trails


def swept_volumes(sweeps: Sequence[Sweep], tracker: Tracker, heads: np.ndarray, departure: float) -> list[Swept]:
    """They have the same days, which begin on the tracker's day `departure` with these heads."""
    count = max(_PARTICLES * _FULL_WELLS // max(len(sweeps), _FULL_WELLS), _FEWEST_PARTICLES)
    pore_depths = tracker.model.saturated_thickness(heads) * np.nan_to_num(tracker.model.porosity)
    samples = [_particles(tracker.model, pore_depths, sweep, count) for sweep in sweeps]
    parts = [releases.after(departure) for releases, _ in samples]
    days = sweeps[0].days
    tracks = tracker.forward("swept", Releases.joined(parts), longest=departure + days)
    found = []
    for index, (sweep, (releases, volume)) in enumerate(zip(sweeps, samples, strict=True)):
        hits = int((split_like(tracks.days_to(sweep.well), parts)[index] <= days).sum())
        found.append(Swept(days, sweep.pumped, volume * hits / max(len(releases), 1), hits, len(releases)))
    return found


def _particles(model: Model, pore_depths: np.ndarray, sweep: Sweep, count: int) -> tuple[Releases, float]:
    """Evenly through the pores that lie under the zone and near a path in their layer; and the volume of those."""
    within = sweep.trails.until(sweep.days)
    used_layers = np.unique(within.layers)
    trials = even_points(_TRIALS * count // len(used_layers), 2)
    pieces = [_around_paths(within, layer, trials) for layer in used_layers]
    x, y = model.mesh.frame.to_map(*np.concatenate([points for points, _ in pieces]).T)
    layers = np.repeat(used_layers, len(trials))
    areas = np.repeat([area / len(trials) for _, area in pieces], len(trials))

    shapely.prepare([sweep.zone, model.domain])
    # Zones are cut at the domain's edge, but cells reach beyond it.
    counted = shapely.contains_xy(sweep.zone, x, y) | ~shapely.contains_xy(model.domain, x, y)
    volumes = areas * pore_depths[layers, model.mesh.locate(x, y)] * counted * model.mesh.covers(x, y)
    reached = np.cumsum(volumes)
    picked = np.searchsorted(reached, (np.arange(count) + 0.5) / count * reached[-1])
    heights = even_points(count, 1)[:, 0]
    return Releases(x[picked], y[picked], layers[picked], heights, np.zeros(count)), float(reached[-1])


def _around_paths(trails: Trails, layer: int, trials: np.ndarray) -> tuple[np.ndarray, float]:
    """The trials spread over the squares near the paths in one layer, as local points; and the area of the squares."""
    own = trails.in_layer(layer)
    wanted = min(_SQUARES, _SQUARES_A_PATH * len(np.unique(own.paths)))
    extent = max(np.ptp(own.marks(np.inf).points, axis=0).max(), 1.0)
    spacing = extent / _FIRST_SQUARES
    points = own.marks(spacing).points
    while len(first_in_squares(points, spacing)) < wanted and spacing > _FINEST * extent:
        spacing /= 2
        points = own.marks(spacing).points
    squares = squares_around(points, spacing)
    in_turn = np.arange(len(trials)) * len(squares) // len(trials)
    return (squares[in_turn] + trials) * spacing, len(squares) * spacing**2
