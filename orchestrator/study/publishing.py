"""Gathering the answers of a site and its other cases, and writing everything down."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from orchestrator.analysis.checks.check import Check
from orchestrator.engines.programs import TITLES, find_program
from orchestrator.engines.versions import version_of
from orchestrator.progress import log
from orchestrator.report.comparison import merged, scenarios_topic, verification_topic
from orchestrator.report.files import checks_topic, topics_of, write_files, write_summary
from orchestrator.report.inputs import inputs_topic, provenance_topic
from orchestrator.report.topic import Topic
from orchestrator.results import FORMAT
from orchestrator.site.keys import flatten
from orchestrator.study.cases import Job, answering
from orchestrator.study.loading import Case
from orchestrator.study.steps import solver_for


def publish(cases: Sequence[Case], job: Job, fit: Any = None) -> None:
    """`fit` is the calibration that gave the site its values, if there was one."""
    site = cases[0].site
    with answering(cases, job, fit and fit.heads) as (answers, wait):
        for note in answers.notes:
            log.warning("%s", note)
        log.info("Drawing the figures")
        own = [replace(topic, blocks=list(topic.blocks()).copy) for topic in topics_of(answers)]
        outcomes = wait()
    topics, checks = list(own), list(answers.checks)
    if fit:
        from orchestrator.report.calibration import calibration_topic

        topics.append(calibration_topic(fit, answers))
    if site.uncertainty:
        from orchestrator.calibration.ensemble import run_ensemble
        from orchestrator.report.uncertainty import uncertainty_topic

        solver = solver_for(site, answers.model, job.edit)
        ensemble = run_ensemble(answers, solver, job.staging / "ensemble", fit, job.workers)
        topics.insert(1, uncertainty_topic(ensemble, answers))
    scenarios: dict[str, list[Topic]] = {}
    others: dict[str, list[Topic]] = {}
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


def _new_doubts(case: Case, checks: Sequence[Check], base: Sequence[Check]) -> list[Check]:
    """The failures of another case, and those of its warnings that the site itself does not have."""
    warned = {check.name for check in base if check.verdict == "warn"}
    return [
        replace(check, name=f"{check.name} ({case.label})")
        for check in checks
        if check.verdict == "fail" or (check.verdict == "warn" and check.name not in warned)
    ]


def _engines(folder: Path) -> dict[str, str | None]:
    """The version of each program that left a transcript."""
    used = {path.stem for path in folder.rglob("*.log")}
    return {name: version_of(program) for name in TITLES if name in used and (program := find_program(name))}
