"""The flow under a shallow river or drain, which one thick layer takes for flow to a cut through its whole depth."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from orchestrator.model.model import Boundary, Model, Well
from orchestrator.model.packages.package import Face

MOST_HIDDEN = 0.3  # of the resistance between a well and a boundary, that the layers may leave out
_CONTACT = 0.1  # of the saturated thickness: the least that a bed is taken to reach into, for want of its width
_AQUITARD = 0.1  # of the column's mean conductivity; the flow in a layer with less is vertical anyway
_FEWEST_CELLS = 2.5  # along the boundary each way, over which its conductance is averaged


@dataclass(frozen=True)
class Bed:
    """Where a boundary is nearest to a well."""

    name: str
    layer: int
    cell: int
    top: float  # of the water in its layer
    contact: float  # m below that, through which it meets the aquifer
    hidden: float  # the resistance that its layer leaves out, over that which the model has


def beds_near(model: Model, heads: np.ndarray, well: Well) -> Iterator[Bed]:
    for boundary in model.boundaries:
        cuts_through = boundary.package.face is not Face.TOP and not boundary.geometry.area
        if boundary.conductance and not cuts_through and (bed := _bed(model, heads, well, boundary)):
            yield bed


def _bed(model: Model, heads: np.ndarray, well: Well, boundary: Boundary) -> Bed | None:
    """None if the boundary is dry, perched or in an aquitard."""
    floors = boundary.levels if boundary.beds is None else boundary.beds
    cells = model.cells_of(boundary.nodes)
    x, y = model.mesh.centres_of(cells)
    distances = np.where(heads.flat[boundary.nodes] > floors, np.hypot(x - well.x, y - well.y), np.inf)
    nearest = int(distances.argmin())
    cell = int(cells[nearest])
    if np.isinf(distances[nearest]):
        return None
    layer = int(model.layers_of(boundary.nodes[nearest]))
    tops = model.wet_tops(heads, cell)
    thicknesses = tops - model.bottoms[:, cell]
    kh = model.kh[layer, cell]
    transmissivity = model.kh[:, cell] @ thicknesses
    if not thicknesses[layer] or kh * thicknesses.sum() < _AQUITARD * transmissivity:
        return None

    # Resistances are given as lengths of aquifer. That of a slit in a layer follows from a conformal map.
    contact = max(tops[layer] - floors[nearest], _CONTACT * transmissivity / kh)
    penetration = min(contact / thicknesses[layer], 1)
    isotropic_k = np.sqrt(kh * model.kv[layer, cell])
    vertical = -2 / np.pi * transmissivity / isotropic_k * np.log(np.sin(np.pi / 2 * penetration))
    reach = max(distances[nearest], _FEWEST_CELLS * model.mesh.sizes[cell])
    in_reach = np.hypot(x - x[nearest], y - y[nearest]) <= reach
    per_metre = model.conductances(boundary)[in_reach].sum() / (2 * reach)
    hidden = vertical * per_metre / (distances[nearest] * per_metre + 2 * transmissivity)
    return Bed(boundary.name, layer, cell, float(tops[layer]), float(contact), float(hidden))
