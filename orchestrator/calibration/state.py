"""How far a fit has come, kept on disk so that an interrupted one can go on."""

import json
import shutil
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.progress import log

_ARRAYS = ("vector", "simulated", "jacobian", "members")
_SAVED = ("iterations", "runs", "failed", "failure", "history", "converged", *_ARRAYS)


@dataclass
class State:
    """`jacobian` is set once the fit is complete. `members` are the vectors of an IES ensemble."""

    folder: Path | None = None
    fingerprint: str = ""
    iterations: int = 0
    runs: int = 1
    failed: int = 0
    failure: str = ""  # why the last failed run failed
    history: list[float] = field(default_factory=list)  # the objective function at the start and after each iteration
    converged: bool | None = None  # None while the search is on
    vector: Any = None
    simulated: Any = None
    jacobian: Any = None
    members: Any = None

    def __post_init__(self) -> None:
        self._began, self._timed = time.perf_counter(), 0

    @classmethod
    def open(cls, folder: Path, fingerprint: str, most: int) -> "State":
        """What the folder holds, if that is the same problem within `most` iterations; otherwise it is emptied."""
        try:
            saved = json.loads((folder / "state.json").read_text(encoding="utf-8"))
            if saved["fingerprint"] == fingerprint and saved["iterations"] <= most:
                if saved["converged"] is False and saved["iterations"] < most:  # it may now go on
                    saved["converged"] = saved["jacobian"] = None
                arrays: dict[str, Any] = {name: np.array(saved[name]) for name in _ARRAYS if saved[name] is not None}
                return cls(folder, fingerprint, **{name: saved[name] for name in _SAVED} | arrays)
        except (OSError, ValueError, KeyError, TypeError):
            pass
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
        return cls(folder, fingerprint)

    def save(self) -> None:
        if self.folder:
            saved = {name: getattr(self, name) for name in ("fingerprint", *_SAVED)}
            partial = self.folder / "state.partial"
            partial.write_text(json.dumps(saved, default=lambda array: array.tolist()), encoding="utf-8")
            partial.replace(self.folder / "state.json")

    def advance(self, vector: np.ndarray, phi: float, most: int, fixed_length: bool = False) -> None:
        """Note a finished iteration, and tell the user."""
        self.vector, self.iterations, self._timed = vector, self.iterations + 1, self._timed + 1
        self.history.append(phi)
        self.save()
        each, left = (time.perf_counter() - self._began) / self._timed, max(most - self.iterations, 0)
        # While it still falls fast there are a few iterations to go; when it levels off, one.
        likely = left if fixed_length else min(left, 3 if phi < 0.8 * self.history[-2] else 1)
        failed = f" ({self.failed} failed)" if self.failed else ""
        log.info(
            "Iteration %d: objective function %.5g after %d runs%s; about %s left",
            *(self.iterations, phi, self.runs, failed, time_text(each * likely)),
        )


def time_text(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
