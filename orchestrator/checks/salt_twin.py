"""The twin's breakthrough from the site's transport engine, against Ogata and Banks along the elements' paths.

The load lies on a ring around the receptor, as far off as the site's nearest source. Every path crosses a ring, so the
answer does not hang on spreading across the flow, of which paths know nothing.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from orchestrator.analytic.elements.paths import Paths
from orchestrator.analytic.solute import ogata_banks
from orchestrator.checks.check import TINY, Check, Criterion, NotApplicable, require
from orchestrator.checks.twin.on_grid import STILL, Solved
from orchestrator.checks.twin.parts import Part
from orchestrator.checks.twin.slack import Coarseness
from orchestrator.checks.twin.verdicts import BOTH, Slack, judged
from orchestrator.mesh.overlay import pieces
from orchestrator.model.model import Model, Well
from orchestrator.model.sources import Calendar, Source
from orchestrator.sequences import even_points
from orchestrator.transport.breakthrough import first_day_above
from orchestrator.transport.plumes import follow
from orchestrator.transport.transport import Transport
from orchestrator.wording import number

_TIME = 0.10  # the tolerances, as shares of the elements' value
_CONCENTRATION = 0.05
_LOAD = 1.0  # g/m²/d
_LOAD_KEY = "twin.load"
_RING = (0.8, 1.2)  # times its radius
_CANDIDATES = 16  # points, where there is no well
_FEWEST_CELLS = 5  # of the receptor's, in that radius
_UNDILUTED = 0.3  # of a path's water, that must have come from beyond the ring
_WITHIN_REACH = 0.7  # of the distance that the paths come from
_DISPERSIVITIES = 10  # in the radius, at least: with fewer, solute does not keep to paths
_LEAST_DISPERSIVITY = 1e-3  # m, which keeps Ogata and Banks finite
_PARTS_OF_A_STEP = 128  # since one step of a path may span the ring
_DURATION = 2.5  # times the median travel time
_GROUPS = 100  # of like travel time
_CURVE_STEPS = 200


def salt_twin(site: Model, transport: Transport, solved: Solved | None, folder: Path, seconds: float) -> list[Check]:
    """At the well that the sources reach most, or else at a point whose water has come far."""
    receptor = _receptor(transport, solved) if solved else None
    well = receptor.well.name if receptor and receptor.well else None
    suffix = f": {well}" if well else ""
    time = Criterion("twin_breakthrough_time", "analytic", f"Twin's breakthrough time{suffix}", "d", well)
    level = Criterion("twin_concentration", "analytic", f"Twin's concentration{suffix}", "mg/l", well)
    try:
        if not (solved and receptor):
            raise NotApplicable("the site has no twin in which water moves")
        return _compared(time, level, _Ring.around(receptor, site, solved), folder, seconds)
    except NotApplicable as reason:
        return [criterion.not_applicable(reason) for criterion in (time, level)]


@dataclass(frozen=True, eq=False)
class _Receptor:
    part: Part
    well: Well | None
    point: shapely.Point
    paths: Paths  # back from it


def _receptor(transport: Transport, solved: Solved) -> _Receptor | None:
    watched = {focus.well for part in solved.parts for focus in part.window.foci}
    wells = [(part, well) for part in solved.parts for well in part.wells if well.name in watched]
    if wells:
        part, well = max(wells, key=lambda each: (transport.wells[each[1].name].peak, each[1].rates[0]))
        paths = part.elements.capture([well.name])[well.name].paths
        return _Receptor(part, well, shapely.Point(well.x, well.y), paths)
    part = max(solved.parts, key=lambda part: part.window.region.area)
    free = np.flatnonzero(part.window.inner & ~solved.held)
    if not len(free) or np.ptp(solved.on_site(solved.flow.heads(0)[0])[free]) < STILL:
        return None
    candidates = free[(even_points(_CANDIDATES, 1)[:, 0] * len(free)).astype(int)]
    x, y = part.within(*part.window.model.mesh.centres_of(candidates))
    paths = part.elements.track(x, y, backward=True)
    best = int(_reaches(part.before_rim(paths)).argmax())
    own = replace(paths.only(slice(best, best + 1)), weights=np.ones(1))
    return _Receptor(part, None, shapely.Point(x[best], y[best]), own)


def _reaches(paths: Paths) -> np.ndarray:
    """How far from its start each path gets before its water is much diluted."""
    distances = np.hypot(paths.x - paths.x[0], paths.y - paths.y[0])
    return (distances * (_undiluted(paths) >= _UNDILUTED)).max(axis=0)


@dataclass(frozen=True, eq=False)
class _Ring:
    receptor: _Receptor
    site: Model
    solved: Solved
    radius: float
    shape: shapely.Geometry

    @classmethod
    def around(cls, receptor: _Receptor, site: Model, solved: Solved) -> "_Ring":
        point = receptor.point
        to_sources = [source.geometry.distance(point) for source in site.solute.sources if source.geometry]
        cell = receptor.well.cell if receptor.well else site.mesh.locate(point.x, point.y)
        wanted = max(min(to_sources, default=np.inf), _FEWEST_CELLS * site.mesh.sizes[cell])
        radius = float(min(wanted, _WITHIN_REACH * _reaches(receptor.paths).max()))
        require(radius > 0, "no water moves in the twin")
        inner, outer = (point.buffer(share * radius) for share in _RING)
        # Paths end at a constant head, so the load stays on the receptor's side of it.
        free = receptor.part.window.inner & ~solved.held
        banks = site.mesh.parts(free)
        own_bank = site.mesh.outline(free & (banks == banks[cell]))
        shape = outer.difference(inner).intersection(own_bank).intersection(site.domain)
        require(shape.area, "the twin has no room for a source")
        return cls(receptor, site, solved, radius, shape)

    @property
    def dispersivity(self) -> float:
        return min(self.site.values["transport.dispersivity"], self.radius / _DISPERSIVITIES)

    def captured(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each piece of a path under the ring: what it adds in mg/l, and its days and metres to the receptor."""
        paths = self.receptor.paths
        way = np.cumsum(np.hypot(np.diff(paths.x, axis=0, prepend=0), np.diff(paths.y, axis=0, prepend=0)), axis=0)
        shares = (np.arange(_PARTS_OF_A_STEP)[:, None, None] + 0.5) / _PARTS_OF_A_STEP
        along = (paths.x, paths.y, paths.days, way - way[0], _undiluted(paths))
        x, y, days, metres, undiluted = (values[:-1] + shares * np.diff(values, axis=0) for values in along)
        lengths = np.diff(paths.days, axis=0) / _PARTS_OF_A_STEP
        rises = _LOAD / self.receptor.part.elements.pore_depth * lengths * undiluted * paths.weights
        under = shapely.contains_xy(self.shape, x, y) & (rises > 0)
        require(under.any(), "no path of the twin crosses its source")
        return rises[under], days[under], metres[under]

    def model(self, days: float) -> Model:
        """The twin, with the site's solute from the ring."""
        twin = self.solved.model
        found = pieces(twin.mesh, self.shape, twin.footprint)
        place = (self.shape, None, found.cells, found.sizes / found.sizes.sum(), None)
        source = Source("ring", "load", _LOAD_KEY, 1.0, "chloride", *place, None, None, (0.0, np.inf))
        point = self.receptor.point
        row = {"name": "point", "well": False, "x": point.x, "y": point.y, "top": np.nan, "bottom": np.nan}
        observations = None if self.receptor.well else pd.DataFrame([row])
        solute = replace(
            self.site.solute, calendar=Calendar(None, days), time_step=None, sources=[source], observations=observations
        )
        values = {key: value for key, value in self.site.values.items() if key.startswith("transport.")}
        values |= {_LOAD_KEY: _LOAD * self.shape.area, "transport.dispersivity": self.dispersivity}
        return replace(twin, transport=solute, values=values, design=self.site.design)


