"""Particles that stand for a source's load: where they start, and how much of it each carries."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.checks.check import require
from orchestrator.model.model import Model, Well
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.solution import Step
from orchestrator.model.sources import Source
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.spreading import spread_over
from orchestrator.tracking.tracker import Releases
from orchestrator.transport.loads import depth_shares

POINTS_ALONG_A_LINE = 1000
_POINTS_OVER_AN_AREA = 2500
_FEWEST_COPIES = 2  # of each point, when the source is moved aside
_MOST_COPIES = 64
_GOLDEN_ANGLE = 2.4  # radians from one copy to the next, which spreads them evenly around the point
# Multiples of these spread evenly between whole numbers, so that no two points get the same spiral.
_TURN_SHIFT = 0.618
_RADIUS_SHIFT = 0.755


@dataclass(frozen=True, eq=False)
class Particles:
    releases: Releases
    loads: np.ndarray  # g/d of each, for a source of strength one
    points: np.ndarray  # (particle, 2), on the map


def source_particles(
    model: Model, step: Step, source: Source, releaser: Releaser, wells: Sequence[Well]
) -> list[Particles]:
    """The source as placed, moved aside by the reach of dispersion on the way to the wells, and at all depths."""
    points = spread_over(
        source.geometry, _POINTS_OVER_AN_AREA if shapely.area(source.geometry) else POINTS_ALONG_A_LINE
    )
    cells = model.mesh.locate(*points.T)
    loads = np.full(len(points), 1 / len(points))
    if source.kind == "inflow":
        recharge = np.maximum(step.rates_of(RECHARGE), 0).sum(axis=0) / model.mesh.areas
        loads *= shapely.area(source.geometry) * recharge[cells]

    copies = int(np.clip(_POINTS_OVER_AN_AREA / len(points), _FEWEST_COPIES, _MOST_COPIES))
    reach = _dispersion_reach(model, points, cells, wells)
    moved_points = _scattered(points, reach, copies, model.domain)
    moved_loads = np.tile(loads, copies) / copies

    def released(at: np.ndarray, loads_at: np.ndarray, all_depths: bool) -> Particles:
        place = releaser.all_depths if all_depths or source.depth else releaser.water_table
        releases, owners = place(*at.T)
        require(len(owners), "a source lies where water leaves the aquifer")
        if source.depth and not all_depths:
            weights = _depth_weights(model, step, source.depth, releases, owners)
        else:
            weights = np.ones(len(owners))
        point_weights = np.bincount(owners, weights)[owners]
        require(point_weights.all(), "a source's depth lies partly above the water table")
        return Particles(releases, loads_at[owners] * weights / point_weights, at[owners])

    return [
        released(points, loads, all_depths=False),
        released(moved_points, moved_loads, all_depths=False),
        released(points, loads, all_depths=True),
    ]


def _depth_weights(
    model: Model, step: Step, depth: tuple[float, float], releases: Releases, owners: np.ndarray
) -> np.ndarray:
    """Each layer's share of the source's depth, divided among the particles that one point has in that layer."""
    cells = model.mesh.locate(releases.x, releases.y)
    nodes = model.nodes_at(releases.layers, cells)
    point_and_node = owners * model.bottoms.size + nodes
    _, groups, group_sizes = np.unique(point_and_node, return_inverse=True, return_counts=True)
    return depth_shares(depth, model, step).flat[nodes] / group_sizes[groups]


def _dispersion_reach(model: Model, points: np.ndarray, cells: np.ndarray, wells: Sequence[Well]) -> np.ndarray:
    """How far, in m, solute from each point may stray by dispersion and by mixing in its cell."""
    dispersivity = model.values["transport.dispersivity"]
    distances = [np.hypot(*(points - (well.x, well.y)).T) for well in wells]
    to_nearest_well = np.min(distances, axis=0)
    across_flow = 4 * dispersivity * model.values["transport.transverse_ratio"] * to_nearest_well
    along_flow = 2 * dispersivity**2
    within_cell = model.mesh.sizes[cells] ** 2
    return np.sqrt(across_flow + along_flow + within_cell)


def _scattered(points: np.ndarray, reach: np.ndarray, copies: int, domain: shapely.Geometry) -> np.ndarray:
    """Copies of each point, on a spiral whose radii are those of a normal distribution in the plane.

    A copy that would leave the domain stays on its point.
    """
    copy_numbers = np.arange(copies)[:, None]
    point_numbers = np.arange(len(points))
    angles = _GOLDEN_ANGLE * (copy_numbers + point_numbers * _TURN_SHIFT)
    quantiles = (copy_numbers + (0.5 + point_numbers * _RADIUS_SHIFT) % 1) / copies
    radii = reach * np.sqrt(-np.log(1 - quantiles))
    offsets = np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1)
    moved = (points + offsets).reshape(-1, 2)
    inside = shapely.contains_xy(domain, *moved.T)
    return np.where(inside[:, None], moved, np.tile(points, (copies, 1)))
