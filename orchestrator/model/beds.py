"""The flow under a shallow river or drain, which one thick layer takes for flow to a cut through its whole depth."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import shapely

from orchestrator.model.model import AQUITARD, Boundary, Model, Well
from orchestrator.model.packages.package import Face

MOST_HIDDEN = 0.3  # of the resistance between a well and a boundary, that the layers may leave out
MOST_DETOUR = 0.06  # of the way from a bed to a well, times its share of the water; a zone is short by about as much
_ONE_LAYER = 0.6  # of the transmissivity; a layer with more is the aquifer
_CONTACT = 0.1  # of the saturated thickness: the least that a bed is taken to reach into, for want of its width
_FEWEST_CELLS = 2.5  # along the boundary each way, over which its conductance is averaged


@dataclass(frozen=True)
class Bed:
    """Where a boundary is nearest to a well."""

    name: str
    layer: int
    cell: int
    top: float  # of the water in its layer
    contact: float  # m below that, through which it meets the aquifer
    hidden: float  # what its layer leaves out, over that which the model has


def beds_near(model: Model, heads: np.ndarray, well: Well) -> Iterator[Bed]:
    """With the resistance between each and the well that is hidden."""
    for boundary in filter(_lies_on_top, model.outlined):
        if bed := _bed(model, heads, well, boundary):
            yield bed


def feeding_beds(model: Model, heads: np.ndarray, well: Well, shares: Mapping[str, float]) -> Iterator[Bed]:
    """With the part of the way that is hidden, since water that leaves a bed first spreads down and to both sides.

    `shares` are of the well's water, by source. A perched bed counts too.
    """
    screened = model.screened_lengths(heads, well)
    if not screened.any():
        return
    aquifer = aquifer_of(model.kh[:, well.cell], screened)
    for boundary in filter(_lies_on_top, model.outlined):
        covers_the_well = boundary.geometry.area and shapely.intersects_xy(boundary.geometry, well.x, well.y)
        share = 0 if covers_the_well else shares.get(boundary.name)
        if share and (bed := _feeding_bed(model, heads, well, boundary, aquifer)):
            yield replace(bed, hidden=share * bed.hidden)


def _feeding_bed(model: Model, heads: np.ndarray, well: Well, boundary: Boundary, aquifer: np.ndarray) -> Bed | None:
    """None unless the well's aquifer is nearly one layer there, with little above that."""
    cells = model.cells_of(boundary.nodes)
    x, y = model.mesh.centres_of(cells)
    distances = np.hypot(x - well.x, y - well.y)
    nearest = int(distances.argmin())
    cell = int(cells[nearest])
    tops = model.wet_tops(heads, cell)
    thicknesses = tops - model.bottoms[:, cell]
    transmissivities = model.kh[:, cell] * thicknesses * aquifer
    layer = int(transmissivities.argmax())
    total = transmissivities.sum()
    if transmissivities[layer] <= _ONE_LAYER * total or transmissivities[:layer].sum() > _CONTACT * total:
        return None
    floor = (boundary.levels if boundary.beds is None else boundary.beds)[nearest]
    contact = np.clip(tops[layer] - floor, _CONTACT * thicknesses[layer], thicknesses[layer])
    depth_scale = thicknesses[layer] * np.sqrt(model.kh[layer, cell] / model.kv[layer, cell])
    detour = depth_scale * _slit(contact / thicknesses[layer])
    width = 2 * boundary.geometry.area / (boundary.geometry.length or 1)
    way = max(distances[nearest] + width, model.mesh.sizes[cell])
    return Bed(boundary.name, layer, cell, float(tops[layer]), float(contact), float(detour / way))


def aquifer_of(kh: np.ndarray, screened: np.ndarray) -> np.ndarray:
    """The layers that give a screen its water, and those next to them that conduct about as well."""
    conducts = kh >= AQUITARD * np.average(kh, weights=screened)
    runs = np.cumsum(~conducts)
    return conducts & np.isin(runs, runs[conducts & (screened > 0)])


def _lies_on_top(boundary: Boundary) -> bool:
    return bool(boundary.conductance) and (boundary.package.face is Face.TOP or bool(boundary.geometry.area))


def _slit(penetration: float) -> float:
    """The length that a slit through this share of an isotropic layer adds, over its thickness; by a conformal map."""
    return float(2 / np.pi * np.log(1 / np.sin(np.pi / 2 * penetration)))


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
    if not thicknesses[layer] or kh * thicknesses.sum() < AQUITARD * transmissivity:
        return None

    # Resistances are given as lengths of aquifer.
    contact = max(tops[layer] - floors[nearest], _CONTACT * transmissivity / kh)
    penetration = min(contact / thicknesses[layer], 1)
    isotropic_k = np.sqrt(kh * model.kv[layer, cell])
    vertical = transmissivity / isotropic_k * _slit(penetration)
    reach = max(distances[nearest], _FEWEST_CELLS * model.mesh.sizes[cell])
    in_reach = np.hypot(x - x[nearest], y - y[nearest]) <= reach
    per_metre = model.conductances(boundary)[in_reach].sum() / (2 * reach)
    hidden = vertical * per_metre / (distances[nearest] * per_metre + 2 * transmissivity)
    return Bed(boundary.name, layer, cell, float(tops[layer]), float(contact), float(hidden))
