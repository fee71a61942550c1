"""The answers in plain words: all of them for results.json, and the main ones for the first page and the terminal."""

from orchestrator.plots.units import Units
from orchestrator.report.capture import capture_summary, well_headlines
from orchestrator.report.comparison import scenario_headlines
from orchestrator.report.hazards import hazard_headline
from orchestrator.report.material import Material
from orchestrator.report.protection import protection_headlines
from orchestrator.report.regimes import regime_headlines
from orchestrator.report.site import flow_headlines
from orchestrator.report.streams import stream_headlines
from orchestrator.site.site import capture_of

_MOST_WARNINGS = 3


def headlines(material: Material, units: Units, in_summary: bool) -> list[str]:
    answers = material.answers
    findings = material.findings
    lines = protection_headlines(answers.protection, units)
    if capture_of(answers.site):
        lines += capture_summary(answers, units) if in_summary else well_headlines(answers, units)
    if material.ensemble:
        from orchestrator.report.uncertainty import uncertainty_headlines

        lines += uncertainty_headlines(material, units, in_summary)
    if answers.model.hazards:
        lines.append(hazard_headline(answers, findings.summary, in_summary))
    lines += scenario_headlines(material.runs)
    if answers.transport:
        from orchestrator.report.transport import transport_headlines

        lines += transport_headlines(answers, findings, in_summary)
    if answers.model.routing is not None and (about_streams := stream_headlines(answers, findings)):
        lines.append(" ".join(about_streams))
    if not answers.captures:
        lines += flow_headlines(findings)
    if answers.regimes:
        lines += regime_headlines(answers)
    return lines if in_summary else [*lines, *_qualifications(material)]


def _qualifications(material: Material) -> list[str]:
    lines = []
    if material.ensemble:
        from orchestrator.report.members import heterogeneity_text
        from orchestrator.report.uncertainty import uncertainty_warnings

        lines += [heterogeneity_text(material.ensemble, material.answers), *uncertainty_warnings(material)]
    if material.fit:
        from orchestrator.report.calibration import calibration_headline

        warnings = material.findings.summary["calibration"]["warnings"]
        lines += [calibration_headline(material.fit, material.answers.model), *warnings[:_MOST_WARNINGS]]
        if len(warnings) > _MOST_WARNINGS:
            lines.append(f"The report lists {len(warnings) - _MOST_WARNINGS} more warnings about the calibration.")
    return lines
