"""The steady flow equations that Esker solves, and the measurements, differentiated at a solution.

libmf6 gives the derivatives with respect to the heads. Those with respect to the inputs follow from the flows, since a
flow is in proportion to its conductance. The wells' shares, the routing and the constant heads are added here.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from orchestrator.calibration.gauges import Gauges
from orchestrator.calibration.sensitivities.reaches import Reaches, linear_reaches
from orchestrator.calibration.sensitivities.variables import Entries, Variables
from orchestrator.engines.flow_input import DRYING, FlowInput, stress_lists, well_shares
from orchestrator.engines.mf6.newton import Links, Newton, newton_matrix
from orchestrator.model.model import Model
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.probes import Probes
from orchestrator.model.solution import Convergence, Step
from orchestrator.model.timeline import Timeline

_ANY_CLOSURE = Convergence(1.0, 1.0)  # nothing is solved
_NUDGE = 1e-6  # m


def linear_equations(
    model: Model, step: Step, gauges: Gauges, folder: Path, seconds: float
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The derivatives of an equation for each unknown, and of each measurement: (row, variable)."""
    variables = Variables(model)
    node_count = model.active.size
    asked = _engines_part(model, step)
    newton = newton_matrix(asked, folder, seconds)
    by_heads, by_inputs = _leaky_exchanges(asked, newton, step, variables)
    exchanges = by_heads + by_inputs
    into_nodes = _placing(np.concatenate([boundary.nodes for boundary in model.boundaries]), node_count)

    inflows = into_nodes @ by_inputs + variables.matrix(
        node_count,
        (newton.matrix.row, newton.matrix.col, newton.matrix.data),
        (np.arange(model.mesh.cell_count), variables.recharge, model.mesh.areas),
        *_through_links(model, newton.links, variables),
        *_well_shares(model, step.heads, variables),
    )
    reaches = linear_reaches(model, step, variables, exchanges) if model.is_routed else None
    if reaches:
        own = np.concatenate([variables.exchanges[stream.name] for stream in model.streams])
        from_streams = -_placing(own, exchanges.shape[0]) @ reaches.gains
        exchanges += from_streams
        inflows += into_nodes @ from_streams

    held = np.concatenate([np.full(len(each.nodes), each.package.holds_head) for each in model.boundaries])
    exchanges -= _selecting(held) @ into_nodes.T @ inflows  # a constant head makes up what its cell lacks
    equations = [_node_equations(model, step.heads, inflows, variables), *([reaches.equations] if reaches else [])]
    measurements = _measurements(model, step.heads, gauges, exchanges, reaches, variables)
    return sparse.vstack(equations, "csr"), measurements


def _engines_part(model: Model, step: Step) -> FlowInput:
    """The steady state without constant heads and streams. Every cell then keeps its row of the matrix."""
    leaky = [each for each in model.boundaries if not each.package.holds_head and each.kind != STREAMS]
    wells = [replace(well, rates=well.rates[:1]) for well in model.wells]
    steady = replace(model, boundaries=leaky, wells=wells, routing=None, timeline=Timeline(), recharge_patches=[])
    heads = np.where(model.active, step.heads, 0)
    lists = stress_lists(steady, well_shares(model, heads))
    return FlowInput("mf6", steady, lists, heads, _ANY_CLOSURE, connections=False)


def _placing(rows: np.ndarray, row_count: int) -> sparse.csr_array:
    """Adds each row of another matrix to one of these rows."""
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(row_count, len(rows)))


def _selecting(rows: np.ndarray) -> sparse.dia_array:
    return sparse.diags_array(rows * 1.0)


