"""An existing model against the version of MODFLOW 6 that runs it."""

import re
from collections.abc import Iterator
from pathlib import Path

from orchestrator.engines.lock import FLOPY_LOCK
from orchestrator.engines.mf6 import releases
from orchestrator.errors import InputError, refuse
from orchestrator.existing.deck import Deck, words
from orchestrator.existing.read_mf6 import load_simulation
from orchestrator.existing.unreadable import reading
from orchestrator.inputs.text_files import decode, read_bytes
from orchestrator.runtime.conda_forge import VERSION as PINNED
from orchestrator.runtime.versions import is_before, version_of

_UPGRADE = f"`esker engines install` gets {PINNED}; an mf6 in $ESKER_BIN, ./bin or the PATH is used before it."


def modernise(deck: Deck, folder: Path, program: Path) -> list[str]:
    """Give the copy today's names for its solver settings. Returns a note for each file that was changed."""
    dated = [entry.file for entry in deck.of_kind("IMS6") if releases.has_retired_keywords(folder / entry.file)]
    if not dated or is_before(version_of(program), releases.DVCLOSE_SINCE):
        return []
    return [
        f"{deck.sources[file].name} has keywords that MODFLOW 6.8 refuses. In Esker's copy, "
        f"{', '.join(releases.modernise(folder / file))}, which does not change the solution."
        for file in dated
    ]


def known_faults(deck: Deck, folder: Path, version: str | None) -> list[str]:
    """Warnings of the features in this model that this version gets wrong, after the USGS release notes."""
    faults = []
    if is_before(version, "6.5.0"):
        for entry in deck.of_kind("SFR6"):
            if re.search(r"(?im)^[^#!\n]*\bTAB6\b", deck.texts[entry.file]):
                name = deck.sources[entry.file].name
                faults.append(f"a stream with a cross-section table, as in {name}, can stay dry under the water table")
    if is_before(version, "6.4.2") and deck.of_kind("HFB6") and _has_negative_cell_types(deck, folder):
        faults.append("it ignores flow barriers (HFB) in cells whose ICELLTYPE is negative")
    return [f"MODFLOW {version} can get this model wrong: {fault}. {_UPGRADE}" for fault in faults]


def _has_negative_cell_types(deck: Deck, folder: Path) -> bool:
    """With THICKSTRT they mean something else, which was always right."""
    with FLOPY_LOCK, reading(deck, deck.name_file):
        npf = load_simulation(deck, folder, ["npf"])[1].npf
        if npf.thickstrt.get_data() or not npf.icelltype.has_data():
            return False
        return bool(npf.icelltype.get_data(apply_mult=True).min() < 0)


def needs_another_version(deck: Deck, file: str | None, printed: str, version: str | None) -> InputError | None:
    """The error for input that this version refuses. `file` is the one that the engine blames, if it does."""
    for keyword in releases.rejected_keywords(printed):
        for name in [file] if file else deck.texts:
            for number, row in _rows(deck.sources[name]):
                if keyword in row[:2]:
                    what = f"{keyword} before an OPTIONS block" if "Required block" in printed else keyword
                    return _refusal(deck.sources[name], number, f"does not accept {what}", version)
    return None


def crashed_on_option(deck: Deck, version: str | None) -> InputError | None:
    """The error for an option that is too new for this version, which then crashes."""
    if not is_before(version, releases.CRASHES_ON_OPTIONS_BEFORE):
        return None
    for entry in deck.of_kind(*releases.OPTIONS_THEN):
        known = releases.OPTIONS_THEN[entry.kind] | {"OPEN/CLOSE"}
        source = deck.sources[entry.file]
        for number, option in _options(source):
            if option not in known and not option.startswith("DEV_"):
                return _refusal(source, number, f"crashed, since it does not know {option}", version)
    return None


def _refusal(source: Path, line: int, what: str, version: str | None) -> InputError:
    if is_before(version, PINNED):
        remedy = f"Unless the line is mistyped, the model needs a newer version. {_UPGRADE}"
    else:
        remedy = "Unless the line is mistyped, the model needs another version: put its own mf6 in $ESKER_BIN."
    return refuse(f"{source}, line {line}", f"MODFLOW {version or 6} {what}", remedy)


def _rows(source: Path) -> Iterator[tuple[int, list[str]]]:
    """The words of each line of the user's own file, whose numbering the copy may not have kept."""
    text = decode(read_bytes(source), source, [])
    for number, line in enumerate(text.split("\n"), start=1):
        if row := words(line.upper()):
            yield number, row


def _options(source: Path) -> Iterator[tuple[int, str]]:
    inside = False
    for number, row in _rows(source):
        if row[0] in ("BEGIN", "END"):
            inside = row[:2] == ["BEGIN", "OPTIONS"]
        elif inside:
            yield number, row[0]
