"""What every command shares: progress on standard error, the result on standard output, and the exit status."""

import json
import logging
import signal
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Annotated, Any

import typer

from orchestrator.cli.progress import ProgressHandler
from orchestrator.errors import EngineError, InputError
from orchestrator.progress import log

ENGINE_FAILED = 1
BAD_INPUT = 2
CHECK_FAILED = 3
INTERRUPTED = 130  # as a shell reports Ctrl-C

_PIPED_WIDTH = 140  # characters in a table that goes to a file or a pipe

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result alone, as JSON.")]


def _log_warning(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    """flopy switches on every library's deprecation warnings, which are nothing to a user."""
    if "missing from font" in str(message):  # which matplotlib says of each letter in each figure
        warnings.filterwarnings("ignore", ".*missing from font")
        log.warning("Some letters in the names are not in the figures' font, and show as boxes in the Word file.")
    elif not issubclass(category, DeprecationWarning | PendingDeprecationWarning | FutureWarning):
        log.warning("%s", message)


@contextmanager
def command() -> Iterator[None]:
    """Show progress during the block, and turn a failure into a message and an exit status."""
    handler = ProgressHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    on_terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)  # a kill tidies up as Ctrl-C does
    try:
        with closing(handler), warnings.catch_warnings():
            warnings.showwarning = _log_warning
            yield
    except InputError as error:
        count = len(error.problems)
        noun = "problems" if count > 1 else "problem"
        typer.secho(f"{count} {noun} with the input:", err=True, fg="red", bold=True)
        for problem in error.problems:
            typer.echo(f"- {problem}", err=True)
        raise typer.Exit(BAD_INPUT) from None
    except EngineError as error:
        typer.secho(str(error), err=True, fg="red")
        raise typer.Exit(ENGINE_FAILED) from None
    except KeyboardInterrupt:
        typer.echo("Interrupted. Earlier results are untouched.", err=True)
        raise typer.Exit(INTERRUPTED) from None
    finally:
        signal.signal(signal.SIGTERM, on_terminate)
        log.removeHandler(handler)


def print_json(result: Any) -> None:
    typer.echo(json.dumps(result, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(title=Text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(Text(heading), overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))  # as Text, a name in brackets is not taken for markup
    width = None if sys.stdout.isatty() else _PIPED_WIDTH
    Console(width=width).print(table)
