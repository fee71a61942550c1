"""Running a copy of an existing model, with its own solver settings and starting heads."""

import re
import shutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from orchestrator.engines.lock import FLOPY_LOCK
from orchestrator.engines.mf6.listing import LISTING, error_report
from orchestrator.errors import EngineError, InputError, refuse
from orchestrator.existing import engine_version
from orchestrator.existing.array_rows import trim_rows
from orchestrator.existing.deck import BUDGET, Deck, words
from orchestrator.existing.mf2005_packages import require_readable
from orchestrator.existing.multipliers import apply_edit, multiply
from orchestrator.existing.native import ExistingModel, product
from orchestrator.existing.results import read_results
from orchestrator.existing.saving import save_everything, tighten
from orchestrator.existing.survey import survey
from orchestrator.flow.solver import STAND_IN_NOTE, Solver
from orchestrator.model.model import Model
from orchestrator.model.solution import Convergence, Flow
from orchestrator.runtime import conda_forge, pinned
from orchestrator.runtime.crashes import is_arithmetic_trap
from orchestrator.runtime.process import EngineCrash, EngineTimeout, last_lines, run_program
from orchestrator.runtime.programs import TITLES, is_users_own
from orchestrator.runtime.versions import version_in, version_of

_STALLED = re.compile(r"convergence failure|fail(ed|ure) to (meet|converge)|did not converge", re.IGNORECASE)
_UNREADABLE = re.compile(r"end.of.file|conversion error|list-directed|bad (real|integer|value)|while reading", re.I)
_CANNOT_READ = "cannot be read; "
_OWN_ENGINE = "Put its own mf6 in $ESKER_BIN."
_WHILE_READING = re.compile(r"while\s+reading\s+file", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Originals:
    """The files of an existing model, so that they can travel with it."""

    files: dict[str, bytes]
    name_file: str

    @classmethod
    def of(cls, deck: Deck) -> "_Originals":
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            deck.copy_to(Path(scratch))
            files = {path.name: path.read_bytes() for path in Path(scratch).iterdir()}
        return cls(files, deck.first_file)

    def unpacked(self, folder: Path) -> Path:
        """The name file, in this folder."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self.files.items():
            (folder / name).write_bytes(content)
        return folder / self.name_file


@dataclass(frozen=True)
class ExistingSolver(Solver):
    originals: _Originals | None = None  # in place of the user's own files

    def portable(self, model: Model) -> Solver:
        assert isinstance(model, ExistingModel)
        return replace(
            self, found_at=self.program(), originals=_Originals.of(survey(model.native.path, model.native.model))
        )

    def solve(
        self, model: Model, folder: Path, start: np.ndarray | None = None, convergence: Convergence | None = None
    ) -> Flow:
        """Solve in `folder`, which is emptied first. `start` is not used: starting heads are a part of the model."""
        assert isinstance(model, ExistingModel)
        native = model.native
        name_file = self.originals.unpacked(folder.with_name("original")) if self.originals else native.path
        original = survey(name_file, native.model)
        if any(path.resolve().is_relative_to(folder.resolve()) for path in original.sources.values()):
            raise refuse(folder, "holds the model's own files, and would be emptied", "Choose another output folder.")
        shutil.rmtree(folder, ignore_errors=True)  # old output must not pass for new
        original.copy_to(folder)
        program = self.program()
        notes = engine_version.modernise(original, folder, program)
        notes += trim_rows(original, folder)
        deck = self._change(original, folder, model)
        if self.edit:
            engine_version.modernise(deck, folder, program)  # flopy still offers HCLOSE
        save_everything(deck, folder, [len(steps) for steps in native.schedule.steps])
        if convergence:
            tighten(deck, folder, convergence.head / native.metres)
        printed, run_notes = _run_with_fallback(program, original, folder, self.seconds)
        notes += run_notes
        flow = read_results(self.engine, folder, model)
        if self.engine == "mf2005" and program.stem != "mf2005":
            notes.append(STAND_IN_NOTE)
        if self.engine == "mf6":
            flow.engine_faults.extend(engine_version.known_faults(deck, folder, version_in(printed)))
        flow.notes.extend([*notes, *flow.engine_faults])
        return flow

    def _change(self, deck: Deck, folder: Path, model: ExistingModel) -> Deck:
        """Apply the site's factors and the user's `edit` to the copy. Returns its files, to which `edit` may add."""
        factors = model.native.factors
        scales = {each.target: product(factors, each.target, model.values) for each in factors}
        changing = {target: scale for target, scale in scales.items() if scale is not None}
        if numbering := model.native.layout.numbering:
            changing = {target: numbering.collected(scale) for target, scale in changing.items()}
        with FLOPY_LOCK:
            multiply(deck, folder, changing)
            if not self.edit:
                return deck
            apply_edit(deck, folder, self.edit)
        return survey(folder / deck.first_file, deck.model)


def _run_with_fallback(program: Path, deck: Deck, folder: Path, seconds: float) -> tuple[str, list[str]]:
    """What the engine printed, and notes. MODFLOW 6.4.1 may take what the stricter pinned version refuses."""
    try:
        printed = _run(program, deck, folder, seconds)
        return printed, _judged(deck, folder, printed)
    except EngineTimeout:
        raise
    except (InputError, EngineError) as error:
        if not program.is_relative_to(conda_forge.prefix()) or is_users_own("mf6"):
            raise
        refusal = error
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:  # the first run's files stay if this fails too
        second = Path(shutil.copytree(folder, Path(scratch, "older")))
        (second / BUDGET).unlink(missing_ok=True)
        try:
            printed = _run(pinned.older_modflow6(), deck, second, seconds)
            notes = _judged(deck, second, printed)
        except (InputError, EngineError):
            raise refusal from None
        shutil.rmtree(folder)
        second.rename(folder)
    if isinstance(refusal, InputError):
        why = f"{refusal.problems[0].place}: {refusal.problems[0].message.removeprefix(_CANNOT_READ)}"
    else:
        why = str(refusal.args[0])
    note = f"MODFLOW {version_in(printed)} ran this model, since {conda_forge.VERSION} could not ({why.rstrip('.')})."
    return printed, [note, *notes]


def _run(program: Path, original: Deck, folder: Path, seconds: float) -> str:
    if original.engine != "mf6":
        return run_program(program, [original.name_file], folder, seconds)
    try:
        return run_program(program, [], folder, seconds)
    except EngineCrash as crash:
        version = version_of(program)
        if refusal := engine_version.crashed_on_option(original, version):
            raise refusal from crash
        advice = f"It is MODFLOW {version or 6}, and the model may need another version. {_OWN_ENGINE}"
        raise EngineCrash(*crash.args, advice, folder=folder) from crash


def _judged(deck: Deck, folder: Path, printed: str) -> list[str]:
    """Notes on a run that ended; an error for one that did not."""
    title = TITLES[deck.engine]
    listing = folder / (LISTING if deck.engine == "mf6" else deck.of_kind("LIST")[0].file)
    text = listing.read_text(encoding="latin-1") if listing.exists() else ""
    stalled = _STALLED.search(printed) or _STALLED.search(text)
    if "normal termination" in printed.lower() and (folder / BUDGET).exists():
        note = f"{title} did not converge in every step, and the model tells it to go on. See {listing.name}."
        return [note] if stalled else []
    if stalled:
        remedy = "Esker uses the model's own solver settings: adjust them there, or bring any factors nearer to 1."
        raise EngineError(f"{title} did not converge.", remedy, folder=folder)
    raise _why_stopped(deck, folder, printed, text)


def _why_stopped(deck: Deck, folder: Path, printed: str, listing: str) -> InputError | EngineError:
    version = version_in(printed) or version_in(listing)  # after a crash, the banner may not have been printed
    title = f"MODFLOW {version}" if deck.engine == "mf6" and version else TITLES[deck.engine]
    if is_arithmetic_trap(printed):
        advice = "The solver may have diverged, or a value is absurd: check the conductivities and any factors."
        return EngineCrash(f"{title} crashed on an arithmetic error.", advice, folder=folder)
    culprit = _blamed(deck, printed)
    if refusal := engine_version.needs_another_version(deck, culprit, printed, version):
        return refusal
    last_words = printed if _UNREADABLE.search(printed) else listing or printed
    said = last_lines(error_report(printed) or last_words, 4)
    if culprit:
        remedy = "Restore or correct the file."
        if deck.engine == "mf6":
            remedy += f" If it is whole, the model needs another version. {_OWN_ENGINE}"
        path = deck.sources[culprit]
        return refuse(path, f"{_CANNOT_READ}{_where(path, said)}{title} said: {said}", remedy)
    stopped = EngineError(f"{title} stopped: {said or 'it said nothing.'}", folder=folder)
    if deck.engine != "mf6" and "Solving:" not in printed:
        try:
            with FLOPY_LOCK:
                require_readable(deck, folder)
        except InputError as error:
            return refuse(error.problems[0].place, error.problems[0].message, str(stopped))
    return stopped


def _where(path: Path, said: str) -> str:
    """The engine quotes the word that it could not take, but not its line."""
    quoted = {word.upper() for word in re.findall(r"""['"]([^'"\s]+)['"]""", said)}
    with path.open(encoding="latin-1") as lines:
        numbers = (number for number, line in enumerate(lines, start=1) if quoted.intersection(words(line.upper())))
        number = next(numbers, None)
    return f"at line {number}, " if number else ""


def _blamed(deck: Deck, printed: str) -> str | None:
    """The file that the engine could not read, if it says. It breaks long paths over lines."""
    if unit_report := _WHILE_READING.search(printed):
        text = printed[unit_report.end() :]
    else:
        text = printed if _UNREADABLE.search(printed) else ""
    joined = "".join(text.split())
    names = [name for name in deck.sources if re.search(rf"[/\\'\"]{re.escape(name)}", joined)]
    return max(names, key=len, default=None)
