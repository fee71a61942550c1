"""Where each node of a well or boundary exchanges its water: on top of its column, through a face, or in its cell."""

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.packages.package import Face, Package
from orchestrator.model.packages.wells import WELLS


def faces_of(model: Model, heads: np.ndarray, package: Package, name: str, nodes: np.ndarray) -> np.ndarray:
    """A `Face` for each node. Water never reaches the top of a column through ground that the boundary does not cut."""
    is_placed_well = package.kind == WELLS and any(well.name == name for well in model.wells)
    if is_placed_well or package.face is Face.INSIDE:
        return np.full(len(nodes), Face.INSIDE)
    faces = np.full(len(nodes), Face.TOP)
    if np.isinf(package.cuts_through):
        return faces
    reach = package.cuts_through + _water_depths(model, package, name, nodes)
    buried = _cover(model, heads, nodes) > reach
    faces[buried] = Face.THROUGHOUT
    if package.face is Face.OUTER_SIDE:
        present = ~np.isnan(heads)
        faces[buried & _lowest(present).flat[nodes]] = Face.BOTTOM
        faces[model.mesh.rim(present).flat[nodes]] = Face.OUTER_SIDE
    return faces


def _cover(model: Model, heads: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The metres of ground above each node that lie below their own head, in confined layers too."""
    cells = model.cells_of(nodes)
    bottoms = model.bottoms[:, cells]
    wet = np.clip(heads[:, cells], bottoms, model.tops[:, cells]) - bottoms
    above = np.arange(model.layer_count)[:, None] < model.layers_of(nodes)
    return np.nansum(wet * above, axis=0)


def _water_depths(model: Model, package: Package, name: str, nodes: np.ndarray) -> np.ndarray:
    """From the level down to the bed; zero where the model knows no bed."""
    for boundary in model.boundaries:
        if boundary.beds is not None and (boundary.kind, boundary.name) == (package.kind, name):
            depths = np.zeros(model.active.size)
            depths[boundary.nodes] = boundary.levels + boundary.variation[0] - boundary.beds
            return depths[nodes]
    return np.zeros(len(nodes))


def _lowest(present: np.ndarray) -> np.ndarray:
    """The cells with none right below them."""
    below = np.concatenate([present[1:], np.zeros_like(present[:1])])
    return present & ~below
