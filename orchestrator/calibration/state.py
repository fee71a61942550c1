"""How far a fit has come, kept on disk so that an interrupted one can go on."""

import json
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.progress import tell_time_left

_ARRAYS = ("vector", "simulated", "jacobian", "members")
_COUNTS = ("iterations", "runs", "failed", "failure", "jacobians", "library_failures", "library_failure")
_SAVED = (*_COUNTS, "history", "converged", *_ARRAYS)
_FALLING_FAST = 0.8  # of the objective function of the iteration before


@dataclass
class State:
    """`jacobian` is set once the fit is complete. `members` are the vectors of an IES ensemble."""

    folder: Path | None = None
    fingerprint: str = ""
    iterations: int = 0
    runs: int = 1
    failed: int = 0
    failure: str = ""  # why the last failed run failed
    jacobians: dict[str, int] = field(default_factory=dict)  # how many were found in each way
    library_failures: int = 0  # of attempts at exact sensitivities
    library_failure: str = ""
    history: list[float] = field(default_factory=list)  # the objective function at the start and after each iteration
    converged: bool | None = None  # None while the search is on
    vector: Any = None
    simulated: Any = None
    jacobian: Any = None
    members: Any = None

    def __post_init__(self) -> None:
        self._began = time.perf_counter()
        self._timed_iterations = 0  # without those that were read from disk

    @classmethod
    def open(cls, folder: Path, fingerprint: str, most: int) -> "State":
        """What the folder holds, if that is the same problem within `most` iterations; otherwise it is emptied."""
        with suppress(OSError, ValueError, KeyError, TypeError):  # missing or damaged
            saved = json.loads((folder / "state.json").read_text(encoding="utf-8"))
            if saved["fingerprint"] == fingerprint and saved["iterations"] <= most:
                return cls._restored(folder, saved, most)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
        return cls(folder, fingerprint)

    @classmethod
    def _restored(cls, folder: Path, saved: dict, most: int) -> "State":
        if saved["converged"] is False and saved["iterations"] < most:  # it may now go on
            saved = saved | {"converged": None, "jacobian": None}
        values = {name: saved[name] for name in _SAVED}
        for name in _ARRAYS:
            if values[name] is not None:
                values[name] = np.array(values[name])
        return cls(folder, saved["fingerprint"], **values)

    def save(self) -> None:
        if not self.folder:
            return
        saved = {name: getattr(self, name) for name in ("fingerprint", *_SAVED)}
        text = json.dumps(saved, default=lambda array: array.tolist())
        partial = self.folder / "state.partial"
        partial.write_text(text, encoding="utf-8")
        partial.replace(self.folder / "state.json")

    def count_jacobian(self, way: str) -> None:
        self.jacobians[way] = self.jacobians.get(way, 0) + 1

    def advance(self, vector: np.ndarray, phi: float, most: int, fixed_length: bool = False) -> None:
        """Note a finished iteration, and tell the user."""
        self.vector = vector
        self.iterations += 1
        self._timed_iterations += 1
        self.history.append(phi)
        self.save()

        seconds_each = (time.perf_counter() - self._began) / self._timed_iterations
        seconds_left = seconds_each * self._likely_iterations_left(most, fixed_length)
        failed = f" ({self.failed} failed)" if self.failed else ""
        message = "Iteration %d: objective function %.5g after %d runs%s"
        tell_time_left(seconds_left, message, self.iterations, phi, self.runs, failed)

    def _likely_iterations_left(self, most: int, fixed_length: bool) -> int:
        """While the objective function still falls fast there are a few to go; when it levels off, one."""
        allowed = max(most - self.iterations, 0)
        if fixed_length:
            return allowed
        falls_fast = self.history[-1] < _FALLING_FAST * self.history[-2]
        return min(allowed, 3 if falls_fast else 1)
