"""An ensemble of models, each carried through to capture zones and breakthrough."""

import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.analysis.answers import Answers
from orchestrator.calibration.draws import from_posterior, from_prior
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.members import Member, MemberTask
from orchestrator.calibration.parameters import parameter_space
from orchestrator.calibration.space import Space
from orchestrator.calibration.state import time_text
from orchestrator.calibration.workers import Workers, as_workers
from orchestrator.engines.solve import Solver
from orchestrator.errors import EngineError, refuse
from orchestrator.progress import log

_REPORTS = 10


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`source` is "prior", "posterior" or "ies". `vectors` go with the surviving `members`."""

    source: str
    space: Space
    vectors: np.ndarray
    members: list[Member]
    lost: Counter[str]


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
    task = MemberTask.of(answers, space, solver, folder)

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
