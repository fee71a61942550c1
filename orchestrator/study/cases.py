"""Answering a site's scenarios beside the site itself: in threads, or on a cluster."""

import io
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

from orchestrator.answers import Answers
from orchestrator.checks.check import Check
from orchestrator.engines.flow_input import Edit
from orchestrator.errors import EngineError
from orchestrator.inputs.paths import ascii_lower
from orchestrator.progress import Schedule, log
from orchestrator.results.findings import Findings
from orchestrator.results.subjects import check_findings, findings_of
from orchestrator.runtime.supervisor import Supervisor, job_threads
from orchestrator.runtime.workers import Threads, Workers
from orchestrator.site.site import capture_of
from orchestrator.study.freshness import Inputs
from orchestrator.study.loading import Case
from orchestrator.study.pacing import Step
from orchestrator.study.steps import answer, solve, solver_for

_CELLS_AT_ONCE = 3_000_000  # in all the cases that run side by side, to limit the memory that they take
_THREADS_WITH_CLUSTER = 2  # one answers the site, and one waits for the cluster
_LONGEST_FOLDER_NAME = 30  # characters taken from the name of a case


@dataclass(frozen=True)
class Job:
    staging: Path  # where the files are written
    folder: Path  # where they will lie, and the last run's still do
    inputs: Inputs
    supervisor: Supervisor
    workers: Workers
    edit: Edit | None = None
    word: bool = False


@dataclass(frozen=True)
class Outcome:
    """What is kept of a scenario: its findings, without rasters or the flow field."""

    findings: Findings
    checks: list[Check]


@contextmanager
def answering(
    cases: Sequence[Case], job: Job, schedule: Schedule, start: np.ndarray | None = None
) -> Iterator[tuple[Answers, Callable[[], list[Outcome]]]]:
    """Yield the site's own answers, and a function that waits for the other cases, which go on during the block.

    The site's flow comes first, from the heads `start` if given, since the other cases start from it.
    """
    base, *others = cases
    engines = job.staging / "engines"
    solver = solver_for(base.site, base.model, job.edit)
    schedule.begin(Step.FLOW)
    with job.supervisor.meanwhile(partial(import_module, "orchestrator.report.outline")):  # and so matplotlib
        flow = solve(base.model, solver, engines, [job.folder / "engines"], start)
    subfolders = [_subfolder(case, number) for number, case in enumerate(others, start=1)]
    local = _stays_local(cases, job)
    thread_count = _local_thread_count(cases, job) if local else _THREADS_WITH_CLUSTER
    with job_threads(thread_count, wait_on_failure=local) as pool:
        own_workers = max(thread_count // len(cases), 1) if local else 1
        own_answers = pool.submit(answer, base.site, base.model, solver, flow, engines, True, own_workers, schedule)
        if local:
            futures = []
            for case, subfolder in zip(others, subfolders, strict=True):
                earlier = [job.folder / subfolder, engines]
                twin = _needs_own_twin(case, base)
                futures.append(pool.submit(_outcome, case, job.staging / subfolder, earlier, twin, job.edit))
            yield own_answers.result(), lambda: [future.result() for future in futures]
        else:
            on_cluster = pool.submit(_on_cluster, cases, subfolders, job)
            yield own_answers.result(), on_cluster.result


def _needs_own_twin(case: Case, base: Case) -> bool:
    """The site's twin speaks for a case that has the same engine, cells, wells and boundaries."""

    def plan(each: Case) -> tuple[object, ...]:
        model = each.model
        wells = [(well.name, well.x, well.y, model.mean_of(well.rates)) for well in model.wells]
        shapes = [boundary.geometry for boundary in model.boundaries]
        return each.site.flow.engine, model.mesh.sizes.tobytes(), wells, shapes, capture_of(each.site)

    return plan(case) != plan(base)


def _stays_local(cases: Sequence[Case], job: Job) -> bool:
    base, *others = cases
    if isinstance(job.workers, Threads) or not others:
        return True
    # An expert's function and an existing model's files exist on this machine alone.
    return bool(job.edit or base.model.is_existing)


def _local_thread_count(cases: Sequence[Case], job: Job) -> int:
    most_cells = max(case.model.active.size for case in cases)
    room_for = max(_CELLS_AT_ONCE // most_cells, 1)
    return min(job.workers.count, room_for)


def _subfolder(case: Case, number: int) -> Path:
    """Where the engine files of a case lie, within the output folder."""
    words = re.sub("[^a-z0-9]+", "-", ascii_lower(case.name))
    name = f"{number}-{words[:_LONGEST_FOLDER_NAME]}".rstrip("-")
    return Path("engines", "cases", name)


def _outcome(case: Case, folder: Path, earlier: Sequence[Path], twin: bool, edit: Edit | None = None) -> Outcome:
    log.info("Starting the run %s", case.label)
    solver = solver_for(case.site, case.model, edit)
    try:
        flow = solve(case.model, solver, folder, earlier)
        answers = answer(case.site, case.model, solver, flow, folder, twin)
    except EngineError as error:
        raise EngineError(f"In the run {case.label}:", *error.args, folder=error.folder) from error
    findings = findings_of(answers) | check_findings(answers.checks)
    return Outcome(replace(findings, rasters={}), answers.checks)


def _on_cluster(cases: Sequence[Case], subfolders: Sequence[Path], job: Job) -> list[Outcome]:
    base, *others = cases
    log.info("Sending %d runs to the cluster", len(others))
    flow_files = _packed(job.staging / "engines" / "flow")
    replies = job.workers.map(_RemoteRun(flow_files), [(case, _needs_own_twin(case, base)) for case in others])
    outcomes = []
    for subfolder, (outcome, files) in zip(subfolders, replies, strict=True):
        _unpack(files, job.staging / subfolder)
        outcomes.append(outcome)
    return outcomes


@dataclass(frozen=True)
class _RemoteRun:
    """Carries the site's flow to a worker that shares no disk, and the case's engine files back."""

    flow_files: bytes

    def __call__(self, asked: tuple[Case, bool]) -> tuple[Outcome, bytes]:
        case, twin = asked
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            base_folder = Path(scratch, "base")
            case_folder = Path(scratch, "case")
            _unpack(self.flow_files, base_folder / "flow")
            outcome = _outcome(case, case_folder, [base_folder], twin)
            return outcome, _packed(case_folder)


def _packed(folder: Path) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in folder.rglob("*"):
            archive.write(path, path.relative_to(folder))
    return buffer.getvalue()


def _unpack(files: bytes, folder: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(files)) as archive:
        archive.extractall(folder)
