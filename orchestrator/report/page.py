"""report.html: one file that needs nothing else."""

import datetime
import math
import numbers
import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import jinja2

from orchestrator.checks.check import Check
from orchestrator.plots.maps import layer_id
from orchestrator.report.topic import Table, Topic
from orchestrator.site.site import Site
from orchestrator.wording import number, pretty_unit

_NUMERIC = re.compile(r"[-+]?[\d\u202f.,]+(e[-+]?\d+)?( ?(d|yr|%|m|points))?|–")
_ORDER = ("fail", "warn", "pass", "not_applicable")


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    return number(float(value)) if isinstance(value, numbers.Real) and not isinstance(value, bool) else str(value)


def _numeric_columns(table: Table) -> list[bool]:
    cells = [[_cell(value) for value in row] for row in table.rows]
    return [
        all(_NUMERIC.fullmatch(cell) for cell in column if cell) and any(column) for column in zip(*cells, strict=True)
    ] or [False] * len(table.headings)


def write_page(path: Path, site: Site, topics: Sequence[Topic], checks: Sequence[Check]) -> None:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"cell": _cell, "unit": pretty_unit, "layer_id": layer_id, "numeric": _numeric_columns}
    environment.filters["kind"] = lambda block: type(block).__name__
    files = resources.files(__package__)
    sections = [(topic.title, topic.blocks) for topic in topics if topic.blocks]
    page = environment.from_string(files.joinpath("page.html").read_text(encoding="utf-8")).render(
        site=site,
        date=datetime.date.today(),
        css=files.joinpath("page.css").read_text(encoding="utf-8"),
        headlines=[line for topic in topics for line in topic.headlines],
        checks={verdict: [check for check in checks if check.verdict == verdict] for verdict in _ORDER},
        sections=sections,
        layers=sorted(
            {layer_id(name) for _, blocks in sections for block in blocks for name in getattr(block, "layers", ())}
        ),
    )
    path.write_text(page, encoding="utf-8")
