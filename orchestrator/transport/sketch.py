"""A quick sketch of the plumes, from which the cells for transport are chosen."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from orchestrator.model.model import Model
from orchestrator.model.solute import storing_share
from orchestrator.model.solution import Flow, Step
from orchestrator.model.sources import Source
from orchestrator.model.window import FILM, Window
from orchestrator.sequences import GOLDEN
from orchestrator.transport.loads import entry
from orchestrator.transport.water import flushing, throughflow

_FAINT = 1e-6  # of a source's mass, through one cell
_UNLIKELY = 1e-3  # that water from a cell passes a well
_FOR_EVER = 1e9  # days
_FADING = 1 / 3  # of the simulated time, so that little of the sketch is older than that time
_FLOW_SAMPLES = 21
_UPSTREAM_SPREAD = 5  # dispersivities
_SIDEWAYS_SPREAD = 3.5  # standard deviations
_TRICKLE = 1e-9  # m³/d through a held cell in still water
_NOTHING = 1e-30


class Motion(NamedTuple):
    """For each cell."""

    moved: np.ndarray  # its lateral flow times its length
    spanned: np.ndarray  # that times its length again
    flushing: np.ndarray


class Sketch:
    """Steady advection with upstream weighting. In order of head it is one sweep, so it costs almost nothing.

    Where the flow changes, `motion` is what `typical_motion` gives for it.
    """

    def __init__(self, model: Model, step: Step, sources: Sequence[Source], motion: Motion | None = None) -> None:
        motion = motion or _motion(model, step)
        self.model = model
        self.step = step
        self.through = throughflow(model.mesh, step)
        thickness = np.maximum(model.saturated_thickness(step.heads), FILM)
        self.volume = thickness * storing_share(model) * model.mesh.areas
        self.flushing = motion.flushing
        self.speed = motion.moved / self.volume
        self.length = motion.spanned / np.maximum(motion.moved, _NOTHING)  # of a cell, along the flow
        self.loads = [self._unit_load(source) for source in sources]
        self._by_head = np.argsort(-np.nan_to_num(step.heads, nan=-np.inf), axis=None, kind="stable")
        self._inflows = self._inflow_matrix()

    def _unit_load(self, source: Source) -> np.ndarray:
        nodes, amounts = entry(source, self.model, self.step)
        if source.kind == "held":
            amounts = self.through.flat[nodes] + _TRICKLE
        return np.bincount(nodes, amounts / amounts.sum(), self.through.size)

    def _inflow_matrix(self) -> sparse.csc_matrix:
        """The flow into each node from each other one, with the nodes in order of head."""
        model = self.model
        layers, links = np.nonzero(self.step.lateral)
        upper = np.flatnonzero(self.step.downward)
        first = np.r_[model.nodes_at(layers, model.mesh.connections.first[links]), upper]
        second = np.r_[model.nodes_at(layers, model.mesh.connections.second[links]), upper + model.mesh.cell_count]
        rates = np.r_[self.step.lateral[layers, links], self.step.downward.flat[upper]]
        rank = np.argsort(self._by_head)
        receiving = rank[np.where(rates > 0, second, first)]
        giving = rank[np.where(rates > 0, first, second)]
        return sparse.csc_matrix((np.abs(rates), (receiving, giving)), shape=(len(rank), len(rank)))

    def solved(self, days: float, loads: Sequence[np.ndarray], sinks: Sequence[np.ndarray] = ()) -> np.ndarray:
        """Concentrations for these loads, fading over `days`; then, for these sinks, each cell's chance of them."""
        leaving = (self.through + self.volume / days).ravel()[self._by_head]
        matrix = (sparse.diags(leaving) - self._inflows).tocsc()
        factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0)
        found = np.zeros((len(loads) + len(sinks), len(leaving)))
        for index, side in enumerate([*loads, *sinks]):
            transposed = "N" if index < len(loads) else "T"
            found[index, self._by_head] = factors.solve(side.ravel()[self._by_head], transposed)
        return found.reshape(-1, *self.model.shape)

    def window(self, days: float, heads: Iterable[np.ndarray], also: np.ndarray) -> Window:
        """The cells that the plumes can reach in this time, or that are `also` wanted, with room to spread."""
        fading = _FADING * days
        carried = self.solved(fading, self.loads) * (self.through + self.volume / fading)
        mean_distance = (carried * self.length).sum(axis=(1, 2)).max()
        plan = self._with_room((carried > _FAINT).any(axis=(0, 1)) | also, 2 * mean_distance)
        if not plan.any():  # no source gives anything, and no place is watched
            plan = self.model.footprint
        return Window(self.model, self._ever_wet(heads) & plan & self.model.active)

    def _ever_wet(self, heads: Iterable[np.ndarray]) -> np.ndarray:
        """The cells that hold water at any of these heads, those around them, and all below."""
        model = self.model
        wet = np.zeros(model.shape, bool)
        wet[-1] = True
        if model.layer_count > 1:
            for each in heads:
                wet |= model.saturated_thickness(each) > 0
        # Water that runs sideways into a dry cell falls through it, so those cells stay in.
        flowing = (self.step.lateral != 0).view(np.int8)
        wet |= model.mesh.gather(flowing, np.zeros_like(flowing)) > 0
        return np.logical_or.accumulate(model.mesh.surrounded(wet))

    def upstream(self, window: Window, places: np.ndarray) -> Window:
        """The part of the window that bears on these places in plan. The rest may be left out of their curves."""
        mesh = self.model.mesh
        (chance,) = self.solved(_FOR_EVER, [], [self.through * places])
        # Little water passes a small cell, so a larger one may supply much of it by a slight chance.
        least_passing = self.through.sum(axis=0)[places].min()
        supplying = chance * self.through > _UNLIKELY * least_passing
        feeding = ((chance > _UNLIKELY) | supplying).any(axis=0) & window.cells.any(axis=0)
        length = 0.0
        if feeding.any():
            for centres, extents in zip(mesh.local_centres, mesh.extents, strict=True):
                length = max(length, (centres + extents / 2)[feeding].max() - (centres - extents / 2)[feeding].min())
        cells = window.cells & self._with_room(feeding | places, length)
        return Window(self.model, cells) if cells.any() else window

    def _with_room(self, plan: np.ndarray, travelled: float) -> np.ndarray:
        """Widened by the reach of dispersion over this distance, and by two cells."""
        mesh = self.model.mesh
        longitudinal = self.model.values["transport.dispersivity"]
        transverse = longitudinal * self.model.values["transport.transverse_ratio"]
        reach = np.hypot(_UPSTREAM_SPREAD * longitudinal, _SIDEWAYS_SPREAD * np.sqrt(2 * transverse * travelled))
        return mesh.surrounded(mesh.surrounded(mesh.within_reach(plan, reach)))


def _motion(model: Model, step: Step) -> Motion:
    mesh = model.mesh
    along_x, along_y = np.abs(mesh.discharge(step.lateral)) * mesh.areas
    widths, heights = mesh.extents
    spanned = along_x * widths + along_y * heights
    return Motion(np.hypot(along_x, along_y), spanned, flushing(mesh, step.lateral, step.downward))


def typical_motion(model: Model, flow: Flow, days: float) -> Motion:
    """The mean by distance moved and not by time, since a plume is shaped while the water runs fast."""
    # Spaced by the golden ratio, the samples fall in step with no season.
    sampled = (0.5 + GOLDEN * np.arange(_FLOW_SAMPLES)) % 1 * min(days, flow.ends[-1])
    total = np.zeros((len(Motion._fields), *model.shape))
    weights = np.full(model.shape, _NOTHING)
    for index, count in Counter(map(flow.step_on, sampled)).items():
        motion = _motion(model, flow.step(index))
        total += np.array(motion) * motion.flushing * count
        weights += motion.flushing * count
    return Motion(*total / weights)
