"""A solved flow, the same whichever engine solved it. Rates are m³/d, and positive into the aquifer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from orchestrator.model.crossings import faces_of
from orchestrator.model.model import Model
from orchestrator.model.packages import package_of
from orchestrator.model.packages.package import Face, Package
from orchestrator.model.packages.wells import WELLS

_NO_FLOW = 1e-2  # m³/d: in still water, rounding is no imbalance
_IDLE = 1e-9  # m³/d: a well that gets less takes no water
_ROUNDING = 1e-3  # of the flow along the bore of an idle well, that the solver may leave unbalanced
_SAME_DAY = 1e-9

Budget = dict[str, np.ndarray]  # the flow in and out, by kind


@dataclass(frozen=True, eq=False)
class Term:
    """The exchange with one well or boundary, or with all recharge or storage."""

    kind: str
    name: str
    nodes: np.ndarray
    rates: np.ndarray
    gross: tuple[float, float] | None = None  # in and out, where the rates do not add up to those

    @property
    def package(self) -> Package:
        return package_of(self.kind)

    @property
    def inflow(self) -> float:
        return self.gross[0] if self.gross else float(self.rates[self.rates > 0].sum())

    @property
    def outflow(self) -> float:
        return self.gross[1] if self.gross else float(np.abs(self.rates[self.rates < 0]).sum())


@dataclass(frozen=True, eq=False)
class Step:
    """One time step. Heads are NaN in inactive cells."""

    heads: np.ndarray  # (layer, cell)
    lateral: np.ndarray  # (layer, connection): from its first cell to its second
    downward: np.ndarray  # (layer, cell): to the layer below
    terms: list[Term]

    @classmethod
    def without_connections(cls, heads: np.ndarray, terms: list[Term]) -> "Step":
        """For where the flows between cells are not needed."""
        return cls(heads, np.zeros(0), np.zeros(0), terms)

    def terms_of(self, kind: str) -> list[Term]:
        return [term for term in self.terms if term.kind == kind]

    def budget(self) -> Budget:
        totals: Budget = {}
        for term in self.terms:
            totals[term.kind] = totals.get(term.kind, 0) + np.array([term.inflow, term.outflow])
        return totals

    def rates_of(self, kind: str) -> np.ndarray:
        """The net inflow to each cell from terms of this kind."""
        total = np.zeros(self.heads.size)
        for term in self.terms_of(kind):
            np.add.at(total, term.nodes, term.rates)
        return total.reshape(self.heads.shape)


def pumped_rates(step: Step) -> dict[str, float]:
    """What each abstracting well really gets."""
    rates = {term: -float(term.rates.sum()) for term in step.terms_of(WELLS)}
    return {term.name: rate for term, rate in rates.items() if rate > max(_IDLE, _ROUNDING * term.inflow)}


def from_above(downward: np.ndarray) -> np.ndarray:
    """The flow into each cell from the layer above it."""
    return np.concatenate([np.zeros_like(downward[:1]), downward[:-1]])


def crossings(model: Model, step: Step) -> Iterator[tuple[Term, np.ndarray]]:
    """Each term, and the `Face` at which each of its nodes exchanges its water."""
    for term in step.terms:
        yield term, faces_of(model, step.heads, term.package, term.name, term.nodes)


def through_top(model: Model, step: Step) -> Iterator[tuple[Term, np.ndarray]]:
    """Each term, and which of its nodes exchange their water through the top of the column."""
    for term, faces in crossings(model, step):
        yield term, faces == Face.TOP


def inflows_at(model: Model, step: Step, face: Face) -> np.ndarray:
    """The net inflow to each cell from the nodes that exchange their water there."""
    inflows = np.zeros(model.shape)
    for term, faces in crossings(model, step):
        there = faces == face
        np.add.at(inflows.reshape(-1), term.nodes[there], term.rates[there])
    return inflows


def buried_flows(model: Model, step: Step, *, inward: bool) -> np.ndarray:
    """What buried sources give throughout each cell, or else what buried sinks take. Neither is negative."""
    flows = np.zeros(model.shape)
    for term, faces in crossings(model, step):
        buried = faces == Face.THROUGHOUT
        rates = np.maximum(term.rates if inward else -term.rates, 0)
        np.add.at(flows.reshape(-1), term.nodes[buried], rates[buried])
    return flows


def top_inflows(model: Model, step: Step) -> np.ndarray:
    """The net flow down through the top of each cell, when what comes from above passes the cells over it."""
    own = inflows_at(model, step, Face.TOP)
    present = ~np.isnan(step.heads)
    inflows = from_above(step.downward)
    passing = np.zeros(model.mesh.cell_count)
    for layer in reversed(range(model.layer_count)):
        passing = (passing + own[layer]) * present[layer]
        inflows[layer] += passing
    return inflows


def vertical_flows(model: Model, step: Step) -> np.ndarray:
    """The flow down through the top of each layer, and last through the bottom of the lowest."""
    flows = np.concatenate([top_inflows(model, step), step.downward[-1:]])
    flows[1:] -= inflows_at(model, step, Face.BOTTOM)
    return flows


@dataclass(frozen=True)
class Convergence:
    """How closely a flow is solved, and with how much damping."""

    head: float  # m
    flow: float  # m³/d in any one cell
    damping: int = 0  # which of an engine's settings, from the quickest

    def closer(self, times: float) -> "Convergence":
        return Convergence(self.head / times, self.flow / times, self.damping)


@dataclass(frozen=True, eq=False)
class Flow:
    """Steps are read from disk one at a time. Step 0 is the steady state, and ends on day 0."""

    engine: str
    folder: Path
    ends: np.ndarray  # the day on which each step ends
    step: Callable[[int], Step]
    heads: Callable[[int], np.ndarray]
    notes: list[str] = field(default_factory=list)
    engine_faults: list[str] = field(default_factory=list)  # what this version of the engine may have got wrong
    typical: Callable[[], Step] | None = None  # stands for the long run where step 0 does not
    convergence: Convergence | None = None  # that gave it, if Esker chose the settings
    listed: Callable[[], dict[int, Budget]] | None = None  # the engine's own budgets, for some of the steps

    @property
    def transient(self) -> bool:
        return len(self.ends) > 1

    @cached_property
    def steady(self) -> Step:
        return self.step(0)

    @property
    def long_run(self) -> Step:
        return self.typical() if self.typical else self.steady

    def step_on(self, day: float) -> int:
        """The step under way on this day."""
        return min(int(np.searchsorted(self.ends, day - _SAME_DAY)), len(self.ends) - 1)

    def weighted_steps(self) -> Iterator[tuple[float, Step]]:
        """Each step that counts towards a mean, after its share of the simulated time."""
        if not self.transient:
            yield 1.0, self.steady
        for index, days in enumerate(np.diff(self.ends), start=1):
            yield days / self.ends[-1], self.step(index)

    @cached_property
    def exchange(self) -> dict[tuple[str, str], np.ndarray]:
        """Mean flow in and out for each (kind, name)."""
        totals: dict[tuple[str, str], np.ndarray] = {}
        for weight, step in self.weighted_steps():
            for term in step.terms:
                key = (term.kind, term.name)
                totals[key] = totals.get(key, 0) + weight * np.array([term.inflow, term.outflow])
        return totals

    def total(self, kind: str) -> np.ndarray:
        """Mean flow in and out for all of one kind."""
        return sum((both for (own, _), both in self.exchange.items() if own == kind), np.zeros(2))

    @property
    def is_still(self) -> bool:
        return bool(np.sum(list(self.exchange.values())) < _NO_FLOW)

    @property
    def discrepancy_percent(self) -> float:
        inflow, outflow = sum(self.exchange.values(), np.zeros(2))
        return float(200 * (inflow - outflow) / max(inflow + outflow, _NO_FLOW))
