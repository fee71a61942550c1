"""Finding the files of a model, whatever their slashes and letter case, and giving each a plain name."""

import codecs
import re
from collections import Counter
from pathlib import Path

from orchestrator.errors import Problems, refuse
from orchestrator.existing.deck import BUDGET, COMMENT, CONTROL, HEADS, SIMULATION, WORD, Deck, Entry, words
from orchestrator.existing.fortran_numbers import plain_numbers
from orchestrator.inputs.paths import find_file
from orchestrator.inputs.text_files import decode, existing, read_bytes, some

_REFERENCE = re.compile(rf"\b(OPEN/CLOSE|FILEIN|FILEOUT)([ \t,]+)({WORD})", re.IGNORECASE)
_UNIT_READ = re.compile(r"^ *(?:EXTERNAL[ \t,]+(\d+)|-?(\d+) +[-+.\dEe]+ *\()", re.IGNORECASE | re.MULTILINE)
# A block of MODFLOW 6 may lie in a file of its own. These are the blocks that name files, or that Esker edits.
_BLOCK_ELSEWHERE = re.compile(
    r"(?im)^([ \t]*BEGIN[ \t]+(?:OPTIONS|PACKAGES|MODELS|TIMING|EXCHANGES|SOLUTIONGROUP|(?:NON)?LINEAR)\b.*\n)"
    rf"(?:[ \t]*(?:(?:#|!|//).*)?\n)*[ \t]*OPEN/CLOSE[ \t,]+({WORD}).*"
)
_MNW1_OUTPUT = re.compile(r"(?i)\b(FILE:|PREFIX:)[ \t]*(\S+)")
_NOT_NEEDED = ("GLOBAL", "LMT6", "OC")
_WITHOUT_INPUT = ("GWF6-GWT6", "GWF6-GWE6", "GWF6-PRT6", "EMS6")
_UNSTRUCTURED = ("DISU", "SMS", "CLN")


def survey(path: Path, model: str | None = None) -> Deck:
    """Every file that the model at this name file, mfsim.nam or folder reads. Raises all that are missing or cut.

    Of a simulation's flow models, `model` is taken, or else the first.
    """
    path = _name_file(existing(path).absolute())
    finder = _Finder(Deck(path, model=(model or "").lower()))
    if is_mf6(path):
        finder.simulation()
    else:
        finder.older_model()
    finder.problems.raise_if_any()
    for entry in finder.deck.of_kind(*_UNSTRUCTURED)[:1]:
        message = f"is an unstructured model of MODFLOW-USG (it has a {entry.kind} package), which Esker cannot run"
        raise refuse(path, message, "Esker takes MODFLOW 6, MODFLOW-2005 and MODFLOW-NWT.")
    return finder.deck


def is_mf6(path: Path) -> bool:
    return bool(re.search(r"(?im)^\s*begin\s", _text(path)))


def name_files_under(folder: Path) -> list[Path]:
    """Those of flow models: each mfsim.nam, and the older name files that list a DIS package."""
    found = []
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() not in (".nam", ".mfn") or path.name.startswith("._") or not path.is_file():
            continue
        lists_grid = re.search(r"(?im)^\s*DISU?\s+\d", path.read_text(encoding="latin-1"))
        if path.name.lower() == SIMULATION or lists_grid:
            found.append(path)
    return found


def _text(path: Path) -> str:
    raw = read_bytes(path)
    if b"\0" in raw[:200] and not raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise refuse(path, "is not a MODFLOW text file", "Check the name, or export the model as text again.")
    return decode(raw, path, [])


def _name_file(path: Path) -> Path:
    if path.is_dir():
        found = [each for each in sorted(path.iterdir()) if each.suffix.lower() in (".nam", ".mfn")]
        if simulation := find_file(path, SIMULATION):
            return simulation
        if len(found) != 1:
            raise refuse(path, f"holds {len(found)} name files", "Give the path of the model's name file.")
        path = found[0]
    if is_mf6(path) and not re.search(r"(?im)^\s*begin\s+(models|timing)", _text(path)):
        if (simulation := find_file(path.parent, SIMULATION)) is None:
            raise refuse(path, "belongs to MODFLOW 6, but has no mfsim.nam beside it", "Give the path of mfsim.nam.")
        if not is_mf6(simulation):
            raise refuse(simulation, "is empty or cut short", "Restore the file, or export the model again.")
        return simulation
    return path


