"""Fitting with pestpp-glm or pestpp-ies, and reading how far they have come."""

import io
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.calibration.forward import Forward
from orchestrator.calibration.pest_run import RECORD
from orchestrator.calibration.sensitivities.runner import Runner
from orchestrator.calibration.solvers.agents import GUEST, Agents, run_pestpp
from orchestrator.calibration.solvers.model_command import usable_folder
from orchestrator.calibration.solvers.pest_folder import CASE, LEAST_GAIN, PestProblem
from orchestrator.calibration.state import State
from orchestrator.errors import EngineError

# How many times a forward run may start each engine, with more damping or steadier numerics.
_FLOW_RUNS = 10
_TRANSPORT_RUNS = 2
_PHI_STATISTICS = 6  # columns of the ensemble's table that come before the members
FEW_PARAMETERS = 10  # with more, pestpp-glm gets an exact Jacobian for every iteration, and not only for the first


def search(problem: PestProblem, program: Path, runner: Runner, work: Path, agents: Agents, most: int) -> None:
    """Go on from the runner's state, and leave the best vector there. pestpp-ies is taken if the state has members."""
    state = runner.state

    def iterate(count: int, jacobian: np.ndarray | None) -> None:
        forward = runner.forward  # which has the latest heads
        _run(replace(problem, forward=forward), program, state, work, agents, most, count, jacobian)

    is_exact = runner.exact and state.members is None
    if is_exact and len(state.vector) > FEW_PARAMETERS:
        while not _has_settled(state.history) and state.iterations < most:
            before = state.iterations
            iterate(1, runner.jacobian(state.vector)[1])
            if state.iterations == before:
                break
    else:
        jacobian = runner.jacobian(state.vector)[1] if is_exact else None
        iterate(max(most - state.iterations, 1), jacobian)
    state.converged = True  # until the sensitivities say otherwise


def _has_settled(history: list[float]) -> bool:
    return len(history) > 1 and history[-2] - history[-1] <= LEAST_GAIN * history[-2]


def _run(
    problem: PestProblem,
    program: Path,
    state: State,
    work: Path,
    agents: Agents,
    most: int,
    iterations: int,
    jacobian: np.ndarray | None,
) -> None:
    shutil.rmtree(work, ignore_errors=True)
    try:
        with usable_folder(work) as folder:
            master = folder / "master"
            problem.write(master, state.vector, iterations, state.members, jacobian)
            watch = _Watch(problem, state, master, most, state.runs, state.failed)
            run_pestpp(program, master, agents, _patience(problem.forward), watch)
    except EngineError as error:
        failure = f"A forward run failed: {state.failure}" if state.failure else ""
        raise EngineError(*error.args, failure, folder=work / "master") from None
    for place in (*work.glob("agent_*"), work / GUEST):
        shutil.rmtree(place, ignore_errors=True)


def _patience(forward: Forward) -> float:
    """Seconds within which a forward run must have ended, one way or the other."""
    transport = _TRANSPORT_RUNS * forward.transport_seconds if len(forward.gauges.samples) else 0
    return _FLOW_RUNS * forward.forward_model.solver.seconds + transport


@dataclass
class _Watch:
    """Copies PEST++'s progress into the state."""

    problem: PestProblem
    state: State
    master: Path
    most: int
    earlier_runs: int
    earlier_failed: int
    seen: int = 0

    def __call__(self) -> int:
        self._count_runs()
        with suppress(OSError, ValueError, KeyError):  # not written yet, or only in part
            self._follow_iterations()
        return self.state.runs

    def _count_runs(self) -> None:
        outcomes = [line for path in self.master.parent.glob(f"*/{RECORD}") for line in _whole_lines(path)]
        failures = [line.removeprefix("failed: ") for line in outcomes if line != "done"]
        # Only the master hears of the runs on other machines.
        run_log = self.master / f"{CASE}.rmr"
        heard = "".join(_whole_lines(run_log)) if run_log.exists() else ""
        failed = max(len(failures), heard.count(" failed on agent:"))
        runs = max(len(outcomes), failed + heard.count(" received from:"))
        self.state.runs = self.earlier_runs + runs
        self.state.failed = self.earlier_failed + failed
        if failures:
            self.state.failure = failures[-1]

    def _follow_iterations(self) -> None:
        ensemble = self.state.members is not None
        lines = _whole_lines(self.master / (f"{CASE}.phi.actual.csv" if ensemble else f"{CASE}.iobj"))
        table = pd.read_csv(io.StringIO("\n".join(lines)), index_col=False)
        for row in table.to_dict("records"):
            if row["iteration"] > self.seen:
                vector, phi = self._ensemble(row) if ensemble else (self._best(), row["total_phi"])
                self.seen = row["iteration"]
                self.state.advance(vector, float(phi), self.most, fixed_length=ensemble)
        if self.seen and not ensemble:
            self.state.vector = self._best()

    def _best(self) -> np.ndarray:
        rows = [line.split() for line in _whole_lines(self.master / f"{CASE}.bpa")[1:]]
        return self.problem.from_pest(pd.Series({row[0].lower(): float(row[1]) for row in rows}))

    def _ensemble(self, row: dict) -> tuple[np.ndarray, float]:
        """The base member, which is fitted to the measurements without noise; if that is lost, the best one."""
        lines = _whole_lines(self.master / f"{CASE}.{row['iteration']}.par.csv")
        table = pd.read_csv(io.StringIO("\n".join(lines)), index_col=0, dtype=str).rename(index=str, columns=str.lower)
        by_member = list(row.items())[_PHI_STATISTICS:]
        phis = pd.Series({str(name).lower(): phi for name, phi in by_member}, dtype=float).dropna()
        best = "base" if "base" in phis else phis.idxmin()
        members = table.rename(index=str.lower).loc[[best, *phis.index.drop(best)]]
        self.state.members = self.problem.from_pest(members)
        return self.state.members[0], phis[best]


def _whole_lines(path: Path) -> list[str]:
    """Without a last line that is still being written."""
    return path.read_text(encoding="utf-8", errors="replace").split("\n")[:-1]
