"""The tracker that runs MODPATH 7."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from orchestrator.engines.modpath import simulation
from orchestrator.engines.modpath.files import BUDGET_FILE, array_text, write_steps
from orchestrator.engines.modpath.grid import Flows, ModpathGrid
from orchestrator.engines.modpath.split_grid import SplitGrid
from orchestrator.engines.modpath.split_quadtree import SplitQuadtree
from orchestrator.engines.particles.endpoints import Endpoints
from orchestrator.engines.particles.pathlines import Pathlines
from orchestrator.engines.particles.starts import Starts
from orchestrator.errors import EngineError
from orchestrator.mesh.quadtree import QuadtreeMesh
from orchestrator.model.model import Model
from orchestrator.model.solution import Step
from orchestrator.runtime.process import last_lines
from orchestrator.tracking.on_grid import Run, TrackerOnGrid


class ModpathTracker(TrackerOnGrid):
    _grid: ModpathGrid

    def _grid_for(self, area: np.ndarray) -> ModpathGrid:
        return _tracking_grid(self.model, area)

    def _write(self, steps: Sequence[Callable[[], Step]], lengths: Sequence[float]) -> None:
        self._grid.write(self._folder, lengths)
        write_steps(self._folder, self._grid, self._read(steps), transient=len(steps) > 1)
        self._zone_text = array_text(self._zones())

    def _read(self, steps: Sequence[Callable[[], Step]]) -> Iterator[tuple[Step, Flows]]:
        for read in steps:
            step = read()
            flows = self._grid.flows(step)
            self._take_note(step, flows.into_wells)
            yield step, flows

    def _follow(self, run: Run, starts: Starts) -> tuple[Endpoints, Pathlines | None]:
        frame = self._grid.mesh.frame
        simulation.write_simulation(self._folder, starts=starts, zones=self._zone_text, **run._asdict())
        if len(starts):
            printed = self._run("mp7", [f"{run.name}.mpsim"], len(starts), BUDGET_FILE)
            (self._folder / "mpath7.log").unlink(missing_ok=True)  # megabytes of no interest
            if not simulation.ended_normally(self._folder, run.name, printed):
                raise EngineError(f"MODPATH stopped: {last_lines(printed, 3)}", folder=self._folder)
        ends = simulation.read_endpoints(self._folder, run.name, len(starts), frame)
        return ends, simulation.read_paths(self._folder, run.name, frame) if run.paths and len(starts) else None

    def _remove_paths(self, run: Run) -> None:
        simulation.remove_paths(self._folder, run.name)


def _tracking_grid(model: Model, area: np.ndarray) -> ModpathGrid:
    if isinstance(model.mesh, QuadtreeMesh):
        return SplitQuadtree(model, model.mesh, area)
    return SplitGrid(model, area)
