"""The classes that a script builds a site from. sections.pyi gives an editor their arguments."""

from orchestrator.site.boreholes import Boreholes
from orchestrator.site.calibration import Calibration, Uncertainty
from orchestrator.site.existing import Existing
from orchestrator.site.ground import Domain, Grid, Unit, UnitZone
from orchestrator.site.observations import Observations
from orchestrator.site.protection import Protection
from orchestrator.site.questions import Capture, FlowSettings, Hazard, Time
from orchestrator.site.regimes import Regimes
from orchestrator.site.report import Report
from orchestrator.site.site import Site
from orchestrator.site.streams import Stream
from orchestrator.site.stresses import Drain, FixedHead, GeneralHead, Recharge, RechargeZone, River, Well
from orchestrator.site.transport import Source, Transport

__all__ = [
    "Boreholes", "Calibration", "Capture", "Domain", "Drain", "Existing", "FixedHead", "FlowSettings", "GeneralHead",
    "Grid", "Hazard", "Observations", "Protection", "Recharge", "RechargeZone", "Regimes", "Report", "River", "Site",
    "Source", "Stream", "Time", "Transport", "Uncertainty", "Unit", "UnitZone", "Well",
]  # fmt: skip
