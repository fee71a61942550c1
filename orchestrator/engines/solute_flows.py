"""A solved flow as the transport engines get it: cut down to the plumes, always wet, and exactly in balance.

The engines follow only what the sources add to the background, so inflow is clean and need not be listed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from orchestrator.engines.flows import Flow, Step, Term
from orchestrator.model.model import Model
from orchestrator.model.solute import retardation
from orchestrator.model.sources import Source
from orchestrator.model.timeline import YEAR

FILM = 0.02  # m of water in a dry cell, so that no engine removes it and loses what it holds


def faces_of(step: Step) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The flow to the next cell along each axis of the arrays."""
    return step.lower, step.front, step.right


def before(flows: np.ndarray, axis: int) -> np.ndarray:
    """For each cell, the value of the one before it on this axis; zero at the edge."""
    shifted, whole = np.zeros_like(flows), (slice(None),) * axis
    shifted[*whole, 1:] = flows[*whole, :-1]
    return shifted


def outflow(step: Step) -> np.ndarray:
    """The water that leaves each cell for a well or a boundary."""
    total = np.zeros(step.heads.size)
    for term in step.terms:
        if term.kind != "storage":
            np.add.at(total, term.nodes, np.maximum(-term.rates, 0))
    return total.reshape(step.heads.shape)


def throughflow(step: Step) -> np.ndarray:
    """All the water that leaves each cell."""
    faces = enumerate(faces_of(step))
    return outflow(step) + sum(np.maximum(flows, 0) + np.maximum(-before(flows, axis), 0) for axis, flows in faces)


def crossing(faces: Sequence[np.ndarray]) -> np.ndarray:
    """The flow by which MT3D limits an explicit step: the larger of two opposite faces, summed over the axes."""
    return np.sum([np.maximum(abs(flows), abs(before(flows, axis))) for axis, flows in enumerate(faces)], axis=0)


def storing_share(model: Model) -> np.ndarray:
    """Porosity times retardation. Sorption goes to the engines in this form, which loses nothing as heads move."""
    return np.where(model.active, model.porosity, 1) * retardation(model)


def late_mean(flow: Flow) -> Step:
    """The mean flow of the last year."""
    if not flow.transient:
        return flow.steady
    days = np.diff(np.maximum(flow.ends, flow.ends[-1] - YEAR), prepend=max(flow.ends[-1] - YEAR, 0))
    arrays = np.zeros((4, *flow.steady.heads.shape))
    rates: dict[tuple[str, str, int], np.ndarray] = {}
    for index in np.flatnonzero(days > 0):
        step, weight = flow.step(int(index)), days[index] / days.sum()
        arrays += weight * np.array([step.heads, step.right, step.front, step.lower])
        for term in step.terms:
            for sign in (1, -1) if term.kind != "storage" else ():  # a river that both gains and loses does both
                part = sign * np.maximum(sign * term.rates, 0) * weight
                total = rates.setdefault((term.kind, term.name, sign), np.zeros(step.heads.size))
                np.add.at(total, term.nodes, part)
    terms: dict[tuple[str, str], Term] = {}
    for kind, name, _ in rates:
        both = np.array([rates[kind, name, 1], rates[kind, name, -1]])
        terms[kind, name] = Term(kind, name, np.nonzero(both)[1], both[np.nonzero(both)])
    return Step(arrays[0], arrays[1], arrays[2], arrays[3], list(terms.values()))


def entry(source: Source, model: Model, step: Step) -> tuple[np.ndarray, np.ndarray]:
    """The cells that a source acts on, and in each the g/d for a strength of one (for a held source, just one)."""
    plan = model.top.size
    cells, amounts = source.cells, source.shares
    if source.kind == "held":
        reached = _between(source.depth or (0, np.inf), model, model.tops)[:, cells] > 0
        layers, index = np.nonzero(reached)
        return layers * plan + cells[index], np.ones(len(index))
    if source.boundary and source.boundary != "recharge":
        terms = [term for term in step.terms if term.name == source.boundary]
        nodes = np.concatenate([np.zeros(0, int), *(term.nodes for term in terms)])
        amounts = np.concatenate([np.zeros(0), *(np.maximum(term.rates, 0) for term in terms)])
        return _summed(nodes, amounts / (amounts.sum() or 1) if source.kind == "load" else amounts)
    if source.kind == "inflow" or source.boundary:
        recharge = np.maximum(step.rates_of("recharge"), 0).sum(axis=0).ravel()
        cells, amounts = (np.arange(plan), recharge) if source.boundary else (cells, amounts * recharge[cells])
        amounts = amounts / (amounts.sum() or 1) if source.kind == "load" else amounts
    deep = np.zeros(0, int), np.zeros(0)
    if source.depth:  # what lies wholly above the water table goes down to it
        shares = depth_shares(source.depth, model, step)[:, cells]
        layers, index = np.nonzero(shares)
        deep = layers * plan + cells[index], shares[layers, index] * amounts[index]
        amounts = amounts * ~shares.any(axis=0)
    wet = model.saturated_thickness(step.heads) > FILM
    if not wet.any(axis=0).flat[cells].all():  # a dry column takes its load only if water runs through it
        wet |= ~wet.any(axis=0) & (np.abs(step.right) + np.abs(step.front) + throughflow(step) > 1e-9) & model.active
        nearest = ndimage.distance_transform_edt(~wet.any(axis=0), return_distances=False, return_indices=True)
        cells = np.ravel_multi_index(tuple(nearest), model.grid.shape).flat[cells]
    return _summed(np.r_[wet.argmax(axis=0).flat[cells] * plan + cells, deep[0]], np.r_[amounts, deep[1]])


