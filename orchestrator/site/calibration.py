"""How values are fitted, and how their uncertainty is carried to the answers."""

from pydantic import Field

from orchestrator.site.base import Section


class Calibration(Section):
    """Settings for `esker calibrate`."""

    iterations: int | None = Field(None, ge=1, le=1000)
    """The most iterations; 30 if left out, or 8 with `--method ies`."""
    port: int | None = Field(None, ge=1024, le=65535)
    """A TCP port on which PEST++ agents on other machines can join. Anyone who can reach it can join."""


class Uncertainty(Section):
    """An ensemble of models, which gives capture probabilities and bands on the answers."""

    members: int = Field(100, ge=5, le=10_000)
    """The number of models. `--method ies` fits this many too; 30 if there is no `[uncertainty]`."""
    seed: int = Field(0, ge=0, lt=2**31 - 1)
    """The same seed gives the same ensemble."""
