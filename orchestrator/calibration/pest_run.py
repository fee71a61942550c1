"""The model command of a PEST folder: run as a module, in that folder. It loads neither flopy nor pyemu."""

import pickle
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from orchestrator.calibration.forward import NEAR, Forward
from orchestrator.calibration.objective import Objective
from orchestrator.errors import EngineError, reason
from orchestrator.runtime.process import dies_with_parent

PROBLEM, INPUT, OUTPUT, RECORD, RECENT = "problem.pickle", "parameters.dat", "simulated.dat", "runs.txt", "recent.npz"


def outputs(objective: Objective, vector: np.ndarray, simulated: np.ndarray) -> np.ndarray:
    """The simulated values, the independent combinations of correlated ones, and the prior equations' left sides."""
    return np.r_[simulated, objective.weighted(simulated)[objective.related], objective.space.prior[0] @ vector]


def run(folder: Path) -> bool:
    forward: Forward
    forward, objective = pickle.loads((folder / PROBLEM).read_bytes())
    (folder / OUTPUT).unlink(missing_ok=True)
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
