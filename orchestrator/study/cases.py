"""Answering a site's scenarios beside the site itself: in threads, or on a cluster."""

import io
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.checks.check import Check
from orchestrator.calibration.workers import Threads, Workers
from orchestrator.engines.process import Clock, engines_stopped
from orchestrator.errors import EngineError
from orchestrator.inputs.paths import ascii_lower
from orchestrator.progress import log
from orchestrator.report.files import checks_topic, topics_of
from orchestrator.report.topic import Topic
from orchestrator.study.freshness import Inputs
from orchestrator.study.loading import Case
from orchestrator.study.steps import answer, solve, solver_for

_CELLS_AT_ONCE = 3_000_000
Edit = Callable[[Any], object] | None


@dataclass(frozen=True)
class Job:
    staging: Path  # where the files are written
    folder: Path  # where they will lie, and the last run's still do
    inputs: Inputs
    clock: Clock
    workers: Workers
    edit: Edit = None


@dataclass(frozen=True)
class Outcome:
    """What is kept of a scenario: its answers without their figures or flow field."""

    topics: list[Topic]
    checks: list[Check]


@contextmanager
def answering(
    cases: Sequence[Case], job: Job, start: np.ndarray | None = None
) -> Iterator[tuple[Answers, Callable[[], list[Outcome]]]]:
    """Yield the site's own answers, and a function that waits for the other cases, which go on during the block.

    The site's flow comes first, from the heads `start` if given, since the other cases start from it.
    """
    (base, *others), engines = cases, job.staging / "engines"
    solver = solver_for(base.site, base.model, job.edit)
    flow = solve(base.model, solver, engines, [job.folder / "engines"], start)
    places = [_place(case, number) for number, case in enumerate(others, start=1)]
    # An expert's function and an existing model's files exist on this machine alone.
    nearby = isinstance(job.workers, Threads) or job.edit or base.model.native or not others
    fitting = max(_CELLS_AT_ONCE // max(case.model.bottoms.size for case in cases), 1)
    with ThreadPoolExecutor(min(job.workers.count, fitting) if nearby else 2) as pool:
        try:
            first = pool.submit(answer, base.site, base.model, solver, flow, engines)
            if nearby:
                rest = [
                    pool.submit(_outcome, case, job.staging / place, [job.folder / place, engines], job.edit)
                    for case, place in zip(others, places, strict=True)
                ]
                yield first.result(), lambda: [future.result() for future in rest]
            else:
                far = pool.submit(_on_cluster, others, places, job)
                yield first.result(), far.result
        except BaseException:
            with engines_stopped():
                pool.shutdown(cancel_futures=True, wait=bool(nearby))
            raise


def _place(case: Case, number: int) -> Path:
    letters = ascii_lower(case.name)
    return Path("engines", "cases", f"{number}-{re.sub('[^a-z0-9]+', '-', letters)[:30]}".rstrip("-"))


def _outcome(case: Case, folder: Path, earlier: Sequence[Path], edit: Edit = None) -> Outcome:
    log.info("Starting the run %s", case.label)
    solver = solver_for(case.site, case.model, edit)
    try:
        answers = answer(case.site, case.model, solver, solve(case.model, solver, folder, earlier), folder)
    except EngineError as error:
        raise EngineError(f"In the run {case.label}: {error}") from error
    topics = [*topics_of(answers), checks_topic(answers.checks)]
    return Outcome([replace(topic, blocks=list, rasters={}) for topic in topics], answers.checks)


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
