"""Gathering the answers of a site and its other cases, and writing everything down."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from orchestrator.answers import Answers
from orchestrator.checks.check import Check
from orchestrator.progress import log
from orchestrator.report.comparison import scenarios_topic, verification_topic
from orchestrator.report.inputs import inputs_topic, provenance_topic
from orchestrator.report.page import write_page
from orchestrator.report.subjects import topics_of
from orchestrator.report.topic import Topic
from orchestrator.results.comparison import Verification, scenario_findings
from orchestrator.results.files import write_files, write_summary
from orchestrator.results.findings import Findings
from orchestrator.results.folder import FORMAT
from orchestrator.results.inputs import input_findings, provenance_findings
from orchestrator.results.subjects import check_findings, findings_of
from orchestrator.runtime.programs import TITLES
from orchestrator.runtime.versions import version_in
from orchestrator.site.file import POSTERIOR_FILE
from orchestrator.study.cases import Job, Outcome, answering
from orchestrator.study.loading import Case
from orchestrator.study.steps import solver_for

if TYPE_CHECKING:
    from orchestrator.calibration.fit import Fit
    from orchestrator.uncertainty.ensemble import Ensemble

_BANNER = 4000  # characters at the start of a transcript


@dataclass
class _Output:
    """What the folder will hold."""

    findings: Findings
    topics: list[Topic]
    checks: list[Check]


def publish(cases: Sequence[Case], job: Job, fit: "Fit | None" = None) -> None:
    """`fit` is the calibration that gave the site its values, if there was one."""
    same_grid = fit and fit.heads.shape == cases[0].model.shape  # a designed one may have followed the fitted values
    with answering(cases, job, fit.heads if fit and same_grid else None) as (answers, wait):
        for note in answers.notes:
            log.warning("%s", note)
        log.info("Drawing the figures")
        own = findings_of(answers)
        output = _Output(own, topics_of(answers, own), list(answers.checks))
        outcomes = wait()
    if fit:
        _add_calibration(output, answers, fit)
    ensemble = _add_uncertainty(output, answers, fit, job) if answers.site.uncertainty else None
    if fit:
        _save_posterior(fit, ensemble, job.staging)
    _add_other_cases(output, answers, own, list(zip(cases[1:], outcomes, strict=True)))
    log.info("Writing the report")
    _write(output, answers, job)


def _add_calibration(output: _Output, answers: Answers, fit: "Fit") -> None:
    from orchestrator.report.calibration import calibration_topic
    from orchestrator.results.calibration import calibration_findings

    output.findings |= calibration_findings(fit, answers)
    output.topics.append(calibration_topic(fit, answers, output.findings))


def _add_uncertainty(output: _Output, answers: Answers, fit: "Fit | None", job: Job) -> "Ensemble":
    from orchestrator.report.uncertainty import uncertainty_topic
    from orchestrator.results.uncertainty import uncertainty_findings
    from orchestrator.uncertainty.breakthrough_bands import spreads_of
    from orchestrator.uncertainty.data_worth import data_worth
    from orchestrator.uncertainty.ensemble import run_ensemble

    solver = solver_for(answers.site, answers.model, job.edit)
    fingerprint = None if job.edit else job.inputs.fingerprint()
    ensemble = run_ensemble(answers, solver, job.staging / "ensemble", fit, job.workers, fingerprint)
    spreads = spreads_of(ensemble, answers)
    worth = data_worth(ensemble, answers)
    output.findings |= uncertainty_findings(ensemble, answers, spreads, worth)
    output.topics.insert(1, uncertainty_topic(ensemble, answers, spreads, worth, output.findings))
    return ensemble


def _save_posterior(fit: "Fit", ensemble: "Ensemble | None", folder: Path) -> None:
    from orchestrator.uncertainty.posterior import Posterior

    if ensemble:
        posterior = Posterior.of(fit.site, ensemble.prior, ensemble.realisations)
    else:
        posterior = Posterior.by_linear_theory(fit)
    posterior.save(folder / POSTERIOR_FILE)


def _add_other_cases(output: _Output, answers: Answers, own: Findings, others: Sequence[tuple[Case, Outcome]]) -> None:
    for case, outcome in others:
        output.checks += _new_warnings(case, outcome.checks, answers.checks)
    if scenarios := {case.name: outcome.findings for case, outcome in others if not case.verifies}:
        output.findings |= scenario_findings(own, scenarios)
        output.topics.append(scenarios_topic(answers.site, answers.model, own, scenarios))
    if second_opinions := {case.name: outcome.findings for case, outcome in others if case.verifies}:
        verification = Verification.of(own, second_opinions)
        output.findings |= verification.findings()
        output.topics.append(verification_topic(verification))
        output.checks += verification.checks()


def _write(output: _Output, answers: Answers, job: Job) -> None:
    site = answers.site
    fingerprint = None if job.edit else job.inputs.fingerprint()
    findings = output.findings | check_findings(output.checks) | input_findings(answers)
    findings |= provenance_findings(_engines(job.staging), job.inputs.hashes, fingerprint)
    topics = [*output.topics, inputs_topic(site, findings), provenance_topic(findings)]
    write_files(job.staging, findings, answers.model)
    write_page(job.staging / "report.html", site, topics, output.checks)
    headlines = [line for topic in topics for line in topic.headlines]
    summary = {"format": FORMAT, "name": site.name, "answers": headlines, **findings.summary}
    write_summary(job.staging / "results.json", summary | {"timing": job.supervisor.timing()})


def _new_warnings(case: Case, checks: Sequence[Check], base: Sequence[Check]) -> list[Check]:
    """The failures of another case, and those of its warnings that the site itself does not have."""
    warned = {check.name for check in base if check.verdict == "warn"}
    return [
        replace(check, name=f"{check.name} ({case.label})")
        for check in checks
        if check.verdict == "fail" or (check.verdict == "warn" and check.name not in warned)
    ]


def _engines(folder: Path) -> dict[str, str | None]:
    """The version of each program that left a transcript, as that gives it. There are two if an older one helped."""
    versions: dict[str, set[str | None]] = {}
    for path in folder.rglob("*.log"):
        if path.stem in TITLES and "twin" not in path.relative_to(folder).parts:  # which gives none of the answers
            with path.open(encoding="latin-1") as transcript:
                versions.setdefault(path.stem, set()).add(version_in(transcript.read(_BANNER)))
    return {name: " and ".join(sorted(filter(None, versions[name]))) or None for name in TITLES if name in versions}
