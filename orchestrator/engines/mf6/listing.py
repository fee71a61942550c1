"""How a run of MODFLOW 6 ended."""

import csv
import re
from pathlib import Path

from orchestrator.engines.failure import Failure
from orchestrator.engines.mf6.settings import ITERATIONS
from orchestrator.runtime.process import last_lines

LISTING = "mfsim.lst"
_STALLED = re.compile(r"convergence failure|failed to (meet|converge)|did not converge", re.IGNORECASE)
_OVERFLOWED = re.compile("floating", re.IGNORECASE)  # a solver that diverges dies of an arithmetic trap


def failure(folder: Path, printed: str) -> Failure | None:
    """None if the run converged and ended normally."""
    listing = folder / LISTING
    text = listing.read_text(encoding="latin-1") if listing.exists() else ""
    stalled = _STALLED.search(text + printed)
    if "Normal termination" in text and not stalled:
        return None
    if stalled or _OVERFLOWED.search(printed):
        return _last_iteration(folder)
    return Failure(last_lines(error_report(printed) or printed))


def error_report(printed: str) -> str:
    return printed.partition("ERROR REPORT:")[2].partition("UNIT ERROR")[0]


def _last_iteration(folder: Path) -> Failure:
    try:
        with (folder / ITERATIONS).open(encoding="latin-1") as file:
            last = list(csv.DictReader(file))[-1]
        return Failure(
            stalled=True,
            node=int(last["solution_outer_dvmax_node"]) - 1,
            change=float(last["solution_outer_dvmax"]),
            period=int(last["kper"]) - 1,
        )
    except (OSError, IndexError, KeyError, TypeError, ValueError):
        return Failure(stalled=True)
