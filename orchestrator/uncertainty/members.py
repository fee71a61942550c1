"""One member of an ensemble: from a draw to capture zones and breakthrough curves."""

import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from orchestrator.answers import Answers
from orchestrator.calibration.parameters import flow_keys
from orchestrator.errors import EngineError
from orchestrator.flow.solver import Solver
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow, Step, pumped_rates
from orchestrator.site.site import capture_of
from orchestrator.tracking.capture import Detail, WellCapture, capture_zones
from orchestrator.tracking.trails import Trails
from orchestrator.transport.plumes import follow
from orchestrator.transport.receptors import Receptors
from orchestrator.uncertainty.conditioning import Conditioning, Effort, Trial
from orchestrator.uncertainty.realisations import Draw, Prior, Realisation, Solved, generator_of

RAN_DRY = "ran dry"
_POOR_FIT = "it could not be made to fit the measurements"
_DETAIL = Detail(particles=400, paths=60, samples=240, refinements=1)
_ATTEMPTS = 3


@dataclass(frozen=True, eq=False)
class Order:
    """A member's number, and its first vector. With `fields` too it is taken as it is, and cannot be replaced."""

    number: int
    vector: np.ndarray | None
    fields: dict[str, np.ndarray] | None = None
    is_fitted: bool = False  # it need only be corrected if it fits badly
    fitted_uniform: np.ndarray | None = None  # a vector that fits without fields, from which the search sets out


@dataclass(frozen=True, eq=False)
class Member:
    """It has no realisation if it was lost. `failures` says why each draw before it was given up."""

    realisation: Realisation | None = None
    captures: dict[str, WellCapture] = field(default_factory=dict)
    curves: dict[str, np.ndarray] = field(default_factory=dict)  # in mg/l, on the days of the single model's
    heads: np.ndarray | None = None  # in plan, where an observation well would measure them
    simulated: np.ndarray | None = None  # at a calibration's measurements
    fits: bool = True
    failures: tuple[str, ...] = ()
    effort: Effort = field(default_factory=Effort)


