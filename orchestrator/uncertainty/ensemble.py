"""An ensemble of models, each carried through to capture zones and breakthrough."""

import hashlib
import math
import time
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from orchestrator.answers import Answers
from orchestrator.calibration.draws import prior_as_written, prior_of
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.parameters import parameter_space
from orchestrator.calibration.space import Space
from orchestrator.errors import EngineError, refuse
from orchestrator.flow.solver import Solver
from orchestrator.progress import log, tell_time_left
from orchestrator.runtime.workers import Workers, as_workers
from orchestrator.tracking.capture import WellCapture
from orchestrator.uncertainty.conditioning import Conditioning, Effort
from orchestrator.uncertainty.finished_members import FinishedMembers
from orchestrator.uncertainty.linearising import conditioning_for
from orchestrator.uncertainty.measuring import observed_layer
from orchestrator.uncertainty.members import Member, MemberTask, Order, Questions
from orchestrator.uncertainty.posterior import Posterior
from orchestrator.uncertainty.random_fields import random_fields
from orchestrator.uncertainty.realisations import Prior, Realisation

_REPORTS = 10  # of progress, at most
_DIGITS = 12  # of a hash


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`source` is "prior", "posterior" or "ies". `members` are those that were not lost."""

    source: str
    prior: Prior
    members: list[Member]
    lost: Counter[str]  # how many members were lost for each reason
    replaced: Counter[str]  # how many draws were given up for another, likewise
    effort: Effort
    conditioning: Conditioning | None = None  # unless the members were not fitted here
    notes: list[str] = field(default_factory=list)

    @property
    def space(self) -> Space:
        return self.prior.parameters.space

    @cached_property
    def realisations(self) -> list[Realisation]:
        return [member.realisation for member in self.members if member.realisation]

    @cached_property
    def vectors(self) -> np.ndarray:
        return np.array([realisation.vector for realisation in self.realisations])

    @cached_property
    def phis(self) -> list[float]:
        """Each member's objective function, if it is known."""
        if not self.conditioning:
            return []
        phi = self.conditioning.objective.phi
        pairs = zip(self.vectors, self.members, strict=True)
        return [phi(vector, member.simulated) for vector, member in pairs if member.simulated is not None]

    @property
    def misfits(self) -> int | None:
        """How many were kept although they fit badly."""
        return sum(not member.fits for member in self.members) if self.conditioning else None

    @cached_property
    def captures(self) -> dict[str, list[WellCapture]]:
        """For each well, its capture in each member."""
        wells = self.members[0].captures
        return {well: [member.captures[well] for member in self.members] for well in wells}

    @cached_property
    def zones_of_any_well(self) -> dict[float | None, list[shapely.Geometry]]:
        """By days, the zones of all the wells together in each member."""
        captures = list(self.members[0].captures.values())
        times = captures[0].zones if captures else {}
        return {days: [_zone_of_any_well(member, days) for member in self.members] for days in times}


def _zone_of_any_well(member: Member, days: float | None) -> shapely.Geometry:
    return shapely.union_all([capture.zones[days] for capture in member.captures.values()])


