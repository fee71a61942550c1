"""An ensemble of models, each carried through to capture zones and breakthrough."""

import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.capture import Detail, WellCapture, capture_zones, pumped_rates
from orchestrator.calibration.draws import from_posterior, from_prior
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.forward import Resolver, reason
from orchestrator.calibration.parameters import flow_keys, parameter_space
from orchestrator.calibration.space import Space
from orchestrator.calibration.state import time_text
from orchestrator.calibration.workers import Workers, as_workers
from orchestrator.engines.flows import Step
from orchestrator.engines.solve import Solver
from orchestrator.errors import EngineError, refuse
from orchestrator.model.model import Model
from orchestrator.model.timeline import Timeline
from orchestrator.progress import log

_DETAIL = Detail(particles=400, paths=60, samples=240, refinements=1)
_SECONDS_A_CELL = 1e-4  # a generous guess at a solution's time, from which a hopeless member is known
_REPORTS = 10


@dataclass(frozen=True)
class Member:
    """`failure` says why a member was lost."""

    captures: dict[str, WellCapture] = field(default_factory=dict)
    failure: str = ""


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`source` is "prior", "posterior" or "ies". `vectors` go with the surviving `members`."""

    source: str
    space: Space
    vectors: np.ndarray
    members: list[Member]
    lost: Counter[str]


@dataclass(frozen=True, eq=False)
class _Task:
    model: Model
    space: Space
    resolver: Resolver
    start: np.ndarray
    common: Step | None  # the flow, if no member differs in it
    wells: list[str]
    times: list[float]

    def __call__(self, vector: np.ndarray) -> Member:
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            try:
                return self._answer(self.space.applied(self.model, vector), Path(scratch))
            except EngineError as error:
                return Member(failure=reason(error).partition(". ")[0].rstrip("."))

    def _answer(self, model: Model, folder: Path) -> Member:
        if (step := self.common) is None:
            flow = self.resolver.solve(model, folder / "flow", self.start, faces=True)
            step = flow.typical() if flow.typical else flow.steady
        if dry := [name for name in self.wells if name not in pumped_rates(step)]:
            return Member(failure=f"{dry[0]} ran dry")
        captures = capture_zones(model, step, self.wells, self.times, folder, self.resolver.seconds, _DETAIL)
        return Member({name: replace(capture, paths=[]) for name, capture in captures.items()})


def run_ensemble(
    answers: Answers, solver: Solver, folder: Path, fit: Fit | None, workers: Workers | int | None = None
) -> Ensemble:
    """Members come from the fit's IES ensemble, from its linear posterior, or with no fit from the prior."""
    site, model, flow = answers.site, answers.model, answers.flow
    assert site.uncertainty
    space, count = parameter_space(site, model), site.uncertainty.members
    if not space.parameters:
        raise refuse("uncertainty", "no value is adjustable", "Give min and max to the values that are uncertain.")
    source, vectors = _draw(space, fit, count, site.uncertainty.seed)
    if model.timeline.transient and not model.native:
        model = _long_run(model)
        flow = solver.solve(model, folder, answers.long_run.heads)
    resolver = Resolver.after(flow, model, solver, None, _SECONDS_A_CELL * model.active.size * len(flow.ends))
    common = None if space.scales.keys() & flow_keys(model) else answers.long_run
    times = sorted(set(map(float, site.capture.times))) if site.capture else []
    task = _Task(replace(model, ground=None), space, resolver, flow.heads(0), common, list(answers.captures), times)

    log.info("Running an ensemble of %d models", len(vectors))
    members, began = [], time.perf_counter()
    for done, member in enumerate(as_workers(workers or (fit.workers if fit else None)).map(task, list(vectors)), 1):
        members.append(member)
        if done % -(-len(vectors) // _REPORTS) == 0 and done < len(vectors):
            left = (time.perf_counter() - began) / done * (len(vectors) - done)
            log.info("%d of %d members; about %s left", done, len(vectors), time_text(left))
    kept = np.array([not member.failure for member in members])
    lost = Counter(member.failure for member in members if member.failure)
    lost += Counter({"PEST++ IES dropped it": count - len(vectors)})
    if kept.sum() < 2:
        raise EngineError(f"{lost.total()} of {count} members failed: {lost.most_common(1)[0][0]}. Narrow the bounds.")
    return Ensemble(source, space, vectors[kept], [member for member in members if not member.failure], lost)


def _draw(space: Space, fit: Fit | None, count: int, seed: int) -> tuple[str, np.ndarray]:
    if fit is None:
        return "prior", from_prior(space, count, seed)
    if fit.state.members is None:
        return "posterior", from_posterior(space, fit.state.vector, fit.regression.precision, count, seed)
    vectors, unfitted = fit.state.members.copy(), [each.idle and not each.prior for each in space.entries]
    vectors[:, unfitted] = from_prior(space, len(vectors), seed)[:, unfitted]
    return "ies", vectors


def _long_run(model: Model) -> Model:
    """Steady flow under mean stresses, wells included."""
    lengths = np.diff(model.timeline.edges)
    wells = [replace(well, rates=np.array([np.average(well.rates[1:], weights=lengths)])) for well in model.wells]
    return replace(model, wells=wells, timeline=Timeline())
