"""Running a copy of an existing model, with its own solver settings and starting heads."""

import re
import shutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from orchestrator.engines.lock import FLOPY_LOCK
from orchestrator.engines.mf6.listing import error_report
from orchestrator.errors import EngineError, InputError, refuse
from orchestrator.existing.deck import BUDGET, SIMULATION, Deck
from orchestrator.existing.mf2005_packages import require_readable
from orchestrator.existing.multipliers import apply_edit, multiply
from orchestrator.existing.native import ExistingModel, product
from orchestrator.existing.results import read_results
from orchestrator.existing.saving import save_everything, tighten
from orchestrator.existing.survey import survey
from orchestrator.flow.solver import STAND_IN_NOTE, Solver
from orchestrator.model.model import Model
from orchestrator.model.solution import Convergence, Flow
from orchestrator.runtime.process import last_lines, run_program
from orchestrator.runtime.programs import TITLES

_STALLED = re.compile(r"convergence failure|fail(ed|ure) to (meet|converge)|did not converge", re.IGNORECASE)
_UNREADABLE = re.compile(r"end.of.file|conversion error|list-directed|bad (real|integer|value)|while reading", re.I)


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
        return cls(files, SIMULATION if deck.engine == "mf6" else deck.name_file)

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
        return replace(self, found_at=self.program(), originals=_Originals.of(survey(model.native.path)))

    def solve(
        self, model: Model, folder: Path, start: np.ndarray | None = None, convergence: Convergence | None = None
    ) -> Flow:
        """Solve in `folder`, which is emptied first. `start` is not used: starting heads are a part of the model."""
        assert isinstance(model, ExistingModel)
        native = model.native
        name_file = self.originals.unpacked(folder.with_name("original")) if self.originals else native.path
        original = deck = survey(name_file)
        if any(path.resolve().is_relative_to(folder.resolve()) for path in deck.sources.values()):
            raise refuse(folder, "holds the model's own files, and would be emptied", "Choose another output folder.")
        shutil.rmtree(folder, ignore_errors=True)  # old output must not pass for new
        deck.copy_to(folder)
        scales = {each.target: product(native.factors, each.target, model.values) for each in native.factors}
        with FLOPY_LOCK:
            multiply(deck, folder, {target: scale for target, scale in scales.items() if scale is not None})
            if self.edit:
                apply_edit(deck, folder, self.edit)
                deck = survey(folder / (SIMULATION if deck.engine == "mf6" else deck.name_file))
        save_everything(deck, folder, [len(steps) for steps in native.schedule.steps])
        if convergence:
            tighten(deck, folder, convergence.head / native.metres)
        program = self.program()
        printed = run_program(program, [] if deck.engine == "mf6" else [deck.name_file], folder, self.seconds)
        notes = self._judged(original, folder, printed)
        flow = read_results(self.engine, deck, folder, model)
        if self.engine == "mf2005" and program.stem != "mf2005":
            notes.append(STAND_IN_NOTE)
        flow.notes.extend(notes)
        return flow

    def _judged(self, deck: Deck, folder: Path, printed: str) -> list[str]:
        """Notes on a run that ended; an error for one that did not."""
        title = TITLES[self.engine]
        listing = folder / ("mfsim.lst" if deck.engine == "mf6" else deck.of_kind("LIST")[0].file)
        text = listing.read_text(encoding="latin-1") if listing.exists() else ""
        stalled = _STALLED.search(printed) or _STALLED.search(text)
        if "normal termination" in printed.lower() and (folder / BUDGET).exists():
            note = f"{title} did not converge in every step, and the model tells it to go on. See {listing.name}."
            return [note] if stalled else []
        if stalled:
            remedy = "Esker uses the model's own solver settings: adjust them there, or bring any factors nearer to 1."
            raise EngineError(f"{title} did not converge.", remedy, folder=folder)
        report = error_report(printed)
        said = last_lines(report or (printed if _UNREADABLE.search(printed) else text or printed), 4)
        if culprit := _blamed(deck, printed):
            message = f"is cut short or cannot be read; {title} said: {said}"
            raise refuse(deck.sources[culprit], message, "Restore or correct the file.")
        stopped = EngineError(f"{title} stopped: {said or 'it said nothing.'}", folder=folder)
        try:
            if deck.engine != "mf6" and "Solving:" not in printed:
                with FLOPY_LOCK:
                    require_readable(deck, folder)
        except InputError as error:
            raise refuse(error.problems[0].place, "seems cut short or unreadable", str(stopped)) from None
        raise stopped


def _blamed(deck: Deck, printed: str) -> str | None:
    """The file that the engine could not read, if it says. It breaks long paths over lines."""
    for text in (printed if _UNREADABLE.search(printed) else "", printed.partition("WHILE READING FILE")[2]):
        joined = "".join(text.split())
        if names := [name for name in deck.sources if re.search(rf"[/\\'\"]{re.escape(name)}", joined)]:
            return max(names, key=len)
    return None
