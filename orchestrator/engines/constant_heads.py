"""What constant heads give to the aquifer, and take from it."""

from dataclasses import replace

import numpy as np

from orchestrator.mesh.mesh import Mesh
from orchestrator.model.packages.exchanges import EXCHANGES
from orchestrator.model.solution import Step

Connected = tuple[np.ndarray, np.ndarray, np.ndarray]  # the two nodes of each face, and the flow from the first


def with_gross_flows(step: Step, mesh: Mesh, *, by_face: bool, connections: Connected | None = None) -> Step:
    """Without the flow from one constant head to the next, which the saved rates include.

    MODFLOW's listing counts `by_face`, so that water which only passes through a cell is both given and taken.
    `connections` stand in for the mesh's, where the model has others.
    """
    held_nodes = [term.nodes for term in step.terms if term.package.holds_head]
    if not held_nodes or not step.downward.size:
        return step
    held = np.zeros(step.heads.shape, bool)
    held.flat[np.concatenate(held_nodes)] = True
    if connections:
        at_the_rim = held.flat[connections[0]] != held.flat[connections[1]]
        first, second, flows = (column[at_the_rim] for column in connections)
    else:
        faces = zip(_sideways(step, mesh, held), _vertical(step, held), strict=True)
        first, second, flows = (np.concatenate(both) for both in faces)
    first_is_held = held.flat[first]
    nodes = np.where(first_is_held, first, second)
    given = np.where(first_is_held, flows, -flows)
    for exchange in step.terms_of(EXCHANGES):  # whose faces lead to another model
        nodes = np.r_[nodes, exchange.nodes]
        given = np.r_[given, -exchange.rates]
    if not by_face:
        nodes, owners = np.unique(nodes, return_inverse=True)
        given = np.bincount(owners, given)
    terms = []
    for term in step.terms:
        if term.package.holds_head:
            own = given[np.isin(nodes, term.nodes)]
            term = replace(term, gross=(float(own[own > 0].sum()), float(np.abs(own[own < 0]).sum())))
        terms.append(term)
    return replace(step, terms=terms)


def _sideways(step: Step, mesh: Mesh, held: np.ndarray) -> Connected:
    """The faces between a held cell and another."""
    links = mesh.connections
    in_plan = held.max(axis=0)
    near = np.flatnonzero(in_plan[links.first] | in_plan[links.second])
    layers, places = np.nonzero(held[:, links.first[near]] != held[:, links.second[near]])
    faces = near[places]
    offsets = layers * mesh.cell_count
    return offsets + links.first[faces], offsets + links.second[faces], step.lateral[layers, faces]


def _vertical(step: Step, held: np.ndarray) -> Connected:
    """Likewise. Water may pass through cells that have no head."""
    cells, layers = np.nonzero(~np.isnan(step.heads[:, held.any(axis=0)].T))
    nodes = layers * held.shape[1] + np.flatnonzero(held.any(axis=0))[cells]
    is_face = (cells[:-1] == cells[1:]) & (held.flat[nodes[:-1]] != held.flat[nodes[1:]])
    upper = nodes[:-1][is_face]
    return upper, nodes[1:][is_face], step.downward.flat[upper]
