"""Everything that was computed for one site or scenario."""

from dataclasses import dataclass, field
from typing import Any

from orchestrator.analysis.capture import WellCapture
from orchestrator.analysis.checks.check import Check
from orchestrator.analysis.hazards import Outflow
from orchestrator.engines.flows import Flow, Step
from orchestrator.model.model import Model
from orchestrator.site.site import Site


@dataclass
class Answers:
    site: Site
    model: Model
    flow: Flow
    long_run: Step  # steady flow under mean stresses, wells included
    captures: dict[str, WellCapture] = field(default_factory=dict)
    outflows: dict[str, Outflow] = field(default_factory=dict)  # of the hazards that are timed to boundaries
    transport: Any = None
    regimes: Any = None
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
