"""Not solving a flow twice. A flow folder says what it was solved from, and is believed only while it is intact."""

import hashlib
import json
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np

from orchestrator.engines.flow_input import FlowInput, stress_lists
from orchestrator.flow.engines import flow_engine
from orchestrator.flow.solver import Solver
from orchestrator.model.model import Model
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Convergence, Flow
from orchestrator.progress import log
from orchestrator.runtime.folders import file_hash

_RECORD, _HEADS = "solved.json", "steady_heads.npy"


@dataclass(frozen=True)
class _Record:
    mesh: str
    flow: str
    screened: list[list[int]]  # for each well, 1 for each layer that it draws from
    convergence: dict
    notes: list[str]
    files: dict[str, str]  # their hashes


def solve_or_reuse(
    solver: Solver, model: Model, folder: Path, earlier: Sequence[Path], start: np.ndarray | None = None
) -> Flow:
    """Copy the same flow from an earlier folder, or else solve it, from `start` or the first earlier heads that fit."""
    if model.is_existing or solver.edit:  # what an expert's code or files do cannot be told from the model
        return _solved(solver, model, folder, None)
    mesh_key = _mesh_key(model)
    flow_key = _flow_key(model, solver)
    for other in earlier:
        record = _read_record(other)
        if record is None:
            continue
        if record.flow == flow_key and _intact(other, record.files):
            log.info("The flow is unchanged, and is not solved again")
            return _copied(record, other, folder, model, solver.engine)
        if start is None and record.mesh == mesh_key and _intact(other, {_HEADS: record.files[_HEADS]}):
            start = np.load(other / _HEADS)
    flow = _solved(solver, model, folder, start)
    _write_record(flow, model, mesh_key, flow_key)
    return flow


def _solved(solver: Solver, model: Model, folder: Path, start: np.ndarray | None) -> Flow:
    log.info("Solving the flow on %s cells", f"{model.solved_count:,}")
    return solver.solve(model, folder, start)


def _copied(record: _Record, other: Path, folder: Path, model: Model, engine: str) -> Flow:
    folder.mkdir(parents=True)
    for name in (*record.files, _RECORD):
        shutil.copyfile(other / name, folder / name)
    lists = stress_lists(model, np.array(record.screened))
    asked = FlowInput(engine, model, lists, np.load(folder / _HEADS), Convergence(**record.convergence))
    flow = flow_engine(engine).read(asked, folder)
    flow.notes.extend(record.notes)
    return flow


def _write_record(flow: Flow, model: Model, mesh_key: str, flow_key: str) -> None:
    assert flow.convergence
    np.save(flow.folder / _HEADS, flow.heads(0))
    layers = {term.name: model.layers_of(term.nodes) for term in flow.steady.terms_of(WELLS)}
    record = _Record(
        mesh=mesh_key,
        flow=flow_key,
        screened=[np.bincount(layers[well.name], minlength=model.layer_count).tolist() for well in model.wells],
        convergence=asdict(flow.convergence),
        notes=flow.notes,
        files={path.name: file_hash(path) for path in flow.folder.iterdir()},
    )
    content = asdict(record)
    sealed = content | {"seal": _digest(json.dumps(content))}
    (flow.folder / _RECORD).write_text(json.dumps(sealed), encoding="utf-8")


def _read_record(folder: Path) -> _Record | None:
    """None if it is missing, damaged, or of a release that kept other things."""
    try:
        content = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
        seal = content.pop("seal")
        return _Record(**content) if seal == _digest(json.dumps(content)) else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _intact(folder: Path, hashes: Mapping[str, str]) -> bool:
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


def _mesh_key(model: Model) -> str:
    return _digest(model.shape, *model.mesh.definition().values(), model.active)


def _flow_key(model: Model, solver: Solver) -> str:
    """A hash of all that the flow depends on. Porosity, zone times and salt loads are not among it."""
    timeline = model.timeline
    parts: list[object] = [version("esker"), solver.engine, file_hash(solver.program()), _mesh_key(model)]
    parts += [model.top, model.bottoms, model.confined, model.kh, model.kv, timeline.edges, timeline.steps]
    if timeline.transient:
        parts += [model.specific_storage, model.specific_yield]
    for patch in model.recharge_patches:
        parts += [patch.pattern, patch.time_factors, [model.values[key] for key in patch.keys]]
        if patch.mixture:
            parts.append(patch.mixture.means(model.values, model.mesh.cell_count))
    for each in model.boundaries:
        parts += [each.kind, each.name, each.nodes, each.levels, each.variation, each.beds, model.conductances(each)]
    if model.routing is not None:
        parts += vars(model.routing).values()
    for well in model.wells:
        parts += [well.name, well.cell, well.screen, well.rates]
    return _digest(*parts)
