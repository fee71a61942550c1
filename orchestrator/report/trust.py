"""How far the answers can be trusted: the fit, the checks, the uncertainty and the assumptions, the worst first."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from orchestrator.report.advice import for_the_reader
from orchestrator.report.check_concerns import check_concerns
from orchestrator.report.concern import LEVELS, Concern
from orchestrator.report.document import Badge, Notice, Table
from orchestrator.report.fit import calibration_concerns, fit_concerns
from orchestrator.report.material import Material
from orchestrator.report.protection import gaps_in, outgrown, oversized
from orchestrator.site.site import capture_of
from orchestrator.site.templates import templates_of
from orchestrator.wording import counted, some_of

_CUT_BACK = re.compile(r"(.+) is cut back for lack of water in ")
_SECTION_STATES = re.compile(r"^\[?[a-z]+\]? states")
_ASSUMED_POROSITY = re.compile(r"states no porosity")
# Notes on how a file was read, which say nothing about the ground.
_ABOUT_READING = re.compile(
    r"did not read the column|sheets, of which|is not UTF-8|has no \.shx|bands, of which|as the (file|site) says"
    r"|parcels are named by|^The basemap |^--verify left out"
)


def concerns_of(material: Material) -> list[Concern]:
    concerns = [
        *fit_concerns(material),
        *check_concerns(material.checks),
        *_about_uncertainty(material),
        *_about_assumptions(material),
        *(calibration_concerns(material) if material.fit else ()),
    ]
    worst_first = sorted(concerns, key=lambda concern: list(LEVELS).index(concern.level))
    return [replace(concern, text=for_the_reader(concern.text)) for concern in worst_first]


def verdict_on(concerns: Sequence[Concern]) -> Notice:
    levels = [concern.level for concern in concerns]
    if "fail" in levels:
        return Notice("A check failed, which means that the numbers are wrong. Do not rely on them.", "fail")
    if serious := levels.count("serious"):
        matters = counted(serious, "serious matter")
        return Notice(f"Take these results as preliminary: {matters} could change them much.", "serious")
    if cautions := levels.count("warn"):
        return Notice(f"No check failed, but {counted(cautions, 'point')} should be weighed before use.", "warn")
    return Notice("No check failed or warned. The results hold as far as the site's description does.", "pass")


def concern_table(concerns: Sequence[Concern]) -> Table:
    rows = [(Badge(LEVELS[concern.level], concern.level), concern.subject, concern.text) for concern in concerns]
    return Table("What bears on the results, the worst first.", ["Weight", "Subject", "Finding"], rows)


def repairs_of_the_ground(material: Material) -> list[str]:
    """Those that a reviewer needs to know of, and that are not among the concerns."""
    repairs = material.findings.summary["repairs"]
    kept = [repair for repair in repairs if not (_ABOUT_READING.search(repair) or _ASSUMED_POROSITY.search(repair))]
    return [_SECTION_STATES.sub("The site states", for_the_reader(repair)) for repair in kept]


def _about_uncertainty(material: Material) -> Iterator[Concern]:
    subject = "Uncertainty"
    yield from (Concern("warn", subject, text) for text in outgrown(material.answers.protection, material.runs))
    if not material.ensemble:
        true_zones = ", and the true zones may well be larger or lie elsewhere" * bool(material.answers.captures)
        yield Concern("warn", subject, f"The uncertainty was not computed. The results are one estimate{true_zones}.")
        return
    from orchestrator.report.members import heterogeneity_text
    from orchestrator.report.uncertainty import uncertainty_warnings

    warnings = uncertainty_warnings(material)
    cut_back = {warning: match[1] for warning in warnings if (match := _CUT_BACK.match(warning))}
    if len(cut_back) > 1:
        warnings = [warning for warning in warnings if warning not in cut_back]
        wells = some_of(cut_back.values())
        warnings.append(f"{wells} lack water in some of the members. Their zones are the smaller for it.")
    for warning in warnings:
        yield Concern("serious" if "too few" in warning else "warn", subject, warning)
    is_uneven = bool(material.ensemble.prior.fields)
    yield Concern("note" if is_uneven else "warn", subject, heterogeneity_text(material.ensemble, material.answers))


def _about_assumptions(material: Material) -> Iterator[Concern]:
    subject = "Assumptions"
    answers = material.answers
    assumed = [repair for repair in material.findings.summary["repairs"] if _ASSUMED_POROSITY.search(repair)]
    if assumed:
        text = "An effective porosity was assumed where none was given. Travel times are in proportion to it."
        yield Concern("warn", subject, text)
    yield from (Concern("warn", subject, text) for text in (*gaps_in(answers), *oversized(answers.protection)))
    for template in (each for each in templates_of(answers.site) if each.list_key == "hazards"):
        for note in (note for note in template.notes if "outside the domain" in note):
            yield Concern("warn", subject, f"Hazards beyond the model were not assessed. {note}")
    if repairs_of_the_ground(material):
        yield Concern("note", subject, "The input was repaired or filled in, as the end of this chapter tells.")
    if not answers.flow.transient:
        yield Concern("note", subject, "The flow is steady: seasons and changes in pumping are left out.")
    if capture_of(answers.site) or answers.model.hazards:
        text = "Travel times are those of the groundwater. They leave out the time above the water table."
        yield Concern("note", subject, text)
