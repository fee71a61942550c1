"""The page on the commands, from the command line's own help."""

from collections.abc import Iterator
from typing import Any

import typer

from orchestrator.cli import app

INTRODUCTION = """\
# Commands

This page lists every command with its arguments and options, as `esker COMMAND --help` does. `esker --version` prints
the version. [Results](results.md) explains the exit status and the output files. The page is made from the code by
`python docs/reference/make.py`.
"""


def cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def written_as(parameter: Any) -> str:
    if is_argument(parameter):
        return parameter.metavar or parameter.name.upper()
    flags = ", ".join(parameter.opts + parameter.secondary_opts)
    if parameter.is_flag:
        return flags
    placeholder = (parameter.metavar or parameter.name.upper()).replace("|", "/")
    return f"{flags} {placeholder}"


def default_of(parameter: Any) -> str:
    if parameter.required:
        return "needed"
    if isinstance(parameter.show_default, str):
        return parameter.show_default
    default = getattr(parameter.default, "value", parameter.default)  # an enumeration's
    if default is None or default is False or default == "":
        return ""
    return f"`{default}`"


def usage(command: Any, path: str) -> str:
    arguments = [written_as(parameter) for parameter in command.params if is_argument(parameter)]
    words = [path, *arguments]
    if len(arguments) < len(command.params):
        words.append("[OPTIONS]")
    if hasattr(command, "commands"):
        words.append("[COMMAND]" if command.invoke_without_command else "COMMAND")
    return " ".join(words)


def sections(group: Any, prefix: str) -> Iterator[str]:
    for name, command in group.commands.items():
        path = f"{prefix} {name}"
        level = "#" * len(path.split())
        yield f"{level} `{path}`\n\n{command.help}\n\n```text\n{usage(command, path)}\n```\n"
        rows = [
            f"| `{written_as(parameter)}` | {default_of(parameter)} | {cell(parameter.help or '')} |\n"
            for parameter in command.params
            if not parameter.hidden
        ]
        if rows:
            yield "| Argument or option | Default | Meaning |\n|---|---|---|\n" + "".join(rows)
        if hasattr(command, "commands"):
            yield from sections(command, path)


def page() -> str:
    return "\n".join([INTRODUCTION, *sections(typer.main.get_command(app), "esker")])
