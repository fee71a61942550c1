"""What the commands for field methods share: quantities in flags, and publishing the result."""

import json
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.cli.terminal import print_json
from orchestrator.errors import InputError, Problems, refuse
from orchestrator.inputs.quantities import convert
from orchestrator.progress import log

SECONDS_A_DAY = 86400
_STAND_IN = 1.0  # for a faulty value, so that the other flags can still be checked

OutFolder = Annotated[
    Path | None,
    typer.Option("--out", help="Folder for the plot and tables.", show_default="a new one, here"),
]
ColumnFlag = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="NAME=HEADER", help="Which column holds what, if its header is not recognised."),
]
UnitFlag = Annotated[
    list[str] | None,
    typer.Option("--unit", metavar="[NAME=]UNIT", help='Of a column, as in "ft below ground" or "date=dd/mm/yyyy".'),
]
WhereFlag = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="HEADER=VALUE", help="Keep these rows, as for one station among several."),
]


class Flags(Problems):
    """Reads the values of flags, and keeps their problems until `raise_if_any`.

    `notes` gathers the repairs that reading the input makes.
    """

    def __init__(self) -> None:
        super().__init__()
        self.notes: list[str] = []

    def quantity(self, flag: str, text: str, unit: str, positive: bool = True) -> float:
        try:
            value = convert(text, unit)
        except ValueError as error:
            example = f"2.5 {unit}".strip()
            self.add(flag, str(error), f'Write it as in {flag} "{example}".')
            return _STAND_IN
        if positive and value <= 0:
            self.add(flag, f"{text} is not positive", "Give a value above zero.")
            return _STAND_IN
        return value

    def optional(self, flag: str, text: str | None, unit: str) -> float | None:
        return None if text is None else self.quantity(flag, text, unit)

    def porosity(self, text: str | None) -> float | None:
        value = self.optional("--porosity", text, "")
        if value and value > 1:
            self.add("--porosity", f"{text} is more than 1", 'Give a fraction such as 0.04, or write "4 %".')
        return value

    def columns(self, pairs: Sequence[str] | None) -> dict[str, str]:
        return self._pairs("--column", pairs or (), "NAME=HEADER", "time=Elapsed")

    def where(self, pairs: Sequence[str] | None) -> dict[str, str]:
        return self._pairs("--where", pairs or (), "HEADER=VALUE", "site_no=01436500")

    def units(self, texts: Sequence[str] | None, *main_columns: str) -> dict[str, str]:
        """The unit of each column. One with no name is that of the `main_columns`."""
        unnamed = [text for text in texts or () if text and "=" not in text]
        named = [text for text in texts or () if "=" in text]
        units = dict.fromkeys(main_columns, unnamed[-1]) if unnamed else {}
        return units | self._pairs("--unit", named, "NAME=UNIT", f"{main_columns[0]}=...")

    def _pairs(self, flag: str, pairs: Sequence[str], form: str, example: str) -> dict[str, str]:
        found = {}
        for pair in pairs:
            name, _, value = pair.partition("=")
            if not (name and value):
                self.add(flag, f'"{pair}" is not {form}', f'Write it as in {flag} "{example}".')
            found[name.strip()] = value.strip()
        return found


@contextmanager
def analysing(place: object, remedy: str, notes: Sequence[str] = ()) -> Iterator[None]:
    """The methods refuse unusable data with a ValueError; this gives it a place and a remedy."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        for note in notes:  # a repair may be why too little is left
            log.info("%s", note)
        raise refuse(place, str(error), remedy) from None


def publish(
    job: str,
    out: Path | None,
    result: dict[str, Any],
    write: Callable[[Path], None],
    as_json: bool,
    show: Callable[[dict[str, Any]], None],
) -> None:
    """Write the files, then print the result. Its notes and warnings go to standard error as well."""
    from orchestrator.runtime.folders import staged_output

    folder = out or _default_folder(job)
    with staged_output(folder, job) as staging:
        write(staging)
        text = json.dumps(result, indent=2, allow_nan=False)
        (staging / f"{job}.json").write_text(text + "\n", encoding="utf-8")
        names = sorted(path.name for path in staging.iterdir())
    for note in result["notes"]:
        log.info("%s", note)
    if as_json:
        print_json(result)
    else:
        show(result)
    for warning in result["warnings"]:
        log.warning("%s", warning)
    log.info("Wrote %s in %s.", ", ".join(names), folder)


def _default_folder(job: str) -> Path:
    """Here, or among the temporary files if nothing can be written here."""
    folder = Path(f"{job}-results")
    written_into = folder if folder.exists() else Path.cwd()
    if os.access(written_into, os.W_OK):
        return folder
    return Path(tempfile.mkdtemp(prefix=f"esker-{job}-"))


def number(value: float | None) -> str:
    """Four significant digits, with an exponent only for what is very small or large."""
    if value is None:
        return "-"
    if 0 < abs(value) < 0.01 or abs(value) >= 1e6:
        return f"{value:.3e}"
    rounded = float(f"{value:.4g}")
    return f"{rounded:g}"


def limits(interval: Sequence[float | None], scale: float = 1) -> str:
    ends = [number(end * scale) for end in interval if end is not None]
    return " to ".join(ends) or "none"