def _exchanges(simulation: str) -> list[list[str]]:
    """The kind, the file and the two models of each one between flow models."""
    rows = (words(line.lower())[:4] for line in simulation.split("\n"))
    return [row for row in rows if len(row) == 4 and row[0] == "gwf6-gwf6"]


class _Finder:
    def __init__(self, deck: Deck) -> None:
        self.deck, self.problems = deck, Problems()
        self.names: dict[object, str] = {name: name for name in (HEADS, BUDGET, CONTROL, "mfsim.lst")}

    def simulation(self) -> None:
        deck = self.deck
        deck.sources[self._named(deck.origin, SIMULATION)] = deck.origin
        deck.simulation = self._mf6_names(SIMULATION)
        models = [entry.label for entry in deck.of_kind("GWF6")]
        if not models and not self.problems.found:
            self.problems.add(deck.origin, "has no groundwater flow model", "Give a simulation that lists a GWF6.")
        elif models and not deck.name_file:
            self.problems.add("existing.model", f'"{deck.model}" is not in the simulation', f"Choose: {some(models)}.")
        for number, (_, _, *pair) in enumerate(_exchanges(deck.texts[SIMULATION]), start=1):
            if deck.model in pair:
                pair.remove(deck.model)
                deck.neighbours[f"gwf-gwf_{number}"] = pair[0]

    def _mf6_names(self, name: str) -> list[Entry]:
        """Follow mfsim.nam or a model's name file."""
        source, lines, entries = self.deck.sources[name], [], list[Entry]()
        for line in self._whole(source).split("\n"):
            kind, written, *rest = [*words(line), "", ""]
            kind = kind.upper()
            if written.upper() in ("FILEIN", "FILEOUT"):
                line = self._renamed(line, source)
            elif kind == "LIST":
                line = f"  LIST {self._output(written)}"
            elif kind.endswith("6") and (file := self._listed_file(kind, written, source)):
                line = " ".join([" ", kind, file, *re.findall(WORD, line)[2:]])
                count = 1 + sum(entry.kind == kind for entry in entries)
                given = rest[0] and not rest[0].startswith(COMMENT)
                entries.append(Entry(kind, file, (rest[0][:16] if given else f"{kind[:-1]}-{count}").lower()))
                if kind == "GWF6" and self.deck.model in ("", entries[-1].label):
                    self.deck.model = entries[-1].label
                    self.deck.name_file = file
                    self.deck.entries = self._mf6_names(file)
                elif kind in ("GWF6", "GWT6", "GWE6", "PRT6"):
                    self._mf6_names(file)
                elif kind in _WITHOUT_INPUT:
                    self.deck.texts[file] = ""
                else:
                    self._package(file)
            lines.append(line)
        self.deck.texts[name] = "\n".join(lines)
        return entries

    def _listed_file(self, kind: str, written: str, naming: Path) -> str | None:
        """MODFLOW never opens some, which may then be empty or missing."""
        if kind in _WITHOUT_INPUT and not self._found(written):
            return self._output(written)
        return self._input(written, naming)

    def older_model(self) -> None:
        deck, lines = self.deck, list[str]()
        deck.engine, deck.name_file = "mf2005", self._named(deck.origin, f"{deck.origin.stem}.nam")
        deck.sources[deck.name_file] = deck.origin
        text = _text(deck.origin)
        rows = [(row[0].upper(), *row[1:3], "".join(row[3:4]).upper()) for row in map(words, text.split("\n")) if row]
        if not rows or not all(len(row) == 4 and row[1].isdigit() for row in rows):
            remedy = 'Each line of a name file is like "DIS 11 model.dis". Give the name file, or mfsim.nam.'
            raise refuse(deck.origin, "is not a MODFLOW name file", remedy)
        read_units = Counter[int]()  # by how many packages
        for kind, unit, written, status in sorted(rows, key=lambda row: (row[0] != "LIST", "DATA" in row[0])):
            if kind in _NOT_NEEDED:
                continue
            if "DATA" in kind:
                unread_text = kind == "DATA" and status != "REPLACE" and self._found(written)
                needed = int(unit) in read_units or status == "OLD" or unread_text
                file = self._input(written, deck.origin) if needed else self._output(written)
                deck.shared_data += [written] * (read_units[int(unit)] > 1)
            elif kind == "LIST":
                file = self._output(written)
            elif file := self._input(written, deck.origin):
                self._package(file, has_names=kind == "MNW2")
                if kind == "MNW1":
                    deck.texts[file] = _MNW1_OUTPUT.sub(lambda name: name[1] + self._output(name[2]), deck.texts[file])
                read_units.update({int(one or other) for one, other in _UNIT_READ.findall(deck.texts[file])})
            if file:
                deck.entries.append(Entry(kind, file, str(int(unit))))
                lines.append(f"{kind} {int(unit)} {file}")
        deck.texts[deck.name_file] = "\n".join([*re.findall(r"(?m)^#.*", text), *lines])
        deck.engine = "mfnwt" if deck.of_kind("NWT", "UPW") else "mf2005"

    def _package(self, name: str, has_names: bool = True) -> None:
        if name in self.deck.texts:
            return
        source, self.deck.texts[name] = self.deck.sources[name], ""
        self.deck.texts[name] = text = plain_numbers(self._renamed(self._whole(source), source), has_names)
        if re.search(r"(?m)^ *(GMS_)?HDF5", text):
            remedy = 'In GMS, save the model with "Export native text copy", and give that name file.'
            self.problems.add(source, "keeps its arrays in HDF5, which only GMS's own MODFLOW reads", remedy)

    def _renamed(self, text: str, source: Path) -> str:
        """The text with the copy's name for every file that it reads or writes."""

        def renamed(match: re.Match) -> str:
            keyword, written = match[1].upper(), match[3].strip("'\"")
            before = text[text.rfind("\n", 0, match.start()) + 1 : match.start()]
            if keyword != "FILEOUT" and ("#" in before or before.lstrip().startswith(COMMENT)):
                return match[0]
            file = self._output(written) if keyword == "FILEOUT" else self._input(written, source)
            if file and keyword == "FILEIN":
                self._package(file)
            return f"{match[1]}{match[2]}{file}"

        return _REFERENCE.sub(renamed, text)

    def _whole(self, source: Path) -> str:
        """The text. One that is visibly cut short is a problem."""
        text, remedy = "", "Restore the file, or export the model again."
        with self.problems.at():
            text = _text(source)
            if not text.strip():
                raise refuse(source, "is empty", remedy)
            marks = re.findall(r"(?im)^[ \t]*(begin|end)\b[ \t]*(\w*)", text)
            if self.deck.engine == "mf6" and marks and marks[-1][0].lower() == "begin":
                raise refuse(source, f"is cut short: its {marks[-1][1].upper()} block has no END", remedy)
            if self.deck.engine == "mf6":
                text = _BLOCK_ELSEWHERE.sub(lambda match: match[1] + self._included(match[2], source), text)
        return text

    def _included(self, written: str, naming: Path) -> str:
        name = self._input(written.strip("'\""), naming)
        return _text(self.deck.sources[name]).rstrip("\n") if name else ""

    def _found(self, written: str) -> Path | None:
        path = find_file(self.deck.origin.parent, written)
        return path if path and path.is_file() else None

    def _input(self, written: str, naming: Path) -> str | None:
        path, parts = self._found(written), re.split(r"[\\/]+", written)
        if path is None and re.match(r"[A-Za-z]:|[\\/]", written):  # a path on the computer that the model came from
            tails = ("/".join(parts[first:]) for first in range(1, len(parts)))
            if path := next(filter(None, map(self._found, tails)), None):
                self.deck.notes.append(f"{written} is not on this computer; {path.name} beside the model was used.")
        if path is None:
            remedy = f"Restore it, or correct the name; paths start from {self.deck.origin.parent}."
            self.problems.add(naming, f'names the file "{written}", which is missing', remedy)
            return None
        name = self._named(path, path.name)
        self.deck.sources[name] = path
        return name

    def _output(self, written: str) -> str:
        return self._named(("output", written), re.split(r"[\\/]", written)[-1])

    def _named(self, key: object, wanted: str) -> str:
        """A name that every MODFLOW can open, and that no other file of the copy has."""
        if key not in self.names:
            name = re.sub(r"[^\w.-]", "_", wanted, flags=re.ASCII).lstrip(".")[-60:] or "file"
            taken = {other.lower() for other in self.names.values()}
            self.names[key] = f"{len(taken)}_{name}" if name.lower() in taken else name
        return self.names[key]
