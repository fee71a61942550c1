"""The tracker that runs PRT. That goes forward only, so for the way back it gets the flows and the steps reversed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from orchestrator.engines.mf6 import listing
from orchestrator.engines.particles import endpoints
from orchestrator.engines.particles.endpoints import Endpoints
from orchestrator.engines.particles.pathlines import Pathlines
from orchestrator.engines.particles.starts import Starts
from orchestrator.engines.particles.tracking_grid import DRIFT
from orchestrator.engines.prt import events as recorded
from orchestrator.engines.prt.flow_file import FLOW_FILE, FlowFile
from orchestrator.engines.prt.simulation import EVENT, MOST_DELAYS, SINCE, TRACK_FILE, Simulation
from orchestrator.engines.prt.split_polygons import Flows, SplitPolygons
from orchestrator.errors import EngineError
from orchestrator.model.solution import Step
from orchestrator.runtime.programs import require_program
from orchestrator.runtime.versions import is_before, version_of
from orchestrator.tracking.on_grid import Run, TrackerOnGrid

_MOST_FAILURES = 60  # runs, which find about four such particles
_SOON = 1e-9  # of the whole time: a start this far into a step does not fall in the one before by rounding


def why_no_prt() -> str:
    """Empty if this machine's MODFLOW 6 can track particles."""
    version = version_of(require_program("mf6"))
    return f"PRT needs MODFLOW {SINCE} or later, and this is {version}" if is_before(version, SINCE) else ""


class PrtTracker(TrackerOnGrid):
    _grid: SplitPolygons

    def _grid_for(self, area: np.ndarray) -> SplitPolygons:
        if obstacle := why_no_prt():
            raise EngineError(f"{obstacle}.", "Run `esker engines install`, or put a newer mf6 in $ESKER_BIN.")
        return SplitPolygons(self.model, area)

    def _write(self, steps: Sequence[Callable[[], Step]], lengths: Sequence[float]) -> None:
        for index, read in enumerate(steps):
            step = read()
            flows = self._grid.flows(step)
            self._take_note(step, self._grid.into_wells(flows))
            np.savez(self._folder / f"step_{index}.npz", **vars(flows))
        self._simulation = Simulation(self._folder, self._grid.mesh, self._zones())
        self._flow_file = FlowFile(self._grid.mesh, self.model.layer_count)
        self._in_flow_file: tuple[bool, list[int]] | None = None

    def _follow(self, run: Run, starts: Starts) -> tuple[Endpoints, Pathlines | None]:
        steps, ends = self._periods(run)
        if self._in_flow_file != (run.backward, steps.tolist()):
            self._flow_file.write(self._folder, self._flows(steps, run.backward))
            self._in_flow_file = (run.backward, steps.tolist())
        starts = replace(starts, delays=np.broadcast_to(starts.delays, len(starts)))
        particles = np.flatnonzero(starts.delays < ends[-1])
        going = starts[particles]
        parts = [np.zeros(0, EVENT)]
        while len(going):
            events = self._events(going, ends, run.paths)
            waiting = self._waiting(recorded.lasts(events), steps)
            at = waiting["at"]
            going = self._grid.in_cells(waiting["node"], at[:, :2], at[:, 2])
            going = replace(going, delays=ends[waiting["period"]] + _SOON * ends[-1])
            events["particle"] = particles[events["particle"]]
            parts.append(events)
            particles = particles[waiting["particle"]]
        events = np.concatenate(parts)
        ends_of_paths = recorded.endpoints_of(events, starts, self._grid)
        if not (run.paths and len(starts)):
            return ends_of_paths, None
        return ends_of_paths, recorded.pathlines_of(events, starts, self._grid, steps, self.step.heads)

    def _periods(self, run: Run) -> tuple[np.ndarray, np.ndarray]:
        """The step of each of PRT's periods, and the day of the run on which it ends."""
        step_ends = self._step_ends
        if run.backward:
            steps = np.arange(self._step_on(run.since), -1, -1)
            return steps, np.r_[run.since - step_ends[steps[1:]], run.longest]
        if len(step_ends) == 1:
            return np.zeros(1, int), np.array([run.longest])
        steps = np.arange(self._step_on(run.longest) + 1)
        return steps, np.minimum(step_ends[steps], run.longest)

    def _flows(self, steps: np.ndarray, backward: bool) -> Iterator[Flows]:
        sign = -1 if backward else 1
        for step in steps:
            with np.load(self._folder / f"step_{step}.npz") as saved:
                downward = sign * saved["downward"]
                if len(steps) > 1:  # a way out, however slow, spares most particles a new start in the next step
                    drift = DRIFT * self._grid.mesh.areas
                    drift[list(self._grid.well_cells.values())] = 0
                    downward = np.where(downward == 0, drift, downward)
                yield Flows(sign * saved["outflows"], downward, saved["pore_depths"])

    def _events(self, starts: Starts, ends: np.ndarray, paths: bool) -> np.ndarray:
        """PRT gives up a whole run when it cannot move one particle. That is found by halving, and left stranded."""
        _, turns = np.unique(starts.delays, return_inverse=True)
        batches = [np.flatnonzero(turns // MOST_DELAYS == batch) for batch in range(turns.max() // MOST_DELAYS + 1)]
        parts = []
        failures = 0
        while batches:
            own = batches.pop()
            self._simulation.write(np.diff(ends, prepend=0).tolist(), starts[own], paths)
            printed = self._run("mf6", [], len(own), FLOW_FILE)
            failure = listing.failure(self._folder, printed)
            failures += bool(failure)
            if failure and (failures > _MOST_FAILURES or listing.error_report(printed)):
                raise EngineError(f"PRT stopped: {failure.said}", folder=self._folder)
            if failure and len(own) > 1:
                batches += np.array_split(own, 2)
                continue
            parts.append(recorded.stranded(starts[own], len(ends)) if failure else self._simulation.events(starts[own]))
            parts[-1]["particle"] = own[parts[-1]["particle"]]
        return np.concatenate(parts)

    def _waiting(self, lasts: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """PRT ends a particle that has no way out. Unless a pump holds it, the next step may give it one."""
        held_up = lasts[(recorded.statuses(lasts) == endpoints.NO_EXIT) & (lasts["period"] < len(steps) - 1)]
        layers, cells = np.divmod(held_up["node"], self._grid.mesh.cell_count)
        free = np.ones(len(held_up), bool)
        for name, cell in self._grid.well_cells.items():
            pumped = np.array([intakes[name].pumped for intakes in self._intakes])
            free &= (cells != cell) | (pumped[steps[held_up["period"]], layers] == 0)
        return held_up[free]

    def _remove_paths(self, run: Run) -> None:
        (self._folder / TRACK_FILE).unlink(missing_ok=True)
