"""Advice for the modeller, apart from what the client reads. It keeps the keys of the site file."""

from orchestrator.report.atlas import Atlas
from orchestrator.report.document import Block, Bullets, Heading, Text
from orchestrator.report.material import Material

_MOST_ITEMS = 60


def modeller_blocks(material: Material, atlas: Atlas) -> list[Block]:
    worst_first = [check for verdict in ("fail", "warn") for check in material.checks if check.verdict == verdict]
    lists = {"Checks": [f"{check.name}. {check.note}" for check in worst_first]}
    if material.fit:
        lists["Calibration"] = [*material.findings.summary["calibration"]["warnings"], *material.fit.measurements.notes]
    if material.ensemble:
        from orchestrator.report.members import member_faults
        from orchestrator.report.uncertainty import uncertainty_warnings

        lists["Ensemble"] = [*uncertainty_warnings(material), *member_faults(material.ensemble)]
    lists["Repairs and assumptions"] = material.findings.summary["repairs"]

    blocks: list[Block] = []
    for title, items in lists.items():
        if items:
            blocks += [Heading(title), Bullets(items[:_MOST_ITEMS])]
        if len(items) > _MOST_ITEMS:
            blocks.append(Text(f"results.json has {len(items) - _MOST_ITEMS} more."))
    if material.ensemble and material.ensemble.captures:
        from orchestrator.report.data_worth import worth_blocks

        blocks += worth_blocks(material.worth, material.ensemble, material.answers, atlas)
    return blocks
