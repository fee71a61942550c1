"""What the checks really tested, and what they did not, in a few lines."""

from collections.abc import Iterable, Sequence

from orchestrator.checks.check import Check
from orchestrator.wording import listed

_MOST_NAMED_WELLS = 4
_TWIN = "twin_"
_UNTESTED = {"conservation": "{}", "analytic": "the site's own {} against formulas", _TWIN: "on the twin, {}"}
# What each comparison tests, by its id.
_SUBJECTS = {
    "twin_drawdown": "drawdown",
    "twin_zone_area": "zone area",
    "twin_zone_overlap": "zone shape",
    "twin_boundary_share": "the share from boundaries",
    "twin_fastest_time": "the fastest time from boundaries",
    "twin_heads": "heads",
    "twin_boundary_flow": "flows to boundaries",
    "twin_travel_time": "travel time",
    "twin_breakthrough_time": "breakthrough time",
    "twin_concentration": "concentration",
    "drawdown": "drawdown",
    "drawdown_over_time": "drawdown over time",
    "zone_size": "zone area",
    "zone_reach": "zone length",
    "breakthrough_time": "breakthrough time",
    "water_balance": "the water balance",
    "listed_budget": "the budget against MODFLOW's listing",
    "boundary_flows": "the boundaries' conductance",
    "stream_flows": "the streams' routing",
    "well_flows": "the wells' rates",
    "mass_balance": "the mass balance",
    "recharge_on_zone": "recharge on the zone of contribution",
    "containment": "paths inside their zones",
    "swept_volume": "swept volume",
    "hazard_containment": "hazards against zones",
    "particles_accounted": "the fate of every particle",
    "long_run_concentration": "the long-run concentration",
    "long_run_on_curve": "the long run against its curve",
}


def tested_lines(checks: Sequence[Check]) -> list[str]:
    comparisons = [check for check in checks if check.kind != "plausibility"]
    applied = [check for check in comparisons if check.verdict != "not_applicable"]
    groups = {
        "Tested on the site itself, by what must hold in any ground": _of(applied, "conservation"),
        "Tested on the site itself, against formulas": _of(applied, "analytic"),
        "Tested on its twin, one uniform layer in steady flow, against analytic elements": _of(applied, _TWIN),
    }
    lines = [f"{lead}: {listed(_subjects(own))} ({_tally(own)})." for lead, own in groups.items() if own]
    return [*lines, *_untested(comparisons, applied)]


def _of(checks: Iterable[Check], group: str) -> list[Check]:
    return [check for check in checks if _group(check) == group]


def _group(check: Check) -> str:
    return _TWIN if check.id.startswith(_TWIN) else check.kind


def _subjects(checks: Iterable[Check]) -> list[str]:
    return list(dict.fromkeys(_SUBJECTS.get(check.id, check.name) for check in checks))


def _tally(checks: Sequence[Check]) -> str:
    verdicts = [check.verdict for check in checks]
    return ", ".join(
        f"{verdicts.count(verdict)} {verdict}" for verdict in ("pass", "warn", "fail") if verdict in verdicts
    )


def _untested(comparisons: Sequence[Check], applied: Sequence[Check]) -> list[str]:
    """What applied nowhere, or not at some wells."""
    tested = {(_untested_subject(check), check.well) for check in applied}
    wells_by_subject: dict[tuple[str, str], dict[str | None, None]] = {}
    for check in comparisons:
        if (_untested_subject(check), check.well) not in tested:
            wells_by_subject.setdefault(_untested_subject(check), {})[check.well] = None
    anywhere = {subject for subject, _ in tested}
    by_group: dict[str, list[str]] = {}
    for (group, subject), wells in wells_by_subject.items():
        by_group.setdefault(group, []).append(subject + (_at(wells) if (group, subject) in anywhere else ""))
    parts = [_UNTESTED[group].format(listed(subjects)) for group, subjects in by_group.items()]
    if not any(check.kind == "analytic" for check in applied):
        parts.insert(0, "anything against an analytic solution")
    return [f"Not tested: {'; '.join([*parts, 'whether the description matches the ground'])}."]


def _untested_subject(check: Check) -> tuple[str, str]:
    return _group(check), _SUBJECTS.get(check.id, check.name)


def _at(wells: Iterable[str | None]) -> str:
    names = [name for name in wells if name]
    if len(names) > _MOST_NAMED_WELLS:
        return f" at {len(names)} wells"
    return f" at {listed(names)}" if names else ""
