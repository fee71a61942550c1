"""Loading the packages of a MODFLOW-2005 or MODFLOW-NWT copy into flopy."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from pathlib import Path
from typing import IO, Any

from orchestrator.existing.deck import Deck, Entry
from orchestrator.existing.unreadable import reading

_PARAMETER_FILES = ("PVAL", "ZONE", "MULT")
_LOADED_FIRST = ("DIS", "BAS6", *_PARAMETER_FILES)  # the other packages need these
_MOST_EMPTY_READS = 100_000


class _Ending(TextIOWrapper):
    """A text file that raises when it is read on and on at its end, as some of flopy's loaders do for ever."""

    empty_reads = 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        line = super().readline(size)
        self.empty_reads = 0 if line else self.empty_reads + 1
        if self.empty_reads > _MOST_EMPTY_READS:
            raise EOFError(self.name)
        return line


class Packages:
    """A copy's packages, loaded one at a time so that a failure names its file."""

    def __init__(self, deck: Deck, folder: Path, units: dict) -> None:
        from flopy.modflow import Modflow

        self.deck = deck
        self.units = units  # flopy's entry for each file, by its unit number
        with reading(deck, deck.name_file):
            self.model = Modflow(Path(deck.name_file).stem, version=deck.engine, exe_name=None, model_ws=folder)
        self.model.free_format_input = is_free(deck)
        self.dis = self.load(deck.of_kind("DIS")[0])
        self.bas = self.load(deck.of_kind("BAS6")[0])
        for entry in deck.of_kind(*_PARAMETER_FILES):
            setattr(self.model.mfpar, entry.kind.lower(), self.load(entry))

    def load(self, entry: Entry) -> Any:
        load = self.model.mfnam_packages[entry.kind.lower()].load
        arguments = load.__code__.co_varnames[: load.__code__.co_argcount]
        options = {"check": False} if "check" in arguments else {}
        with reading(self.deck, entry.file):
            file = self.units[int(entry.label)].filehandle
            return load(file, self.model, ext_unit_dict=self.units, **options)


@contextmanager
def packages_of(deck: Deck, folder: Path) -> Iterator[Packages]:
    from flopy.utils.mfreadnam import NamData

    units = {}
    try:
        for entry in deck.entries:
            path = folder / entry.file
            file: IO | None = path.open("rb") if path.exists() else None
            if file and "BINARY" not in entry.kind:
                file = _Ending(file, encoding="latin-1")
            units[int(entry.label)] = NamData(entry.kind, str(path), file, {})
        yield Packages(deck, folder, units)
    finally:
        for unit in units.values():
            if unit.filehandle:
                unit.filehandle.close()


def require_readable(deck: Deck, folder: Path) -> None:
    """Raise for the first package that flopy cannot load. It refuses some sound ones: ask after a failed run."""
    with packages_of(deck, folder) as packages:
        for entry in deck.entries:
            known_to_flopy = entry.kind.lower() in packages.model.mfnam_packages
            if known_to_flopy and entry.kind not in _LOADED_FIRST:
                packages.load(entry)


def is_free(deck: Deck) -> bool:
    """Whether numbers are separated freely, or stand in fields of ten characters."""
    return "FREE" in basic_options(deck)


def basic_options(deck: Deck) -> list[str]:
    """The words on the first line of the BAS6 file that is no comment."""
    text = deck.texts[deck.of_kind("BAS6")[0].file]
    lines = (line for line in text.split("\n") if not line.startswith("#"))
    return next(lines, "").upper().replace(",", " ").split()
