"""Esker: from one site description to checked answers about a well.

These names and `orchestrator.analytic` are public. They load on first use, so that the command starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from orchestrator.errors import EngineError, InputError
    from orchestrator.results.folder import Results
    from orchestrator.sections import (
        Boreholes,
        Calibration,
        Capture,
        Domain,
        Drain,
        Existing,
        FixedHead,
        FlowSettings,
        GeneralHead,
        Grid,
        Hazard,
        Observations,
        Protection,
        Recharge,
        RechargeZone,
        Regimes,
        Report,
        River,
        Site,
        Source,
        Stream,
        Time,
        Transport,
        Uncertainty,
        Unit,
        UnitZone,
        Well,
    )
    from orchestrator.study.jobs import calibrate, run, validate
    from orchestrator.study.starting import init, install_engines, list_engines

__all__ = [
    "Boreholes",
    "Calibration",
    "Capture",
    "Domain",
    "Drain",
    "EngineError",
    "Existing",
    "FixedHead",
    "FlowSettings",
    "GeneralHead",
    "Grid",
    "Hazard",
    "InputError",
    "Observations",
    "Protection",
    "Recharge",
    "RechargeZone",
    "Regimes",
    "Report",
    "Results",
    "River",
    "Site",
    "Source",
    "Stream",
    "Time",
    "Transport",
    "Uncertainty",
    "Unit",
    "UnitZone",
    "Well",
    "calibrate",
    "init",
    "install_engines",
    "list_engines",
    "run",
    "validate",
]

_MODULES = ("errors", "results.folder", "study.starting", "sections", "study.jobs")


def __getattr__(name: str) -> Any:
    if name in __all__:
        modules = (import_module(f"{__name__}.{module}") for module in _MODULES)
        return next(getattr(module, name) for module in modules if hasattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
