"""A site on a mesh. This module needs NumPy alone, so that a calibration's forward run starts fast."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from orchestrator.mesh.mesh import Mesh
from orchestrator.model.design import Design
from orchestrator.model.mixture import Mixture
from orchestrator.model.packages import package_of
from orchestrator.model.packages.package import Face, Package
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.routing import Routing
from orchestrator.model.seats import Seat
from orchestrator.model.timeline import Timeline

if TYPE_CHECKING:
    import pandas as pd
    import pyproj
    import shapely

    from orchestrator.geology.boreholes import Ground
    from orchestrator.model.solute import Solute

SAME_BORE = 0.5  # m: screens that are closer in plan lie in one
AQUITARD = 0.1  # of the conductivity around it; a layer with less bounds an aquifer, and its flow is vertical
_FILM = 0.05  # m: Newton's method leaves a little water in a cell that has drained


@dataclass(frozen=True, eq=False)
class Patch:
    """One addend of a field: the product of some of the site's values, a pattern in plan, and factors in time."""

    keys: tuple[str, ...]
    pattern: np.ndarray
    time_factors: np.ndarray | None = None  # for each period
    mixture: Mixture | None = None  # a further factor, from a map of classes

    @property
    def all_keys(self) -> tuple[str, ...]:
        return self.keys + (self.mixture.keys if self.mixture else ())

    def reach(self, key: str) -> np.ndarray:
        """The cells in which this value counts."""
        if self.mixture and key in self.mixture.keys:
            return (self.pattern != 0) & (self.mixture.shares_of(key, len(self.pattern)) > 0)
        return (self.pattern != 0) & (key in self.keys)

    def scaled(self, key: str, factors: np.ndarray) -> Self:
        """With this value multiplied by a factor in each cell."""
        mixture = self.mixture
        if not mixture or key not in mixture.keys:
            return replace(self, pattern=self.pattern * factors) if key in self.keys else self
        if mixture.geometric:
            return replace(self, pattern=self.pattern * factors ** mixture.shares_of(key, len(factors)))
        gains = np.where(mixture.members == mixture.keys.index(key), factors[mixture.cells], 1)
        return replace(self, mixture=replace(mixture, shares=mixture.shares * gains))


@dataclass(frozen=True, eq=False)
class Boundary:
    """One named boundary of some kind. Arrays have a value for each node."""

    kind: str
    name: str
    geometry: "shapely.Geometry"
    nodes: np.ndarray
    levels: np.ndarray
    variation: np.ndarray  # added to the levels in each period
    conductance: Patch | None = None
    beds: np.ndarray | None = None
    strengths: np.ndarray | None = None  # where features differ: the conductance of a metre, over its key's value
    seat: Seat | None = None  # kept where some level of the model can move

    @property
    def package(self) -> Package:
        return package_of(self.kind)

    def on(self, seat: Seat, held: np.ndarray) -> Self:
        """In that seat's nodes, but for those that a constant head already holds."""
        seated = seat.seated(held)
        return replace(
            self,
            nodes=seated.nodes,
            levels=seated.levels,
            conductance=replace(self.conductance, pattern=seated.sizes) if self.conductance else None,
            beds=seated.beds,
            strengths=seated.strengths,
            seat=seat,
        )


def held_nodes(boundaries: Iterable[Boundary]) -> np.ndarray:
    """Every node that has a constant head."""
    held = [boundary.nodes for boundary in boundaries if boundary.package.holds_head]
    return np.concatenate([np.zeros(0, int), *held])


