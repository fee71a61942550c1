"""A site on a grid. This module needs NumPy alone, so that a calibration's forward run starts fast."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from orchestrator.model.grid import Grid

if TYPE_CHECKING:
    import pandas as pd
    import shapely

    from orchestrator.model.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Patch:
    """One addend of a field: the product of some of the site's values, a pattern in plan, and a rhythm in time."""

    keys: tuple[str, ...]
    pattern: np.ndarray
    rhythm: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Boundary:
    """A fixed head, river, drain or general head. `nodes` are flat indices into the layered grid."""

    kind: str
    name: str
    geometry: "shapely.Geometry"
    nodes: np.ndarray
    levels: np.ndarray
    variation: np.ndarray  # added to the levels in each period
    conductance: Patch | None = None  # with a value for each node
    beds: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Well:
    name: str
    x: float
    y: float
    row: int
    column: int
    screen: tuple[float, float]  # top and bottom levels
    rates: np.ndarray  # abstraction in each period


@dataclass(frozen=True, eq=False)
class Model:
    """Arrays are (layer, row, column), or (row, column) in plan."""

    grid: Grid
    crs: Any
    domain: "shapely.Geometry"
    timeline: "Timeline"
    top: np.ndarray
    bottoms: np.ndarray
    active: np.ndarray
    confined: np.ndarray  # for each layer
    units: tuple[str, ...]
    layer_units: np.ndarray  # the index of each layer's unit
    make_up: list[dict[int, np.ndarray]]  # for each layer, the share of its thickness that lies in each unit
    properties: dict[str, list[list[Patch]]]  # for each property, the patches of each unit
    values: dict[str, float]  # by key of the site file
    recharge_patches: list[Patch] = field(default_factory=list)
    boundaries: list[Boundary] = field(default_factory=list)
    wells: list[Well] = field(default_factory=list)
    hazards: dict[str, "shapely.Geometry"] = field(default_factory=dict)
    hazard_depths: dict[str, tuple[float, float]] = field(default_factory=dict)  # of those below the water table
    observations: "pd.DataFrame | None" = None  # name, x, y, top, bottom, day; perhaps head, sd, group
    ground: Any = None  # what the boreholes gave
    solute: Any = None  # what [transport] asks for
    native: Any = None  # the files of a model that the user already had
    repairs: list[str] = field(default_factory=list)

    def with_values(self, values: Mapping[str, float]) -> "Model":
        """The same grid with other conductivities, recharge, conductances, storage or porosity."""
        return replace(self, values={**self.values, **values})

    def mean_of(self, by_period: np.ndarray) -> float:
        """The mean over the simulated time, which the steady start is no part of."""
        lengths = np.diff(self.timeline.edges)
        return float(np.average(by_period[1:], weights=lengths) if len(by_period) > 1 else by_period[0])

    def under_mean_pumping(self) -> "Model":
        """The steady model in which each well has its mean rate over the simulated time."""
        wells = [replace(well, rates=np.array([self.mean_of(well.rates)])) for well in self.wells]
        return replace(self, wells=wells, timeline=type(self.timeline)())

    @property
    def shape(self) -> tuple[int, ...]:
        return self.bottoms.shape

    @property
    def cells(self) -> int:
        return int(self.native.cells if self.native else self.active.sum())

    @cached_property
    def footprint(self) -> np.ndarray:
        """The active area in plan."""
        return np.asarray(self.active.any(axis=0))

    @cached_property
    def tops(self) -> np.ndarray:
        return np.concatenate([self.top[None], self.bottoms[:-1]])

    @cached_property
    def kh(self) -> np.ndarray:
        return self._in_layers(self._of_units("k"))

    @cached_property
    def kv(self) -> np.ndarray:
        pairs = zip(self._of_units("anisotropy"), self._of_units("k"), strict=True)
        return 1 / self._in_layers([anisotropy / k for anisotropy, k in pairs])

    @cached_property
    def porosity(self) -> np.ndarray:
        return self._in_layers(self._of_units("porosity"))

    @cached_property
    def specific_yield(self) -> np.ndarray:
        return self._in_layers(self._of_units("specific_yield"))

    @cached_property
    def specific_storage(self) -> np.ndarray:
        return self._in_layers(self._of_units("specific_storage"))

    def recharge(self, period: int = 0) -> np.ndarray:
        """In m/d, in plan."""
        return sum((self.evaluate(patch, period) for patch in self.recharge_patches), np.zeros(self.grid.shape))

    def evaluate(self, patch: Patch, period: int = 0) -> np.ndarray:
        scale = np.prod([self.values[key] for key in patch.keys])
        return patch.pattern * (scale if patch.rhythm is None else scale * patch.rhythm[period])

    def nodes_of(self, kind: str) -> np.ndarray:
        """Every cell that holds a boundary of this kind."""
        return np.concatenate([np.zeros(0, int), *(each.nodes for each in self.boundaries if each.kind == kind)])

    def wet_tops(self, heads: np.ndarray, at: tuple = (...,)) -> np.ndarray:
        """The top of the saturated part of each cell, or of the columns `at` (rows, columns); its bottom if dry."""
        index = (slice(None), *at)
        tops, bottoms = self.tops[index], self.bottoms[index]
        confined = self.confined.reshape(-1, *[1] * (tops.ndim - 1))
        wet = np.where(confined, tops, np.clip(heads[index], bottoms, tops))
        return np.where(self.active[index] & ~np.isnan(heads[index]), wet, bottoms)

    def saturated_thickness(self, heads: np.ndarray) -> np.ndarray:
        return self.wet_tops(heads) - self.bottoms

    def water_table(self, heads: np.ndarray) -> np.ndarray:
        """The head in the highest cell that holds water; NaN where there is none."""
        wet = self.saturated_thickness(heads) > 0
        return np.where(wet.any(axis=0), np.take_along_axis(heads, wet.argmax(axis=0)[None], 0)[0], np.nan)

    def screen_shares(self, heads: np.ndarray, row: int, column: int, screen: tuple[float, float]) -> np.ndarray:
        """Each layer's share of the saturated transmissivity along a screen. A dry screen has its lowest layer."""
        index = (slice(None), row, column)
        floors = np.maximum(self.bottoms[index], screen[1])
        wet = np.maximum(np.minimum(self.wet_tops(heads, (row, column)), screen[0]) - floors, 0) * self.kh[index]
        if wet.sum() > 0:
            return wet / wet.sum()
        reached = np.flatnonzero(self.active[index] & (self.tops[index] > screen[1]))
        return np.eye(len(wet))[reached[-1] if len(reached) else self.active[index].argmax()]

    def _of_units(self, name: str) -> list[np.ndarray]:
        return [sum(map(self.evaluate, patches), np.zeros(self.grid.shape)) for patches in self.properties[name]]

    def _in_layers(self, of_units: list[np.ndarray]) -> np.ndarray:
        return np.array([sum(share * of_units[unit] for unit, share in layer.items()) for layer in self.make_up])
