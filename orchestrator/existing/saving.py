"""Small edits to the text of a copy, so that it saves what Esker reads and converges as closely as is asked."""

import re
from pathlib import Path

from orchestrator.existing.deck import BUDGET, CONTROL, HEADS, WORD, Deck, read_text, words, write_text
from orchestrator.existing.mf2005_packages import is_free

# Where the budget unit stands among the first numbers of each package.
_BUDGET_FLAGS = {
    **dict.fromkeys(("BCF6", "LPF", "UPW", "HUF2", "IBS", "SUB", "SWT"), 0),
    **dict.fromkeys(("WEL", "DRN", "DRT", "RIV", "GHB", "RCH", "EVT", "ETS", "LAK", "RES", "MNW1", "MNW2"), 1),
    **{"FHB": 4, "UZF": 5, "SFR": 6, "STR": 6},
}
_ALWAYS_FIXED = ("STR", "RES", "IBS")
_FIXED_UNLESS_FREE = ("BCF6", "WEL", "DRN", "DRT", "RIV", "GHB", "RCH", "EVT", "ETS", "LAK", "MNW1", "PCG")
# The grid file is needed under its usual name. Observations change no flow, and MODFLOW 6.4.1 can write their whole
# table again at every step, which makes a run a hundred times slower.
_UNWANTED = re.compile(r"(?im)^[ \t]*(NOGRB|GRB6|OBS6)\b.*\n")
_MF6_CONTROL = f"""BEGIN OPTIONS
  HEAD FILEOUT {HEADS}
  BUDGET FILEOUT {BUDGET}
END OPTIONS

BEGIN PERIOD 1
  SAVE HEAD ALL
  SAVE BUDGET ALL
  PRINT BUDGET LAST
END PERIOD
"""


def save_everything(deck: Deck, folder: Path, steps: list[int]) -> None:
    """Heads and all flows at every step. `steps` counts those of each period."""
    if deck.engine == "mf6":
        _mf6(deck, folder)
    else:
        _mf2005(deck, folder, steps)


def _mf6(deck: Deck, folder: Path) -> None:
    for name in deck.texts:
        text, dropped = _UNWANTED.subn("", read_text(folder / name))
        if dropped:
            write_text(folder / name, text)
    names = re.sub(r"(?im)^[ \t]*OC6\b.*\n", "", read_text(folder / deck.name_file))
    write_text(folder / deck.name_file, _saving_flows(_with_control(names, CONTROL)))
    write_text(folder / CONTROL, _MF6_CONTROL)
    for number, other in enumerate(deck.of_kind("GWF6")):
        _require_control(folder / other.file, f"esker_{number}")
    for exchange in deck.of_kind("GWF6-GWF6"):
        write_text(folder / exchange.file, _saving_flows(read_text(folder / exchange.file)))


def _require_control(name_file: Path, stem: str) -> None:
    """MODFLOW 6.8.1 opens a file of a random name for a model without output control, if an earlier one has it."""
    names = read_text(name_file)
    if not re.search(r"(?im)^[ \t]*OC6\b", names):
        write_text(name_file, _with_control(names, f"{stem}.oc"))
        write_text(name_file.with_name(f"{stem}.oc"), f"BEGIN OPTIONS\n  HEAD FILEOUT {stem}.hds\nEND OPTIONS")


def _with_control(names: str, file: str) -> str:
    return re.sub(r"(?im)^[ \t]*END\s+PACKAGES", rf"  OC6 {file}\n\g<0>", names)


def _saving_flows(text: str) -> str:
    text, found = re.subn(r"(?im)^[ \t]*BEGIN\s+OPTIONS.*", r"\g<0>\n  SAVE_FLOWS", text)
    return "BEGIN OPTIONS\n  SAVE_FLOWS\nEND OPTIONS\n" * (not found) + text


