"""Choosing the cells, the advection scheme and the time step from a quick sketch of the plumes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import splu

from orchestrator.engines.flows import Flow, Step
from orchestrator.engines.solute_flows import (
    FILM,
    Window,
    before,
    crossing,
    entry,
    faces_of,
    storing_share,
    throughflow,
)
from orchestrator.model.model import Model
from orchestrator.model.solute import decay_rate
from orchestrator.model.sources import Source

CENTRAL_UP_TO = 2.5  # the Péclet number beyond which central weighting starts to ripple
COURANT_MARGIN = 1.02  # between an explicit step and the time in which a cell is flushed
_FAINT = 1e-6  # of a source's mass, through one cell
_UNLIKELY = 1e-3  # that water from a cell passes a well
_FOR_EVER = 1e9  # days
_BULK = 0.8  # the share of a plume that the step and the scheme must suit
_LONG_PATH = 70  # dispersivities
_FLOW_SAMPLES = 21
_MOST_STEPS = 6000
_DECAY_IN_A_STEP = 0.002  # the share of the mass; a longer step lets too much of it through
_DELAY = 0.005  # of the travel time, that enlarging the fastest cells may add


@dataclass(frozen=True, eq=False)
class Numerics:
    scheme: str
    step: float  # days
    explicit: bool
    speed: np.ndarray  # of the solute in each cell, m/d
    weights: np.ndarray  # where the plumes that matter lie; adds up to one
    cell_length: float  # along the flow, for the bulk of the plumes
    pace: float  # m/d, likewise
    slack: float  # the share by which a step may be longer, to fit a period
    cross_terms: bool = True  # of the dispersion tensor

    def steps_in(self, lengths: np.ndarray) -> np.ndarray:
        return np.ceil(lengths / self.step - self.slack).astype(int).clip(1)


class Sketch:
    """Steady advection with upstream weighting. In order of head it is one sweep, so it costs almost nothing.

    Where the flow changes, `motion` is what `typical_motion` gives for it.
    """

    def __init__(self, model: Model, step: Step, sources: Sequence[Source], motion: np.ndarray | None = None) -> None:
        self.model, self.step = model, step
        self.through = throughflow(step)
        self.thickness = np.maximum(model.saturated_thickness(step.heads), FILM)
        self.volume = self.thickness * storing_share(model) * model.grid.areas
        moved, spanned, self.flushing = _motion(model, step) if motion is None else motion
        self.speed = moved / self.volume
        self.length = spanned / np.maximum(moved, 1e-30)  # of a cell, along the flow
        self.order = np.argsort(-np.nan_to_num(step.heads, nan=-1e30), axis=None, kind="stable")
        self.loads = []
        for source in sources:
            nodes, amounts = entry(source, model, step)
            amounts = self.through.flat[nodes] + 1e-9 if source.kind == "held" else amounts
            self.loads.append(np.bincount(nodes, amounts / amounts.sum(), self.through.size))
        self._links = self._linked()

    def _linked(self) -> sparse.csc_matrix:
        rank, (_, rows, columns) = np.argsort(self.order), self.model.shape
        parts = []
        for flows, stride in zip(faces_of(self.step), (rows * columns, columns, 1), strict=True):
            nodes = np.flatnonzero(flows)
            rates = flows.flat[nodes]
            parts.append((abs(rates), rank[nodes + stride * (rates > 0)], rank[nodes + stride * (rates < 0)]))
        rates, to, origin = (np.concatenate(part) for part in zip(*parts, strict=True))
        return sparse.csc_matrix((rates, (to, origin)), shape=(len(rank), len(rank)))

    def _solved(self, days: float, sides: Sequence[np.ndarray], backward: Sequence[np.ndarray] = ()) -> np.ndarray:
        """Concentrations for these loads, fading over `days`; then, for these sinks, each cell's chance of them."""
        leaving = (self.through + self.volume / days).ravel()[self.order]
        factors = splu((sparse.diags(leaving) - self._links).tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0)
        jobs = [*((side, "N") for side in sides), *((side, "T") for side in backward)]
        found = np.zeros((len(jobs), len(leaving)))
        for row, (side, way) in zip(found, jobs, strict=True):
            row[self.order] = factors.solve(side.ravel()[self.order], way)
        return found.reshape(-1, *self.model.shape)

    def window(self, days: float, heads: Iterable[np.ndarray], also: np.ndarray) -> Window:
        """The cells that the plumes can reach in this time, or that are `also` wanted, with room to spread."""
        model = self.model
        carried = self._solved(days / 3, self.loads) * (self.through + self.volume * 3 / days)
        travelled = 2 * (carried * self.length).sum(axis=(1, 2, 3)).max()  # twice the mean
        plan = self._with_room((carried > _FAINT).any(axis=(0, 1)) | also, travelled)
        wet = np.zeros(model.shape, bool)
        wet[-1] = True
        for each in heads if len(wet) > 1 else ():
            wet |= model.saturated_thickness(each) > 0
        # Water that runs sideways into a dry cell falls through it, so those cells stay in.
        wet = ndimage.binary_dilation(wet | (self.step.right != 0) | (self.step.front != 0), np.ones((1, 3, 3), bool))
        return Window(model, np.logical_or.accumulate(wet) & plan & model.active)

    def upstream(self, window: Window, places: np.ndarray) -> Window:
        """The part of the window that bears on these places in plan. The rest may be left out of their curves."""
        chance = self._solved(_FOR_EVER, [], [self.through * places])[0]
        feeding = (chance > _UNLIKELY).any(axis=0) & window.cells.any(axis=0)
        grid = self.model.grid
        extent = max(grid.widths[feeding.any(axis=0)].sum(), grid.heights[feeding.any(axis=1)].sum())
        cells = window.cells & self._with_room(feeding | places, extent)
        return Window(self.model, cells) if cells.any() else window

    def _with_room(self, plan: np.ndarray, travelled: float) -> np.ndarray:
        """Widened by the reach of dispersion over this distance."""
        grid, values = self.model.grid, self.model.values
        along = values["transport.dispersivity"]
        room = np.hypot(5 * along, 3.5 * np.sqrt(2 * along * values["transport.transverse_ratio"] * travelled))
        for axis, centres in enumerate((grid.y_centres, grid.x_centres)):
            near = sparse.csr_matrix(np.abs(centres[:, None] - centres) <= room, dtype=float)
            plan = np.moveaxis(near @ np.moveaxis(plan, axis, 0), 0, axis) > 0
        return ndimage.binary_dilation(plan, np.ones((3, 3), bool), iterations=2)

    def numerics(self, days: float, longest: float, scheme: str) -> Numerics:
        """What suits the bulk of each plume, and of each part that is bound for a well. `longest` caps the step."""
        model, solute = self.model, self.model.solute
        along = model.values["transport.dispersivity"]
        pumped = np.maximum(-self.step.rates_of("wells"), 0)
        *plumes, bound = self._solved(days, self.loads, [pumped])
        caught = [plume * bound / share for plume in plumes if (share := (plume * pumped).sum()) > 1e-3]
        parts = [part for part in caught + plumes if part.any()] or [model.active * 1.0]  # each for a load of one
        masses = [part * self.volume for part in parts]
        cell_length, pace = (max(_bulk(values, mass) for mass in masses) for values in (self.length, self.speed))
        if scheme == "auto":
            scheme = "central" if cell_length <= CENTRAL_UP_TO * along else "tvd"
        explicit = scheme == "tvd" and solute.engine == "mt3d"
        if explicit:
            flushing = COURANT_MARGIN * self.flushing
            step = min(_harmless_step(part, flushing, self.volume, longest) for part in parts)
        else:
            # An implicit step misplaces a front by up to half of it, which shows most where the path is short.
            path = min((part * self.volume * self.speed).sum() for part in parts)
            caution = np.clip((path / max(along, 1e-30) / _LONG_PATH) ** (2 / 3), 0.15, 1)
            step = caution * max(0.6 * along, cell_length / 5) / max(pace, 1e-30)
        if rate := decay_rate(model):
            step = np.clip(_DECAY_IN_A_STEP / rate, step / 10, step)
        step = max(min(step, longest), days / _MOST_STEPS / (4 if explicit else 1))
        if solute.time_step:
            step = min(step, solute.time_step) if explicit else solute.time_step
        slack = 1e-6 if explicit or solute.time_step else 0.2
        weights = np.mean([mass / mass.sum() for mass in masses], axis=0)
        return Numerics(scheme, step, explicit, self.speed, weights, cell_length, pace, slack)


