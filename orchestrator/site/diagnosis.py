"""Pydantic's findings as problems with keys and remedies, and a patched site on which further checks can run."""

import copy
from collections.abc import Iterable
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from orchestrator.errors import Problem
from orchestrator.site.base import OWN_ERROR, base_folder
from orchestrator.site.bounds import Bounds
from orchestrator.site.each import Location
from orchestrator.site.keys import suggestion
from orchestrator.site.values import DataFile

# A message and a remedy for some of pydantic's types of error.
_WORDING = {
    "missing": ("is missing", "Add it; docs/site-file.md describes every key."),
    "list_type": ("must be a list", "Use [ ] around values, and [[ ]] around the header of a repeated section."),
    "model_type": ("must be a table", "Give it keys, under a [header] or between { }."),
    "string_type": ("must be text", "Put it in quotes."),
}
_REMEDIES_IN_PYTHON = {
    "list_type": "Put it in [ ], even if there is only one.",
    "model_type": "Give its section, such as Grid(...), or a dictionary of its keys.",
}
_MANY_FROM_A_FILE = "For the rows of a frame or a file, give one section in a list, such as [Well(each=frame)]."
_LONGEST_QUOTATION = 80  # characters of a value in a message
_REMOVED = object()  # holds the place of a faulty value, so that the later items of a list keep their indices


def describe(faults: Iterable[ErrorDetails], tables: Any, root: type[BaseModel], root_key: str = "") -> list[Problem]:
    """One problem for each faulty key of `tables`, which were validated as `root` and stand at `root_key`."""
    problems: dict[str, Problem] = {}
    for fault in faults:
        key = _key(tables, fault, root_key)
        message, remedy = _wording(fault, root) if base_folder.get() else _wording_in_python(fault, tables, root)
        earlier = problems.get(key)
        if earlier and earlier.message == message:  # each member of a union has its say
            alternative = remedy.removeprefix("It should be ")
            is_new = alternative not in earlier.remedy
            remedy = f"{earlier.remedy.rstrip('.')}, or {alternative}" if is_new else earlier.remedy
        problems[key] = Problem(key, message, remedy)
    return list(problems.values())


def patched(faults: Iterable[ErrorDetails], tables: dict, unusable: Iterable[Location] = ()) -> dict:
    """A copy of `tables` with each faulty value replaced by a stand-in, or else removed, as the `unusable` are."""
    tables = copy.deepcopy(tables)
    stand_ins = [(fault["loc"], fault.get("ctx", {}).get("stand_in")) for fault in faults]
    stand_ins += [(location, None) for location in unusable]
    for location, stand_in in stand_ins:
        if steps := _steps(tables, location):
            parent, step = steps[-1]
            parent[step] = _REMOVED if stand_in is None else stand_in
    return _without_removed(tables)


def _without_removed(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _without_removed(value) for key, value in node.items() if value is not _REMOVED}
    if isinstance(node, list):
        return [_without_removed(item) for item in node if item is not _REMOVED]
    return node


def _wording(fault: ErrorDetails, root: type[BaseModel]) -> tuple[str, str]:
    """The message and the remedy."""
    if fault["type"] == OWN_ERROR:
        return fault["ctx"]["message"], fault["ctx"]["remedy"]
    if fault["type"] in _WORDING:
        return _WORDING[fault["type"]]
    if fault["type"] == "extra_forbidden":
        unknown = str(fault["loc"][-1])
        known = _known_keys(root, fault["loc"][:-1])
        return "is not a known key", suggestion(unknown, known)
    written = repr(fault["input"])[:_LONGEST_QUOTATION]
    requirement = fault["msg"].replace("Input", "It", 1)
    return f"cannot be {written}", f"{requirement}."


def _wording_in_python(fault: ErrorDetails, tables: Any, root: type[BaseModel]) -> tuple[str, str]:
    steps = _steps(tables, fault["loc"])
    written = steps[-1][0][steps[-1][1]] if steps else None
    is_lone_section = isinstance(written, BaseModel) and isinstance(fault["input"], tuple)  # read as a list of its keys
    kind = "list_type" if is_lone_section else fault["type"]
    if kind == "list_type" and isinstance(written, Path):
        return _WORDING[kind][0], _MANY_FROM_A_FILE
    if kind in _REMEDIES_IN_PYTHON:
        return _WORDING[kind][0], _REMEDIES_IN_PYTHON[kind]
    return _wording(fault, root)


def _steps(tables: dict, location: Location) -> list[tuple[Any, int | str]]:
    """The containers along `location`, each with its key, as far as they exist in what the user wrote."""
    steps = []
    node: Any = tables
    for step in location:
        in_list = isinstance(node, list) and isinstance(step, int) and step < len(node)
        in_table = isinstance(node, dict) and step in node
        if not (in_list or in_table):
            break
        steps.append((node, step))
        node = node[step]
    return steps


def _key(tables: dict, fault: ErrorDetails, root_key: str) -> str:
    """The dotted key of a fault. An item of a list goes by its name, or else by its number from 1."""
    key = root_key
    for parent, step in _steps(tables, fault["loc"]):
        if isinstance(parent, dict):
            key += f".{step}"
        elif _has_name(parent[step]):
            key += f".{parent[step]['name']}"
        else:
            key += f"[{int(step) + 1}]"
    if fault["type"] == "missing":
        absent = fault["loc"][-1]
        key += f".{absent}" if isinstance(absent, str) else f"[{absent + 1}]"
    return key.lstrip(".") or "site"


def _has_name(item: object) -> bool:
    return isinstance(item, dict) and bool(str(item.get("name", "")).strip())


def _known_keys(root: type[BaseModel], location: Location) -> set[str]:
    """The keys of every section that may stand at `location`."""
    sections = [root]
    for step in location:
        if isinstance(step, str):
            sections = _sections_under(sections, step)
    return {name for section in sections for name in section.model_fields}


def _sections_under(parents: list[type[BaseModel]], key: str) -> list[type[BaseModel]]:
    sections = []
    for parent in parents:
        if key in parent.model_fields:
            sections += _sections_in(parent.model_fields[key].annotation)
    takes_a_quantity = not sections or DataFile in sections
    if takes_a_quantity:
        sections.append(Bounds)
    return sections


def _sections_in(annotation: object) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for inner in get_args(annotation) for section in _sections_in(inner)]
