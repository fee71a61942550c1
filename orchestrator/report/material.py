"""Everything that the report is written from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from orchestrator.answers import Answers
from orchestrator.checks.check import Check
from orchestrator.results.comparison import Verification
from orchestrator.results.findings import Findings

if TYPE_CHECKING:
    from orchestrator.calibration.fit import Fit
    from orchestrator.uncertainty.breakthrough_bands import Spread
    from orchestrator.uncertainty.data_worth import Worth
    from orchestrator.uncertainty.ensemble import Ensemble


@dataclass
class Material:
    answers: Answers
    findings: Findings
    checks: list[Check]  # of the site, and those of its other cases that add something
    fit: "Fit | None" = None
    ensemble: "Ensemble | None" = None
    spreads: "Sequence[Spread]" = ()
    worth: "Worth | None" = None
    runs: Mapping[str, Findings] = field(default_factory=dict)  # the site itself and then its scenarios, if it has any
    verification: Verification | None = None
