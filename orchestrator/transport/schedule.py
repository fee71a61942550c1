"""The periods of a transport run, and the flow in each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from orchestrator.model.solution import Flow, Step
from orchestrator.transport.numerics import Numerics

_MOST_PARTS = 4  # of a period; each adds the whole flow to GWT's budget file


@dataclass(frozen=True, eq=False)
class Schedule:
    """Periods of constant flow and sources. `after` is the flow where there is no transient one."""

    edges: np.ndarray
    after: Step
    flow: Flow | None = None

    def first(self) -> Step:
        return self.flow.steady if self.flow else self.after

    def for_engine(self, engine: str, numerics: Numerics) -> "Schedule":
        """GWT keeps one volume of water for a whole period, so periods in which that changes are cut into parts."""
        if engine != "gwt" or not self.flow:
            return self
        counts = np.minimum(numerics.steps_in(np.diff(self.edges)), _MOST_PARTS)
        spans = zip(pairwise(self.edges), counts, strict=True)
        ends = [np.linspace(start, end, count + 1)[1:] for (start, end), count in spans]
        return replace(self, edges=np.concatenate([[0], *ends]))

    def periods(self) -> Iterator[tuple[Step, float]]:
        """The flow and the days of each. Periods in the same flow step get the same object."""
        step = self.after
        read_index = None
        for start, end in pairwise(self.edges):
            middle = (start + end) / 2
            if not self.flow or middle > self.flow.ends[-1]:
                step = self.after
            elif self.flow.step_on(middle) != read_index:
                read_index = self.flow.step_on(middle)
                step = self.flow.step(read_index)
            yield step, end - start