@dataclass(frozen=True, eq=False)
class Questions:
    """What is asked of each member."""

    described: Solved
    long_run: Solved  # the same, unless the site is transient
    common: Step | None  # the long run's flow, if no member differs in it
    wells: list[str]
    times: list[float]  # of the capture zones, in days
    days: np.ndarray | None  # of the breakthrough curves, if there are any
    transport_seconds: float
    observed_layer: int  # in which another observation well would stand

    @classmethod
    def of(cls, answers: Answers, prior: Prior, solver: Solver, folder: Path, observed_layer: int) -> "Questions":
        model = answers.model
        space = prior.parameters.space
        described = Solved.of(space, model, answers.flow, solver)
        long_run = described
        flow_varies = bool(prior.fields or space.unit_factors.keys() & flow_keys(model))
        if flow_varies and answers.captures and model.timeline.transient and not model.is_existing:
            steady_model = model.under_mean_pumping()
            steady_flow = solver.solve(steady_model, folder, answers.long_run.heads)
            long_run = Solved.of(space, steady_model, steady_flow, solver)

        capture = capture_of(answers.site)
        times = {float(days) for days in capture.times} if capture else set()
        transport = answers.transport
        days = transport.plumes.days if transport and (transport.wells or transport.points) else None
        return cls(
            described=described,
            long_run=long_run,
            common=None if flow_varies else answers.long_run,
            wells=list(answers.captures),
            times=sorted(times),
            days=days,
            transport_seconds=solver.seconds,
            observed_layer=observed_layer,
        )

    def answered(self, realisation: Realisation, solution: tuple[Model, Flow] | None, folder: Path) -> Member:
        """`solution` is that of the site as described, if it is at hand."""
        step_is_described = self.common is None and self.long_run is self.described
        if not solution and (self.days is not None or (self.wells and step_is_described)):
            solution = self.described.solve(realisation, folder / "flow")
        member = Member(realisation.compact())
        if solution and self.days is not None:
            member = replace(member, curves=self._curves(*solution, folder / "transport"))
        if not self.wells:
            return member
        if self.common:
            model, step = self.described.applied(realisation), self.common
        elif solution and step_is_described:
            model, step = solution[0], solution[1].long_run
        else:
            model, flow = self.long_run.solve(realisation, folder / "long_run")
            step = flow.steady
        return replace(member, captures=self._captures(model, step, folder), heads=self._heads(model, step))

    def _curves(self, model: Model, flow: Flow, folder: Path) -> dict[str, np.ndarray]:
        assert self.days is not None
        plumes = follow(model, flow, [model.solute.sources], folder, self.transport_seconds)
        background = model.values["transport.background"]
        curves = {}
        for name, curve in zip(Receptors(model).names, plumes.curves[0], strict=True):
            added = np.interp(self.days, np.r_[0, plumes.days], np.r_[0, curve])
            curves[name] = np.maximum(background + added, 0)
        return curves

    def _captures(self, model: Model, step: Step, folder: Path) -> dict[str, WellCapture]:
        pumped = pumped_rates(step)
        for name in self.wells:
            if name not in pumped:
                raise EngineError(f"{name} {RAN_DRY}")
        seconds = self.long_run.forward_model.solver.seconds
        captures = capture_zones(model, step, self.wells, self.times, folder, seconds, _DETAIL)
        return {name: replace(capture, paths=[], trails=Trails.of(model, [])) for name, capture in captures.items()}

    def _heads(self, model: Model, step: Step) -> np.ndarray:
        is_wet = model.saturated_thickness(step.heads)[self.observed_layer] > 0
        return np.where(is_wet, step.heads[self.observed_layer], model.water_table(step.heads)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class MemberTask:
    """A task for `Workers`. A draw that fails, or cannot be made to fit, is replaced by another."""

    questions: Questions
    prior: Prior
    conditioning: Conditioning | None
    seed: int

    def __call__(self, order: Order) -> Member:
        effort = Effort()
        failures: list[str] = []
        poor_fits: list[Trial] = []
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            for attempt in range(_ATTEMPTS if order.fields is None else 1):
                folder = Path(scratch, str(attempt))
                try:
                    member = self._attempt(order, attempt, folder, effort, poor_fits)
                    return replace(member, failures=tuple(failures), effort=effort)
                except EngineError as error:
                    failures.append(str(error.args[0]).rstrip("."))
            member = self._least_poor(poor_fits, Path(scratch, "kept"))
        if member.realisation:
            failures.remove(_POOR_FIT)
        return replace(member, failures=tuple(failures), effort=effort)

    def _attempt(self, order: Order, attempt: int, folder: Path, effort: Effort, poor_fits: list[Trial]) -> Member:
        random = generator_of(self.seed, order.number, attempt)
        if order.vector is not None and order.fields is not None:
            draw = Draw(Realisation(order.vector, order.fields), [])
        else:
            draw = self.prior.draw(random, None if attempt else order.vector)
        conditioning = self.conditioning
        if not conditioning:
            effort.runs += 1
            return self.questions.answered(draw.realisation, None, folder)

        solve = self.questions.described.solve
        is_first = attempt == 0
        trial = conditioning.tried(draw, solve, folder, effort) if is_first and order.is_fitted else None
        if not (trial and conditioning.fits(trial)):
            near = order.fitted_uniform if is_first else None
            trial = conditioning.fitted(draw, near, random, solve, folder, effort)
        if not conditioning.fits(trial):
            poor_fits.append(trial)
            raise EngineError(_POOR_FIT)
        return self._of_trial(trial, folder)

    def _least_poor(self, trials: list[Trial], folder: Path) -> Member:
        """It widens the bands, where a lost member might narrow them."""
        conditioning = self.conditioning
        if not (conditioning and trials):
            return Member()
        best = min(trials, key=lambda trial: conditioning.misfit(trial.simulated))
        try:
            return replace(self._of_trial(best, folder), fits=False)
        except EngineError:
            return Member()

    def _of_trial(self, trial: Trial, folder: Path) -> Member:
        member = self.questions.answered(trial.realisation, (trial.model, trial.flow), folder)
        return replace(member, simulated=trial.simulated)
