"""An ensemble of models, each carried through to capture zones and breakthrough."""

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

_REPORTS = 10


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`source` is "prior", "posterior" or "ies". `vectors` go with the surviving `members`."""

    source: str
    space: Space
    vectors: np.ndarray
    members: list[Member]
    lost: Counter[str]
    phis: list[float]  # each member's objective function, if it is known
    misfits: int | None  # how many fit the measurements much worse than linear theory allows

    @cached_property
    def captures(self) -> dict[str, list[WellCapture]]:
        """For each well, its capture in each member."""
        return {well: [member.captures[well] for member in self.members] for well in self.members[0].captures}

    @cached_property
    def zones_of_any_well(self) -> dict[float | None, list[shapely.Geometry]]:
        """By days, the zones of all the wells together in each member."""
        times = next((capture.zones for capture in self.members[0].captures.values()), {})
        return {
            days: [
                shapely.union_all([each.zones[days] for each in member.captures.values()]) for member in self.members
            ]
            for days in times
        }


def run_ensemble(
    answers: Answers, solver: Solver, folder: Path, fit: Fit | None, workers: Workers | int | None = None
) -> Ensemble:
    """Members come from the fit's IES ensemble, from its linear posterior, or with no fit from the prior."""
    site, model = answers.site, answers.model
    assert site.uncertainty
    space, count = parameter_space(site, model), site.uncertainty.members
    if not space.parameters:
        raise refuse("uncertainty", "no value is adjustable", "Give min and max to the values that are uncertain.")
    source, vectors = _draw(space, fit, count, site.uncertainty.seed)
    task = MemberTask.of(answers, space, solver, folder, fit.measurements.gauges if fit else None)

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
    vectors, members = vectors[kept], [member for member in members if not member.failure]
    return Ensemble(source, space, vectors, members, lost, *_misfits(fit, vectors, members))


def _misfits(fit: Fit | None, vectors: np.ndarray, members: list[Member]) -> tuple[list[float], int | None]:
    """In a linear model, a member's weighted squares exceed the optimum's by a chi-square variate."""
    runs = [
        (vector, each.simulated) for vector, each in zip(vectors, members, strict=True) if each.simulated is not None
    ]
    if fit is None or not runs:
        return [], None
    squares = np.square([fit.objective.residuals(*run) for run in [(fit.state.vector, fit.state.simulated), *runs]])
    phis = squares[1:].sum(axis=1).tolist()
    squares[:, : len(fit.residuals)] /= fit.regression.inflation
    excess = squares[1:].sum(axis=1) - squares[0].sum()
    return phis, int((excess > stats.chi2.ppf(0.999, vectors.shape[1])).sum())


def _draw(space: Space, fit: Fit | None, count: int, seed: int) -> tuple[str, np.ndarray]:
    if fit is None:
        return "prior", from_prior(space, count, seed)
    if fit.state.members is None:
        return "posterior", from_posterior(space, fit.state.vector, fit.regression.precision, count, seed)
    vectors, unfitted = fit.state.members.copy(), [each.idle and not each.prior for each in space.entries]
    vectors[:, unfitted] = from_prior(space, len(vectors), seed)[:, unfitted]
    return "ies", vectors
