"""What went in: the site's values, the borehole logs, and the versions and files used."""

import pandas as pd

from orchestrator.report.document import Block, Heading, Table, Text
from orchestrator.results.findings import Findings
from orchestrator.site.description import described_rows
from orchestrator.site.site import Site
from orchestrator.wording import capitalised

_MOST_ROWS = 300
_MOST_MISFITS = 20
_HASH_DIGITS = 16


def input_blocks(site: Site, findings: Findings) -> list[Block]:
    rows = described_rows(site.model_dump(exclude_unset=True, exclude={"name", "description", "format", "report"}))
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
