"""Solving a model's flow on any engine: sturdier settings on failure, and wells shared by the wet layers."""

import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.engines import mf6, mf2005
from orchestrator.engines.attempts import Closure, closure_for, explain
from orchestrator.engines.flows import Flow
from orchestrator.engines.output import read_flow
from orchestrator.engines.process import run_program
from orchestrator.engines.programs import TITLES, require_program
from orchestrator.engines.stress_lists import stress_lists, well_shares
from orchestrator.engines.versions import version_of
from orchestrator.errors import EngineError
from orchestrator.model.first_guess import first_guess
from orchestrator.model.model import Model
from orchestrator.progress import log

FLOPY_LOCK = threading.Lock()  # flopy keeps state in its classes, so one thread writes at a time
_BALANCED = 0.05  # percent
_TIGHTENINGS = 2
_SETTLED_SHARES = 0.01


@dataclass(frozen=True)
class Solver:
    """An engine, ready to solve models. `edit` is handed the flopy object before each run."""

    engine: str = "mf6"
    seconds: float = 3600.0
    edit: Callable[[Any], object] | None = None

    def program(self) -> Path:
        """MODFLOW-NWT reads the same input as MODFLOW-2005, and stands in where that cannot start."""
        program = require_program(self.engine)
        return require_program("mfnwt") if self.engine == "mf2005" and not version_of(program) else program

    def solve(
        self, model: Model, folder: Path, start: np.ndarray | None = None, closure: Closure | None = None
    ) -> Flow:
        """Solve in `folder`, which is emptied first. `start` is a guess at the steady heads."""
        heads = first_guess(model) if start is None else _filled(start, model)
        shares, closure, rung = well_shares(model, heads), closure or closure_for(model), 0
        for _ in range(5):
            flow, rung = self._climb(model, heads, shares, closure, folder, rung)
            heads = _filled(flow.heads(0), model)
            used, shares = shares, well_shares(model, heads)
            if np.abs(shares - used).max(initial=0) <= _SETTLED_SHARES:
                break
            log.info("Sharing the wells' rates by the saturated layers, and solving again")
        if rung:
            flow.notes.append(f"{TITLES[self.engine]} needed sturdier solver settings (step {rung + 1}).")
        if self.engine == "mf2005":
            flow.notes.extend(_dry_cell_notes(model, flow))
            if self.program().stem != "mf2005":
                flow.notes.append("MODFLOW-2005 cannot start here (it needs libgfortran5); MODFLOW-NWT ran its input.")
        return flow

    def _climb(
        self, model: Model, heads: np.ndarray, shares: np.ndarray, closure: Closure, folder: Path, first: int
    ) -> tuple[Flow, int]:
        writer, ladder = (mf6, mf6.LADDER) if self.engine == "mf6" else (mf2005, mf2005.LADDERS[self.engine])
        lists, title, program = stress_lists(model, shares), TITLES[self.engine], self.program()
        rung, tightened, last = first, 0, closure
        while True:
            shutil.rmtree(folder, ignore_errors=True)  # old output must not pass for new
            folder.mkdir(parents=True, exist_ok=True)
            with FLOPY_LOCK:
                writer.write(model, lists, heads, ladder[rung], closure, folder, self.edit)
            printed = run_program(program, writer.ARGUMENTS, folder, self.seconds)
            failure = writer.failure(folder, printed, model.shape)
            if failure is None:
                flow = read_flow(self.engine, folder, model, lists)
                if abs(flow.discrepancy_percent) < _BALANCED or tightened == _TIGHTENINGS:
                    return flow, rung
                log.info("The water balance is %.2g%% off; solving more closely", flow.discrepancy_percent)
                heads, last = _filled(flow.heads(0), model), closure
                closure, tightened = replace(closure, head=closure.head / 10, flow=closure.flow / 10), tightened + 1
            elif not failure.stalled:
                raise EngineError(f"{title} stopped: {failure.said or 'it said nothing'} Its files are in {folder}.")
            elif tightened and closure is not last:  # it goes no closer, and the balance check will judge it
                closure, tightened = last, _TIGHTENINGS
            elif rung < len(ladder) - 1:
                log.info("%s did not converge; trying sturdier settings", title)
                heads = first_guess(model) if rung == 0 else heads  # another run's heads may have been the trouble
                rung += 1
            else:
                reason = explain(failure, model, self.engine)
                raise EngineError(f"{title} did not converge. {reason} Its files are in {folder}.")


def _filled(heads: np.ndarray, model: Model) -> np.ndarray:
    return np.where(np.isnan(heads), model.bottoms + 0.01 * (model.tops - model.bottoms), heads)


def _dry_cell_notes(model: Model, flow: Flow) -> list[str]:
    """What MODFLOW-2005 lost when it removed dry cells."""
    dry = np.isnan(flow.heads(len(flow.ends) - 1)) & model.active
    lost = [f'"{each.name}"' for each in model.boundaries if dry.flat[each.nodes].any()]
    lost += [f'"{term.name}"' for term in flow.steady.terms if term.kind == "wells" and dry.flat[term.nodes].any()]
    if (columns := dry[-1] & dry.all(axis=0)).any():
        x, y = (centres[columns].mean() for centres in model.grid.centres)
        lost.append(f"the recharge on {columns.sum():,} columns around x {x:.0f}, y {y:.0f}")
    if not dry.any():
        return []
    return [
        f"MODFLOW-2005 removed {dry.sum():,} cells that ran dry, and never wets them again"
        + (f"; with them went part of {', '.join(lost)}" if lost else "")
        + '. The engines "mf6" and "mfnwt" keep such cells.'
    ]
