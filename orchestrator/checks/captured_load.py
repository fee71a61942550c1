"""What each source delivers to a well according to particles: a witness that needs no transport engine."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from orchestrator.analytic.solute import ogata_banks
from orchestrator.checks.check import require
from orchestrator.model.model import Model, Well
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.solute import decay_rate, retardation
from orchestrator.model.solution import Step, pumped_rates
from orchestrator.model.sources import Source
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.tracker import Releases
from orchestrator.tracking.trackers import steady_tracker
from orchestrator.transport.loads import depth_shares
from orchestrator.transport.plumes import Plumes

_ALONG_A_LINE, _OVER_AN_AREA, _AROUND_A_POINT = 1000, 2500, 64
_MOST_PATHS = 200  # that a curve is summed over
_WAYS = 3  # as placed, moved aside, and at all depths


@dataclass(frozen=True, eq=False)
class CapturedLoad:
    """The particles of one source that reach a well."""

    source: Source
    rises: np.ndarray  # mg/l in the well from each, for a source of strength one
    days: np.ndarray  # retarded
    peclet: np.ndarray  # distance over dispersivity
    grain: float  # the rise that is too small for this many particles to tell

    def lasting(self, model: Model) -> float:
        return self.source.lasting_strength(model) * float(self._response(model, np.array([1e12]))[0])

    def curve(self, model: Model, days: np.ndarray) -> np.ndarray:
        """The mean rise in the time up to each of these evenly spaced days."""
        steps = np.diff(self.source.strengths(model, days), prepend=0)
        return np.r_[0, np.convolve(steps, self._response(model, days[1:] - days[1] / 2))[: len(steps)]]

    def _response(self, model: Model, days: np.ndarray) -> np.ndarray:
        groups = np.array_split(np.argsort(self.days), min(_MOST_PATHS, len(self.days)) or 1)
        total = np.zeros(len(days))
        for group in filter(len, groups):
            speed = 1 / max(np.median(self.days[group]), 1e-9)  # along a path of length one
            spread = speed / np.median(self.peclet[group])
            total += self.rises[group].sum() * ogata_banks(1, days, speed, spread, decay=decay_rate(model))
        return total


def captured_loads(
    model: Model, step: Step, plumes: Plumes, wells: Sequence[str], folder: Path, seconds: float
) -> dict[str, list[list[CapturedLoad]]]:
    """For each well: a delivery from every source as placed, from beside each, and from all depths under each."""
    sources, rates = model.solute.sources, pumped_rates(step)
    if not wells:
        return {}
    require(all(each.kind != "held" for each in sources), "a source is a held concentration, whose load is not known")
    require(all(each.geometry or each.kind == "inflow" for each in sources), "a load enters with a boundary's water")
    tracker = steady_tracker(model, step, folder, seconds)
    chosen = [well for well in model.wells if well.name in wells]
    slower = float((retardation(model) * plumes.numerics.weights).sum())
    along = max(model.values["transport.dispersivity"], 1e-3)
    found: dict[str, list[list[CapturedLoad]]] = {name: [[] for _ in range(_WAYS)] for name in wells}

    def add(
        well: Well, way: int, source: Source, rises: np.ndarray, days: np.ndarray, at: np.ndarray, grain: float
    ) -> None:
        peclet = np.maximum(np.hypot(*(at - (well.x, well.y)).T) / along, 0.1)
        if source.geometry:  # unlike an inlet, it lets the solute spread upstream, which adds a dispersivity of path
            days = days * (1 + 1 / np.maximum(peclet, 1))
        got = rises > 0
        found[well.name][way].append(CapturedLoad(source, rises[got], days[got] * slower, peclet[got], grain))

    releaser = Releaser(model, step)
    batches = [(each, _releases(model, step, each, releaser, chosen)) for each in sources if each.geometry]
    if batches:
        tracks = tracker.forward("sources", Releases.joined([way[0] for _, ways in batches for way in ways]))
        first = 0
        for source, ways in batches:
            for way, (_, masses, at) in enumerate(ways):
                own, first = slice(first, first + len(masses)), first + len(masses)
                for well in chosen:
                    rises = masses / rates[well.name]
                    grain = rises.sum() * (0.005 if shapely.area(source.geometry) else 2 / _ALONG_A_LINE)
                    add(well, way, source, rises * tracks.in_wells[well.name][own], tracks.days[own], at, grain)
    for well in chosen if (inflows := [each for each in sources if each.boundary]) else ():
        water = tracker.backward("inflow", [well.name], 1000)
        tracks = water.tracks
        at = np.column_stack([tracks.x, tracks.y])
        for source in inflows:
            for way in range(_WAYS):
                add(
                    well,
                    way,
                    source,
                    water.weights * tracks.receptors.get(source.boundary or "", 0),
                    tracks.days,
                    at,
                    0.02,
                )
    return found


def _releases(
    model: Model, step: Step, source: Source, releaser: Releaser, wells: Sequence[Well]
) -> list[tuple[Releases, np.ndarray, np.ndarray]]:
    """Each way to release a source's particles: their starts, the g/d of each for a strength of one, and places."""
    mesh, values = model.mesh, model.values
    points = _spread_over(source.geometry)
    cells = mesh.locate(*points.T)
    masses = np.full(len(points), 1 / len(points))
    if source.kind == "inflow":
        masses *= shapely.area(source.geometry) * (np.maximum(step.rates_of(RECHARGE), 0).sum(0) / mesh.areas)[cells]
    along, distance = values["transport.dispersivity"], np.min([np.hypot(*(points - (w.x, w.y)).T) for w in wells], 0)
    cell = mesh.sizes[cells]
    reach = np.sqrt(4 * along * values["transport.transverse_ratio"] * distance + 2 * along**2 + cell**2)
    copies = int(np.clip(_OVER_AN_AREA / len(points), 2, _AROUND_A_POINT))
    turn = np.arange(copies)[:, None] + np.arange(len(points)) * 0.618
    # A spiral whose radii are those of a normal distribution in the plane.
    shares = (np.arange(copies)[:, None] + (0.5 + np.arange(len(points)) * 0.755) % 1) / copies
    radius = reach * np.sqrt(-np.log(1 - shares))
    moved = (points + np.stack([radius * np.cos(2.4 * turn), radius * np.sin(2.4 * turn)], axis=-1)).reshape(-1, 2)
    inside = shapely.contains_xy(model.domain, *moved.T)
    moved = np.where(inside[:, None], moved, np.tile(points, (copies, 1)))
    ways = []
    for at, mass, everywhere in (
        (points, masses, False),
        (moved, np.tile(masses, copies) / copies, False),
        (points, masses, True),
    ):
        place = releaser.all_depths if everywhere or source.depth else releaser.water_table
        starts, index = place(*at.T)
        require(len(index), "a source lies where water leaves the aquifer")
        weights = np.ones(len(index))
        if source.depth and not everywhere:
            nodes = model.nodes_at(starts.layers, mesh.locate(starts.x, starts.y))
            _, cell, counts = np.unique(index * model.bottoms.size + nodes, return_inverse=True, return_counts=True)
            weights = depth_shares(source.depth, model, step).flat[nodes] / counts[cell]
            require(np.bincount(index, weights)[index].all(), "a source's depth lies partly above the water table")
        ways.append((starts, mass[index] * weights / np.bincount(index, weights)[index], at[index]))
    return ways


def _spread_over(shape: shapely.Geometry) -> np.ndarray:
    """Points that each stand for an equal part of the geometry."""
    if shape.area:
        from scipy.stats import qmc

        parts = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
        corners = shapely.get_coordinates(parts).reshape(-1, 4, 2)
        share, u, v = qmc.Halton(3, scramble=False).random(_OVER_AN_AREA + 1)[1:].T
        a, b, c, _ = corners[
            np.searchsorted(np.cumsum(shapely.area(parts)) / shapely.area(parts).sum(), share)
        ].transpose(1, 0, 2)
        return a + np.sqrt(u)[:, None] * (b - a + v[:, None] * (c - b))
    if shape.length:
        shape = shapely.line_interpolate_point(shape, (np.arange(_ALONG_A_LINE) + 0.5) / _ALONG_A_LINE, normalized=True)
    return shapely.get_coordinates(shape)
