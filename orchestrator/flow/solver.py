"""Solving a model's flow on any engine: more damping on failure, and wells shared by the wet layers.

A forward run that converges at once loads NumPy alone.
"""

import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from orchestrator.engines.failure import Failure
from orchestrator.engines.flow_input import Edit, FlowInput, stress_lists, well_shares
from orchestrator.errors import EngineError
from orchestrator.flow.convergence import convergence_for, explain, shortfall
from orchestrator.flow.engines import flow_engine
from orchestrator.flow.first_guess import first_guess
from orchestrator.model.model import Model
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Convergence, Flow
from orchestrator.progress import log
from orchestrator.runtime.process import run_program
from orchestrator.runtime.programs import TITLES, require_program
from orchestrator.runtime.versions import version_of

STAND_IN_NOTE = "MODFLOW-2005 cannot start here (it needs libgfortran5); MODFLOW-NWT ran its input."
_BALANCED = 0.05  # percent
_TIGHTENINGS = 2
_TIGHTER = 10  # times, at each of them
_SHARING_ROUNDS = 8
_FLIP = 0.9  # of a well's rate: moved at once, it would only drain the other layer in its turn
_SHORTEST_STEP = 0.1  # of the change in a well's shares
_SETTLED_SHARES = 0.01  # of a well's rate, that may still move between layers
_SETTLED_FOR_DERIVATIVES = 0.002  # a looser limit would show in the sensitivities of heads near a well
_REWETTED = 0.01  # of its thickness: the water that a cell without a head starts with


@dataclass(frozen=True)
class Solver:
    """An engine, ready to solve models. `edit` is handed the flopy object before each run."""

    engine: str = "mf6"
    seconds: float = 3600.0
    edit: Edit | None = None
    found_at: Path | None = None  # where the program was last found, which spares each forward run the search

    def program(self) -> Path:
        """MODFLOW-NWT reads the same input as MODFLOW-2005, and stands in where that cannot start."""
        if self.found_at and self.found_at.exists():
            return self.found_at
        program = require_program(self.engine)
        if self.engine == "mf2005" and not version_of(program):
            return require_program("mfnwt")
        return program

    def portable(self, model: Model) -> "Solver":
        """One that solves this model again and again, on any machine."""
        return replace(self, found_at=self.program())

    def solve(
        self, model: Model, folder: Path, start: np.ndarray | None = None, convergence: Convergence | None = None
    ) -> Flow:
        """Solve in `folder`, which is emptied first. `start` is a guess at the steady heads."""
        # No confined cell cuts its well back, so the engine would only diverge, and take minutes over it.
        if model.confined.all() and not self.edit and (lacking := shortfall(model)):
            raise EngineError("The flow cannot converge.", lacking)
        heads = first_guess(model) if start is None else start
        wanted = convergence or convergence_for(model)

        def solved(asked: FlowInput) -> Flow:
            as_damped_as_before = replace(wanted, damping=asked.convergence.damping)
            return self._solve_firmly(replace(asked, convergence=as_damped_as_before), folder)

        flow = _with_settled_shares(self._input(model, heads, wanted), solved, _SETTLED_SHARES)
        assert flow and flow.convergence
        if damping := flow.convergence.damping:
            flow.notes.append(f"{TITLES[self.engine]} needed more damped solver settings (step {damping + 1}).")
        if self.engine == "mf2005":
            flow.notes.extend(_dry_cell_notes(model, flow))
            if self.program().stem != "mf2005":
                flow.notes.append(STAND_IN_NOTE)
        return flow

    def solve_again(
        self, model: Model, folder: Path, start: np.ndarray, convergence: Convergence, *, near: bool, connections: bool
    ) -> Flow | None:
        """With the settings that served for other values, and over that run's files. None if they fail.

        `near` and `connections` are as in `FlowInput`.
        """

        def solved(asked: FlowInput) -> Flow | None:
            for lightly_damped in (True, False) if near else (False,):
                attempt = replace(asked, near=lightly_damped, warm=not lightly_damped, connections=connections)
                if self._run(attempt, folder) is None:
                    return flow_engine(self.engine).read(attempt, folder)
            return None

        return _with_settled_shares(self._input(model, start, convergence), solved, _SETTLED_FOR_DERIVATIVES)

    def _input(self, model: Model, heads: np.ndarray, convergence: Convergence) -> FlowInput:
        return FlowInput(self.engine, model, [], _filled(heads, model), convergence)

    def _run(self, asked: FlowInput, folder: Path) -> Failure | None:
        engine = flow_engine(self.engine)
        program = self.program()
        folder.mkdir(parents=True, exist_ok=True)
        engine.write(asked, folder, self.edit)
        printed = run_program(program, engine.arguments, folder, self.seconds)
        return engine.failure(asked, folder, printed)

    def _solve_firmly(self, asked: FlowInput, folder: Path) -> Flow:
        """More closely until the water balances, and with more damping until the engine converges."""
        engine = flow_engine(self.engine)
        title = TITLES[self.engine]
        tightenings_left = _TIGHTENINGS
        last_converged: Convergence | None = None
        while True:
            shutil.rmtree(folder, ignore_errors=True)  # old output must not pass for new
            failure = self._run(asked, folder)
            convergence = asked.convergence
            if failure is None:
                flow = engine.read(asked, folder)
                if abs(flow.discrepancy_percent) < _BALANCED or not tightenings_left:
                    return flow
                log.info("The water balance is %.2g%% off; solving more closely", flow.discrepancy_percent)
                heads = _filled(flow.heads(0), asked.model)
                asked = replace(asked, start_heads=heads, convergence=convergence.closer(_TIGHTER))
                last_converged = convergence
                tightenings_left -= 1
            elif not failure.stalled:
                raise EngineError(f"{title} stopped: {failure.said or 'it said nothing.'}", folder=folder)
            elif last_converged:  # it goes no closer, and the balance check will judge it
                asked = replace(asked, convergence=last_converged)
                last_converged = None
                tightenings_left = 0
            elif convergence.damping + 1 < engine.damping_count:
                log.info("%s did not converge; trying more damped settings", title)
                if convergence.damping == 0:  # another run's heads may have been the trouble
                    asked = replace(asked, start_heads=first_guess(asked.model))
                asked = replace(asked, convergence=replace(convergence, damping=convergence.damping + 1))
            else:
                cause = explain(failure, asked.model, self.engine)
                raise EngineError(f"{title} did not converge.", cause, folder=folder)