def depth_shares(depth: tuple[float, float], model: Model, step: Step) -> np.ndarray:
    """Each layer's share of the saturated transmissivity between two depths, as (layer, cell in plan)."""
    parts = _between(depth, model, model.wet_tops(step.heads)) * np.nan_to_num(model.kh).reshape(model.shape[0], -1)
    return parts / np.maximum(parts.sum(axis=0), 1e-300)


def _between(depth: tuple[float, float], model: Model, tops: np.ndarray) -> np.ndarray:
    lengths = np.minimum(tops, model.top - depth[0]) - np.maximum(model.bottoms, model.top - depth[1])
    return np.where(model.active, np.maximum(lengths, 0), 0).reshape(model.shape[0], -1)


def _summed(nodes: np.ndarray, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    unique, index = np.unique(nodes[amounts > 0], return_inverse=True)
    return unique, np.bincount(index, amounts[amounts > 0], len(unique))


@dataclass(frozen=True, eq=False)
class Window:
    """The cells that transport is solved in, and the box around them, which is the engines' grid."""

    model: Model
    cells: np.ndarray  # true or false, on the model's grid

    @cached_property
    def box(self) -> tuple[slice, ...]:
        return tuple(ndimage.find_objects(self.cells.astype(np.int8))[0])

    @cached_property
    def active(self) -> np.ndarray:
        return self.cells[self.box]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.active.shape

    @property
    def widths(self) -> np.ndarray:
        return self.model.grid.widths[self.box[2]]

    @property
    def heights(self) -> np.ndarray:
        return self.model.grid.heights[self.box[1]]

    @cached_property
    def porosity(self) -> np.ndarray:
        return storing_share(self.model)[self.box]

    @cached_property
    def per_metre(self) -> np.ndarray:
        """What each cell holds, in m³, for each metre that is saturated."""
        return self.porosity * np.outer(self.heights, self.widths)

    @cached_property
    def numbers(self) -> np.ndarray:
        """For each cell of the model, its flat index in the box; -1 if it is left out."""
        return self.spread(np.arange(self.active.size, dtype=np.int32).reshape(self.shape), -1).ravel()

    def spread(self, values: np.ndarray, outside: float = 0) -> np.ndarray:
        """From the box to the model's grid."""
        whole = np.full(self.cells.shape, outside, values.dtype)
        whole[self.box] = np.where(self.active, values, outside)
        return whole


@dataclass(frozen=True, eq=False)
class Water:
    """The flow of one period. All but `step` is in the window's box, in m³ and m³/d."""

    step: Step
    faces: list[np.ndarray]
    sinks: np.ndarray  # what takes solute out, `escape` included
    escape: np.ndarray  # across the edge of the window
    start: np.ndarray  # the volume that holds solute
    end: np.ndarray
    release: np.ndarray  # from storage

    def without_faces(self) -> "Water":
        """What is needed to read the results."""
        none = np.zeros(0)
        terms = [term for term in self.step.terms if term.kind != "storage" and (term.rates < 0).any()]
        return Water(Step(self.step.heads, none, none, none, terms), [], none, self.escape, none, self.end, none)


def waters(window: Window, first: Step, periods: Iterator[tuple[Step, float]], least_days: float) -> Iterator[Water]:
    """Each period's water, from its flow and length. No cell is flushed in less than `least_days`.

    Volumes follow the storage flows rather than the heads, so that mass is kept whatever the specific yield.
    """
    box, film, last = window.box, FILM * window.per_metre, None
    volume = np.maximum(window.model.saturated_thickness(first.heads)[box] * window.per_metre, film)
    for step, days in periods:
        if step is not last:
            faces, escape = _cut(window, step)
            sinks, storage = outflow(step)[box] * window.active + escape, step.rates_of("storage")[box] * window.active
            least = np.maximum(film, least_days * crossing(faces)) if least_days else film
            volume, last = np.maximum(volume, least) if last is None else volume, step
        start, volume = volume, np.maximum(volume - storage * days, least)
        yield Water(step, faces, sinks, escape, start, volume, (start - volume) / days)


def _cut(window: Window, step: Step) -> tuple[list[np.ndarray], np.ndarray]:
    faces, escape, inside = [], np.zeros(window.shape), window.cells
    for axis, flows in enumerate(faces_of(step)):
        within = inside & np.roll(inside, -1, axis)
        cut = np.where(within, 0, flows)
        faces.append((flows - cut)[window.box])
        escape += (np.maximum(cut, 0) + np.maximum(-before(cut, axis), 0))[window.box] * window.active
    return faces, escape
