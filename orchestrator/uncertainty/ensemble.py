"""An ensemble of models, each carried through to capture zones and breakthrough."""

import math
import time
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely
from scipy import stats

from orchestrator.answers import Answers
from orchestrator.calibration.draws import from_posterior, from_prior
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.parameters import parameter_space
from orchestrator.calibration.space import Space
from orchestrator.calibration.state import time_text
from orchestrator.errors import EngineError, refuse
from orchestrator.flow.solver import Solver
from orchestrator.progress import log
from orchestrator.runtime.workers import Workers, as_workers
from orchestrator.tracking.capture import WellCapture
from orchestrator.uncertainty.members import Member, MemberTask

_REPORTS = 10  # of progress, at most
_MISFIT_QUANTILE = 0.999  # so that a linear model seldom has a member beyond it


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`source` is "prior", "posterior" or "ies". `vectors` go with the surviving `members`."""

    source: str
    space: Space
    vectors: np.ndarray
    members: list[Member]
    lost: Counter[str]  # how many members were lost for each reason
    phis: list[float]  # each member's objective function, if it is known
    misfits: int | None  # how many fit the measurements much worse than linear theory allows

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
    answers: Answers, solver: Solver, folder: Path, fit: Fit | None, workers: Workers | int | None = None
) -> Ensemble:
    """Members come from the fit's IES ensemble, from its linear posterior, or with no fit from the prior."""
    asked = answers.site.uncertainty
    assert asked
    space = parameter_space(answers.site, answers.model)
    if not space.parameters:
        raise refuse("uncertainty", "no value is adjustable", "Give min and max to the values that are uncertain.")
    source, vectors = _draw(space, fit, asked.members, asked.seed)
    gauges = fit.measurements.gauges if fit else None
    task = MemberTask.of(answers, space, solver, folder, gauges)
    workers_of_fit = fit.workers if fit else None
    members = _run_members(task, vectors, workers or workers_of_fit)

    lost = Counter(member.failure for member in members if member.failure)
    lost += Counter({"PEST++ IES dropped it": asked.members - len(vectors)})  # a sum keeps no count of zero
    survived = np.array([not member.failure for member in members])
    if survived.sum() < 2:
        commonest, _ = lost.most_common(1)[0]
        raise EngineError(f"{lost.total()} of {asked.members} members failed: {commonest}. Narrow the bounds.")

    vectors = vectors[survived]
    members = [member for member in members if not member.failure]
    phis, misfits = _misfits(fit, vectors, members)
    return Ensemble(source, space, vectors, members, lost, phis, misfits)


def _draw(space: Space, fit: Fit | None, count: int, seed: int) -> tuple[str, np.ndarray]:
    if fit is None:
        return "prior", from_prior(space, count, seed)
    if fit.state.members is None:
        return "posterior", from_posterior(space, fit.state.vector, fit.regression.precision, count, seed)
    vectors = fit.state.members.copy()
    unfitted = [entry.idle and not entry.prior for entry in space.entries]
    vectors[:, unfitted] = from_prior(space, len(vectors), seed)[:, unfitted]
    return "ies", vectors


def _run_members(task: MemberTask, vectors: np.ndarray, workers: Workers | int | None) -> list[Member]:
    count = len(vectors)
    log.info("Running an ensemble of %d models", count)
    between_reports = math.ceil(count / _REPORTS)
    began = time.perf_counter()
    members = []
    for member in as_workers(workers).map(task, list(vectors)):
        members.append(member)
        done = len(members)
        if done % between_reports == 0 and done < count:
            seconds_each = (time.perf_counter() - began) / done
            log.info("%d of %d members; about %s left", done, count, time_text(seconds_each * (count - done)))
    return members


def _misfits(fit: Fit | None, vectors: np.ndarray, members: list[Member]) -> tuple[list[float], int | None]:
    """In a linear model, a member's weighted squares exceed the optimum's by a chi-square variate."""
    if fit is None:
        return [], None
    residuals = []
    for vector, member in zip(vectors, members, strict=True):
        if member.simulated is not None:
            residuals.append(fit.objective.residuals(vector, member.simulated))
    if not residuals:
        return [], None
    squares = np.square(residuals)
    phis = squares.sum(axis=1).tolist()

    squares_at_optimum = np.square(fit.objective.residuals(fit.state.vector, fit.state.simulated))
    measured = slice(len(fit.residuals))  # the prior equations come after
    squares[:, measured] /= fit.regression.inflation
    squares_at_optimum[measured] /= fit.regression.inflation
    excess = squares.sum(axis=1) - squares_at_optimum.sum()
    allowed = stats.chi2.ppf(_MISFIT_QUANTILE, df=vectors.shape[1])
    return phis, int((excess > allowed).sum())
