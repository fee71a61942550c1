"""The model command of a PEST folder: run as a module, in that folder. It loads neither flopy nor pyemu."""

import pickle
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from orchestrator.calibration.forward import NEAR, Forward
from orchestrator.calibration.objective import Objective
from orchestrator.errors import EngineError, reason
from orchestrator.runtime.process import dies_with_parent

PROBLEM = "problem.pickle"
INPUT = "parameters.dat"
OUTPUT = "simulated.dat"
RECORD = "runs.txt"  # a line for the outcome of each run
RECENT = "recent.npz"  # the heads of the last run far from the start, for the next to start from
_LAYOUT = 3  # of the pickled classes; raised whenever they change


def save_problem(folder: Path, forward: Forward, objective: Objective) -> None:
    with (folder / PROBLEM).open("wb") as file:
        pickle.dump(_LAYOUT, file)
        pickle.dump((forward, objective), file)


def _load_problem(folder: Path) -> tuple[Forward, Objective]:
    with (folder / PROBLEM).open("rb") as file, suppress(ImportError, AttributeError, EOFError, pickle.PickleError):
        if pickle.load(file) == _LAYOUT:
            return pickle.load(file)
    raise SystemExit(
        f"{folder / PROBLEM}: is damaged, or was written by another version of Esker. "
        "Run `esker calibrate` again to renew the folder, or use that version."
    )


def outputs(objective: Objective, vector: np.ndarray, simulated: np.ndarray) -> np.ndarray:
    """The simulated values, the independent combinations of correlated ones, and the prior equations' left sides."""
    return np.r_[simulated, objective.weighted(simulated)[objective.related], objective.space.prior[0] @ vector]


def run(folder: Path) -> bool:
    (folder / OUTPUT).unlink(missing_ok=True)
    forward, objective = _load_problem(folder)
    vector = forward.space.vector(np.loadtxt(folder / INPUT, usecols=1, ndmin=1, encoding="ascii"))
    if (folder / RECENT).exists():
        with np.load(folder / RECENT) as recent:
            later = replace(forward, start=recent["heads"], solved_for=recent["vector"])
        forward = min(forward, later, key=lambda each: each.distance(vector))
    try:
        result = forward.simulate(vector, folder)
    except EngineError as error:
        _record(folder, f"failed: {reason(error)}")
        return False
    assert result.simulated is not None and result.heads is not None
    if forward.distance(vector) > NEAR:
        np.savez(folder / "partial.npz", vector=vector, heads=result.heads)
        (folder / "partial.npz").replace(folder / RECENT)
    np.savetxt(folder / OUTPUT, outputs(objective, vector, result.simulated), fmt="%.14e")
    _record(folder, "done")
    return True


def _record(folder: Path, outcome: str) -> None:
    with (folder / RECORD).open("a", encoding="utf-8") as file:
        file.write(" ".join(outcome.split()) + "\n")


if __name__ == "__main__":
    if arm := dies_with_parent():
        arm()
    sys.exit(0 if run(Path.cwd()) else 1)
