"""What went in: the site's values, the repairs made to them, and the versions and files used."""

from pathlib import Path

import pandas as pd

from orchestrator.report.topic import Block, Bullets, Heading, Table, Text, Topic
from orchestrator.results.findings import Findings
from orchestrator.site.site import Site

_MOST_ROWS = 300


def inputs_topic(site: Site, findings: Findings) -> Topic:
    repairs = findings.summary["repairs"]
    blocks: list[Block] = [Heading("Repairs and assumptions"), Bullets(repairs) if repairs else Text("None.")]
    if "boreholes" in findings.summary:
        blocks += _borehole_blocks(findings.summary["boreholes"], findings.tables["borehole_misfits"])
    rows = _rows(site.model_dump(exclude_unset=True, exclude={"name", "description", "format"}))
    caption = f"The first {_MOST_ROWS} of {len(rows)}." if len(rows) > _MOST_ROWS else ""
    blocks += [Heading("Site description"), Table(["Key", "Value"], rows[:_MOST_ROWS], caption)]
    return Topic("Inputs", blocks=blocks)


def _borehole_blocks(summary: dict, misfits: pd.DataFrame) -> list[Block]:
    text = f"The units honour {summary['honoured_share']:.1%} of the logged length"
    if left_out := summary["left_out_share"]:
        text += f", and {left_out:.1%} when each hole is predicted from the others"
    blocks: list[Block] = [Heading("Borehole logs"), Text(f"{text}. The sections show the logs.")]
    if len(misfits):
        return [*blocks, _frame_table(misfits, "Logs that do not fit the sequence.")]
    return [*blocks, Text("Every log fits the sequence.")]


def provenance_topic(findings: Findings) -> Topic:
    provenance = findings.summary["provenance"]
    versions = (
        {name: provenance[name] for name in ("esker", "python")} | provenance["engines"] | provenance["libraries"]
    )
    programs = ", ".join(f"{name} {version}" for name, version in versions.items())
    files = Table(["Input", "SHA-256"], list(provenance["inputs"].items()))
    return Topic("Provenance", blocks=[Text(f"{programs}."), files])


def _frame_table(table: pd.DataFrame, caption: str) -> Table:
    return Table([str(name).replace("_", " ").capitalize() for name in table], table.to_numpy().tolist(), caption)


def _rows(node: object, key: str = "") -> list[tuple[str, str]]:
    if isinstance(node, dict):
        if node.keys() in ({"file"}, {"wkt"}):
            return _rows(next(iter(node.values())), key)
        parts = [(f"{key}.{name}".lstrip("."), value) for name, value in node.items() if name != "name"]
        if "file" in node:
            parts = [(name, Path(value).name if name.endswith(".file") else value) for name, value in parts]
    elif isinstance(node, list) and node and all(isinstance(item, dict) and "name" in item for item in node):
        parts = [(f"{key}.{item['name']}", item) for item in node]
    else:
        text = ", ".join(map(str, node)) if isinstance(node, list | tuple) else str(node)
        text = Path(text).name if len(text) < 4000 and Path(text).is_absolute() else text
        return [(key, text if len(text) <= 120 else text[:117] + "...")]
    return [row for name, value in parts for row in _rows(value, name)]
