"""The files of a model, and their copy in one folder.

In the copy every path is a plain file name, so that no run can read from the original folder or write to it.
"""

import codecs
import io
import locale
import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from orchestrator.existing.fortran_numbers import plain_numbers

WORD = r"""'[^'\n]*'|"[^"\n]*"|[^\s,]+"""
SIMULATION = "mfsim.nam"
HEADS, BUDGET, CONTROL = "esker.hds", "esker.cbc", "esker.oc"
COMMENT = ("#", "!", "//")
_SNIFFED = 4096  # bytes: a binary array or list starts with small integers, and so with zero bytes
_CHUNK = 2**20  # characters
_PLAIN_TEXT = re.compile(rb"[^\x00-\x08]*")


@dataclass(frozen=True)
class Entry:
    """A line of a name file. `label` is a package's name in MODFLOW 6, and its unit number before."""

    kind: str
    file: str
    label: str


@dataclass
class Deck:
    """All names are those of the copy."""

    origin: Path  # the user's name file, or mfsim.nam
    engine: str = "mf6"
    name_file: str = ""  # of the flow model
    model: str = ""  # its name, in MODFLOW 6
    neighbours: dict[str, str] = field(default_factory=dict)  # the other flow models, by the exchange's budget name
    entries: list[Entry] = field(default_factory=list)  # of the flow model
    simulation: list[Entry] = field(default_factory=list)
    sources: dict[str, Path] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)  # the files that may name others
    shared_data: list[str] = field(default_factory=list)  # DATA files that several packages read in turn
    notes: list[str] = field(default_factory=list)

    @property
    def first_file(self) -> str:
        """The one that the engine starts from."""
        return SIMULATION if self.engine == "mf6" else self.name_file

    @property
    def listing(self) -> str:
        """That of the flow model."""
        if self.engine != "mf6":
            return self.of_kind("LIST")[0].file
        named = re.search(r"(?im)^[ \t]*LIST[ \t]+(\S+)", self.texts[self.name_file])
        return named[1] if named else f"{Path(self.name_file).stem}.lst"

    def of_kind(self, *kinds: str) -> list[Entry]:
        return [entry for entry in (*self.entries, *self.simulation) if entry.kind in kinds]

    def copy_to(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in self.texts.items():
            write_text(folder / name, text)
        for name, source in self.sources.items():
            if name not in self.texts:
                _copy_data(source, folder / name, has_names=self.engine == "mf6")


def _copy_data(source: Path, target: Path, has_names: bool) -> None:
    """Text loses its byte order mark and gets this system's line ends: MODFLOW 6 on Windows misreads mixed ones."""
    with source.open("rb") as original:
        start = original.read(_SNIFFED)
        if not _PLAIN_TEXT.fullmatch(start):
            shutil.copyfile(source, target)
            return
        original.seek(len(codecs.BOM_UTF8) if start.startswith(codecs.BOM_UTF8) else 0)
        with target.open("w", encoding="latin-1") as copy:
            text = io.TextIOWrapper(original, encoding="latin-1")
            while lines := text.readlines(_CHUNK):
                copy.write(plain_numbers("".join(lines), has_names))


def write_text(path: Path, text: str) -> None:
    """In the computer's own encoding, which is the one that flopy reads."""
    path.write_text(text.rstrip("\n") + "\n", encoding=locale.getpreferredencoding(False), errors="replace")


def read_text(path: Path) -> str:
    """A file of the copy."""
    return path.read_text(encoding=locale.getpreferredencoding(False), errors="replace")


def words(line: str) -> list[str]:
    return [] if line.lstrip().startswith(COMMENT) else [word.strip("'\"") for word in re.findall(WORD, line)]
