"""Recharge, transit and discharge areas, by the ratio of vertical to lateral flux in an aquifer.

Spalvins, Krauklis and Lace: The new method for finding borders of groundwater recharge, transit and discharge areas.
Riga Technical University. Arrays are indexed one layer at a time, so they may be read from disk as they are needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.packages.package import Face
from orchestrator.model.packages.storage import STORAGE
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Step
from orchestrator.site.regimes import Regimes

# For each variant, the weights of the downward flux through the aquifer's top and through its bottom.
_WEIGHTS = {"sole": (1, 0), "mean": (0.5, 0.5), "consumption": (1, -1)}
VARIANTS = tuple(_WEIGHTS)
METHODS = (*VARIANTS, "threshold")
CLASSES = {2: "recharge", 1: "transit down", -1: "transit up", -2: "discharge"}
ABSENT, DRY, AQUITARD, EDGE, STAGNANT = range(10, 15)
UNDEFINED = {ABSENT: "absent", DRY: "dry", AQUITARD: "aquitard", EDGE: "edge boundary", STAGNANT: "no lateral flow"}
_THINNEST = 0.05  # m; a missing layer is often kept at a few centimetres
_LEAST_GRADIENT = 1e-8  # below this, lateral flow is rounding
_SAME_K = 1 + 1e-6  # so that a unit with exactly the aquitards' K is one


@dataclass(frozen=True, eq=False)
class Fluxes:
    """Darcy fluxes of one aquifer in plan, in m/d. Vertical ones are positive downward."""

    top: np.ndarray
    bottom: np.ndarray
    lateral: np.ndarray
    undefined: np.ndarray  # a key of UNDEFINED, or zero

    @property
    def infiltration(self) -> np.ndarray:
        return np.where(np.isin(self.undefined, (0, STAGNANT)), self.top, np.nan)

    def ratio(self, variant: str, constant: float) -> np.ndarray:
        on_top, on_bottom = _WEIGHTS[variant]
        vertical = on_top * self.top + on_bottom * self.bottom
        return constant * vertical / np.where(self.undefined, np.nan, self.lateral)

    def classes(self, method: str, asked: Regimes) -> np.ndarray:
        """A key of CLASSES or of UNDEFINED for each cell. The limits 0, 1 and -1 belong to transit."""
        ratio = self.infiltration / asked.threshold if method == "threshold" else self.ratio(method, asked.constant)
        return np.select([ratio > 1, ratio >= 0, ratio >= -1, ratio < -1], list(CLASSES), self.undefined).astype("i1")


def flow_regimes(model: Model, step: Step, asked: Regimes, notes: list[str]) -> dict[str, Fluxes]:
    """The fluxes of each aquifer, by its name."""
    found = {}
    left_out: list[str] = []
    for units in asked.groups(model.units):
        fluxes = aquifer_fluxes(model, step, [model.units.index(name) for name in units], asked.aquitard_k)
        if asked.aquifers or np.isfinite(fluxes.infiltration).any():
            found[" + ".join(units)] = fluxes
        else:
            left_out += units
    if left_out:
        reason = "dry, absent or an aquitard throughout (see regimes.aquitard_k)"
        notes.append(f"No flow regimes were mapped for what is {reason}: {', '.join(left_out)}.")
    return found


class _Aquifer:
    """Some neighbouring layers, summed in plan."""

    def __init__(self, model: Model, step: Step, units: Sequence[int]) -> None:
        mesh = model.mesh
        self.layers = np.flatnonzero(np.isin(model.layer_units, units)).tolist()
        self.present = np.zeros(mesh.cell_count, bool)
        self.own_thickness = np.zeros(mesh.cell_count)  # that lies in the units themselves
        self.saturated = np.zeros(mesh.cell_count)
        self.transmissivity = np.zeros(mesh.cell_count)
        flows = np.zeros(mesh.connection_count)
        for layer in self.layers:
            self._add(model, step.heads[layer], layer, units)
            flows += step.lateral[layer]
        # Between opposite faces, which is the gradient over two cells that the authors prefer.
        self.discharge = np.hypot(*mesh.discharge(flows))

    def _add(self, model: Model, heads: np.ndarray, layer: int, units: Sequence[int]) -> None:
        top = model.bottoms[layer - 1] if layer else model.top
        bottom = model.bottoms[layer]
        active = model.active[layer]
        wet_top = top if model.confined[layer] else np.clip(heads, bottom, top)
        saturated = np.where(active & ~np.isnan(heads), wet_top - bottom, 0)
        solved = active if model.pass_through is None else active & ~model.pass_through[layer]
        for unit, fraction in model.unit_fractions[layer].items():
            self.transmissivity += saturated * fraction * model.sum_of(model.properties["k"][unit])
            if unit in units:
                self.own_thickness += np.where(solved, fraction * (top - bottom), 0)
        self.saturated += saturated
        self.present |= active


def aquifer_fluxes(model: Model, step: Step, units: Sequence[int], aquitard_k: float) -> Fluxes:
    """For the layers of some neighbouring units, taken together. The lateral flux is the mean over their wet depth."""
    aquifer = _Aquifer(model, step, units)
    first_layer = aquifer.layers[0]
    entering, at_edge = _exchange(model, step, aquifer)
    if first_layer:
        entering += step.downward[first_layer - 1]
    reasons = {
        ABSENT: ~(aquifer.own_thickness > _THINNEST),
        DRY: aquifer.saturated <= 0,
        AQUITARD: aquifer.transmissivity <= aquitard_k * _SAME_K * aquifer.saturated,
        EDGE: at_edge,
        STAGNANT: aquifer.discharge <= _LEAST_GRADIENT * aquifer.transmissivity,
    }
    return Fluxes(
        top=(entering / model.mesh.areas).astype(np.float32),
        bottom=(step.downward[aquifer.layers[-1]] / model.mesh.areas).astype(np.float32),
        lateral=(aquifer.discharge / np.where(aquifer.saturated, aquifer.saturated, np.nan)).astype(np.float32),
        undefined=np.select(list(reasons.values()), list(reasons), 0).astype("i1"),
    )


def _exchange(model: Model, step: Step, aquifer: _Aquifer) -> tuple[np.ndarray, np.ndarray]:
    """What recharge and surface water give the aquifer from above, and where that cannot be told from the side."""
    mesh = model.mesh
    first_node = aquifer.layers[0] * mesh.cell_count
    last_node = (aquifer.layers[-1] + 1) * mesh.cell_count
    total = np.zeros(mesh.cell_count)
    from_any_side = np.zeros(mesh.cell_count, bool)
    for term in step.terms:
        if term.kind in (WELLS, STORAGE):
            continue
        inside = (term.nodes >= first_node) & (term.nodes < last_node)
        cells = model.cells_of(term.nodes[inside])
        total += np.bincount(cells, term.rates[inside], mesh.cell_count)
        from_any_side[cells] |= term.package.face is not Face.TOP
    # The faces of a section are no edge, but its two ends are.
    edge = mesh.neighbour_counts(aquifer.present) < 2 if mesh.is_section else mesh.rim(aquifer.present)
    return total, from_any_side & edge


def class_areas(classes: np.ndarray, model: Model) -> dict[str, float]:
    """Square metres of the model's active area in each class, and for each reason to have none."""
    lowest = min(CLASSES)
    areas = np.bincount(classes[model.footprint] - lowest, model.mesh.areas[model.footprint], STAGNANT + 1 - lowest)
    return {name: float(areas[code - lowest]) for code, name in (CLASSES | UNDEFINED).items()}
