"""Not solving a flow twice. A flow folder says what it was solved from, and is believed only while it is intact."""

import hashlib
import json
import shutil
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np

from orchestrator.engines.flows import Flow
from orchestrator.engines.output import read_flow
from orchestrator.engines.solve import Solver
from orchestrator.engines.stress_lists import stress_lists
from orchestrator.folders import file_hash
from orchestrator.model.model import Model
from orchestrator.progress import log

_RECORD, _HEADS = "solved.json", "steady_heads.npy"


def solve_or_reuse(
    solver: Solver, model: Model, folder: Path, earlier: Sequence[Path], start: np.ndarray | None = None
) -> Flow:
    """Copy the same flow from an earlier folder, or else solve it, from `start` or the first earlier heads that fit."""
    if model.native or solver.edit:  # what an expert's code or files do cannot be told from the model
        log.info("Solving the flow on %s cells", f"{model.cells:,}")
        return solver.solve(model, folder)
    grid, flow_key = _grid_key(model), _flow_key(model, solver)
    for other in earlier:
        record = _record(other)
        if record.get("flow") == flow_key and _intact(other, record["files"]):
            log.info("The flow is unchanged, and is not solved again")
            folder.mkdir(parents=True)
            for name in (*record["files"], _RECORD):
                shutil.copyfile(other / name, folder / name)
            flow = read_flow(solver.engine, folder, model, stress_lists(model, np.array(record["screened"])))
            flow.notes.extend(record["notes"])
            return flow
        if start is None and record.get("grid") == grid and _intact(other, {_HEADS: record["files"].get(_HEADS)}):
            start = np.load(other / _HEADS)
    log.info("Solving the flow on %s cells", f"{model.cells:,}")
    flow = solver.solve(model, folder, start)
    np.save(folder / _HEADS, flow.heads(0))
    layers = {term.name: term.nodes // model.top.size for term in flow.steady.terms if term.kind == "wells"}
    record = {
        "grid": grid,
        "flow": flow_key,
        "screened": [np.bincount(layers[well.name], minlength=model.shape[0]).tolist() for well in model.wells],
        "notes": flow.notes,
        "files": {path.name: file_hash(path) for path in folder.iterdir()},
    }
    (folder / _RECORD).write_text(json.dumps(record | {"seal": _digest(json.dumps(record))}), encoding="utf-8")
    return flow


def _record(folder: Path) -> dict:
    try:
        record = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
        seal = record.pop("seal")
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}
    return record if seal == _digest(json.dumps(record)) else {}


def _intact(folder: Path, hashes: dict) -> bool:
    try:
        return all(Path(name).name == name and file_hash(folder / name) == known for name, known in hashes.items())
    except OSError:
        return False


def _digest(*parts: object) -> str:
    digest = hashlib.sha256()
    for part in parts:
        data = np.ascontiguousarray(part).data if isinstance(part, np.ndarray) else repr(part).encode()
        digest.update(hashlib.sha256(data).digest())
    return digest.hexdigest()


def _grid_key(model: Model) -> str:
    grid = model.grid
    return _digest(model.shape, grid.widths, grid.heights, grid.origin, grid.rotation, model.active)


def _flow_key(model: Model, solver: Solver) -> str:
    """A hash of all that the flow depends on. Porosity, zone times and salt loads are not among it."""
    timeline = model.timeline
    parts: list[object] = [version("esker"), solver.engine, file_hash(solver.program()), _grid_key(model)]
    parts += [model.top, model.bottoms, model.confined, model.kh, model.kv, timeline.edges, timeline.steps]
    if timeline.transient:
        parts += [model.specific_storage, model.specific_yield]
    for patch in model.recharge_patches:
        parts += [patch.pattern, patch.rhythm, [model.values[key] for key in patch.keys]]
    for each in model.boundaries:
        conductance = model.evaluate(each.conductance) if each.conductance else None
        parts += [each.kind, each.name, each.nodes, each.levels, each.variation, each.beds, conductance]
    for well in model.wells:
        parts += [well.name, well.row, well.column, well.screen, well.rates]
    return _digest(*parts)
