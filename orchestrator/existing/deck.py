"""The files of a model, and their copy in one folder.

In the copy every path is a plain file name, so that no run can read from the original folder or write to it.
"""

import codecs
import locale
import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path

WORD = r"""'[^'\n]*'|"[^"\n]*"|[^\s,]+"""
SIMULATION = "mfsim.nam"
HEADS, BUDGET, CONTROL = "esker.hds", "esker.cbc", "esker.oc"
COMMENT = ("#", "!", "//")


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
    entries: list[Entry] = field(default_factory=list)  # of the flow model
    simulation: list[Entry] = field(default_factory=list)
    sources: dict[str, Path] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)  # the files that may name others
    shared_data: list[str] = field(default_factory=list)  # DATA files that several packages read in turn
    notes: list[str] = field(default_factory=list)

    def of_kind(self, *kinds: str) -> list[Entry]:
        return [entry for entry in (*self.entries, *self.simulation) if entry.kind in kinds]

    def copy_to(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name, source in self.sources.items():
            if name in self.texts:
                write_text(folder / name, self.texts[name])
                continue
            with source.open("rb") as original, (folder / name).open("wb") as copy:
                original.seek(3 * (original.read(3) == codecs.BOM_UTF8))
                shutil.copyfileobj(original, copy)


def write_text(path: Path, text: str) -> None:
    """In the computer's own encoding, which is the one that flopy reads."""
    path.write_text(text.rstrip("\n") + "\n", encoding=locale.getpreferredencoding(False), errors="replace")


def read_text(path: Path) -> str:
    """A file of the copy."""
    return path.read_text(encoding=locale.getpreferredencoding(False), errors="replace")


def words(line: str) -> list[str]:
    return [] if line.lstrip().startswith(COMMENT) else [word.strip("'\"") for word in re.findall(WORD, line)]
