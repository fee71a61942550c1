"""Running plumes on in steady flow, with the scheme of their curves, until the receptors read no more change."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np

from orchestrator.model.timeline import YEAR
from orchestrator.model.window import Window
from orchestrator.progress import log
from orchestrator.transport.breakthrough import FAINT
from orchestrator.transport.numerics import Numerics
from orchestrator.transport.plumes import RUNAWAY, Plumes, record, undershoot, with_fallbacks
from orchestrator.transport.receptors import Receptors
from orchestrator.transport.runs import Run, Solution, Unstable
from orchestrator.transport.schedule import Schedule
from orchestrator.transport.sketch import Sketch

FOR_EVER = 3000 * YEAR
_SETTLED = 0.005  # of a rise, that may be still to come
_WATCHED = 1 / 3  # of a round, at its end
_AT_REST = 1e-3  # of the load, that the cells may still gain or lose
_LONG_STEPS = 6  # in the first round; they reach for ever
_MOST_LONG_STEPS = 2 * _LONG_STEPS  # two rounds
_SHORT_STEPS = 100  # in the first round, at least
_QUICK_ROUND = 200_000  # cells times steps, that the first round may take in any case
_MOST_SHORT_STEPS = 30_000
_AFFORDABLE = 30_000_000  # cells times steps: about a minute. A curve that took more may take as much again
# In the first round of short steps. An explicit scheme spreads much the same up to half a cell a step.
_CELLS_CROSSED = 50
_LEAST_PORE_SHARE = 1e-5  # so that still water keeps a volume


@dataclass(frozen=True, eq=False)
class Settled:
    """Arrays are (run, receptor), in mg/l."""

    rises: np.ndarray
    estimated: np.ndarray  # the part of them that the engine had not reached when it was stopped
    numerics: Numerics


class Settling:
    """`sketch` has the steady flow, and `plumes` the curves whose scheme is kept."""

    def __init__(self, sketch: Sketch, window: Window, plumes: Plumes, seconds: float) -> None:
        self._sketch = sketch
        self._window = window
        self._plumes = plumes
        self._seconds = seconds
        self._receptors = Receptors(sketch.model)
        self._own = plumes.as_solved

    def settle(self, runs: Sequence[Run], base: np.ndarray, folder: Path) -> Settled:
        """`base` is what the runs add to, at each receptor. It tells how much change is too little to matter."""
        if not self._own.explicit:
            with suppress(Unstable):
                return self._in_long_steps(runs, base, folder)
            log.info("The long run did not converge in long steps; taking short ones")
        return self._in_short_steps(runs, base, folder)

    def _in_long_steps(self, runs: Sequence[Run], base: np.ndarray, folder: Path) -> Settled:
        """Where an implicit scheme settles does not depend on its step."""
        numerics = replace(self._own, step=FOR_EVER / _LONG_STEPS)
        return self._in_rounds(runs, base, self._window, numerics, _LONG_STEPS, _MOST_LONG_STEPS, folder)

    def _in_short_steps(self, runs: Sequence[Run], base: np.ndarray, folder: Path) -> Settled:
        """Where a plume settles does not depend on the pore volume, so slow cells get less of it, and fill sooner."""
        sketch = self._sketch
        window = sketch.upstream(self._window, self._receptors.columns)
        cell_count = int(window.active.sum())
        steps = max(_SHORT_STEPS, _QUICK_ROUND // cell_count)
        least_courant = _CELLS_CROSSED / steps
        courant = self._own.step * sketch.flushing / np.where(sketch.volume > 0, sketch.volume, np.inf)
        numerics = replace(self._own, pore_share=np.clip(courant / least_courant, _LEAST_PORE_SHARE, 1))
        work = max(_AFFORDABLE, self._plumes.steps * int(self._plumes.window.active.sum()))
        most_steps = min(work // cell_count, _MOST_SHORT_STEPS)
        return self._in_rounds(runs, base, window, numerics, steps, most_steps, folder)

    def _in_rounds(
        self,
        runs: Sequence[Run],
        base: np.ndarray,
        window: Window,
        numerics: Numerics,
        steps: int,
        most_steps: int,
        folder: Path,
    ) -> Settled:
        """Each round is as long as all before it, and takes up the runs that have not settled."""
        rises = np.zeros(base.shape)
        estimated = np.zeros(base.shape)
        noise = FAINT * np.array([[run.scale] for run in runs])
        going = dict(enumerate(runs))
        steps_taken = 0
        for number in count(1):
            round_folder = folder / f"round_{number}" if steps_taken else folder
            plumes = self._round(list(going.values()), window, numerics, steps, round_folder)
            numerics = plumes.numerics
            rows = list(going)
            rises[rows] = plumes.curves[..., -1]
            to_come = self._still_to_come(plumes)
            change = np.maximum(np.abs(to_come), _late_change(plumes))
            changing = change > _SETTLED * np.abs(base + rises)[rows] + noise[rows]
            estimated[rows] = (plumes.late_means + to_come - rises[rows]) * changing
            finals = zip(rows, plumes.final, changing.any(axis=1), strict=True)
            going = {row: runs[row].starting_from(window.spread(final)) for row, final, goes_on in finals if goes_on}
            steps_taken += steps
            steps = steps_taken
            if not going or steps_taken + steps > most_steps:
                break
        return Settled(rises + estimated, estimated, numerics)

    def _round(self, runs: Sequence[Run], window: Window, numerics: Numerics, steps: int, folder: Path) -> Plumes:
        days = steps * numerics.step
        schedule = Schedule(np.array([0, days]), self._sketch.step)

        def solved(attempt: Numerics) -> Plumes:
            fresh = [run.starting_from(run.start) for run in runs]
            solution = Solution(window, attempt, schedule, fresh, folder, self._seconds)
            return record(solution, late_from=(1 - _WATCHED) * days)

        if numerics.pore_share is not None:
            return with_fallbacks(solved, numerics)
        plumes = solved(numerics)
        if numerics.cross_terms and undershoot(plumes) >= RUNAWAY:
            raise Unstable("The long run diverged.", folder=folder)
        return plumes

    def _still_to_come(self, plumes: Plumes) -> np.ndarray:
        """Above the late means. What the cells gain will flow on once they are full; the sketch tells roughly where."""
        gains = [plumes.window.spread(gain) for gain in plumes.late_gains]
        fields = self._sketch.solved(FOR_EVER, gains)
        return np.array([self._receptors.read(field, self._sketch.step) for field in fields])


def _late_change(plumes: Plumes) -> np.ndarray:
    """It shows what arrives by dispersion alone, which the sketch lacks. In a plume at rest it is only jitter."""
    at_rest = plumes.unrest < _AT_REST
    change = np.ptp(plumes.curves[..., plumes.days >= plumes.late_from], axis=2)
    return change * ~at_rest[:, None]
