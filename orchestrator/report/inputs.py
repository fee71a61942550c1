"""What went in: the site's values, the borehole logs, and the versions and files used."""

from pathlib import Path

import pandas as pd

from orchestrator.report.document import Block, Heading, Table, Text
from orchestrator.results.findings import Findings
from orchestrator.site.each import names_of
from orchestrator.site.site import Site
from orchestrator.wording import capitalised

_MOST_ROWS = 300
_MOST_MISFITS = 20
_LONGEST_VALUE = 120  # characters
_LONGEST_PATH = 4000
_HASH_DIGITS = 16


def input_blocks(site: Site, findings: Findings) -> list[Block]:
    rows = _rows(site.model_dump(exclude_unset=True, exclude={"name", "description", "format", "report"}))
    note = f"The first {_MOST_ROWS} of {len(rows)}." if len(rows) > _MOST_ROWS else ""
    caption = "The site's description, as it was written. A length without a unit is in metres."
    table = Table(caption, ["Key", "Value"], rows[:_MOST_ROWS], note, verbatim=True)
    return [Heading("Site description"), table, Heading("Programs and files"), *_provenance(findings)]


def borehole_blocks(summary: dict, misfits: pd.DataFrame) -> list[Block]:
    text = f"The units were drawn from {summary['holes']} borehole logs, and honour {summary['honoured_share']:.0%} of"
    text += " their length"
    if left_out := summary["left_out_share"]:
        text += f", or {left_out:.0%} when each hole is predicted from the others"
    if not len(misfits):
        return [Text(f"{text}. Every log fits the sequence.")]
    headings = [capitalised(str(name).replace("_", " ")) for name in misfits]
    rows = misfits[:_MOST_MISFITS].to_numpy().tolist()
    note = f"The first {_MOST_MISFITS}; borehole_misfits.csv has them all." if len(misfits) > _MOST_MISFITS else ""
    return [Text(f"{text}."), Table("Logs that do not fit the sequence.", headings, rows, note)]


def _provenance(findings: Findings) -> list[Block]:
    provenance = findings.summary["provenance"]
    versions = {
        "Esker": provenance["esker"],
        **provenance["engines"],
        "Python": provenance["python"],
        **provenance["libraries"],
    }
    programs = Text(", ".join(f"{name} {version}" for name, version in versions.items()) + ".")
    files = [
        (name, digest if " " in digest else digest[:_HASH_DIGITS]) for name, digest in provenance["inputs"].items()
    ]
    note = "The start of each hash; results.json has them whole."
    table = Table("The files that were read.", ["File", "SHA-256"], files[:_MOST_ROWS], note, verbatim=True)
    return [programs, table] if files else [programs]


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
