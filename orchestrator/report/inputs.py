"""What went in: the site's values, the repairs made to them, and the versions and files used."""

from pathlib import Path

import pandas as pd

from orchestrator.report.topic import Block, Bullets, Heading, Table, Text, Topic
from orchestrator.results.findings import Findings
from orchestrator.site.each import names_of
from orchestrator.site.site import Site

_MOST_ROWS = 300
_LONGEST_VALUE = 120  # characters
_LONGEST_PATH = 4000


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
    versions = {
        "esker": provenance["esker"],
        "python": provenance["python"],
        **provenance["engines"],
        **provenance["libraries"],
    }
    programs = ", ".join(f"{name} {version}" for name, version in versions.items())
    files = Table(["Input", "SHA-256"], list(provenance["inputs"].items()))
    return Topic("Provenance", blocks=[Text(f"{programs}."), files])


def _frame_table(table: pd.DataFrame, caption: str) -> Table:
    headings = [str(name).replace("_", " ").capitalize() for name in table]
    return Table(headings, table.to_numpy().tolist(), caption)


def _rows(node: object, key: str = "") -> list[tuple[str, str]]:
    """The dotted key and the text of each value under this node of the site."""
    if isinstance(node, dict):
        return _section_rows(node, key)
    if isinstance(node, list) and node and all(map(_is_item, node)):
        return [row for index, name in names_of(node).items() for row in _rows(node[index], f"{key}.{name}")]
    return [(key, _value_text(node))]


def _is_item(node: object) -> bool:
    return isinstance(node, dict) and ("name" in node or "each" in node)


def _section_rows(section: dict, key: str) -> list[tuple[str, str]]:
    if section.keys() in ({"file"}, {"wkt"}):  # shown under the section's own key
        (value,) = section.values()
        return _rows(value, key)
    rows = []
    for name, value in section.items():
        if name == "name":
            continue
        inner_key = f"{key}.{name}".lstrip(".")
        is_path = "file" in section and inner_key.endswith(".file") and not isinstance(value, list)
        rows += _rows(Path(value).name if is_path else value, inner_key)
    return rows


def _value_text(value: object) -> str:
    if isinstance(value, dict):  # in a list
        value = "{" + ", ".join(f"{key} = {_value_text(each)}" for key, each in value.items()) + "}"
    text = ", ".join(map(_value_text, value)) if isinstance(value, list | tuple) else str(value)
    if len(text) < _LONGEST_PATH and Path(text).is_absolute():
        text = Path(text).name
    if len(text) > _LONGEST_VALUE:
        return text[: _LONGEST_VALUE - len("...")] + "..."
    return text
