"""Everything that was computed for one site or scenario."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import shapely

from orchestrator.checks.check import Check
from orchestrator.checks.twin import Picture
from orchestrator.flow.depletion import Depletion
from orchestrator.flow.regimes import Fluxes
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow, Step
from orchestrator.site.site import Site
from orchestrator.tracking.capture import WellCapture
from orchestrator.tracking.hazards import Outflow, Travel
from orchestrator.tracking.protection import ProtectionZone
from orchestrator.tracking.relays import Relay

if TYPE_CHECKING:
    from orchestrator.transport.transport import Transport


@dataclass
class Answers:
    site: Site
    model: Model
    flow: Flow
    long_run: Step  # steady flow under mean stresses, wells included
    captures: dict[str, WellCapture] = field(default_factory=dict)
    protection: list[ProtectionZone] = field(default_factory=list)  # from the innermost
    outflows: dict[str, Outflow] = field(default_factory=dict)  # of the hazards that are timed to boundaries
    relays: dict[str, dict[str, list[Relay]]] = field(default_factory=dict)  # by hazard and well
    depletions: dict[str, Depletion] = field(default_factory=dict)  # of the streams, by well
    joint_depletion: Depletion | None = None  # by those wells together
    transport: "Transport | None" = None
    regimes: dict[str, Fluxes] = field(default_factory=dict)  # by aquifer
    checks: list[Check] = field(default_factory=list)
    twin_pictures: dict[str, Picture] = field(default_factory=dict)  # by well
    notes: list[str] = field(default_factory=list)

    @cached_property
    def well_places(self) -> dict[str, shapely.Point]:
        return {well.name: shapely.Point(well.x, well.y) for well in self.model.wells}

    @cached_property
    def travels(self) -> dict[str, dict[str, Travel]]:
        """From each hazard to each well that has zones, and to each boundary that it is timed to."""
        travels = {}
        for hazard in self.model.hazards:
            travels[hazard] = {well: capture.hazards[hazard] for well, capture in self.captures.items()}
            if hazard in self.outflows:
                travels[hazard] |= self.outflows[hazard].travels
        return travels
