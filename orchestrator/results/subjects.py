"""The findings of one site or scenario, subject by subject."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from orchestrator.answers import Answers
from orchestrator.checks.check import Check
from orchestrator.results.capture import capture_findings
from orchestrator.results.findings import Findings
from orchestrator.results.flow import flow_findings
from orchestrator.results.hazards import hazard_findings
from orchestrator.results.regimes import regime_findings
from orchestrator.results.streams import stream_findings
from orchestrator.site.site import capture_of


def findings_of(answers: Answers) -> Findings:
    findings = Findings()
    if capture_of(answers.site):
        findings |= capture_findings(answers.captures)
    if answers.model.hazards:
        findings |= hazard_findings(answers)
    if answers.transport:
        from orchestrator.results.transport import transport_findings

        findings |= transport_findings(answers.model, answers.transport)
    if answers.model.routing is not None:
        findings |= stream_findings(answers)
    findings |= flow_findings(answers)
    if answers.site.regimes and answers.regimes:
        findings |= regime_findings(answers.model, answers.regimes, answers.site.regimes)
    return findings


def check_findings(checks: Sequence[Check]) -> Findings:
    rows = [asdict(check) for check in checks]
    return Findings({"checks": rows}, tables={"checks": pd.DataFrame(rows)})
