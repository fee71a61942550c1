"""Fitting with pestpp-glm or pestpp-ies, and reading how far they have come."""

import io
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.calibration.pest_run import RECORD
from orchestrator.calibration.solvers.agents import GUEST, Agents, run_pestpp
from orchestrator.calibration.solvers.pest_folder import CASE, PestProblem
from orchestrator.calibration.state import State
from orchestrator.errors import EngineError


def search(problem: PestProblem, program: Path, state: State, work: Path, agents: Agents, most: int) -> None:
    """Go on from the state, and leave the best vector there. pestpp-ies is taken if the state has members."""
    shutil.rmtree(work, ignore_errors=True)
    master = work / "master"
    problem.write(master, state.vector, max(most - state.iterations, 1), state.members)
    watch = _Watch(problem, state, master, most, state.runs, state.failed)
    forward = problem.forward
    patience = 10 * forward.forward_model.solver.seconds + 2 * forward.transport_seconds * bool(
        len(forward.gauges.samples)
    )
    try:
        run_pestpp(program, master, agents, patience, watch)
    except EngineError as error:
        raise EngineError(f"{error} A forward run failed: {state.failure}" if state.failure else str(error)) from None
    state.converged = True  # until the sensitivities say otherwise
    for place in (*work.glob("agent_*"), work / GUEST):
        shutil.rmtree(place, ignore_errors=True)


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
        state, ensemble = self.state, self.state.members is not None
        outcomes = [line for path in self.master.parent.glob(f"*/{RECORD}") for line in _whole_lines(path)]
        failures = [line.removeprefix("failed: ") for line in outcomes if line != "done"]
        # Only the master hears of the runs on other machines.
        heard = "".join(_whole_lines(path)) if (path := self.master / f"{CASE}.rmr").exists() else ""
        failed = max(len(failures), heard.count(" failed on agent:"))
        runs = max(len(outcomes), failed + heard.count(" received from:"))
        state.runs, state.failed = self.earlier_runs + runs, self.earlier_failed + failed
        state.failure = failures[-1] if failures else state.failure
        try:
            lines = _whole_lines(self.master / f"{CASE}.{'phi.actual.csv' if ensemble else 'iobj'}")
            for row in pd.read_csv(io.StringIO("\n".join(lines)), index_col=False).to_dict("records"):
                if row["iteration"] > self.seen:
                    vector, phi = self._ensemble(row) if ensemble else (self._best(), row["total_phi"])
                    self.seen = row["iteration"]
                    state.advance(vector, float(phi), self.most, fixed_length=ensemble)
            if self.seen and not ensemble:
                state.vector = self._best()
        except (OSError, ValueError, KeyError):
            pass  # not written yet, or only in part
        return state.runs

    def _best(self) -> np.ndarray:
        rows = [line.split() for line in _whole_lines(self.master / f"{CASE}.bpa")[1:]]
        return self.problem.from_pest(pd.Series({row[0].lower(): float(row[1]) for row in rows}))

    def _ensemble(self, row: dict) -> tuple[np.ndarray, float]:
        """The base member, which is fitted to the measurements without noise; if that is lost, the best one."""
        lines = _whole_lines(self.master / f"{CASE}.{row['iteration']}.par.csv")
        table = pd.read_csv(io.StringIO("\n".join(lines)), index_col=0, dtype=str).rename(index=str, columns=str.lower)
        phis = pd.Series({str(name).lower(): phi for name, phi in list(row.items())[6:]}, dtype=float).dropna()
        best = "base" if "base" in phis else phis.idxmin()
        members = table.rename(index=str.lower).loc[[best, *phis.index.drop(best)]]
        self.state.members = self.problem.from_pest(members)
        return self.state.members[0], phis[best]


def _whole_lines(path: Path) -> list[str]:
    """Without a last line that is still being written."""
    return path.read_text(encoding="utf-8", errors="replace").split("\n")[:-1]
