"""What to measure next: how much of an answer's variance over the members goes with a head, or with a parameter.

The variance of a zone is that of lying in it, summed over the ground: the integral of p (1 − p).
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.stats import rankdata

from orchestrator.answers import Answers
from orchestrator.tracking.capture import WellCapture
from orchestrator.uncertainty.ensemble import Ensemble
from orchestrator.uncertainty.measuring import chosen_well
from orchestrator.uncertainty.probability import covered_pixels

FEWEST_MEMBERS = 20
_MOST_MEMBERS = 500
_LEAST_SHARE_SD = 1e-3  # of a well's water: a share that varies less is known
_SHUFFLES = 39  # so that the second best is reached by chance one time in twenty
_MEMBERS_A_DEGREE = 15  # of the polynomial in a parameter's rank
_HIGHEST_DEGREE = 4


@dataclass(frozen=True, eq=False)
class Worth:
    """Of a well's zone at `days`, or else of the share of its water from `source`. All are shares of the variance."""

    well: str
    days: float | None
    source: str | None
    sd: float  # of the head that would be measured
    by_cell: np.ndarray  # that a head there would remove; NaN where there is none
    by_chance: float  # that the best cell reaches one time in twenty, if no head bears on the answer
    by_parameter: dict[str, float]  # the largest first

    @property
    def best_cell(self) -> int | None:
        """None if no place stands out from chance."""
        shares = np.nan_to_num(self.by_cell)
        return int(shares.argmax()) if shares.max() > self.by_chance else None

    @property
    def rest(self) -> float:
        """That no single parameter explains."""
        return max(1 - sum(self.by_parameter.values()), 0)


def data_worth(ensemble: Ensemble, answers: Answers) -> Worth | None:
    """None if the members are too few, or agree."""
    assert answers.site.uncertainty
    asked = answers.site.uncertainty.data_worth
    well = chosen_well(answers)
    members = ensemble.members[:_MOST_MEMBERS]
    if well is None or len(members) < FEWEST_MEMBERS:
        return None
    days = None if asked.time is None else float(asked.time)
    likeness = _likeness([member.captures[well] for member in members], days, asked.source)
    if likeness is None:
        return None
    heads = np.array([member.heads for member in members], float)
    by_cell, by_chance = worth_of_heads(likeness, heads, asked.sd)
    keys = [parameter.key for parameter in ensemble.space.parameters]
    parts = parts_of(likeness, ensemble.vectors[: len(members), : len(keys)])
    by_parameter = dict(sorted(zip(keys, parts.tolist(), strict=True), key=lambda item: -item[1]))
    return Worth(well, days, asked.source, float(asked.sd), by_cell, by_chance, by_parameter)


def _likeness(captures: list[WellCapture], days: float | None, source: str | None) -> np.ndarray | None:
    if source is None:
        answers = covered_pixels([capture.zones[days] for capture in captures])
        return likeness_of(answers) if answers.std(axis=0).any() else None
    shares = np.array([[capture.sources.get(source, 0.0)] for capture in captures])
    return likeness_of(shares) if shares.std() > _LEAST_SHARE_SD else None


def likeness_of(answers: np.ndarray) -> np.ndarray:
    """From (member, any number of values), the products of each two members' departures. They sum to one in all."""
    departures = answers - answers.mean(axis=0)
    products = (departures @ departures.T).astype(float)
    return products / np.trace(products)


def worth_of_heads(likeness: np.ndarray, heads: np.ndarray, sd: float) -> tuple[np.ndarray, float]:
    """For each column of `heads`, and by chance alone. It is R², less what the measurement's error hides."""
    known = np.isfinite(heads).all(axis=0)
    departures = heads[:, known] - heads[:, known].mean(axis=0)
    count = len(heads)
    squares = np.square(departures).sum(axis=0) + (count - 1) * sd**2
    seen = 1 - (count - 1) * sd**2 / squares

    def shares(of: np.ndarray) -> np.ndarray:
        explained = (departures * (of @ departures)).sum(axis=0) / squares
        return np.maximum((explained * (count - 1) - seen) / (count - 2), 0)  # a small sample explains some by chance

    random = np.random.default_rng(0)
    orders = (random.permutation(count) for _ in range(_SHUFFLES))
    best_by_chance = sorted(shares(likeness[np.ix_(order, order)]).max(initial=0) for order in orders)
    worth = np.full(heads.shape[1], np.nan)
    worth[known] = shares(likeness)
    return worth, float(best_by_chance[-2])


def parts_of(likeness: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each column of `values`, the adjusted R² of a polynomial in its rank: a first-order Sobol index.

    A part that chance gives one time in twenty counts as none. Parameters that move together explain the same
    variance, so parts that sum to more than one are scaled down.
    """
    count = len(values)
    degree = int(np.clip(count // _MEMBERS_A_DEGREE, 1, _HIGHEST_DEGREE))

    def part(column: np.ndarray) -> float:
        terms = legvander(2 * rankdata(column) / (count + 1) - 1, degree)
        explained = np.trace(np.linalg.pinv(terms) @ likeness @ terms)
        return max(1 - (1 - explained) * (count - 1) / (count - 1 - degree), 0)

    random = np.random.default_rng(0)
    by_chance = sorted(part(random.permutation(count)) for _ in range(_SHUFFLES))[-2]
    parts = np.array([part(column) for column in values.T])
    parts[parts <= by_chance] = 0
    return parts / max(parts.sum(), 1)
