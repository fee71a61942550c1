"""Where each node of a well or boundary exchanges its water: on top of its column, through a face, or in its cell."""

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.packages.package import Face, Package
from orchestrator.model.packages.wells import WELLS

_FILM = 0.02  # m: Newton's method leaves a little water in a cell that has drained


def faces_of(model: Model, heads: np.ndarray, package: Package, name: str, nodes: np.ndarray) -> np.ndarray:
    """A `Face` for each node. Water never reaches the top of a column through ground that the boundary does not cut."""
    is_placed_well = package.kind == WELLS and any(well.name == name for well in model.wells)
    if is_placed_well or package.face is Face.INSIDE:
        return np.full(len(nodes), Face.INSIDE)
    faces = np.full(len(nodes), Face.TOP)
    if np.isinf(package.cuts_through):
        return faces
    depths = _water_table_above(model, heads, nodes) - _open_down_to(model, package, name, nodes)
    buried = depths > package.cuts_through
    faces[buried] = Face.THROUGHOUT
    if package.face is Face.OUTER_SIDE:
        present = ~np.isnan(heads)
        faces[buried & _lowest(present).flat[nodes]] = Face.BOTTOM
        faces[model.mesh.rim(present).flat[nodes]] = Face.OUTER_SIDE
    return faces


def _water_table_above(model: Model, heads: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The highest water above each node, or minus infinity. Even a confined cell is wet only to its head."""
    cells = model.cells_of(nodes)
    wet_tops = np.minimum(heads[:, cells], model.tops[:, cells])
    wet = wet_tops > model.bottoms[:, cells] + _FILM
    above = np.arange(model.layer_count)[:, None] < model.layers_of(nodes)
    return np.where(wet & above, wet_tops, -np.inf).max(axis=0)


def _open_down_to(model: Model, package: Package, name: str, nodes: np.ndarray) -> np.ndarray:
    """The level down to which the ground must be open, if each node is to be reached from above.

    That is a river's stage, since its own water reaches from there to the bed. Otherwise it is the top of the cell, or
    the boundary's level if that is lower, as for a tunnel in a thick layer.
    """
    levels = model.tops.ravel().copy()
    for boundary in model.boundaries:
        if (boundary.kind, boundary.name) == (package.kind, name):
            own = boundary.levels + np.nan_to_num(boundary.variation[0])
            has_bed = boundary.beds is not None
            levels[boundary.nodes] = own if has_bed else np.fmin(own, levels[boundary.nodes])
    return levels[nodes]


def _lowest(present: np.ndarray) -> np.ndarray:
    """The cells with none right below them."""
    below = np.concatenate([present[1:], np.zeros_like(present[:1])])
    return present & ~below
