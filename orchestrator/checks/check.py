"""A check is a row of data, shown alike in the terminal, results.json and the report."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "warn", "fail", "not_applicable"]
TINY = 1e-30  # stands in for a divisor of zero
_FAILING_MISS = 3  # tolerances


@dataclass(frozen=True)
class Check:
    """`fail` means that the numbers are wrong; `warn`, that the set-up deserves a look. `tolerance` is in `unit`."""

    name: str
    model: float | None
    expected: float | None
    unit: str
    tolerance: float | None
    verdict: Verdict
    note: str


class NotApplicable(Exception):
    """The site does not meet a check's assumptions. The message says which."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise NotApplicable(otherwise)


def compare(name: str, model: float, expected: float, unit: str, tolerance: float, note: str) -> Check:
    """Pass within the tolerance, and fail beyond three times it. Between the two, a coarse grid may be the cause."""
    miss = abs(model - expected)
    verdict: Verdict
    if miss <= tolerance:
        verdict = "pass"
    elif miss <= _FAILING_MISS * tolerance:
        verdict = "warn"
    else:
        verdict = "fail"
    return Check(name, float(model), float(expected), unit, float(tolerance), verdict, note)


def at_most(name: str, model: float, limit: float, unit: str, note: str, advice: str) -> Check:
    """A rule of thumb about the set-up. It warns, with the advice, and never fails."""
    if model <= limit:
        return Check(name, float(model), float(limit), unit, 0.0, "pass", note)
    return Check(name, float(model), float(limit), unit, 0.0, "warn", f"{note} {advice}")


def not_applicable(name: str, unit: str, reason: object) -> Check:
    return Check(name, None, None, unit, None, "not_applicable", f"Not tested: {reason}.")
