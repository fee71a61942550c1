"""What the writer of any flow engine is given: the model, with its boundaries and wells as lists of cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.packages import LIST_PACKAGES, PACKAGES
from orchestrator.model.packages.package import BoundaryPackage, ListPackage
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Convergence

Edit = Callable[[Any], object]  # an expert's function, which is handed flopy's simulation or model
DRYING = 0.02  # a well is cut back once this share of its cell is all that is saturated
_STEADY_DAYS = 1.0  # a nominal length


@dataclass(frozen=True, eq=False)
class Rows:
    """One boundary or well, with a table of its values in MODFLOW's order for each period."""

    kind: str
    name: str
    nodes: np.ndarray
    tables: list[np.ndarray]


@dataclass(frozen=True, eq=False)
class StressList:
    """One package of the engine: the rows of all its members in turn."""

    package: ListPackage
    members: list[Rows]

    @property
    def nodes(self) -> np.ndarray:
        return np.concatenate([member.nodes for member in self.members])

    def tables(self) -> dict[int, np.ndarray]:
        """By period, where they change."""
        by_period = zip(*(member.tables for member in self.members), strict=True)
        return changes([np.concatenate(tables) for tables in by_period])


@dataclass(frozen=True, eq=False)
class FlowInput:
    engine: str
    model: Model
    lists: list[StressList]
    start_heads: np.ndarray
    convergence: Convergence
    near: bool = False  # the starting heads were solved for almost the same values
    warm: bool = False  # they were solved for other values, and a failure is followed by a solution afresh
    connections: bool = True  # whether more is wanted than the heads and the flows of the lists

    def recharge(self) -> dict[int, np.ndarray]:
        """By period, where it changes."""
        return changes([self.model.recharge(period) for period in range(self.model.timeline.periods)])


def well_shares(model: Model, heads: np.ndarray) -> np.ndarray:
    """Each layer's share of each well's rate, as (well, layer)."""
    shares = [model.screen_shares(heads, well) for well in model.wells]
    return np.reshape(shares, (len(model.wells), model.layer_count))


def stress_lists(model: Model, shares: np.ndarray) -> list[StressList]:
    """A list for each of MODFLOW's packages that the model needs."""
    members: dict[ListPackage, list[Rows]] = {}
    for rows in (*_boundary_rows(model), *_well_rows(model, shares)):
        package = PACKAGES[rows.kind]
        assert isinstance(package, ListPackage)
        owner = package if model.is_routed and rows.kind == STREAMS else LIST_PACKAGES[package.file_type]
        members.setdefault(owner, []).append(rows)
    return [StressList(package, rows) for package, rows in members.items()]


def _boundary_rows(model: Model) -> Iterator[Rows]:
    for boundary in model.boundaries:
        package = boundary.package
        assert isinstance(package, BoundaryPackage)
        conductances = model.conductances(boundary)
        tables = [
            np.column_stack(package.row_values(boundary.levels + rise, conductances, boundary.beds))
            for rise in boundary.variation[: model.timeline.periods]
        ]
        yield Rows(boundary.kind, boundary.name, boundary.nodes, tables)


def _well_rows(model: Model, shares: np.ndarray) -> Iterator[Rows]:
    for well, own_shares in zip(model.wells, shares, strict=True):
        layers = np.flatnonzero(own_shares)
        tables = [-rate * own_shares[layers, None] for rate in well.rates]
        yield Rows(WELLS, well.name, model.nodes_at(layers, well.cell), tables)


def changes(tables: Sequence[np.ndarray]) -> dict[int, np.ndarray]:
    """The tables that differ from the one before, by period."""
    return {at: table for at, table in enumerate(tables) if at == 0 or not np.array_equal(table, tables[at - 1])}


def time_steps(model: Model) -> list[tuple[float, int, float]]:
    """Length, steps and their growth for each period."""
    timeline = model.timeline
    transient = [(float(days), timeline.steps, timeline.growth) for days in np.diff(timeline.edges)]
    return [(_STEADY_DAYS, 1, 1.0), *transient]


def step_lengths(length: float, steps: int, growth: float) -> np.ndarray:
    """As MODFLOW divides a period."""
    longest = (steps - 1) * (growth > 1)  # counted from there, many steps do not overflow
    shares = float(growth) ** (np.arange(steps) - longest)
    return float(length) * shares / shares.sum()
