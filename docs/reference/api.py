"""The page on the Python API, from the public names' signatures and docstrings."""

import functools
import inspect
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

import orchestrator
from orchestrator import analytic
from orchestrator.results.plotting import Plots

LINE_LENGTH = 90  # that a block of code shows without scrolling
PROPERTIES = (property, functools.cached_property)
TABLE_HEADS = {"Args": "Argument", "Attributes": "Attribute", "Raises": "Raises"}
INTRODUCTION = """\
# Python API

These are the public names of `orchestrator` and `orchestrator.analytic`. All other modules are internal.
[Python](python.md) shows how to use them together. This page is made from the code by `python docs/reference/make.py`.
"""
SECTIONS_INTRODUCTION = """\
## Sections of a site

Each class takes the keys of its section of the site file as keyword arguments.

| Class | Keys |
|---|---|
"""


def signature(name: str, target: Any) -> str:
    """Without annotations, whose text differs between versions of Python and NumPy."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(target).parameters.values()
        if parameter.name != "self"
    ]
    line = f"{name}{inspect.Signature(parameters)}"
    lines = textwrap.fill(line, LINE_LENGTH, subsequent_indent="    ")
    return f"```python\n{lines}\n```"


def prose(text: str) -> str:
    """With the signs that Markdown would take for markup kept as they are, outside code."""
    parts = re.split(r"(`[^`]*`)", " ".join(text.split()))
    parts[::2] = [re.sub(r"([*|$])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts)


def code(text: str) -> str:
    return f"```python\n{textwrap.dedent(text).strip()}\n```"


def paragraph(text: str) -> str:
    """One part of a docstring in Google's style."""
    first_line, _, body = text.partition("\n")
    title = first_line.removesuffix(":")
    if title in TABLE_HEADS:
        entries = re.split(r"\n(?=\S)", textwrap.dedent(body))
        pairs = [entry.split(":", 1) for entry in entries]
        rows = [f"| `{name}` | {prose(meaning)} |" for name, meaning in pairs]
        return "\n".join([f"| {TABLE_HEADS[title]} | Meaning |", "|---|---|", *rows])
    if title in ("Example", "Examples"):
        return code(body)
    if title == "Returns":
        return f"**Returns:** {prose(body)}"
    if text.startswith((">>>", " ")):
        return code(text)
    return prose(text)


def described(target: Any) -> Iterator[str]:
    docstring = inspect.cleandoc(target.__doc__ or "")
    for text in re.split(r"\n\n(?=\S)|(?<=[.:])\n\n", docstring):
        if text:
            yield paragraph(text)


def members(name: str, owner: type) -> Iterator[str]:
    """The properties and methods that the class itself defines and documents."""
    public = {key: value for key, value in vars(owner).items() if not key.startswith(("_", "model_"))}
    rows = [
        f"| `{key}` | {prose(value.__doc__)} |"
        for key, value in public.items()
        if isinstance(value, PROPERTIES) and value.__doc__
    ]
    if rows:
        yield "\n".join(["| Property | Meaning |", "|---|---|", *rows])
    for key in public:
        method = getattr(owner, key, None)
        if (inspect.isfunction(method) or inspect.ismethod(method)) and method.__doc__:
            yield f"#### `{name}.{key}`"
            yield signature(key, method)
            yield from described(method)


def figures() -> Iterator[str]:
    yield "#### `Results.plot`"
    yield code("plot.NAME(ax=None, which=None)")
    yield from described(Plots)
    rows = [f"| `{name}` | {prose(figure.__doc__)} |" for name, figure in vars(Plots).items() if name[0] != "_"]
    yield "\n".join(["| Name | Figure |", "|---|---|", *rows])


def entry(name: str, target: Any) -> Iterator[str]:
    yield f"### `{name}`"
    is_class = inspect.isclass(target)
    if not (is_class and issubclass(target, BaseModel | Exception)):
        yield signature(name, target)
    yield from described(target)
    if target is orchestrator.Site:
        yield "It takes the keys and sections of the [site file](site-file.md) as keyword arguments."
    if is_class:
        yield from members(name, target)
    if target is orchestrator.Results:
        yield from figures()


def anchor(title: str) -> str:
    return re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")


def page(titles: Mapping[type, str]) -> str:
    """`titles` has the heading under which each section class stands in site-file.md."""
    parts = [INTRODUCTION.rstrip(), "## `orchestrator`"]
    rows = []
    for name in orchestrator.__all__:
        target = getattr(orchestrator, name)
        if target in titles and target is not orchestrator.Site:
            rows.append(f"| `{name}` | [{titles[target]}](site-file.md#{anchor(titles[target])}) |")
        else:
            parts += entry(name, target)
    parts.append(SECTIONS_INTRODUCTION + "\n".join(rows))
    parts.append("## `orchestrator.analytic`")
    parts.append(paragraph(analytic.__doc__.splitlines()[0]))
    for name in analytic.__all__:
        parts += entry(name, getattr(analytic, name))
    return "\n\n".join(parts) + "\n"
