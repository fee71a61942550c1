"""The pore volume from which water reaches a well within some time, measured with forward particles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.model.model import Model
from orchestrator.sequences import even_points
from orchestrator.tracking.spreading import spread_over
from orchestrator.tracking.tracker import Releases, Tracker, split_like
from orchestrator.tracking.trails import Trails

_PARTICLES = 1500  # for each well, shared between many
_FULL_WELLS = 4
_FEWEST_PARTICLES = 500
_TRIALS = 4  # points that are weighed for each particle
_ROOM = 0.3  # around the paths in a layer, as a share of their span
_ON_THE_EDGE = 0.01  # m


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
    """Evenly through the pores that lie under the zone and around the paths in their layer; and the volume of those."""
    within = sweep.trails.until(sweep.days)
    grounds = {layer: _around_paths(model, within.in_layer(layer), sweep.zone) for layer in np.unique(within.layers)}
    grounds = {layer: ground for layer, ground in grounds.items() if ground.area}
    if not grounds:
        return Releases(*np.zeros((5, 0), int)), 0.0
    trials = _TRIALS * count // len(grounds)
    x, y = np.concatenate([spread_over(ground, trials) for ground in grounds.values()]).T
    layers = np.repeat(list(grounds), trials)
    areas = np.repeat([ground.area / trials for ground in grounds.values()], trials)
    reached = np.cumsum(areas * pore_depths[layers, model.mesh.locate(x, y)] * model.mesh.covers(x, y))
    picked = np.searchsorted(reached, (np.arange(count) + 0.5) / count * reached[-1])
    heights = even_points(count, 3)[:, 0]
    return Releases(x[picked], y[picked], layers[picked], heights, np.zeros(count)), float(reached[-1])


def _around_paths(model: Model, trails: Trails, zone: shapely.Geometry) -> shapely.Geometry:
    hull = shapely.multipoints(np.r_[trails.starts, trails.ends][:, :2]).convex_hull
    ground = model.mesh.frame.shape_to_map(hull.buffer(_ROOM * hull.length / np.pi, 3))
    # Zones are cut at the domain's edge, but cells reach beyond it.
    cut_off = ground.difference(model.domain) if zone.dwithin(model.domain.boundary, _ON_THE_EDGE) else None
    return shapely.union_all([ground.intersection(zone), cut_off])
