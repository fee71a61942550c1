"""How values are fitted, and how their uncertainty is carried to the answers."""

from typing import Literal, Self

from pydantic import Field, model_validator

from orchestrator.site.base import Name, Section, SpareFile, invalid
from orchestrator.site.values import Duration, PositiveLength


class Calibration(Section):
    """Settings for `esker calibrate`."""

    iterations: int | None = Field(None, ge=1, le=1000)
    """The most iterations; 30 if left out, or 8 with `--method ies`."""
    port: int | None = Field(None, ge=1024, le=65535)
    """A TCP port on which PEST++ agents on other machines can join. Anyone who can reach it can join."""
    sensitivities: Literal["auto", "exact", "differences"] = "auto"
    """From the Newton matrix, or by finite differences. "auto" takes exact ones where they apply and are cheaper."""
    posterior: SpareFile | None = None
    """What an earlier calibration learned, for the ensembles of `esker run`. `calibrated.toml` names it."""


class DataWorth(Section):
    """The answer that one more observation well should narrow."""

    well: Name | None = None
    """A well with zones; the one that takes the most water if left out."""
    time: Duration | None = None
    """One of `capture.times`, for that zone; the zone of contribution if left out."""
    source: Name | None = None
    """A river or another source, for its share of the well's water in place of a zone."""
    sd: PositiveLength = 0.1
    """The error of the head that would be measured."""

    @model_validator(mode="after")
    def _one_answer(self) -> Self:
        if self.time is not None and self.source is not None:
            raise invalid("has both a time and a source", "Keep the time for a zone, or the source for a share.")
        return self


class Uncertainty(Section):
    """An ensemble of models, which gives capture probabilities and bands on the answers."""

    members: int = Field(100, ge=5, le=10_000)
    """The number of models. `--method ies` fits this many too; 30 if there is no `[uncertainty]`."""
    seed: int = Field(0, ge=0, lt=2**31 - 1)
    """The same seed gives the same ensemble."""
    data_worth: DataWorth = Field(default_factory=DataWorth)
    """Which answer the map of where to measure next is drawn for."""
