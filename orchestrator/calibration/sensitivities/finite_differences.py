"""Forward runs in batches, counted; and the Jacobian by finite differences."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orchestrator.calibration.forward import Forward, Run
from orchestrator.calibration.state import State
from orchestrator.errors import EngineError
from orchestrator.runtime.workers import Workers

INCREMENT = 0.02  # of a value that is fitted as a logarithm
RANGE_INCREMENT = 0.002  # of the range of any other


@dataclass
class Runner:
    forward: Forward
    workers: Workers
    state: State

    def run(self, vectors: Sequence[np.ndarray], with_heads: bool = False) -> list[Run]:
        runs = list(self.workers.map(self.forward, [(vector, with_heads) for vector in vectors]))
        self.state.runs += len(runs)
        for run in (run for run in runs if run.simulated is None):
            self.state.failed, self.state.failure = self.state.failed + 1, run.failure
        return runs

    def start_from(self, heads: np.ndarray | None, vector: np.ndarray) -> None:
        if heads is not None:
            self.forward = replace(self.forward, start=heads, solved_for=vector)

    def jacobian(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The simulated values and their derivatives.

        The unchanged vector is run too, from the same heads as the rest, so that the solver's own error cancels.
        """
        space = self.forward.space
        low, high = space.bounds
        sizes = np.minimum(
            np.where(space.logs, np.log10(1 + INCREMENT), RANGE_INCREMENT * (high - low)), (high - low) / 2
        )
        steps = np.diag(np.where(vector + sizes <= high, sizes, -sizes))
        columns = [index for index, each in enumerate(space.entries) if not each.idle]
        *runs, base = self.run([*(vector + steps[columns]), vector])
        if base.simulated is None and (base := self.run([vector])[0]).simulated is None:
            raise EngineError(f"The model failed with values that it had been solved for. {base.failure}")
        assert base.simulated is not None
        jacobian = np.zeros((len(base.simulated), len(vector)))
        for column, run in zip(columns, runs, strict=True):
            step = steps[column]
            if run.simulated is None:  # try the other side, or at a bound a shorter step
                step = -step if low[column] <= (vector - step)[column] <= high[column] else step / 2
                run = self.run([vector + step])[0]
            if run.simulated is None:
                raise EngineError(f"The model fails when {space.entries[column].key} changes a little. {run.failure}")
            jacobian[:, column] = (run.simulated - base.simulated) / step[column]
        return base.simulated, jacobian