def _with_settled_shares(asked: FlowInput, solved: Callable[[FlowInput], Flow | None], settled: float) -> Flow | None:
    """A well is shared by its layers' saturated transmissivity, which the heads decide: solve until they agree."""
    model = asked.model
    shares = well_shares(model, asked.start_heads)
    changes = np.zeros_like(shares)
    steps = np.ones(len(shares))
    for round_ in range(_SHARING_ROUNDS):
        if round_:
            log.debug("Sharing the wells' rates by the saturated layers, and solving again")
        flow = solved(replace(asked, lists=stress_lists(model, shares)))
        if flow is None:
            return None
        assert flow.convergence
        asked = replace(asked, start_heads=_filled(flow.heads(0), model), convergence=flow.convergence)
        earlier = changes
        changes = well_shares(model, asked.start_heads) - shares
        steps = _damped_steps(steps, earlier, changes)
        if np.abs(steps[:, None] * changes).max(initial=0) <= settled:
            break
        shares = shares + steps[:, None] * changes
    return flow


def _damped_steps(steps: np.ndarray, earlier: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """How much of its change each well takes, by Aitken's rule. One that drains a thin layer would swing for ever."""
    turns = changes - earlier
    factors = -(earlier * turns).sum(axis=1) / np.maximum(np.square(turns).sum(axis=1), np.finfo(float).tiny)
    steps = np.where(factors > 0, np.clip(steps * factors, _SHORTEST_STEP, 1), 1)
    flips = np.abs(changes).max(axis=1, initial=0) > _FLIP
    return np.where(flips, np.minimum(steps, 1 / 2), steps)


def _filled(heads: np.ndarray, model: Model) -> np.ndarray:
    return np.where(np.isnan(heads), model.bottoms + _REWETTED * model.thickness, heads)


def _dry_cell_notes(model: Model, flow: Flow) -> list[str]:
    """What MODFLOW-2005 lost when it removed dry cells."""
    dry = np.isnan(flow.heads(len(flow.ends) - 1)) & model.active
    if not dry.any():
        return []
    lost = [f'"{each.name}"' for each in model.boundaries if dry.flat[each.nodes].any()]
    lost += [f'"{term.name}"' for term in flow.steady.terms_of(WELLS) if dry.flat[term.nodes].any()]
    dry_columns = dry.all(axis=0)
    if dry_columns.any():
        x, y = model.mesh.centres_of(dry_columns)
        lost.append(f"the recharge on {dry_columns.sum():,} columns around x {x.mean():.0f}, y {y.mean():.0f}")
    with_them = f"; with them went part of {', '.join(lost)}" if lost else ""
    return [
        f"MODFLOW-2005 removed {dry.sum():,} cells that ran dry, and never wets them again{with_them}. "
        'The engines "mf6" and "mfnwt" keep such cells.'
    ]