def run_ensemble(
    answers: Answers,
    solver: Solver,
    folder: Path,
    fit: Fit | None,
    workers: Workers | int | None = None,
    fingerprint: str | None = None,
) -> Ensemble:
    """Members are fitted to the fit's measurements, or come from the site's posterior file, or else from the prior.

    With a `fingerprint` of all that they depend on, an interrupted ensemble goes on where it stopped.
    """
    site = answers.site
    assert site.uncertainty
    pool = as_workers(workers or (fit.workers if fit else None))
    space = parameter_space(site, answers.model)
    of_parameters = prior_of(space, fit.space) if fit else prior_as_written(space)
    prior = Prior(of_parameters, random_fields(site, answers.model.mesh))
    if not (space.parameters or prior.fields):
        raise refuse("uncertainty", "no value is adjustable", "Give min and max to the values that are uncertain.")
    questions = Questions.of(answers, prior, solver, folder, observed_layer(answers))
    effort = Effort()
    conditioning = conditioning_for(answers, fit, prior, questions.described, solver, pool, effort) if fit else None
    notes: list[str] = []
    source, orders = _orders(answers, prior, fit, notes)
    task = MemberTask(questions, prior, conditioning, site.uncertainty.seed)
    if fit and fingerprint:  # the same files may be fitted in another way
        fingerprint += hashlib.sha256(fit.program.encode() + fit.state.vector.tobytes()).hexdigest()[:_DIGITS]
    outcomes = _run_members(task, orders, pool, FinishedMembers(fingerprint))

    members = [member for member in outcomes if member.realisation]
    lost = Counter(member.failures[-1] for member in outcomes if not member.realisation)
    if len(members) < 2:
        commonest, _ = lost.most_common(1)[0]
        remedy = "Narrow the bounds, or lower sd_ln_k." if prior.fields else "Narrow the bounds."
        raise EngineError(f"{lost.total()} of {len(orders)} members failed: {commonest}. {remedy}")
    replaced = Counter(failure for member in outcomes for failure in member.failures) - lost
    replaced += Counter({"PEST++ IES dropped it": sum(order.vector is None for order in orders)})
    effort.runs += sum(member.effort.runs for member in outcomes)
    effort.library_failures += sum(member.effort.library_failures for member in outcomes)
    return Ensemble(source, prior, members, lost, replaced, effort, conditioning, notes)


def _orders(answers: Answers, prior: Prior, fit: Fit | None, notes: list[str]) -> tuple[str, list[Order]]:
    site = answers.site
    assert site.uncertainty
    count = site.uncertainty.members
    vectors = prior.parameters.draws(count, site.uncertainty.seed)
    if fit and fit.state.members is not None:
        return "ies", _of_ies(fit, prior, vectors)
    if not fit and (posterior := Posterior.named_in(site, notes)):
        notes += posterior.changes_in(site)
        return "posterior", posterior.orders(prior, vectors, site.uncertainty.seed, notes)
    return "posterior" if fit else "prior", [Order(number, vector) for number, vector in enumerate(vectors)]


def _of_ies(fit: Fit, prior: Prior, draws: np.ndarray) -> list[Order]:
    """What IES did not fit comes from the `draws` of the prior, and so do the members that it dropped."""
    vectors = draws[: len(fit.state.members)].copy()
    places = {entry.key: place for place, entry in enumerate(prior.parameters.space.entries)}
    for entry, values in zip(fit.space.entries, fit.state.members.T, strict=True):
        if entry.key in places and (entry.prior or not entry.idle):
            vectors[:, places[entry.key]] = values
    if prior.fields:  # to fit values again that IES has fitted would count the measurements twice
        orders = [Order(number, draws[number], fitted_uniform=vector) for number, vector in enumerate(vectors)]
    else:
        orders = [Order(number, vector, is_fitted=True) for number, vector in enumerate(vectors)]
    return orders + [Order(number, None) for number in range(len(orders), len(draws))]


def _run_members(task: MemberTask, orders: list[Order], workers: Workers, finished: FinishedMembers) -> list[Member]:
    count = len(orders)
    members = finished.read(count)
    waiting = [order for order in orders if order.number not in members]
    if members:
        log.info("Going on with the last ensemble, of which %d members are done", len(members))
    between_reports = math.ceil(count / _REPORTS)
    began = time.perf_counter()
    for timed, (order, member) in enumerate(zip(waiting, workers.map(task, waiting), strict=True), start=1):
        members[order.number] = member
        finished.keep(order.number, member)
        done = len(members)
        if done % between_reports == 0 and done < count:
            seconds_each = (time.perf_counter() - began) / timed
            tell_time_left(seconds_each * (count - done), "%d of %d members", done, count)
    finished.forget()
    return [members[order.number] for order in orders]
