"""Pydantic's findings as problems with keys and remedies, and a patched site on which further checks can run."""

import copy
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from orchestrator.errors import Problem
from orchestrator.site.bounds import Bounds
from orchestrator.site.keys import suggestion
from orchestrator.site.values import DataFile

_REMEDIES = {
    "list_type": ("must be a list", "Use [ ] around values, and [[ ]] around the header of a repeated section."),
    "model_type": ("must be a table", "Give it keys, under a [header] or between { }."),
    "string_type": ("must be text", "Put it in quotes."),
}


def describe(error: ValidationError, raw: Any, root: type[BaseModel]) -> list[Problem]:
    problems: dict[str, Problem] = {}
    for found in error.errors():
        location, context = found["loc"], found.get("ctx", {})
        if found["type"] == "esker":
            message, remedy = context["message"], context["remedy"]
        elif found["type"] == "extra_forbidden":
            message, remedy = "is not a known key", suggestion(str(location[-1]), _known_keys(root, location[:-1]))
        elif found["type"] == "missing":
            message, remedy = "is missing", "Add it; docs/site-file.md describes every key."
        elif found["type"] in _REMEDIES:
            message, remedy = _REMEDIES[found["type"]]
        else:
            message, remedy = f"cannot be {found['input']!r:.80}", f"{found['msg'].replace('Input', 'It', 1)}."
        key = _key(raw, location, keep_last=found["type"] == "missing")
        if key in problems and problems[key].message == message:  # each member of a union has its say
            remedy = f"{problems[key].remedy.rstrip('.')}, or {remedy.removeprefix('It should be ')}"
        problems[key] = Problem(key, message, remedy)
    return list(problems.values())


def patched(error: ValidationError, raw: dict) -> dict:
    """A copy of `raw` with each faulty value replaced by a stand-in, or else removed."""
    raw, gone = copy.deepcopy(raw), object()
    for found in error.errors():
        if steps := _steps(raw, found["loc"]):
            parent, step = steps[-1]
            stand_in = found.get("ctx", {}).get("stand_in")
            parent[step] = gone if stand_in is None else stand_in

    def swept(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: swept(value) for key, value in node.items() if value is not gone}
        return [swept(item) for item in node if item is not gone] if isinstance(node, list) else node

    return swept(raw)


def _steps(raw: Any, location: tuple) -> list[tuple[Any, Any]]:
    """The containers along `location`, each with its key, as far as they exist in what the user wrote."""
    steps = []
    for step in location:
        in_list = isinstance(raw, list) and isinstance(step, int) and step < len(raw)
        if not in_list and not (isinstance(raw, dict) and step in raw):
            break
        steps.append((raw, step))
        raw = raw[step]
    return steps


def _key(raw: Any, location: tuple, keep_last: bool) -> str:
    key = ""
    for parent, step in _steps(raw, location):
        if isinstance(parent, dict):
            key += f".{step}"
        elif isinstance(parent[step], dict) and str(parent[step].get("name", "")).strip():
            key += f".{parent[step]['name']}"
        else:
            key += f"[{step + 1}]"
    if keep_last:
        key += f".{location[-1]}" if isinstance(location[-1], str) else f"[{location[-1] + 1}]"
    return key.lstrip(".") or "site"


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for inner in get_args(annotation) for section in sections_in(inner)]


def _known_keys(root: type[BaseModel], location: tuple) -> set[str]:
    sections = [root]
    for step in (step for step in location if isinstance(step, str)):
        annotations = [section.model_fields[step].annotation for section in sections if step in section.model_fields]
        sections = [section for annotation in annotations for section in sections_in(annotation)]
        if not sections or DataFile in sections:
            sections.append(Bounds)
    return {name for section in sections for name in section.model_fields}
