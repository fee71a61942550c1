"""What the trackers of MODPATH and PRT share: wells' own cells, stop zones, and the thinning at buried boundaries."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from orchestrator.engines.particles import endpoints
from orchestrator.engines.particles.endpoints import Endpoints
from orchestrator.engines.particles.pathlines import DAYS, Pathlines, X, Y
from orchestrator.engines.particles.starts import Starts
from orchestrator.engines.particles.thinning import Turnover, thinned, thresholds
from orchestrator.engines.particles.tracking_grid import TrackingGrid
from orchestrator.errors import EngineError
from orchestrator.model.model import Model
from orchestrator.model.solution import Step
from orchestrator.runtime.process import EngineTimeout, run_program
from orchestrator.runtime.programs import require_program
from orchestrator.tracking.tracker import LONGEST, Ending, Releases, Tracks, WellWater

# A particle that circles in one place never ends, and fills the memory: give up long before the time limit.
_PATIENCE_SECONDS = 120
_SECONDS_A_PARTICLE = 0.01
_SECONDS_A_BYTE = 1e-6  # of the flow field
_SAME_DAY = 1e-6
# Thinning needs every path in full. A million points are 150 MB of text, and take MODPATH some seconds.
_MOST_POINTS = 1_000_000  # in one run
_FEWEST_THINNED = 1000  # particles from a well, which still give its shares to about 1%


class _Intake(NamedTuple):
    inward: np.ndarray  # into a well's own cell, as (side, layer)
    pumped: np.ndarray  # from each layer


class Run(NamedTuple):
    """What is asked of the program. Delays and `longest` count from the day `since`."""

    name: str
    backward: bool
    paths: bool
    longest: float
    since: float = 0.0


class TrackerOnGrid(ABC):
    """The arguments are those of `trackers.transient_tracker`."""

    def __init__(
        self,
        model: Model,
        steps: Sequence[Callable[[], Step]],
        lengths: Sequence[float],
        area: np.ndarray,
        folder: Path,
        seconds: float,
    ) -> None:
        self.model = model
        self._grid = grid = self._grid_for(area)
        self._folder = folder
        self._seconds = seconds
        self._held = np.zeros(model.shape, bool)
        self._screens = {name: np.zeros(model.layer_count, bool) for name in grid.well_cells}
        self._step_ends = np.cumsum(lengths)
        self._intakes: list[dict[str, _Intake]] = []  # in each step
        self._sinks = Turnover(model, grid.parents, sources=False)
        self._sources = Turnover(model, grid.parents, sources=True)
        folder.mkdir(parents=True, exist_ok=True)
        self._write(steps, lengths)
        self.has_buried_sinks = bool(self._sinks.acts_in.any())

    @abstractmethod
    def _grid_for(self, area: np.ndarray) -> TrackingGrid: ...

    @abstractmethod
    def _write(self, steps: Sequence[Callable[[], Step]], lengths: Sequence[float]) -> None:
        """The grid and the flows. Each step is read once, and passed to `_take_note`."""

    @abstractmethod
    def _follow(self, run: Run, starts: Starts) -> tuple[Endpoints, Pathlines | None]:
        """With paths if the run asks for them, and has particles."""

    @abstractmethod
    def _remove_paths(self, run: Run) -> None: ...

    def _take_note(self, step: Step, into_wells: Mapping[str, np.ndarray]) -> None:
        self.step = step
        self._sinks.add(step)
        self._sources.add(step)
        self._intakes.append({})
        for term in step.terms:
            self._held.flat[term.nodes] |= term.package.holds_head
        for name in self._screens:
            pumped = -self._grid.well_rates(step, name)
            self._screens[name] |= pumped != 0
            self._intakes[-1][name] = _Intake(into_wells[name], pumped)

    def _zones(self) -> np.ndarray:
        """Particles stop in one of them. It is known once the steps are read."""
        stops = self._grid.spread(self._held)
        # In transient flow a resting pump must let particles by; a working one holds them anyway.
        for name in self._screens if len(self._step_ends) == 1 else ():
            stops.flat[self._well_nodes(name)] = True
        return np.where(stops, endpoints.STOP_ZONE, 1)

    def _well_nodes(self, name: str) -> np.ndarray:
        layers = np.flatnonzero(self._screens[name])
        return self._grid.nodes_at(layers, self._grid.well_cells[name])

    def forward(
        self, name: str, releases: Releases, *, paths: bool = False, longest: float = LONGEST, any_part: bool = False
    ) -> Tracks:
        covered = self._grid.mesh.covers(releases.x, releases.y)
        own = releases[covered]
        starts = replace(self._grid.at_points(own.x, own.y, own.layers, own.heights), delays=own.delays)
        return self._track(Run(name, backward=False, paths=paths, longest=longest), starts, covered, any_part)

    def backward(
        self,
        name: str,
        wells: Sequence[str],
        count: int,
        *,
        paths: bool = False,
        arrivals: Sequence[float] = (),
        any_part: bool = False,
    ) -> WellWater:
        latest = max(arrivals, default=0.0)
        if self._sources.acts_in.any() and not any_part:
            affordable = self._paths_in_a_run // max(len(wells) * max(len(arrivals), 1), 1)
            count = min(count, max(affordable, _FEWEST_THINNED))
        parts = []
        weights = []
        batches = []
        for well, (turn, day) in product(wells, enumerate(arrivals or [0.0])):
            intake = self._intakes[self._step_on(day)][well]
            starts, shares = self._grid.around_well(well, intake.inward, intake.pumped, count, turn)
            parts.append(replace(starts, delays=latest - day))
            weights.append(shares)
            batches.append((well, intake.pumped.sum(), day))
        counts = [len(shares) for shares in weights]
        owners, rates, days = (np.repeat(column, counts) for column in zip(*batches, strict=True))
        every = np.ones(len(owners), bool)
        run = Run(name, backward=True, paths=paths, longest=latest or LONGEST, since=latest)
        tracks = self._track(run, Starts.joined(parts), every, any_part)
        return WellWater(tracks, owners, np.concatenate(weights), rates, days)

    def _step_on(self, day: float) -> int:
        return min(int(np.searchsorted(self._step_ends, day - _SAME_DAY)), len(self._step_ends) - 1)

    @property
    def _paths_in_a_run(self) -> int:
        """A path has a point for each step, and for each cell on its way across the grid and through the layers."""
        points = len(self._step_ends) + np.sqrt(self._grid.mesh.cell_count) + self.model.layer_count
        return max(int(_MOST_POINTS / points), 1)

    def _track(self, run: Run, starts: Starts, started: np.ndarray, any_part: bool) -> Tracks:
        """`started` says which of the caller's particles the starts are."""
        turnover = self._sources if run.backward else self._sinks
        if len(starts) and turnover.acts_in.any() and not any_part:
            ends, lines = self._thin(run, starts, turnover)
        else:
            ends, pathlines = self._follow(run, starts)
            lines = pathlines.by_particle() if pathlines else {}
        nodes = self._grid.model_nodes(ends.nodes)
        in_buried = (ends.status == endpoints.IN_SINK) | (self._held_up(ends) & turnover.acts_in[nodes])
        places = np.flatnonzero(started)

        def of_all(values: np.ndarray, otherwise: float = 0) -> np.ndarray:
            spread = np.full(len(started), otherwise, values.dtype)
            spread[places] = values
            return spread

        ended = (ends.status > endpoints.UNDER_WAY) & ~in_buried
        return Tracks(
            self.model,
            self.step,
            run.backward,
            endings=of_all(_endings(ends, in_buried), Ending.NOT_RELEASED),
            days=of_all(ends.days),
            nodes=of_all(nodes),
            x=of_all(ends.x),
            y=of_all(ends.y),
            in_wells={well: of_all(ended & np.isin(ends.nodes, self._well_nodes(well))) for well in self._screens},
            paths={int(places[index]): path for index, path in lines.items()},
        )

    def _held_up(self, ends: Endpoints) -> np.ndarray:
        """The particles that entered a cell with no way out, other than a well's own."""
        well_nodes = [node for well in self._screens for node in self._well_nodes(well)]
        return (ends.status == endpoints.NO_EXIT) & ~np.isin(ends.nodes, well_nodes)

    def _thin(self, run: Run, starts: Starts, turnover: Turnover) -> tuple[Endpoints, dict[int, np.ndarray]]:
        """In as many runs as keep the paths small."""
        run_count = int(np.ceil(len(starts) / self._paths_in_a_run))
        parts = []
        paths: dict[int, np.ndarray] = {}
        for numbers in np.array_split(np.arange(len(starts)), run_count):
            ends, lines = self._thin_once(run._replace(paths=True), starts[numbers], thresholds(numbers), turnover)
            parts.append(ends)
            if run.paths:
                paths |= {int(numbers[index]): path for index, path in lines.by_particle().items()}
        self._remove_paths(run)
        return Endpoints.joined(parts), paths

    def _thin_once(
        self, run: Run, starts: Starts, limits: np.ndarray, turnover: Turnover
    ) -> tuple[Endpoints, Pathlines]:
        ends, lines = self._follow(run, starts)
        assert lines
        own = lines.particles
        rates = turnover.at(lines.steps, self._grid.model_nodes(lines.nodes))
        waiting = self._held_up(ends)[own] & (rates[lines.lasts] > 0)
        days_left = (run.longest - starts.delays - ends.days)[own]
        lines, taken = thinned(lines, rates, limits[own], waiting * days_left)
        ends.status[own[waiting]] = endpoints.UNDER_WAY
        ends.status[own[taken]] = endpoints.IN_SINK
        changed = waiting | taken
        lasts = lines.lasts[changed]
        ends.nodes[own[changed]] = lines.nodes[lasts]
        for values, column in ((ends.days, DAYS), (ends.x, X), (ends.y, Y)):
            values[own[changed]] = lines.points[lasts, column]
        return ends, lines

    def _run(self, program: str, arguments: Sequence[str], particle_count: int, flow_file: str) -> str:
        field_bytes = (self._folder / flow_file).stat().st_size
        patience = _PATIENCE_SECONDS + particle_count * _SECONDS_A_PARTICLE + field_bytes * _SECONDS_A_BYTE
        try:
            return run_program(require_program(program), arguments, self._folder, min(self._seconds, patience))
        except EngineTimeout as error:
            cause = "A particle may be circling between dry cells: use fewer layers."
            raise EngineError(*error.args, cause, folder=self._folder) from None


def _endings(ends: Endpoints, in_buried: np.ndarray) -> np.ndarray:
    conditions = {
        Ending.NOT_RELEASED: ends.status == endpoints.NOT_RELEASED,
        Ending.UNDER_WAY: ends.status == endpoints.UNDER_WAY,
        Ending.IN_CELL: ends.status == endpoints.IN_STOP_ZONE,
        Ending.IN_BURIED: in_buried,
        Ending.AT_SIDE: ends.at_side,
        Ending.AT_BOTTOM: ends.at_bottom,
    }
    return np.select(list(conditions.values()), list(conditions), Ending.AT_TOP)
