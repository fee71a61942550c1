"""Recharge, transit and discharge areas, by the ratio of vertical to lateral flux in an aquifer.

Spalvins, Krauklis and Lace: The new method for finding borders of groundwater recharge, transit and discharge areas.
Riga Technical University. Arrays are indexed one layer at a time, so they may be read from disk as they are needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.analysis.answers import Answers
from orchestrator.engines.flows import Step
from orchestrator.model.model import Model
from orchestrator.site.regimes import Regimes

VARIANTS = ("sole", "mean", "consumption")
METHODS = (*VARIANTS, "threshold")
CLASSES = {2: "recharge", 1: "transit down", -1: "transit up", -2: "discharge"}
ABSENT, DRY, AQUITARD, EDGE, STAGNANT = range(10, 15)
UNDEFINED = {ABSENT: "absent", DRY: "dry", AQUITARD: "aquitard", EDGE: "edge boundary", STAGNANT: "no lateral flow"}
_THINNEST = 0.05  # m; a missing layer is often kept at a few centimetres
_LEAST_GRADIENT = 1e-8  # below this, lateral flow is rounding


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
        on_top, on_bottom = {"sole": (1, 0), "mean": (0.5, 0.5), "consumption": (1, -1)}[variant]
        vertical = on_top * self.top + on_bottom * self.bottom
        return constant * vertical / np.where(self.undefined, np.nan, self.lateral)

    def classes(self, method: str, asked: Regimes) -> np.ndarray:
        """A key of CLASSES or of UNDEFINED for each cell. The limits 0, 1 and -1 belong to transit."""
        ratio = self.infiltration / asked.threshold if method == "threshold" else self.ratio(method, asked.constant)
        return np.select([ratio > 1, ratio >= 0, ratio >= -1, ratio < -1], list(CLASSES), self.undefined).astype("i1")


def add_regimes(answers: Answers) -> None:
    """Sets `answers.regimes` to the fluxes of each aquifer, by its name."""
    asked, model, found = answers.site.regimes, answers.model, {}
    assert asked
    left_out = []
    for units in asked.groups(model.units):
        fluxes = aquifer_fluxes(model, answers.long_run, [model.units.index(name) for name in units], asked.aquitard_k)
        if asked.aquifers or np.isfinite(fluxes.infiltration).any():
            found[" + ".join(units)] = fluxes
        else:
            left_out += units
    if left_out:
        reason = "dry, absent or an aquitard throughout (see regimes.aquitard_k)"
        answers.notes.append(f"No flow regimes were mapped for what is {reason}: {', '.join(left_out)}.")
    answers.regimes = found


def aquifer_fluxes(model: Model, step: Step, units: Sequence[int], aquitard_k: float) -> Fluxes:
    """For the layers of some neighbouring units, taken together. The lateral flux is the mean over their wet depth."""
    grid, layers = model.grid, np.flatnonzero(np.isin(model.layer_units, units)).tolist()
    own, wet, transmissivity, right, front = np.zeros((5, *grid.shape))
    present = np.zeros(grid.shape, bool)
    for layer in layers:
        top, bottom = model.bottoms[layer - 1] if layer else model.top, model.bottoms[layer]
        heads, active = step.heads[layer], model.active[layer]
        level = top if model.confined[layer] else np.clip(heads, bottom, top)
        saturated = np.where(active & ~np.isnan(heads), level - bottom, 0)
        counted = active & ~model.native.layout.passing[layer] if model.native else active
        for unit, share in model.make_up[layer].items():
            transmissivity += saturated * share * sum(map(model.evaluate, model.properties["k"][unit]))
            own += np.where(counted, share * (top - bottom), 0) if unit in units else 0
        wet += saturated
        present |= active
        right += step.right[layer]
        front += step.front[layer]
    # The mean of opposite faces, which is the gradient over two cells that the authors prefer.
    along = (right + np.pad(right, ((0, 0), (1, 0)))[:, :-1]) / (2 * grid.heights[:, None])
    across = (front + np.pad(front, ((1, 0), (0, 0)))[:-1]) / (2 * grid.widths)
    discharge = np.hypot(along, across)
    exchange, at_edge = _exchange(step, layers, present)
    entering = exchange + (step.lower[layers[0] - 1] if layers[0] else 0)
    reasons = {
        ABSENT: ~(own > _THINNEST),
        DRY: wet <= 0,
        AQUITARD: transmissivity <= aquitard_k * (1 + 1e-6) * wet,
        EDGE: at_edge,
        STAGNANT: discharge <= _LEAST_GRADIENT * transmissivity,
    }
    top, bottom, lateral = (
        flux.astype(np.float32)
        for flux in (entering / grid.areas, step.lower[layers[-1]] / grid.areas, discharge / np.where(wet, wet, np.nan))
    )
    return Fluxes(top, bottom, lateral, np.select(list(reasons.values()), list(reasons), 0).astype("i1"))


def _exchange(step: Step, layers: list[int], present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What recharge and surface water give these layers from above, and where that cannot be told from the side."""
    total, held = np.zeros(present.size), np.zeros(present.size, bool)
    for term in (term for term in step.terms if term.kind not in ("wells", "storage")):
        inside = (term.nodes >= layers[0] * present.size) & (term.nodes < (layers[-1] + 1) * present.size)
        columns = term.nodes[inside] % present.size
        total += np.bincount(columns, term.rates[inside], present.size)
        held[columns] |= term.kind in ("fixed_heads", "general_heads")
    inner = present.copy()
    for axis in (axis for axis in (0, 1) if present.shape[axis] > 1):  # the faces of a section are no edge
        padded = np.pad(np.moveaxis(present, axis, 0), ((1, 1), (0, 0)))
        inner &= np.moveaxis(padded[:-2] & padded[2:], 0, axis)
    return total.reshape(present.shape), held.reshape(present.shape) & ~inner


def class_areas(classes: np.ndarray, model: Model) -> dict[str, float]:
    """Square metres of the model's active area in each class, and for each reason to have none."""
    areas = np.bincount(classes[model.footprint] + 2, model.grid.areas[model.footprint], STAGNANT + 3)
    return {name: float(areas[code + 2]) for code, name in (CLASSES | UNDEFINED).items()}
