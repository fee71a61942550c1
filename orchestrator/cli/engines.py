"""`esker engines`."""

from typing import Annotated

import typer

from orchestrator.cli.terminal import JsonFlag, command, print_json, print_table

engines = typer.Typer(help="Show or install the executables.", rich_markup_mode=None)


@engines.callback(invoke_without_command=True)
def show(context: typer.Context, as_json: JsonFlag = False) -> None:
    if context.invoked_subcommand is None:
        _list(as_json)


@engines.command()
def install(
    official: Annotated[bool, typer.Option("--official", help="Take the current USGS and PEST++ releases.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Install the pinned USGS programs into your cache."""
    from orchestrator.study.starting import install_engines

    with command():
        install_engines(official=official)
    _list(as_json)


def _list(as_json: bool) -> None:
    from orchestrator.study.starting import list_engines

    with command():
        found = list_engines()
    if as_json:
        print_json(found)
        return
    rows = []
    for name, each in found.items():
        absent = "`esker engines install --official` gets it" if "pestpp" in name else "installed when first needed"
        rows.append(
            (name, each["version"] or ("does not start" if each["path"] else "missing"), each["path"] or absent)
        )
    print_table(["Program", "Version", "Where"], rows)
