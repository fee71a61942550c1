"""How much of each well's water the streams go without, found by solving again with that well shut off."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from orchestrator.flow.forward_model import ForwardModel
from orchestrator.flow.solver import Solver
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow, pumped_rates
from orchestrator.model.streamflow import Streamflow
from orchestrator.runtime.workers import Threads


@dataclass(frozen=True, eq=False)
class Depletion:
    """In m³/d, at the end of each time step."""

    rates: np.ndarray  # of the well
    by_stream: dict[str, np.ndarray]  # what each would gain, or not lose, but for the well

    @property
    def total(self) -> np.ndarray:
        return np.sum(list(self.by_stream.values()), axis=0)


def depletions(
    model: Model, flow: Flow, wells: Sequence[str], solver: Solver, workers: int
) -> tuple[dict[str, Depletion], Depletion]:
    """Of each well while the others pump, and of these wells together. That is not their sum where a stream dries."""
    again = ForwardModel.after(flow, model, solver, flow.convergence, took=solver.seconds)
    start = flow.heads(0)
    gains = _gains(model, flow)
    rates = [pumped_rates(flow.step(index)) for index in range(len(flow.ends))]

    def of_wells(names: Sequence[str]) -> Depletion:
        others = [replace(well, rates=well.rates * (well.name not in names)) for well in model.wells]
        unpumped = replace(model, wells=others)
        with TemporaryDirectory(prefix="esker-") as scratch:
            lost = _gains(unpumped, again.solve(unpumped, Path(scratch) / "flow", start, connections=False)) - gains
        by_stream = {stream.name: lost[:, index] for index, stream in enumerate(model.streams)}
        return Depletion(np.array([sum(each.get(name, 0) for name in names) for each in rates]), by_stream)

    groups = [[name] for name in wells] + [list(wells)] * (len(wells) > 1)
    found = list(Threads(workers).map(of_wells, groups))
    return dict(zip(wells, found, strict=False)), found[-1]


def _gains(model: Model, flow: Flow) -> np.ndarray:
    """Through the bed and by seepage, as (step, stream)."""
    firsts = np.cumsum([0, *(len(stream.nodes) for stream in model.streams[:-1])])
    by_step = (Streamflow.of(model, flow.step(index)) for index in range(len(flow.ends)))
    return np.array([np.add.reduceat(water.gains + water.seepage, firsts) for water in by_step])
