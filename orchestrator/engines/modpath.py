"""Tracking particles with MODPATH 7. Positions are in the model's local coordinates."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.engines.flows import Step
from orchestrator.engines.modpath_files import array_text, write_grid, write_steps, write_text
from orchestrator.engines.process import EngineTimeout, last_lines, run_program
from orchestrator.engines.programs import require_program
from orchestrator.engines.tracking_field import Faces, SplitGrid
from orchestrator.errors import EngineError
from orchestrator.model.model import Model

LONGEST = 100_000 * 365.25  # days that a particle is followed
UNDER_WAY, AT_STOP_CELL = 1, 6


@dataclass(frozen=True)
class Starts:
    """Where particles start: a cell of the tracker's grid, and a place in it from 0 to 1 in x, y and z."""

    nodes: np.ndarray
    within: np.ndarray  # (n, 3)
    delay: np.ndarray | float = 0.0


@dataclass(frozen=True)
class Ends:
    """How each particle ended, in the order of the starts. One that was never released has status 0."""

    status: np.ndarray
    days: np.ndarray
    nodes: np.ndarray
    faces: np.ndarray  # MODPATH's numbers: 1 to 4 are sides, 6 is the top
    x: np.ndarray
    y: np.ndarray
    paths: dict[int, np.ndarray]  # if asked for: x, y, z and days along each


class Tracker:
    """MODPATH, set up once for many runs on a flow field. Particles stop at wells and fixed heads.

    `steps` reads each step, and `lengths` gives its days. The first is steady, and reaches back without limit.
    """

    def __init__(
        self,
        model: Model,
        steps: Sequence[Callable[[], Step]],
        folder: Path,
        seconds: float,
        lengths: Sequence[float] = (1.0,),
        window: tuple[slice, slice] | None = None,
    ) -> None:
        self.model, self.folder, self.seconds = model, folder, seconds
        self.split = SplitGrid(model, window or (slice(0, model.shape[1]), slice(0, model.shape[2])))
        self.stops = np.zeros(self.split.shape, bool)
        self.screens = {name: np.zeros(model.shape[0], bool) for name in self.split.well_cells}
        folder.mkdir(parents=True, exist_ok=True)
        write_grid(folder, self.split, lengths)
        write_steps(folder, self.split, self._read(steps))
        self._zones = array_text(1 + self.stops)

    def _read(self, steps: Sequence[Callable[[], Step]]) -> Iterator[tuple[Step, Faces]]:
        fixed = np.zeros(self.model.shape, bool)
        for read in steps:
            # The last step stays at hand, for placing particles.
            self.step = step = read()
            self.faces = self.split.faces(step)
            for term in step.terms:
                fixed.flat[term.nodes] |= term.kind == "fixed_heads"
            for name in self.screens:
                self.screens[name] |= self.split.well_rates(step, name) != 0
            yield step, self.faces
        self.stops |= self.split.spread(fixed)
        if len(steps) == 1:  # in transient flow a resting pump must let particles by; a working one holds them anyway
            for name, cell in self.split.well_cells.items():
                self.stops[(self.screens[name], *cell)] = True

    def reached(self, ends: Ends, well: str) -> np.ndarray:
        """Which particles ended in this well."""
        if well not in self.screens:
            return np.zeros(len(ends.nodes), bool)
        layer, row, column = np.unravel_index(ends.nodes, self.split.shape)
        at_row, at_column = self.split.well_cells[well]
        return (row == at_row) & (column == at_column) & self.screens[well][layer] & (ends.status > UNDER_WAY)

    def track(
        self,
        name: str,
        starts: Starts,
        backward: bool = False,
        paths: bool = False,
        longest: float = LONGEST,
    ) -> Ends:
        """One run. Time counts from the beginning of the first step."""
        count = len(starts.nodes)
        table = np.column_stack([starts.nodes + 1, np.clip(starts.within, 0, 1), np.broadcast_to(starts.delay, count)])
        outputs = [f"{name}.mpend", *([f"{name}.mppth"] if paths else [])]
        write_text(
            self.folder / f"{name}.mpsim",
            *("paths.mpnam", f"{name}.mplst", f"{1 + paths} {1 + backward} 1 1 0 0", *outputs),
            0,  # no cell budgets
            *(1, 0, 3, f"{longest:.12g}"),
            *(2, 2, self._zones),  # stop in zone 2
            1,  # no retardation
            *(1, "particles", 1, 0, "INTERNAL", 1, 2, f"{count} 0"),
            "%d %.7f %.7f %.7f %.10g 0\n" * count % tuple(table.ravel().tolist()),
        )
        for output in outputs:
            (self.folder / output).unlink(missing_ok=True)
        if count:
            self._run(name, count)
        return self._ends(name, count, paths)

    def _run(self, name: str, count: int) -> None:
        # A particle that circles in one place never ends, and fills the memory: give up long before the time limit.
        patience = 120 + count * 0.01 + (self.folder / "paths.cbc").stat().st_size * 1e-6
        try:
            printed = run_program(require_program("mp7"), [f"{name}.mpsim"], self.folder, min(self.seconds, patience))
        except EngineTimeout as error:
            raise EngineError(f"{error} A particle may be circling between dry cells: use fewer layers.") from None
        (self.folder / "mpath7.log").unlink(missing_ok=True)  # megabytes of no interest
        if "Normal termination" not in printed or not (self.folder / f"{name}.mpend").exists():
            raise EngineError(f"MODPATH stopped: {last_lines(printed, 3)} Its files are in {self.folder}.")

    def _ends(self, name: str, count: int, paths: bool) -> Ends:
        found = np.zeros((count, 8))
        found[:, 4] = 1
        if count and (rows := _body(self.folder / f"{name}.mpend")):
            table = np.loadtxt(rows, usecols=(0, 3, 4, 5, 16, 25, 21, 22), ndmin=2)
            found[table[:, 0].astype(int) - 1] = table
        _, status, released, ended, nodes, faces, x, y = found.T
        lines = self._paths(name) if paths and count else {}
        whole = status.astype(int), ended - released, nodes.astype(int) - 1, faces.astype(int)
        return Ends(*whole, *self.split.grid.to_map(x, y), lines)

    def _paths(self, name: str) -> dict[int, np.ndarray]:
        rows = _body(self.folder / f"{name}.mppth")
        titles = [row.split() for row in rows if len(row) < 60]
        if not titles:
            return {}
        points = np.loadtxt([row for row in rows if len(row) >= 60], usecols=(1, 2, 3, 4), ndmin=2)
        points[:, :2] += self.split.grid.origin
        parts = np.split(points, np.cumsum([int(title[3]) for title in titles])[:-1])
        return {int(title[0]) - 1: part for title, part in zip(titles, parts, strict=True)}


def _body(path: Path) -> list[str]:
    return path.read_text(encoding="latin-1").partition("END HEADER")[2].strip("\r\n").splitlines()
