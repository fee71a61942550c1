"""The `esker` command: arguments in, progress and messages out. Heavy imports wait until a command runs."""

import sys
from typing import Annotated

import typer

from orchestrator.cli import sites
from orchestrator.cli.boreholes import boreholes
from orchestrator.cli.catchment import catchment
from orchestrator.cli.conductivity import conductivity
from orchestrator.cli.engines import engines
from orchestrator.cli.krige import krige
from orchestrator.cli.pumptest import pumptest
from orchestrator.cli.recharge import recharge

app = typer.Typer(
    help="Where a well's water comes from, how long it travels, how salty it gets, and how sure that is.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for function in (sites.init, sites.validate, sites.run, sites.calibrate, pumptest, conductivity, krige, catchment):
    app.command()(function)
app.command()(boreholes)
app.add_typer(recharge, name="recharge")
app.add_typer(engines, name="engines")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"esker {version('esker')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy code page must not end a finished run
    app(prog_name="esker")
