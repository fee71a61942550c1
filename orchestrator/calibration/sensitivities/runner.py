"""Forward runs in batches, counted; and the Jacobian, by whichever way is cheaper."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orchestrator.calibration.forward import Forward, Run
from orchestrator.calibration.sensitivities.choice import DIFFERENCES, EXACT_TRIES, way_for
from orchestrator.calibration.sensitivities.exact import exact_jacobian
from orchestrator.calibration.sensitivities.finite_differences import by_differences
from orchestrator.calibration.sensitivities.linear_flow import LinearFlow
from orchestrator.calibration.state import State
from orchestrator.errors import EngineError, reason
from orchestrator.progress import log
from orchestrator.runtime.workers import Workers, threads_here


@dataclass
class Runner:
    forward: Forward
    latest: Run  # that gave the heads which the next runs start from
    workers: Workers
    state: State
    exact: bool

    def run(self, vectors: Sequence[np.ndarray], with_heads: bool = False) -> list[Run]:
        jobs = [(vector, with_heads) for vector in vectors]
        runs = list(self.workers.map(self.forward, jobs))
        self.state.runs += len(runs)
        for run in runs:
            if run.simulated is None:
                self.state.failed += 1
                self.state.failure = run.failure
        return runs

    def start_from(self, run: Run, vector: np.ndarray) -> None:
        assert run.heads is not None
        self.forward = replace(self.forward, start=run.heads, solved_for=vector)
        self.latest = run

    def jacobian(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The simulated values and their derivatives."""
        if self.forward.distance(vector) > 0:
            self._move_to(vector)
        for _ in range(EXACT_TRIES if self.exact else 0):
            try:
                return self._exactly(vector)
            except EngineError as error:
                self.state.library_failures += 1
                self.state.library_failure = reason(error)
                log.warning("The exact sensitivities failed: %s", reason(error))
        found = by_differences(self.run, self.forward.space, vector)
        self.state.count_jacobian(DIFFERENCES)
        return found

    def _move_to(self, vector: np.ndarray) -> None:
        (run,) = self.run([vector], with_heads=True)
        if run.simulated is None:
            (run,) = self.run([vector], with_heads=True)
        if run.simulated is None:
            raise EngineError(f"The model fails with the values that the fit has reached. {run.failure}")
        self.start_from(run, vector)

    def _exactly(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        forward = self.forward
        assert self.latest.step and self.latest.simulated is not None
        model = forward.space.applied(forward.model, vector)
        seconds = forward.forward_model.solver.seconds
        flow = LinearFlow(model, self.latest.step, forward.gauges, seconds, threads_here(self.workers))
        jacobian = exact_jacobian(flow, model, forward.space, vector)
        self.state.count_jacobian(way_for(forward.space, len(jacobian)))
        return self.latest.simulated, jacobian