def _undiluted(paths: Paths) -> np.ndarray:
    """The share of the receptor's water that passes each point, if it mixes over the depth as it does in one layer."""
    ratios = np.minimum(paths.flows[1:] / np.maximum(paths.flows[:-1], TINY), 1)
    return np.vstack([np.ones(len(paths.weights)), np.cumprod(ratios, axis=0)])


def _by_elements(ring: _Ring) -> tuple[np.ndarray, np.ndarray]:
    """Days, and the concentration on each."""
    rises, days, metres = ring.captured()
    values = ring.site.values
    window = ring.receptor.part.window
    porosity = ring.receptor.part.elements.pore_depth / window.mean(window.aquifer.thickness)
    retardation = (
        values["transport.retardation"] + values.get("transport.kd", 0) * values["transport.bulk_density"] / porosity
    )
    decay = np.log(2) / values.get("transport.half_life", np.inf)
    peclet = np.maximum(metres / max(ring.dispersivity, _LEAST_DISPERSIVITY), 1)
    days = days * retardation * (1 + 1 / peclet)  # unlike an inlet, a source lets the solute spread upstream
    order = np.argsort(days)
    median = days[order][np.searchsorted(np.cumsum(rises[order]), rises.sum() / 2)]
    times = np.linspace(0, _DURATION * median, _CURVE_STEPS + 1)
    curve = np.zeros(len(times))
    for group in np.array_split(order, min(_GROUPS, len(order))):
        speed = 1 / np.average(days[group], weights=rises[group])  # along a path of length one
        curve += rises[group].sum() * ogata_banks(1, times, speed, speed / np.median(peclet[group]), decay=decay)
    return times, curve


def _compared(time: Criterion, level: Criterion, ring: _Ring, folder: Path, seconds: float) -> list[Check]:
    times, expected = _by_elements(ring)
    require(expected[-1] > TINY, "all of the solute decays on the way")
    model = ring.model(times[-1])
    plumes = follow(model, ring.solved.flow, [model.solute.sources], folder, seconds)
    well = ring.receptor.well
    index = [each.name for each in model.wells].index(well.name) if well else -1
    on_grid = np.interp(times, np.r_[0, plumes.days], np.r_[0, plumes.curves[0, index]])
    half_times = [first_day_above(times, curve, curve[-1] / 2) or times[-1] for curve in (on_grid, expected)]
    source = f"a load on a ring {number(ring.radius, 2)} m away {BOTH}"
    return [
        judged(
            time,
            (half_times[0], half_times[1], _TIME * half_times[1]),
            f"The time to half the rise from {source}",
            ring.site,
            lambda: _slacks(ring, half_times[1]),
        ),
        judged(
            level,
            (on_grid[-1], expected[-1], _CONCENTRATION * expected[-1]),
            f"The rise from {source}",
            ring.site,
            lambda: _slacks(ring, expected[-1]),
        ),
    ]


def _slacks(ring: _Ring, value: float) -> list[Slack]:
    """A cell mixes the load over its width, and places the receptor's neighbours no better."""
    mesh = ring.site.mesh
    size = float(mesh.sizes[mesh.locate(*shapely.get_coordinates(ring.shape).T)].max())
    own = Slack(value * ((1 + size / ring.radius) ** 2 - 1), size, f"a source {number(ring.radius, 2)} m away")
    well = ring.receptor.well
    return [own, *(Coarseness(ring.receptor.part, well).of_time(value) if well else ())]
