"""Answering a site and its other cases, and writing everything down."""

import os
import re
import unicodedata
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.checks.check import Check
from orchestrator.engines.process import Clock, engines_stopped
from orchestrator.engines.programs import TITLES, find_program
from orchestrator.engines.versions import version_of
from orchestrator.errors import EngineError
from orchestrator.progress import log
from orchestrator.report.comparison import merged, scenarios_topic, verification_topic
from orchestrator.report.files import checks_topic, topics_of, write_files, write_summary
from orchestrator.report.inputs import inputs_topic, provenance_topic
from orchestrator.report.topic import Topic
from orchestrator.results import FORMAT
from orchestrator.site.keys import flatten
from orchestrator.study.freshness import Inputs
from orchestrator.study.loading import Case
from orchestrator.study.steps import answer, solve, solver_for

_CELLS_AT_ONCE = 3_000_000


@dataclass(frozen=True)
class Job:
    staging: Path  # where the files are written
    folder: Path  # where they will lie, and the last run's still do
    inputs: Inputs
    clock: Clock
    edit: Callable[[Any], object] | None = None


@dataclass(frozen=True)
class Outcome:
    """What is kept of a scenario: its answers without their figures or flow field."""

    topics: list[Topic]
    checks: list[Check]


def publish(cases: Sequence[Case], job: Job, fit: Any = None) -> None:
    """`fit` is the calibration that gave the site its values, if there was one."""
    site = cases[0].site
    answers, outcomes = _answer_all(cases, job)
    for note in answers.notes:
        log.warning("%s", note)
    own = topics_of(answers)
    topics, checks = list(own), list(answers.checks)
    if fit:
        from orchestrator.report.calibration import calibration_topic

        topics.append(calibration_topic(fit, answers))
    if site.uncertainty:
        from orchestrator.calibration.ensemble import run_ensemble
        from orchestrator.report.uncertainty import uncertainty_topic

        ensemble = run_ensemble(answers, solver_for(site, answers.model, job.edit), job.staging / "ensemble", fit)
        topics.insert(1, uncertainty_topic(ensemble, answers))
    scenarios, others = {}, {}
    for case, outcome in zip(cases[1:], outcomes, strict=True):
        (others if case.verifies else scenarios)[case.name] = outcome.topics
        checks += _new_doubts(case, outcome.checks, answers.checks)
    if scenarios:
        changes = {name: flatten(site.scenarios[name]) for name in scenarios}
        topics.append(scenarios_topic(answers.model, own, scenarios, changes))
    if others:
        topic, more = verification_topic(own, others)
        topics.append(topic)
        checks += more
    log.info("Writing the report")
    provenance = provenance_topic(
        _engines(job.staging), job.inputs.hashes, None if job.edit else job.inputs.fingerprint()
    )
    topics += [checks_topic(checks), inputs_topic(answers), provenance]
    write_files(job.staging, answers, topics, checks)
    headlines = [line for topic in topics for line in topic.headlines]
    summary = {"format": FORMAT, "name": site.name, "answers": headlines, **merged(topics, "summary")}
    write_summary(job.staging / "results.json", summary | {"timing": job.clock.timing()})


def _answer_all(cases: Sequence[Case], job: Job) -> tuple[Answers, list[Outcome]]:
    """The site's own flow comes first, since the other cases start from it. The rest runs side by side."""
    (base, *others), engines = cases, job.staging / "engines"
    solver = solver_for(base.site, base.model, job.edit)
    flow = solve(base.model, solver, engines, [job.folder / "engines"])
    threads = max(min(os.cpu_count() or 1, _CELLS_AT_ONCE // max(case.model.bottoms.size for case in cases)), 1)
    with ThreadPoolExecutor(threads) as pool:
        try:
            first = pool.submit(answer, base.site, base.model, solver, flow, engines)
            rest = [pool.submit(_outcome, case, number, job) for number, case in enumerate(others, start=1)]
            return first.result(), [future.result() for future in rest]
        except BaseException:
            with engines_stopped():
                pool.shutdown(cancel_futures=True)
            raise


def _outcome(case: Case, number: int, job: Job) -> Outcome:
    log.info("Starting the run %s", _label(case))
    letters = unicodedata.normalize("NFKD", case.name.lower()).encode("ascii", "ignore").decode()
    place = Path("engines", "cases", f"{number}-{re.sub('[^a-z0-9]+', '-', letters)[:30]}".rstrip("-"))
    solver = solver_for(case.site, case.model, job.edit)
    try:
        flow = solve(case.model, solver, job.staging / place, [job.folder / place, job.staging / "engines"])
        answers = answer(case.site, case.model, solver, flow, job.staging / place)
    except EngineError as error:
        raise EngineError(f"In the run {_label(case)}: {error}") from error
    topics = [*topics_of(answers), checks_topic(answers.checks)]
    return Outcome([replace(topic, blocks=list, rasters={}) for topic in topics], answers.checks)


def _label(case: Case) -> str:
    return f"with {case.name}" if case.verifies else f"for the scenario {case.name}"


def _new_doubts(case: Case, checks: Sequence[Check], base: Sequence[Check]) -> list[Check]:
    """The failures of another case, and those of its warnings that the site itself does not have."""
    warned = {check.name for check in base if check.verdict == "warn"}
    return [
        replace(check, name=f"{check.name} ({_label(case)})")
        for check in checks
        if check.verdict == "fail" or (check.verdict == "warn" and check.name not in warned)
    ]


def _engines(folder: Path) -> dict[str, str | None]:
    """The version of each program that left a transcript."""
    used = {path.stem for path in folder.rglob("*.log")}
    return {name: version_of(program) for name in TITLES if name in used and (program := find_program(name))}