@dataclass(frozen=True, eq=False)
class Well:
    name: str
    x: float
    y: float
    cell: int
    screen: tuple[float, float]  # top and bottom levels
    rates: np.ndarray  # abstraction in each period
    radius: float | None = None  # of the bore


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """Arrays are (layer, cell), or (cell,) in plan. A node is a flat index into (layer, cell)."""

    is_existing: ClassVar[bool] = False  # whether it runs from a user's own MODFLOW files

    mesh: Mesh
    crs: "pyproj.CRS | None"
    domain: "shapely.Geometry"
    timeline: Timeline
    top: np.ndarray
    bottoms: np.ndarray
    active: np.ndarray
    confined: np.ndarray  # for each layer
    units: tuple[str, ...]
    layer_units: np.ndarray  # the index of each layer's unit
    unit_fractions: list[dict[int, np.ndarray]]  # for each layer, the share of its thickness that lies in each unit
    properties: dict[str, list[list[Patch]]]  # for each property, the patches of each unit
    values: dict[str, float]  # by key of the site file
    recharge_patches: list[Patch] = field(default_factory=list)
    boundaries: list[Boundary] = field(default_factory=list)
    routing: Routing | None = None  # of the streams among them
    gauges: "pd.DataFrame | None" = None  # in those: name, x, y, reach, share, day; perhaps flow, sd, group
    wells: list[Well] = field(default_factory=list)
    hazards: dict[str, "shapely.Geometry"] = field(default_factory=dict)
    hazard_depths: dict[str, tuple[float, float]] = field(default_factory=dict)  # of those below the water table
    observations: "pd.DataFrame | None" = None  # name, x, y, top, bottom, day; perhaps head, sd, group
    ground: "Ground | None" = None  # what the boreholes gave
    transport: "Solute | None" = None  # what [transport] asks for
    pass_through: np.ndarray | None = None  # active cells that only pass water on, between those above and below
    design: Design | None = None  # if Esker chose the grid
    has_plan: bool = True  # or else nobody knows where its cells lie, and the mesh only stands in
    prefers_prt: bool = False  # even where MODPATH could track in it
    irregular: str = ""  # why solutions for a uniform aquifer do not apply, where the arrays do not show it
    repairs: list[str] = field(default_factory=list)

    @property
    def solute(self) -> "Solute":
        """For code that runs only where there is transport."""
        assert self.transport is not None
        return self.transport

    @property
    def outlined(self) -> list[Boundary]:
        """The boundaries that are lines or areas on the map."""
        return [boundary for boundary in self.boundaries if not boundary.package.is_diffuse]

    @property
    def has_seepage(self) -> bool:
        return any(boundary.package.is_diffuse for boundary in self.boundaries)

    @property
    def is_routed(self) -> bool:
        """Whether it has streams, and the engine routes them."""
        return self.routing is not None and self.routing.is_solved

    @property
    def streams(self) -> list[Boundary]:
        return [boundary for boundary in self.boundaries if boundary.kind == STREAMS]

    @property
    def stream_nodes(self) -> np.ndarray:
        """For each reach."""
        return np.concatenate([stream.nodes for stream in self.streams])

    def with_values(self, values: Mapping[str, float]) -> Self:
        """The same mesh with other conductivities, recharge, conductances, levels, storage or porosity."""
        changes = {key: values[key] - self.values[key] for key in self.level_keys if key in values}
        boundaries = self._reseated(changes) if changes else self.boundaries
        return replace(self, values={**self.values, **values}, boundaries=boundaries)

    @property
    def level_keys(self) -> set[str]:
        """Of the values with bounds that levels follow."""
        return {shift.key for each in self.boundaries if each.seat for shift in each.seat.shifts}

    def _reseated(self, changes: Mapping[str, float]) -> list[Boundary]:
        """In the layers that a site with the new levels would give them."""
        boundaries: list[Boundary] = []
        for boundary in self.boundaries:
            if boundary.seat:
                boundaries.append(boundary.on(boundary.seat.following(changes), held_nodes(boundaries)))
            elif boundary.package.is_diffuse:
                levels = self.seepage_levels(boundaries)[self.cells_of(boundary.nodes)]
                boundaries.append(replace(boundary, levels=levels))
            else:
                boundaries.append(boundary)
        return boundaries

    def seepage_levels(self, boundaries: Iterable[Boundary]) -> np.ndarray:
        """The ground, or the open water that stands above it."""
        levels = self.top.copy()
        for boundary in (each for each in boundaries if each.package.supplies_water):
            is_open = boundary.package.face is Face.TOP or boundary.geometry.area
            if is_open and not boundary.package.holds_head:
                np.maximum.at(levels, self.cells_of(boundary.nodes), boundary.levels + boundary.variation.max())
        return levels

    def scaled(self, key: str, factors: np.ndarray) -> Self:
        """With this value of a unit or of the recharge multiplied by a factor in each cell of the plan."""
        properties = {}
        for name, patches_by_unit in self.properties.items():
            properties[name] = [[patch.scaled(key, factors) for patch in patches] for patches in patches_by_unit]
        recharge_patches = [patch.scaled(key, factors) for patch in self.recharge_patches]
        return replace(self, properties=properties, recharge_patches=recharge_patches)

    def with_ln_k_added(self, fields: Mapping[str, np.ndarray]) -> Self:
        """`fields` has an array in plan for some of the units. Their anisotropy stays."""
        if not fields:
            return self
        patches_by_unit = []
        for unit, patches in zip(self.units, self.properties["k"], strict=True):
            factors = np.exp(fields.get(unit, 0.0), dtype=float)
            patches_by_unit.append([replace(patch, pattern=patch.pattern * factors) for patch in patches])
        return replace(self, properties=self.properties | {"k": patches_by_unit})

    def mean_of(self, by_period: np.ndarray) -> float:
        """The mean over the simulated time, which the steady start is no part of."""
        if len(by_period) == 1:
            return float(by_period[0])
        return float(np.average(by_period[1:], weights=np.diff(self.timeline.edges)))

    def for_other_values(self) -> Self:
        """Without what holds for its own solution alone."""
        return self

    def under_mean_pumping(self) -> Self:
        """The steady model in which each well has its mean rate over the simulated time."""
        wells = [replace(well, rates=np.array([self.mean_of(well.rates)])) for well in self.wells]
        return replace(self, wells=wells, timeline=Timeline())

    @property
    def layer_count(self) -> int:
        return len(self.confined)

    @property
    def shape(self) -> tuple[int, int]:
        return self.layer_count, self.mesh.cell_count

    @property
    def solved_count(self) -> int:
        """How many cells have a head of their own."""
        passing = 0 if self.pass_through is None else self.pass_through.sum()
        return int(self.active.sum() - passing)

    def nodes_at(self, layers: np.ndarray | int, cells: np.ndarray | int) -> np.ndarray:
        return np.asarray(layers) * self.mesh.cell_count + cells

    def cells_of(self, nodes: np.ndarray) -> np.ndarray:
        return nodes % self.mesh.cell_count

    def layers_of(self, nodes: np.ndarray) -> np.ndarray:
        return nodes // self.mesh.cell_count

    @cached_property
    def footprint(self) -> np.ndarray:
        """The active area in plan."""
        return np.asarray(self.active.any(axis=0))

    @cached_property
    def tops(self) -> np.ndarray:
        return np.concatenate([self.top[None], self.bottoms[:-1]])

    @property
    def thickness(self) -> np.ndarray:
        return self.tops - self.bottoms

    @cached_property
    def kh(self) -> np.ndarray:
        return self._in_layers(self._of_units("k"))

    @cached_property
    def kv(self) -> np.ndarray:
        """Units that share a layer lie in series."""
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
        return self.sum_of(self.recharge_patches, period)

    @property
    def total_recharge(self) -> float:
        """In m³/d, in the steady state."""
        return float((self.recharge() * self.mesh.areas)[self.footprint].sum())

    def evaluate(self, patch: Patch, period: int = 0) -> np.ndarray:
        scale = np.prod([self.values[key] for key in patch.keys])
        if patch.time_factors is not None:
            scale *= patch.time_factors[period]
        if patch.mixture:
            scale = scale * patch.mixture.means(self.values, len(patch.pattern))
        return patch.pattern * scale

    def sum_of(self, patches: list[Patch], period: int = 0) -> np.ndarray:
        acting = (patch for patch in patches if patch.time_factors is None or patch.time_factors[period])
        return sum((self.evaluate(patch, period) for patch in acting), np.zeros(self.mesh.cell_count))

    def conductances(self, boundary: Boundary) -> np.ndarray:
        """In m²/d for each node; infinite where there is no resistance."""
        if boundary.conductance is None:
            return np.full(len(boundary.nodes), np.inf)
        return self.evaluate(boundary.conductance)

    def wet_tops(self, heads: np.ndarray, cells: np.ndarray | int | slice = slice(None)) -> np.ndarray:
        """The top of the saturated part of each layer in these cells; its bottom if it is dry."""
        tops = self.tops[:, cells]
        bottoms = self.bottoms[:, cells]
        confined = self.confined.reshape(-1, *[1] * (tops.ndim - 1))
        levels = np.where(confined, tops, np.clip(heads[:, cells], bottoms, tops))
        return np.where(self.active[:, cells] & ~np.isnan(heads[:, cells]), levels, bottoms)

    def saturated_thickness(self, heads: np.ndarray) -> np.ndarray:
        return self.wet_tops(heads) - self.bottoms

    def water_table(self, heads: np.ndarray) -> np.ndarray:
        """The head in the highest cell that holds water; NaN where there is none."""
        wet = self.saturated_thickness(heads) > 0
        highest = np.take_along_axis(heads, wet.argmax(axis=0)[None], 0)[0]
        return np.where(wet.any(axis=0), highest, np.nan)

    def screened_lengths(self, heads: np.ndarray, well: Well) -> np.ndarray:
        """The length of a screen in the saturated part of each layer."""
        screen_top, screen_bottom = well.screen
        submerged = self._is_submerged(heads, well)
        tops = np.minimum(self.tops[:, well.cell] if submerged else self.wet_tops(heads, well.cell), screen_top)
        bottoms = np.maximum(self.bottoms[:, well.cell], screen_bottom)
        return np.maximum(tops - bottoms, 0)

    def _is_submerged(self, heads: np.ndarray, well: Well) -> bool:
        """Whether its own aquifer holds water above the screen. Only a model drains a small cell under that."""
        above = int(np.count_nonzero(self.bottoms[:, well.cell] >= well.screen[0] - _FILM)) - 1
        if not 0 <= above < self.layer_count - 1 or np.isnan(heads[above:, well.cell]).any():
            return False
        upper_k, own_k = self.kh[above : above + 2, well.cell]
        return bool(heads[above, well.cell] > self.bottoms[above, well.cell] + _FILM and upper_k >= AQUITARD * own_k)

    def screen_shares(self, heads: np.ndarray, well: Well) -> np.ndarray:
        """Each layer's share of the saturated transmissivity along a screen. A dry screen has its lowest layer."""
        _, screen_bottom = well.screen
        transmissivity = self.screened_lengths(heads, well) * self.kh[:, well.cell]
        if transmissivity.sum() > 0:
            return transmissivity / transmissivity.sum()
        active = self.active[:, well.cell]
        reached = np.flatnonzero(active & (self.tops[:, well.cell] > screen_bottom))
        layer = reached[-1] if len(reached) else active.argmax()
        return np.eye(self.layer_count)[layer]

    def _of_units(self, name: str) -> list[np.ndarray]:
        return [self.sum_of(patches) for patches in self.properties[name]]

    def _in_layers(self, of_units: list[np.ndarray]) -> np.ndarray:
        layers = [sum(share * of_units[unit] for unit, share in shares.items()) for shares in self.unit_fractions]
        return np.array(layers)
