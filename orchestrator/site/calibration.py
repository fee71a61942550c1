"""How values are fitted, and how their uncertainty is carried to the answers."""

from pydantic import Field

from orchestrator.site.base import Section


class Calibration(Section):
    """Settings for `esker calibrate`."""

    iterations: int | None = Field(None, ge=1, le=1000)
    """The most iterations; 30 if left out, or 8 with `--method ies`."""


class Uncertainty(Section):
    """An ensemble of models, which gives capture probabilities and bands on the answers."""

    members: int = Field(100, ge=5, le=10_000)
    """The number of models. `--method ies` fits this many too; 30 if there is no `[uncertainty]`."""
    seed: int = Field(0, ge=0, lt=2**31 - 1)
    """The same seed gives the same ensemble."""
