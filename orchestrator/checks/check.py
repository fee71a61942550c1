"""A check is a row of data, shown alike in the terminal, results.json and the report."""

from dataclasses import dataclass
from typing import Literal

from orchestrator.wording import number

Verdict = Literal["pass", "warn", "fail", "not_applicable"]
Kind = Literal["analytic", "conservation", "plausibility"]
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
    id: str
    well: str | None
    kind: Kind


@dataclass(frozen=True)
class Criterion:
    """What a check asks. Its `id` is released, and never changes; its `name` is for the reader."""

    id: str
    kind: Kind
    name: str
    unit: str
    well: str | None = None

    def compare(
        self, model: float, expected: float, tolerance: float, note: str, advice: str, *, may_fail: bool = True
    ) -> Check:
        """Pass within the tolerance, and fail beyond three times it. Between the two, a coarse grid may be the cause.

        `note` says what was compared. After a miss come its size and the `advice`: what is wrong, and what to do.
        """
        miss = abs(model - expected)
        if miss <= tolerance:
            return self._row(model, expected, tolerance, "pass", note)
        verdict: Verdict = "warn" if miss <= _FAILING_MISS * tolerance or not may_fail else "fail"
        way = "high" if model > expected else "low"
        unit = "points" if self.unit == "%" else self.unit
        size = f"The model's value is {number(miss, 2)} {unit} too {way}."
        return self._row(model, expected, tolerance, verdict, f"{note} {size} {advice}")

    def at_most(self, model: float, limit: float, note: str, advice: str) -> Check:
        """A rule of thumb about the set-up. It warns, with the advice, and never fails."""
        if model <= limit:
            return self._row(model, limit, 0.0, "pass", note)
        return self._row(model, limit, 0.0, "warn", f"{note} {advice}")

    def warning(self, note: str) -> Check:
        return self._without_figures("warn", note)

    def not_applicable(self, reason: object) -> Check:
        return self._without_figures("not_applicable", f"Not tested: {reason}.")

    def _row(self, model: float, expected: float, tolerance: float, verdict: Verdict, note: str) -> Check:
        figures = (float(model), float(expected), self.unit, float(tolerance))
        return Check(self.name, *figures, verdict, note, self.id, self.well, self.kind)

    def _without_figures(self, verdict: Verdict, note: str) -> Check:
        return Check(self.name, None, None, self.unit, None, verdict, note, self.id, self.well, self.kind)


def of_well(id: str, kind: Kind, title: str, unit: str, well: str) -> Criterion:
    return Criterion(id, kind, f"{title}: {well}", unit, well)


class NotApplicable(Exception):
    """The site does not meet a check's assumptions. The message says which."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise NotApplicable(otherwise)
