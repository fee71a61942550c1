"""Answering a site's scenarios beside the site itself: in threads, or on a cluster."""

import io
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from orchestrator.answers import Answers
from orchestrator.checks.check import Check
from orchestrator.engines.flow_input import Edit
from orchestrator.errors import EngineError
from orchestrator.inputs.paths import ascii_lower
from orchestrator.progress import log
from orchestrator.results.findings import Findings
from orchestrator.results.subjects import check_findings, findings_of
from orchestrator.runtime.supervisor import Supervisor, job_threads
from orchestrator.runtime.workers import Threads, Workers
from orchestrator.study.freshness import Inputs
from orchestrator.study.loading import Case
from orchestrator.study.steps import answer, solve, solver_for

_CELLS_AT_ONCE = 3_000_000


@dataclass(frozen=True)
class Job:
    staging: Path  # where the files are written
    folder: Path  # where they will lie, and the last run's still do
    inputs: Inputs
    supervisor: Supervisor
    workers: Workers
    edit: Edit | None = None


@dataclass(frozen=True)
class Outcome:
    """What is kept of a scenario: its findings, without rasters or the flow field."""

    findings: Findings
    checks: list[Check]


@contextmanager
def answering(
    cases: Sequence[Case], job: Job, start: np.ndarray | None = None
) -> Iterator[tuple[Answers, Callable[[], list[Outcome]]]]:
    """Yield the site's own answers, and a function that waits for the other cases, which go on during the block.

    The site's flow comes first, from the heads `start` if given, since the other cases start from it.
    """
    base, *others = cases
    engines = job.staging / "engines"
    solver = solver_for(base.site, base.model, job.edit)
    flow = solve(base.model, solver, engines, [job.folder / "engines"], start)
    places = [_place(case, number) for number, case in enumerate(others, start=1)]
    # An expert's function and an existing model's files exist on this machine alone.
    here = bool(isinstance(job.workers, Threads) or job.edit or base.model.is_existing or not others)
    room_for = max(_CELLS_AT_ONCE // max(case.model.active.size for case in cases), 1)
    thread_count = min(job.workers.count, room_for) if here else 2
    with job_threads(thread_count, wait_on_failure=here) as pool:
        own = pool.submit(answer, base.site, base.model, solver, flow, engines)
        if here:
            rest = [
                pool.submit(_outcome, case, job.staging / place, [job.folder / place, engines], job.edit)
                for case, place in zip(others, places, strict=True)
            ]
            yield own.result(), lambda: [future.result() for future in rest]
        else:
            on_cluster = pool.submit(_on_cluster, others, places, job)
            yield own.result(), on_cluster.result


def _place(case: Case, number: int) -> Path:
    letters = ascii_lower(case.name)
    return Path("engines", "cases", f"{number}-{re.sub('[^a-z0-9]+', '-', letters)[:30]}".rstrip("-"))


def _outcome(case: Case, folder: Path, earlier: Sequence[Path], edit: Edit | None = None) -> Outcome:
    log.info("Starting the run %s", case.label)
    solver = solver_for(case.site, case.model, edit)
    try:
        answers = answer(case.site, case.model, solver, solve(case.model, solver, folder, earlier), folder)
    except EngineError as error:
        raise EngineError(f"In the run {case.label}:", *error.args, folder=error.folder) from error
    findings = findings_of(answers) | check_findings(answers.checks)
    return Outcome(replace(findings, rasters={}), answers.checks)


def _on_cluster(cases: Sequence[Case], places: Sequence[Path], job: Job) -> list[Outcome]:
    log.info("Sending %d runs to the cluster", len(cases))
    task, outcomes = _FarRun(_packed(job.staging / "engines" / "flow")), []
    for place, (outcome, files) in zip(places, job.workers.map(task, cases), strict=True):
        _unpack(files, job.staging / place)
        outcomes.append(outcome)
    return outcomes


@dataclass(frozen=True)
class _FarRun:
    """Carries the site's flow to a worker that shares no disk, and the case's engine files back."""

    flow_files: bytes

    def __call__(self, case: Case) -> tuple[Outcome, bytes]:
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            base, own = Path(scratch, "base"), Path(scratch, "case")
            _unpack(self.flow_files, base / "flow")
            return _outcome(case, own, [base]), _packed(own)


def _packed(folder: Path) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in folder.rglob("*"):
            archive.write(path, path.relative_to(folder))
    return buffer.getvalue()


def _unpack(files: bytes, folder: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(files)) as archive:
        archive.extractall(folder)
