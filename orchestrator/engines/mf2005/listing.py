"""How a run of MODFLOW-2005 or MODFLOW-NWT ended."""

import re
from pathlib import Path

import numpy as np

from orchestrator.engines.failure import Failure
from orchestrator.mesh.rectangular import as_rectangular
from orchestrator.model.model import Model
from orchestrator.runtime.process import last_lines

_STALLED = re.compile(r"FAIL(ED|URE) TO (MEET|CONVERGE)|NaN|DIVIDE BY 0|NOT DIAGONALLY DOMINANT", re.IGNORECASE)
_DRIED = "CONSTANT-HEAD CELL WENT DRY"
_NEWTON_ITERATION = re.compile(r"^ +\d+ +\d+ +\d+ +(\d+) +(\d+) +(\d+) +(-?\d\.\d+E[-+]\d+)", re.MULTILINE)
_CELL = re.compile(r"\( *(\d+), *(\d+), *(\d+)\)")


def failure(folder: Path, printed: str, model: Model) -> Failure | None:
    """None if the run converged and ended normally."""
    listing = folder / "flow.list"
    text = listing.read_text(encoding="latin-1") if listing.exists() else ""
    stalled = _STALLED.search(text + printed)
    if "Normal termination" in printed and "VOLUMETRIC BUDGET" in text and not stalled:
        return None
    if not stalled and _DRIED not in text:
        return Failure(last_lines(text or printed, 4))
    if iterations := _NEWTON_ITERATION.findall(text):
        column, row, layer, change = iterations[-1]
        return Failure(stalled=True, node=_node(model, layer, row, column), change=float(change))
    cells = _CELL.findall(text.rpartition("MAXIMUM RESIDUAL")[0])
    return Failure(stalled=True, node=_node(model, *cells[-1]) if cells else None)


def _node(model: Model, *cell_id: str) -> int:
    shape = (model.layer_count, *as_rectangular(model.mesh).shape)
    return int(np.ravel_multi_index([int(number) - 1 for number in cell_id], shape, mode="clip"))
