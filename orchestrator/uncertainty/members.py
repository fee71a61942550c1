"""One member of an ensemble: from a vector of parameters to capture zones and breakthrough curves."""

import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from orchestrator.answers import Answers
from orchestrator.calibration.gauges import Gauges
from orchestrator.calibration.parameters import flow_keys
from orchestrator.calibration.space import Space
from orchestrator.errors import EngineError
from orchestrator.flow.forward_model import ForwardModel
from orchestrator.flow.solver import Solver
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow, Step, pumped_rates
from orchestrator.tracking.capture import Detail, WellCapture, capture_zones
from orchestrator.transport.plumes import at_observations, follow
from orchestrator.transport.receptors import Receptors

_DETAIL = Detail(particles=400, paths=60, samples=240, refinements=1)
_SECONDS_A_CELL = 1e-4  # a generous guess at a solution's time, from which a hopeless member is known


@dataclass(frozen=True)
class Member:
    """`curves` are in mg/l, on the days of the single model's. `failure` says why a member was lost.

    `simulated` has its values at a calibration's measurements, where they came without another run.
    """

    captures: dict[str, WellCapture] = field(default_factory=dict)
    curves: dict[str, np.ndarray] = field(default_factory=dict)
    simulated: np.ndarray | None = None
    failure: str = ""


@dataclass(frozen=True, eq=False)
class _Solved:
    """A model that has been solved once."""

    model: Model
    forward_model: ForwardModel
    heads: np.ndarray

    @classmethod
    def of(cls, model: Model, flow: Flow, solver: Solver) -> "_Solved":
        forward_model = ForwardModel.after(
            flow, model, solver, None, _SECONDS_A_CELL * model.active.size * len(flow.ends)
        )
        return cls(replace(model, ground=None), forward_model, flow.heads(0))

    def flow_of(self, model: Model, folder: Path) -> Flow:
        return self.forward_model.solve(model, folder, self.heads, connections=True)


@dataclass(frozen=True, eq=False)
class MemberTask:
    """A task for `Workers`."""

    space: Space
    described: _Solved
    long_run: _Solved  # the same, unless the site is transient
    common: Step | None  # the long run's flow, if no member differs in it
    wells: list[str]
    times: list[float]
    days: np.ndarray | None
    seconds: float
    gauges: Gauges | None

    @classmethod
    def of(cls, answers: Answers, space: Space, solver: Solver, folder: Path, gauges: Gauges | None) -> "MemberTask":
        site, model = answers.site, answers.model
        long_run = described = _Solved.of(model, answers.flow, solver)
        common = None if space.unit_factors.keys() & flow_keys(model) else answers.long_run
        if answers.captures and model.timeline.transient and not model.is_existing and common is None:
            steady = model.under_mean_pumping()
            long_run = _Solved.of(steady, solver.solve(steady, folder, answers.long_run.heads), solver)
        times = sorted(set(map(float, site.capture.times))) if site.capture else []
        salt = answers.transport
        days = salt.plumes.days if salt and (salt.wells or salt.points) else None
        return cls(space, described, long_run, common, list(answers.captures), times, days, solver.seconds, gauges)

    def __call__(self, vector: np.ndarray) -> Member:
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            try:
                return self._answer(vector, Path(scratch))
            except EngineError as error:
                return Member(failure=str(error.args[0]).rstrip("."))

    def _answer(self, vector: np.ndarray, folder: Path) -> Member:
        model, member, step = self.space.applied(self.described.model, vector), Member(), self.common
        steady = self.long_run is self.described
        if self.days is not None or (steady and self.wells and step is None):
            flow = self.described.flow_of(model, folder / "flow")
            member = self._as_described(model, flow, folder / "transport")
            if steady and step is None:
                step = flow.long_run
        if not self.wells:
            return member
        if step is None:
            model = self.space.applied(self.long_run.model, vector)
            step = self.long_run.flow_of(model, folder / "long_run").steady
        if dry := [name for name in self.wells if name not in pumped_rates(step)]:
            return Member(failure=f"{dry[0]} ran dry")
        captures = capture_zones(
            model, step, self.wells, self.times, folder, self.long_run.forward_model.solver.seconds, _DETAIL
        )
        return replace(member, captures={name: replace(capture, paths=[]) for name, capture in captures.items()})

    def _as_described(self, model: Model, flow: Flow, folder: Path) -> Member:
        gauges, curves, sampled = self.gauges, {}, np.zeros(0)
        if self.days is not None:
            plumes = follow(model, flow, [model.solute.sources], folder, self.seconds)
            for name, curve in zip(Receptors(model).names, plumes.curves[0], strict=True):
                added = np.interp(self.days, np.r_[0, plumes.days], np.r_[0, curve])
                curves[name] = np.maximum(model.values["transport.background"] + added, 0)
            if gauges and len(gauges.samples):
                sampled = at_observations(model, plumes)[gauges.samples]
        return Member({}, curves, np.r_[gauges.heads(model, flow), gauges.gains(flow), sampled] if gauges else None)