def _mf2005(deck: Deck, folder: Path, steps: list[int]) -> None:
    control, heads, budget = [unit for unit in range(60, 999) if unit not in (96, 97, 98, 99, *_units(deck))][:3]
    lines = [
        f"OC {control} {CONTROL}",
        f"DATA(BINARY) {heads} {HEADS} REPLACE",
        f"DATA(BINARY) {budget} {BUDGET} REPLACE",
    ]
    write_text(folder / deck.name_file, "\n".join([deck.texts[deck.name_file], *lines]))
    saved = [
        f"PERIOD {period} STEP {step}\n  SAVE HEAD\n  SAVE BUDGET" + "\n  PRINT BUDGET" * (step == count)
        for period, count in enumerate(steps, start=1)
        for step in range(1, count + 1)
    ]
    write_text(folder / CONTROL, "\n".join([f"HEAD SAVE UNIT {heads}", "COMPACT BUDGET", *saved]))
    for entry in deck.of_kind(*_BUDGET_FLAGS):
        numbers = _Numbers(deck, entry.kind, folder / entry.file, 0)
        numbers.set(_BUDGET_FLAGS[entry.kind] + (entry.kind == "MNW2" and numbers.get(0) < 0), budget)
        if entry.kind == "UPW":
            numbers.set(3, 0)  # water still passes through dry cells, so their heads are needed
        if entry.kind == "HUF2":
            numbers.set(4, 0)  # heads and flows by unit, which would now be saved at every step
            numbers.set(5, 0)
        if entry.kind == "UZF":
            numbers.set(4, 0)  # the same flows again, in another form
        numbers.save()


def _units(deck: Deck) -> list[int]:
    return [int(entry.label) for entry in deck.entries]


def tighten(deck: Deck, folder: Path, head: float) -> None:
    """Lower the solver's head closure to this, in the model's unit. Solvers other than IMS, NWT and PCG keep theirs."""

    def lowered(match: re.Match) -> str:
        limit = head if match[1].upper().startswith("OUTER") else head / 10
        return f"{match[1]} {min(_number(match[2]), limit):.3g}"

    for entry in deck.of_kind("IMS6"):
        closures = r"(?i)\b((?:OUTER|INNER)_(?:DV|H)CLOSE)[ \t]+([-+.\d]\S*)"
        write_text(folder / entry.file, re.sub(closures, lowered, read_text(folder / entry.file)))
    for entry in deck.of_kind("NWT", "PCG"):
        numbers = _Numbers(deck, entry.kind, folder / entry.file, int(entry.kind == "PCG"))
        numbers.set(0, min(numbers.get(0), head))
        numbers.save()


def _number(text: str) -> float:
    return float(text.lower().replace("d", "e").strip() or 0)


class _Numbers:
    """One of the first lines of numbers in a package, after its comments, options and count of parameters."""

    def __init__(self, deck: Deck, kind: str, path: Path, index: int) -> None:
        self.path, self.lines = path, read_text(path).split("\n")
        numeric = (at for at, line in enumerate(self.lines) if re.match(r"\s*[-+.\d]", line))
        self.at = next(at for count, at in enumerate(numeric) if count == index)
        self.fixed = kind in _ALWAYS_FIXED or (kind in _FIXED_UNLESS_FREE and not is_free(deck))

    def get(self, place: int) -> float:
        line = self.lines[self.at]
        return _number(line[10 * place : 10 * place + 10] if self.fixed else words(line)[place])

    def set(self, place: int, value: float) -> None:
        line = self.lines[self.at]
        if self.fixed:
            self.lines[self.at] = f"{line[: 10 * place]:<{10 * place}}{value:10.4g}{line[10 * place + 10 :]}"
        elif match := next((match for at, match in enumerate(re.finditer(WORD, line)) if at == place), None):
            self.lines[self.at] = f"{line[: match.start()]}{value:.4g}{line[match.end() :]}"

    def save(self) -> None:
        write_text(self.path, "\n".join(self.lines))
