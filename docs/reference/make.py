"""Writes the reference from the code: the site file with its schema, the commands and the Python API."""

import datetime
import json
import runpy
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from orchestrator.site.bounds import Bounds, PilotPoints
from orchestrator.site.each import Each
from orchestrator.site.protection import Parcels
from orchestrator.site.report import Basemap
from orchestrator.site.site import Site
from orchestrator.site.streams import Inflow
from orchestrator.site.values import DataFile, FromColumn, Measure, Monthly, Shape, TableFile

DOCS = Path(__file__).parents[1]
FORMS = {
    Shape: "A geometry",
    DataFile: "A file of values",
    TableFile: "A table",
    Monthly: "A monthly pattern",
    Each: "A table of items",
    FromColumn: "A column",
    Inflow: "An inflow",
    Parcels: "A layer of parcels",
    Basemap: "A basemap",
    Bounds: "An adjustable value",
    PilotPoints: "Pilot points",
}
OTHER_FORMS = {
    "file": "a file",
    "monthly": "monthly",
    "below_surface": "below the surface",
    "list": "a list",
    "column": "a column",
}
PLAIN = {str: "text", int: "whole number", float: "number", bool: "true or false", Path: "file", datetime.date: "date"}


def takes(kind: Any, metadata: tuple = ()) -> str:
    arguments = [argument for argument in get_args(kind) if argument not in (type(None), ...)]
    if measure := next((item for item in metadata if isinstance(item, Measure)), None):
        first = f'like `"{measure.example}"`' if measure.needs_unit else {"m": "metres", "": "number"}.get(measure.unit)
        return "; ".join([first or measure.unit, *(OTHER_FORMS[form] for form in measure.forms)])
    if get_origin(kind) is Annotated:
        return takes(arguments[0], tuple(arguments[1:]))
    if get_origin(kind) is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in arguments)
    if get_origin(kind) in (list, tuple):
        return f"[{', '.join(map(takes, arguments))}{', …' * (get_origin(kind) is list)}]"
    if get_origin(kind) is dict:
        return "table of keys"
    if kind in FORMS:
        return (
            f"[{FORMS[kind].lower().removeprefix('a ').removeprefix('an ')}](#{FORMS[kind].lower().replace(' ', '-')})"
        )
    return " or ".join(dict.fromkeys(map(takes, arguments))) if arguments else PLAIN[kind]


def section_in(kind: Any) -> type[BaseModel] | None:
    if get_origin(kind) is Annotated:
        return None
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return None if kind in FORMS else kind
    return next(filter(None, map(section_in, get_args(kind))), None)


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "needed"
    in_words = "if left out" in (field.description or "")
    return (
        ""
        if field.default in (None, "", [], {}) or field.default_factory or in_words
        else f"`{json.dumps(field.default)}`"
    )


def nested_in(field: FieldInfo) -> type[BaseModel] | None:
    return None if field.metadata else section_in(field.annotation)


def sections(section: type[BaseModel], title: str, path: str = "") -> Iterator[tuple[type[BaseModel], str]]:
    """The section and all within it, each with its heading."""
    yield section, title
    for name, field in section.model_fields.items():
        if nested := nested_in(field):
            brackets = 2 if get_origin(field.annotation) is list else 1
            yield from sections(nested, f"`{'[' * brackets}{path}{name}{']' * brackets}`", f"{path}{name}.")


def all_sections() -> Iterator[tuple[type[BaseModel], str]]:
    yield from sections(Site, "Top-level keys")
    for form, title in FORMS.items():
        yield from sections(form, title)


def table_of_keys(section: type[BaseModel], title: str) -> str:
    rows = []
    for name, field in section.model_fields.items():
        if not nested_in(field):
            assert field.description, f"{section.__name__}.{name} has no docstring"
            cells = f"`{name}`", takes(field.annotation, tuple(field.metadata)), default_of(field), field.description
            rows.append(f"| {' | '.join(' '.join(cell.split()) for cell in cells)} |")
    about = " ".join((section.__doc__ or "").split()) + "\n\n" if section is not Site else ""
    return f"## {title}\n\n{about}| Key | Takes | Default | Meaning |\n|---|---|---|---|\n" + "\n".join(rows) + "\n"


def reference() -> str:
    tables = [table_of_keys(section, title) for section, title in all_sections()]
    return (DOCS / "reference/intro.md").read_text(encoding="utf-8") + "\n".join(tables)


def commands() -> str:
    return runpy.run_path(str(DOCS / "reference/commands.py"))["page"]()


def api() -> str:
    titles = {}
    for section, title in all_sections():
        titles.setdefault(section, title)
    return runpy.run_path(str(DOCS / "reference/api.py"))["page"](titles)


def allow_templates(sections: dict[str, Any]) -> None:
    """Any value of an item that takes `each` may be a column, and the rows give it its name and its place."""
    sections["FromColumn"] = FromColumn.model_json_schema()
    column = {"$ref": "#/$defs/FromColumn"}
    for section in sections.values():
        keys = section.get("properties", {})
        if "each" not in keys:
            continue
        for name in keys.keys() - {"each"}:
            keys[name] = {"description": keys[name].get("description", ""), "anyOf": [keys[name], column]}
        required = section["required"]
        section["required"] = [name for name in required if name not in ("name", "geometry")]
        section["anyOf"] = [{"required": ["each"]}, {"required": required}]
    by_column = {"properties": {"where": {"type": "object"}}, "required": ["where"], "additionalProperties": False}
    sections["Capture"]["properties"]["wells"]["anyOf"] += [{"type": "object", **by_column}, {"const": "*"}]


def allow_short_streams(stream: dict[str, Any]) -> None:
    """One inflow needs no list, and a layer may be written as for other items."""
    keys = stream["properties"]
    keys["inflows"] = {"anyOf": [keys["inflows"], keys["inflows"]["items"]]}
    keys["each"] = keys["geometry"]
    stream["required"].remove("geometry")
    stream["required"].remove("name")
    for name in ("name", "names", "id"):
        keys[name] = {"anyOf": [keys[name], {"$ref": "#/$defs/FromColumn"}]}


def schema() -> str:
    document = Site.model_json_schema()
    allow_templates(document["$defs"])
    allow_short_streams(document["$defs"]["Stream"])
    # A file name or WKT may stand for the whole table.
    for name in ("Shape", "TableFile", "Boreholes", "Each", "HeadTable", "FlowTable", "Inflow", "Parcels", "Basemap"):
        document["$defs"][name] = {"anyOf": [{"type": "string"}, document["$defs"][name]]}
    report = document["$defs"]["Report"]["properties"]
    report["basemap"] = {"anyOf": [report["basemap"], report["basemap"]["items"]]}
    document["properties"]["crs"]["anyOf"].append({"type": "integer"})
    return json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **document}, indent=1) + "\n"


FILES = {"site-file.md": reference, "site.schema.json": schema, "commands.md": commands, "api.md": api}

if __name__ == "__main__":
    for name, text in FILES.items():
        (DOCS / name).write_text(text(), encoding="utf-8", newline="\n")
