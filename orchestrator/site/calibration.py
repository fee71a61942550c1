"""How values are fitted, and how their uncertainty is carried to the answers."""

from orchestrator.site.base import Section


class Calibration(Section):
    """Settings for `esker calibrate`."""


class Uncertainty(Section):
    """An ensemble of models."""
