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
from orchestrator.report.checks import tested_lines
from orchestrator.report.topic import Picture, Table, Topic
from orchestrator.site.site import Site
from orchestrator.wording import Level, number, pretty_unit

_NUMERIC = re.compile(r"[-+]?[\d\u202f.,]+(e[-+]?\d+)?( ?(d|yr|%|m|points))?|–")
_ORDER = ("fail", "warn", "pass", "not_applicable")


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return number(value if isinstance(value, Level) else float(value))
    return str(value)


def _numeric_columns(table: Table) -> list[bool]:
    """For each column, whether it holds numbers and nothing else."""
    numeric = []
    for column in zip(*table.rows, strict=True):
        texts = [text for text in map(_cell, column) if text]
        numeric.append(bool(texts) and all(_NUMERIC.fullmatch(text) for text in texts))
    return numeric or [False] * len(table.headings)


def _layer_ids(topics: Sequence[Topic]) -> list[str]:
    """Of the map layers that the reader can switch off."""
    pictures = [block for topic in topics for block in topic.blocks if isinstance(block, Picture)]
    return sorted({layer_id(name) for picture in pictures for name in picture.layers})


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"cell": _cell, "unit": pretty_unit, "layer_id": layer_id, "numeric": _numeric_columns}
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def write_page(path: Path, site: Site, topics: Sequence[Topic], checks: Sequence[Check]) -> None:
    template = _environment().from_string(_resource("page.html"))
    by_verdict = {verdict: [check for check in checks if check.verdict == verdict] for verdict in _ORDER}
    page = template.render(
        site=site,
        date=datetime.date.today(),
        css=_resource("page.css"),
        headlines=[line for topic in topics for line in topic.headlines],
        checks=by_verdict,
        tested=tested_lines(checks),
        sections=[(topic.title, topic.blocks) for topic in topics if topic.blocks],
        layers=_layer_ids(topics),
    )
    path.write_text(page, encoding="utf-8")
