"""The faces between the places of a renumbered model, and the part of its own connections that each one is."""

from dataclasses import dataclass

import numpy as np

from orchestrator.existing.numbering import Numbering
from orchestrator.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Faces:
    """Those between two different nodes."""

    places: np.ndarray  # flat indices into (layer, connection), or into (layer, cell) for the face below
    pairs: np.ndarray  # see `pair_codes`
    shares: np.ndarray  # of the whole contact between the two nodes

    @classmethod
    def lateral(cls, numbering: Numbering, mesh: Mesh) -> "Faces":
        return cls._between(*mesh.at_ends(numbering.nodes), mesh.connections.widths)

    @classmethod
    def downward(cls, numbering: Numbering, mesh: Mesh, domain: np.ndarray) -> "Faces":
        """Water passes through places whose `domain` is negative."""
        nodes = numbering.nodes
        below = np.full(nodes.shape, -1)
        for layer in reversed(range(len(nodes) - 1)):
            below[layer] = np.where(domain[layer + 1] < 0, below[layer + 1], nodes[layer + 1])
        return cls._between(nodes, below, mesh.areas)

    @classmethod
    def _between(cls, first: np.ndarray, second: np.ndarray, sizes: np.ndarray) -> "Faces":
        places = np.flatnonzero((first >= 0) & (second >= 0) & (first != second))
        own_sizes = np.broadcast_to(sizes, first.shape).flat[places]
        one, other = first.flat[places], second.flat[places]
        _, contacts = np.unique(pair_codes(np.minimum(one, other), np.maximum(one, other)), return_inverse=True)
        return cls(places, pair_codes(one, other), own_sizes / np.bincount(contacts, own_sizes)[contacts])


def pair_codes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each connection from a node to another."""
    return (first.astype(np.int64) << 32) + second
