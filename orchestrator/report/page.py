"""report.html: one file that needs nothing else."""

import base64
import hashlib
import json
from collections.abc import Mapping
from importlib import resources
from pathlib import Path

import jinja2

from orchestrator.plots.maps import layer_id
from orchestrator.report.document import Document, Picture, cell_text
from orchestrator.report.rendering import Rendered


def write_page(path: Path, document: Document, figures: Mapping[Picture, Rendered]) -> None:
    script = _resource("maps.js")
    page = _template().render(
        document=document,
        chapters=list(document.numbered()),
        figures=figures,
        layers=sorted({layer_id(name) for figure in figures.values() for name in figure.layers}),
        css=_resource("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    path.write_text(page, encoding="utf-8", newline="\n")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"cell": cell_text, "layer_id": layer_id}
    environment.filters["kind"] = lambda value: type(value).__name__
    environment.filters["json"] = lambda value: json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    return environment.from_string(_resource("page.html"))


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
