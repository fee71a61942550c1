"""Where each source's solute enters the aquifer in a given flow."""

from typing import NamedTuple

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.solution import Step
from orchestrator.model.sources import Source
from orchestrator.model.window import FILM
from orchestrator.transport.water import throughflow

_TRICKLE = 1e-9  # m³/d


class Entry(NamedTuple):
    nodes: np.ndarray
    amounts: np.ndarray  # g/d for a strength of one; for a held source, just one


def entry(source: Source, model: Model, step: Step) -> Entry:
    if source.kind == "held":
        layers, places = np.nonzero(_between(source.depth or (0, np.inf), model, model.tops)[:, source.cells])
        return Entry(model.nodes_at(layers, source.cells[places]), np.ones(len(places)))
    if source.boundary and source.boundary != RECHARGE:
        terms = [term for term in step.terms if term.name == source.boundary]
        nodes = np.concatenate([np.zeros(0, int), *(term.nodes for term in terms)])
        inflows = np.concatenate([np.zeros(0), *(np.maximum(term.rates, 0) for term in terms)])
        return _summed(nodes, _with_water(source, inflows))
    cells, amounts = _in_plan(source, model, step)
    deep = Entry(np.zeros(0, int), np.zeros(0))
    if source.depth:  # what lies wholly above the water table goes down to it
        shares = depth_shares(source.depth, model, step)[:, cells]
        layers, places = np.nonzero(shares)
        deep = Entry(model.nodes_at(layers, cells[places]), shares[layers, places] * amounts[places])
        amounts = amounts * ~shares.any(axis=0)
    return _summed(np.r_[_water_table_nodes(cells, model, step), deep.nodes], np.r_[amounts, deep.amounts])


def depth_shares(depth: tuple[float, float], model: Model, step: Step) -> np.ndarray:
    """Each layer's share of the saturated transmissivity between two depths."""
    transmissivity = _between(depth, model, model.wet_tops(step.heads)) * np.nan_to_num(model.kh)
    totals = transmissivity.sum(axis=0)
    return transmissivity / np.where(totals > 0, totals, 1)


def _in_plan(source: Source, model: Model, step: Step) -> tuple[np.ndarray, np.ndarray]:
    """The cells and amounts of a source that acts from above."""
    if source.kind != "inflow" and not source.boundary:
        return source.cells, source.shares
    recharge = np.maximum(step.rates_of(RECHARGE), 0).sum(axis=0)
    if source.boundary:
        return np.arange(model.mesh.cell_count), _with_water(source, recharge)
    return source.cells, _with_water(source, source.shares * recharge[source.cells])


def _with_water(source: Source, inflows: np.ndarray) -> np.ndarray:
    """A load is shared between the inflows, while a concentration is carried by each."""
    return inflows / (inflows.sum() or 1) if source.kind == "load" else inflows


def _water_table_nodes(cells: np.ndarray, model: Model, step: Step) -> np.ndarray:
    """A dry column takes its load only if water runs through it. Otherwise the nearest wet one does."""
    mesh = model.mesh
    wet = model.saturated_thickness(step.heads) > FILM
    if not wet[:, cells].any(axis=0).all():
        moving = throughflow(mesh, step) + mesh.crossing_flow(step.lateral) > _TRICKLE
        wet |= ~wet.any(axis=0) & moving & model.active
        cells = mesh.nearest_in(wet.max(axis=0), cells)
    return model.nodes_at(wet[:, cells].argmax(axis=0), cells)


def _between(depth: tuple[float, float], model: Model, tops: np.ndarray) -> np.ndarray:
    """The length of each cell, up to `tops`, that lies between two depths."""
    shallow, deep = depth
    lengths = np.minimum(tops, model.top - shallow) - np.maximum(model.bottoms, model.top - deep)
    return np.where(model.active, np.maximum(lengths, 0), 0)


def _summed(nodes: np.ndarray, amounts: np.ndarray) -> Entry:
    acting = amounts > 0
    unique, index = np.unique(nodes[acting], return_inverse=True)
    return Entry(unique, np.bincount(index, amounts[acting], len(unique)))
