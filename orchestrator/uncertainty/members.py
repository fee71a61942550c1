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
from orchestrator.tracking.trails import Trails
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
        likely_seconds = _SECONDS_A_CELL * model.active.size * len(flow.ends)
        forward_model = ForwardModel.after(flow, model, solver, wanted=None, took=likely_seconds)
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
    times: list[float]  # of the capture zones, in days
    days: np.ndarray | None  # of the breakthrough curves, if there are any
    transport_seconds: float
    gauges: Gauges | None

    @classmethod
    def of(cls, answers: Answers, space: Space, solver: Solver, folder: Path, gauges: Gauges | None) -> "MemberTask":
        model = answers.model
        described = _Solved.of(model, answers.flow, solver)
        long_run = described
        flow_varies = bool(space.unit_factors.keys() & flow_keys(model))
        if flow_varies and answers.captures and model.timeline.transient and not model.is_existing:
            steady_model = model.under_mean_pumping()
            steady_flow = solver.solve(steady_model, folder, answers.long_run.heads)
            long_run = _Solved.of(steady_model, steady_flow, solver)

        capture = answers.site.capture
        times = {float(days) for days in capture.times} if capture else set()
        transport = answers.transport
        days = transport.plumes.days if transport and (transport.wells or transport.points) else None
        return cls(
            space=space,
            described=described,
            long_run=long_run,
            common=None if flow_varies else answers.long_run,
            wells=list(answers.captures),
            times=sorted(times),
            days=days,
            transport_seconds=solver.seconds,
            gauges=gauges,
        )

    def __call__(self, vector: np.ndarray) -> Member:
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            try:
                return self._answer(vector, Path(scratch))
            except EngineError as error:
                return Member(failure=str(error.args[0]).rstrip("."))

    def _answer(self, vector: np.ndarray, folder: Path) -> Member:
        model = self.space.applied(self.described.model, vector)
        member = Member()
        step = self.common
        step_from_described = step is None and self.long_run is self.described
        if self.days is not None or (self.wells and step_from_described):
            flow = self.described.flow_of(model, folder / "flow")
            member = self._as_described(model, flow, folder / "transport")
            if step_from_described:
                step = flow.long_run
        if not self.wells:
            return member
        if step is None:
            model = self.space.applied(self.long_run.model, vector)
            step = self.long_run.flow_of(model, folder / "long_run").steady
        return self._with_captures(member, model, step, folder)

    def _as_described(self, model: Model, flow: Flow, folder: Path) -> Member:
        """The member's breakthrough curves, and its values at the measurements."""
        gauges = self.gauges
        curves = {}
        concentrations = np.zeros(0)
        if self.days is not None:
            plumes = follow(model, flow, [model.solute.sources], folder, self.transport_seconds)
            background = model.values["transport.background"]
            for name, curve in zip(Receptors(model).names, plumes.curves[0], strict=True):
                added = np.interp(self.days, np.r_[0, plumes.days], np.r_[0, curve])
                curves[name] = np.maximum(background + added, 0)
            if gauges and len(gauges.samples):
                concentrations = at_observations(model, plumes)[gauges.samples]
        if not gauges:
            return Member(curves=curves)
        simulated = np.r_[gauges.of_flow(model, flow), concentrations]
        return Member(curves=curves, simulated=simulated)

    def _with_captures(self, member: Member, model: Model, step: Step, folder: Path) -> Member:
        pumped = pumped_rates(step)
        for name in self.wells:
            if name not in pumped:
                return Member(failure=f"{name} ran dry")
        seconds = self.long_run.forward_model.solver.seconds
        captures = capture_zones(model, step, self.wells, self.times, folder, seconds, _DETAIL)
        without_paths = {
            name: replace(capture, paths=[], trails=Trails.of(model, [])) for name, capture in captures.items()
        }
        return replace(member, captures=without_paths)
