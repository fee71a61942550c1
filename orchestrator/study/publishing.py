"""Gathering the answers of a site and its other cases, and writing everything down."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from orchestrator.checks.check import Check
from orchestrator.progress import log
from orchestrator.report.material import Material
from orchestrator.results.comparison import Verification, scenario_findings, with_base
from orchestrator.results.findings import Findings
from orchestrator.results.inputs import input_findings, provenance_findings
from orchestrator.results.protection import protection_findings, ranking_findings
from orchestrator.results.subjects import check_findings, findings_of
from orchestrator.runtime.programs import TITLES
from orchestrator.runtime.versions import version_in
from orchestrator.site.file import POSTERIOR_FILE
from orchestrator.study.cases import Job, Outcome, answering
from orchestrator.study.loading import Case
from orchestrator.study.pacing import Step, schedule_for
from orchestrator.study.protecting import Land, protect
from orchestrator.study.steps import solver_for

if TYPE_CHECKING:
    from orchestrator.calibration.fit import Fit
    from orchestrator.uncertainty.ensemble import Ensemble

_BANNER = 4000  # characters at the start of a transcript


def publish(cases: Sequence[Case], job: Job, land: Land, fit: "Fit | None" = None) -> None:
    """`fit` is the calibration that gave the site its values, if there was one."""
    schedule = schedule_for([(case.site, case.model) for case in cases], job.workers.count, job.word)
    same_grid = fit and fit.heads.shape == cases[0].model.shape  # a designed one may have followed the fitted values
    with answering(cases, job, schedule, fit.heads if fit and same_grid else None) as (answers, wait):
        from orchestrator.study.writing import Writer

        own = findings_of(answers)
        material = Material(answers, own, list(answers.checks), fit)
        writer = Writer(material, land, job)
        if cases[1:]:
            schedule.begin(Step.OTHER_RUNS)
            writer.draw_ahead()
        outcomes = wait()
    if fit:
        from orchestrator.results.calibration import calibration_findings

        material.findings |= calibration_findings(fit, answers)
    if answers.site.uncertainty:
        schedule.begin(Step.ENSEMBLE)
        _add_uncertainty(material, job)
    if fit:
        _save_posterior(fit, material.ensemble, job.staging)
    schedule.begin(Step.REPORT)
    _add_other_cases(material, own, list(zip(cases[1:], outcomes, strict=True)))
    answers.notes += land.notes
    answers.protection = protect(answers, land, material.ensemble)
    for note in answers.notes:
        log.warning("%s", note)
    fingerprint = None if job.edit else job.inputs.fingerprint()
    material.findings |= protection_findings(answers.protection) | ranking_findings(answers)
    material.findings |= check_findings(material.checks) | input_findings(answers)
    material.findings |= provenance_findings(_engines(job.staging), job.inputs.hashes, fingerprint)
    writer.write()


def _add_uncertainty(material: Material, job: Job) -> None:
    from orchestrator.results.uncertainty import uncertainty_findings
    from orchestrator.uncertainty.breakthrough_bands import spreads_of
    from orchestrator.uncertainty.data_worth import data_worth
    from orchestrator.uncertainty.ensemble import run_ensemble

    answers = material.answers
    solver = solver_for(answers.site, answers.model, job.edit)
    fingerprint = None if job.edit else job.inputs.fingerprint()
    ensemble = run_ensemble(answers, solver, job.staging / "ensemble", material.fit, job.workers, fingerprint)
    spreads = spreads_of(ensemble, answers)
    material.ensemble = ensemble
    material.spreads = spreads
    material.worth = data_worth(ensemble, answers)
    material.findings |= uncertainty_findings(ensemble, answers, spreads, material.worth)


def _save_posterior(fit: "Fit", ensemble: "Ensemble | None", folder: Path) -> None:
    from orchestrator.uncertainty.posterior import Posterior

    if ensemble:
        posterior = Posterior.of(fit.site, ensemble.prior, ensemble.realisations)
    else:
        posterior = Posterior.by_linear_theory(fit)
    posterior.save(folder / POSTERIOR_FILE)


def _add_other_cases(material: Material, own: Findings, others: Sequence[tuple[Case, Outcome]]) -> None:
    for case, outcome in others:
        material.checks += _new_warnings(case, outcome.checks, material.answers.checks)
    if scenarios := {case.name: outcome.findings for case, outcome in others if not case.verifies}:
        material.runs = with_base(own, scenarios)
        material.findings |= scenario_findings(own, scenarios)
    if second_opinions := {case.name: outcome.findings for case, outcome in others if case.verifies}:
        material.verification = Verification.of(own, second_opinions)
        material.findings |= material.verification.findings()
        material.checks += material.verification.checks()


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
