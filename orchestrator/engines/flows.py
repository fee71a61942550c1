"""A solved flow field, the same whichever engine solved it. Rates are m³/d, and positive into the aquifer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

KINDS = ("recharge", "wells", "rivers", "drains", "fixed_heads", "general_heads", "storage")


@dataclass(frozen=True, eq=False)
class Term:
    """The exchange with one well or boundary, or with all recharge or storage. `nodes` are flat cell indices."""

    kind: str
    name: str
    nodes: np.ndarray
    rates: np.ndarray


@dataclass(frozen=True, eq=False)
class Step:
    """One time step. Face flows run to the next column, row and layer. Heads are NaN in inactive cells."""

    heads: np.ndarray
    right: np.ndarray
    front: np.ndarray
    lower: np.ndarray
    terms: list[Term]

    def rates_of(self, *kinds: str) -> np.ndarray:
        """The net inflow to each cell from terms of these kinds."""
        total = np.zeros(self.heads.size)
        for term in self.terms:
            if term.kind in kinds:
                np.add.at(total, term.nodes, term.rates)
        return total.reshape(self.heads.shape)


@dataclass(frozen=True, eq=False)
class Flow:
    """Steps are read from disk one at a time. Step 0 is the steady state, and ends on day 0."""

    engine: str
    folder: Path
    ends: np.ndarray  # the day on which each step ends
    periods: np.ndarray  # the stress period of each step
    step: Callable[[int], Step]
    heads: Callable[[int], np.ndarray]
    notes: list[str] = field(default_factory=list)
    typical: Callable[[], Step] | None = None  # stands for the long run where step 0 does not

    @property
    def transient(self) -> bool:
        return len(self.ends) > 1

    @cached_property
    def steady(self) -> Step:
        return self.step(0)

    def step_on(self, day: float) -> int:
        """The step under way on this day."""
        return min(int(np.searchsorted(self.ends, day - 1e-9)), len(self.ends) - 1)

    def weighted_steps(self) -> Iterator[tuple[int, float, Step]]:
        """The index, share of the simulated time and flows of each step that counts towards a mean."""
        if not self.transient:
            yield 0, 1.0, self.steady
        for index, days in enumerate(np.diff(self.ends), start=1):
            yield index, days / self.ends[-1], self.step(index)

    @cached_property
    def exchange(self) -> dict[tuple[str, str], np.ndarray]:
        """Mean flow in and out for each (kind, name)."""
        totals: dict[tuple[str, str], np.ndarray] = {}
        for _, weight, step in self.weighted_steps():
            for term in step.terms:
                both = weight * np.array([term.rates[term.rates > 0].sum(), np.abs(term.rates[term.rates < 0].sum())])
                totals[term.kind, term.name] = totals.get((term.kind, term.name), 0) + both
        return totals

    @property
    def discrepancy_percent(self) -> float:
        inflow, outflow = sum(self.exchange.values(), np.zeros(2))
        return float(200 * (inflow - outflow) / max(inflow + outflow, _NO_FLOW))


_NO_FLOW = 1e-2  # m³/d: in still water, rounding is no imbalance