def _motion(model: Model, step: Step) -> np.ndarray:
    """For each cell: its flow times its length, that times its length again, and the flow that flushes it."""
    _, south, east = (abs(flows + before(flows, axis)) / 2 for axis, flows in enumerate(faces_of(step)))
    widths, heights = model.grid.widths, model.grid.heights[:, None]
    moved = np.hypot(east * widths, south * heights)
    return np.array([moved, east * widths**2 + south * heights**2, crossing(faces_of(step))])


def typical_motion(model: Model, flow: Flow, days: float) -> np.ndarray:
    """The mean by distance moved and not by time, since a plume is shaped while the water runs fast."""
    # Spaced by the golden ratio, the samples fall in step with no season.
    sampled = (0.5 + 0.618034 * np.arange(_FLOW_SAMPLES)) % 1 * min(days, flow.ends[-1])
    total, weights = np.zeros((3, *model.shape)), np.full(model.shape, 1e-30)
    for index, count in Counter(map(flow.step_on, sampled)).items():
        motion = _motion(model, flow.step(index))
        total += motion * motion[2] * count
        weights += motion[2] * count
    return total / weights


def _bulk(values: np.ndarray, weights: np.ndarray) -> float:
    counts = weights > 1e-9 * weights.max()
    values, weights = values[counts], weights[counts]
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), _BULK * weights.sum())])


def _harmless_step(plume: np.ndarray, flushing: np.ndarray, volume: np.ndarray, step: float) -> float:
    """An explicit step must not flush any cell. The few cells that it would are enlarged, as long as that is slight."""
    counts = plume > 0
    plume, flushing, volume = plume[counts], flushing[counts], volume[counts]
    while plume @ np.maximum(step * flushing - volume, 0) > _DELAY * (plume @ volume):
        step /= 1.1
    return step
