"""One member of an ensemble: from a vector of parameters to capture zones and breakthrough curves."""

import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.capture import Detail, WellCapture, capture_zones, pumped_rates
from orchestrator.calibration.parameters import flow_keys
from orchestrator.calibration.resolver import Resolver, reason
from orchestrator.calibration.space import Space
from orchestrator.engines.flows import Flow, Step
from orchestrator.engines.solve import Solver
from orchestrator.errors import EngineError
from orchestrator.model.model import Model
from orchestrator.model.timeline import Timeline

_DETAIL = Detail(particles=400, paths=60, samples=240, refinements=1)
_SECONDS_A_CELL = 1e-4  # a generous guess at a solution's time, from which a hopeless member is known


@dataclass(frozen=True)
class Member:
    """`curves` are in mg/l, on the days of the single model's. `failure` says why a member was lost."""

    captures: dict[str, WellCapture] = field(default_factory=dict)
    curves: dict[str, np.ndarray] = field(default_factory=dict)
    failure: str = ""


@dataclass(frozen=True, eq=False)
class _Solved:
    """A model that has been solved once."""

    model: Model
    resolver: Resolver
    heads: np.ndarray

    @classmethod
    def of(cls, model: Model, flow: Flow, solver: Solver) -> "_Solved":
        resolver = Resolver.after(flow, model, solver, None, _SECONDS_A_CELL * model.active.size * len(flow.ends))
        return cls(replace(model, ground=None), resolver, flow.heads(0))

    def flow_of(self, model: Model, folder: Path) -> Flow:
        return self.resolver.solve(model, folder, self.heads, faces=True)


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

    @classmethod
    def of(cls, answers: Answers, space: Space, solver: Solver, folder: Path) -> "MemberTask":
        site, model = answers.site, answers.model
        long_run = described = _Solved.of(model, answers.flow, solver)
        common = None if space.scales.keys() & flow_keys(model) else answers.long_run
        if answers.captures and model.timeline.transient and not model.native and common is None:
            steady = _under_mean_stresses(model)
            long_run = _Solved.of(steady, solver.solve(steady, folder, answers.long_run.heads), solver)
        times = sorted(set(map(float, site.capture.times))) if site.capture else []
        salt = answers.transport
        days = salt.plumes.days if salt and (salt.wells or salt.points) else None
        return cls(space, described, long_run, common, list(answers.captures), times, days, solver.seconds)

    def __call__(self, vector: np.ndarray) -> Member:
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            try:
                return self._answer(vector, Path(scratch))
            except EngineError as error:
                return Member(failure=reason(error).partition(". ")[0].rstrip("."))

    def _answer(self, vector: np.ndarray, folder: Path) -> Member:
        model, flow, curves = self.space.applied(self.described.model, vector), None, {}
        if self.days is not None:
            flow = self.described.flow_of(model, folder / "flow")
            curves = self._curves(model, flow, folder / "transport")
        if not self.wells:
            return Member({}, curves)
        if self.long_run is not self.described:
            model, flow = self.space.applied(self.long_run.model, vector), None
        if (step := self.common) is None:
            flow = flow or self.long_run.flow_of(model, folder / "long_run")
            step = flow.typical() if flow.typical else flow.steady
        if dry := [name for name in self.wells if name not in pumped_rates(step)]:
            return Member(failure=f"{dry[0]} ran dry")
        captures = capture_zones(model, step, self.wells, self.times, folder, self.long_run.resolver.seconds, _DETAIL)
        return Member({name: replace(capture, paths=[]) for name, capture in captures.items()}, curves)

    def _curves(self, model: Model, flow: Flow, folder: Path) -> dict[str, np.ndarray]:
        from orchestrator.analysis.plumes import Receptors, follow

        assert self.days is not None
        plumes = follow(model, flow, [model.solute.sources], folder, self.seconds)
        added = (np.interp(self.days, np.r_[0, plumes.days], np.r_[0, curve]) for curve in plumes.curves[0])
        totals = (np.maximum(model.values["transport.background"] + curve, 0) for curve in added)
        return dict(zip(Receptors(model).names, totals, strict=True))


def _under_mean_stresses(model: Model) -> Model:
    lengths = np.diff(model.timeline.edges)
    wells = [replace(well, rates=np.array([np.average(well.rates[1:], weights=lengths)])) for well in model.wells]
    return replace(model, wells=wells, timeline=Timeline())