def _leaky_exchanges(
    asked: FlowInput, newton: Newton, step: Step, variables: Variables
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Their inflows by the heads, and by the inputs. A bed moves with its stage, so only a difference counts."""
    rates = {term.name: term.rates for term in step.terms if term.package.is_boundary}
    by_heads: list[Entries] = []
    by_inputs: list[Entries] = []
    for stresses in (each for each in asked.lists if each.package.kind != WELLS):
        own = np.concatenate([variables.exchanges[member.name] for member in stresses.members])
        inflows = np.concatenate([rates[member.name] for member in stresses.members])
        slopes = newton.slopes[stresses.package.kind]
        by_heads.append((own, variables.heads[stresses.nodes], slopes))
        by_inputs += [(own, variables.ln_conductances[own], inflows), (own, variables.levels[own], -slopes)]
    count = len(variables.levels)
    return variables.matrix(count, *by_heads), variables.matrix(count, *by_inputs)


def _through_links(model: Model, links: Links, variables: Variables) -> Iterator[Entries]:
    """The two half cells lie in series, so the ln K of each counts by its share of the resistance."""
    ends = np.array([links.first, links.second])
    thickness = model.thickness.ravel()[ends]
    sideways = links.lengths / (model.kh.ravel()[ends] * thickness)
    resistances = np.where(links.vertical, thickness / model.kv.ravel()[ends], sideways)
    slopes = links.flows * resistances / resistances.sum(axis=0)
    columns = np.where(links.vertical, variables.ln_kv[ends], variables.ln_kh[ends])
    yield links.first, columns, -slopes
    yield links.second, columns, slopes


def _well_shares(model: Model, heads: np.ndarray, variables: Variables) -> Iterator[Entries]:
    """A well's rate moves between its layers with their K, and with the wet length of its screen."""
    lower = heads - _NUDGE
    higher = heads + _NUDGE
    for well in model.wells:
        lengths = model.screened_lengths(heads, well)
        layers = np.flatnonzero(lengths)
        if len(layers) < 2:
            continue
        nodes = model.nodes_at(layers, well.cell)
        shares = model.screen_shares(heads, well)[layers]
        wetting = (model.screened_lengths(higher, well) - model.screened_lengths(lower, well)) / (2 * _NUDGE)
        wetting[wetting > 2] = 0  # a jump, where the screen counts as submerged on one side alone
        inflows = -well.rates[0] * shares * (_not_cut_back(model, heads, nodes) if well.rates[0] > 0 else 1)
        by_ln_transmissivity = inflows[:, None] * (np.eye(len(layers)) - shares)
        yield nodes[:, None], variables.ln_kh[nodes], by_ln_transmissivity
        yield nodes[:, None], variables.heads[nodes], by_ln_transmissivity * wetting[layers] / lengths[layers]


def _not_cut_back(model: Model, heads: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The share of its rate that MODFLOW leaves a well in each of these nodes."""
    bottoms = model.bottoms.flat[nodes]
    wet = np.clip((heads.flat[nodes] - bottoms) / (DRYING * (model.tops.flat[nodes] - bottoms)), 0, 1)
    return np.where(model.confined[model.layers_of(nodes)], 1, wet**2 * (3 - 2 * wet))


def _node_equations(
    model: Model, heads: np.ndarray, inflows: sparse.csr_array, variables: Variables
) -> sparse.csr_array:
    """The balance of each cell, unless its head is given, or bears on no flow."""
    given = ~model.active.ravel()
    lowest = model.nodes_at(model.layer_count - 1, np.arange(model.mesh.cell_count))
    given[lowest] |= (model.saturated_thickness(heads) <= 0).all(axis=0)
    levels: list[Entries] = []
    for boundary in (each for each in model.boundaries if each.package.holds_head):
        given[boundary.nodes] = True
        levels.append((boundary.nodes, variables.levels[variables.exchanges[boundary.name]], 1.0))
    nodes = np.flatnonzero(given)
    return _selecting(~given) @ inflows + variables.matrix(len(given), (nodes, variables.heads[nodes], -1.0), *levels)


def _measurements(
    model: Model,
    heads: np.ndarray,
    gauges: Gauges,
    exchanges: sparse.csr_array,
    reaches: Reaches | None,
    variables: Variables,
) -> sparse.csr_array:
    """In the order of `Gauges.of_flow`."""
    rows = [_probed_heads(model, heads, gauges, variables)] if len(gauges.screen_of) else []
    for names in gauges.reaches:
        own = np.concatenate([variables.exchanges[name] for name in dict.fromkeys(names)])
        rows.append(-_placing(np.zeros(len(own), int), 1) @ exchanges[own])
    if reaches and len(gauges.flow_reaches):
        upstream = sparse.diags_array(gauges.flow_shares) @ reaches.gains[gauges.flow_reaches]
        rows.append(reaches.entering[gauges.flow_reaches] + upstream)
    return sparse.vstack(rows, "csr")


def _probed_heads(model: Model, heads: np.ndarray, gauges: Gauges, variables: Variables) -> sparse.csr_array:
    probes = Probes(model, *gauges.screens.T)
    by_head, by_ln_k = probes.slopes(heads)
    screens = np.arange(len(gauges.screens))
    nodes = model.nodes_at(np.arange(model.layer_count)[:, None, None], probes.cells)
    entries = (screens, variables.heads[nodes], by_head), (screens, variables.ln_kh[nodes], by_ln_k)
    return variables.matrix(len(screens), *entries)[gauges.screen_of]
