"""Loading the packages of a MODFLOW-2005 or MODFLOW-NWT copy into flopy."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from orchestrator.engines.existing.deck import Deck, Entry
from orchestrator.engines.existing.source import reading


class Packages:
    """A copy's packages, loaded one at a time so that a failure names its file."""

    def __init__(self, deck: Deck, folder: Path, units: dict) -> None:
        from flopy.modflow import Modflow

        self.deck, self.folder, self.units = deck, folder, units
        with reading(deck, deck.name_file):
            self.model = Modflow(Path(deck.name_file).stem, version=deck.engine, exe_name=None, model_ws=folder)
        self.model.free_format_input = is_free(deck)
        for entry in deck.of_kind("PVAL", "ZONE", "MULT"):
            with reading(deck, entry.file):
                getattr(self.model.mfpar, f"set_{entry.kind.lower()}")(self.model, units)
        self.dis, self.bas = (self.load(deck.of_kind(kind)[0]) for kind in ("DIS", "BAS6"))

    def load(self, entry: Entry) -> Any:
        kind = self.model.mfnam_packages[entry.kind.lower()]
        options = (
            {"check": False} if "check" in kind.load.__code__.co_varnames[: kind.load.__code__.co_argcount] else {}
        )
        with reading(self.deck, entry.file):
            return kind.load(self.units[int(entry.label)].filehandle, self.model, ext_unit_dict=self.units, **options)


@contextmanager
def packages_of(deck: Deck, folder: Path) -> Iterator[Packages]:
    from flopy.utils.mfreadnam import NamData

    units = {}
    try:
        for entry in deck.entries:
            path, binary = folder / entry.file, "BINARY" in entry.kind
            file = path.open("rb" if binary else "r", encoding=None if binary else "latin-1") if path.exists() else None
            units[int(entry.label)] = NamData(entry.kind, str(path), file, _loaders())
        yield Packages(deck, folder, units)
    finally:
        for unit in units.values():
            if unit.filehandle:
                unit.filehandle.close()


def _loaders() -> dict[str, Any]:
    import flopy.modflow as mf

    return {"pval": mf.ModflowPval, "zone": mf.ModflowZon, "mult": mf.ModflowMlt}


def is_free(deck: Deck) -> bool:
    """Whether numbers are separated freely, or stand in fields of ten characters."""
    return "FREE" in basic_options(deck)


def basic_options(deck: Deck) -> list[str]:
    options = next(line for line in [*deck.texts[deck.of_kind("BAS6")[0].file].split("\n"), ""] if line[:1] != "#")
    return options.upper().replace(",", " ").split()
