"""Zones that an authority can adopt."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from orchestrator.site.base import File, FileSection, Name, Section, invalid
from orchestrator.site.streams import Attribute
from orchestrator.site.values import Depth, Measure


class Parcels(FileSection):
    """A layer of land parcels. A file name alone will do."""

    file: File
    """A vector file of polygons."""
    layer: str | None = None
    """The layer, if the file has several."""
    where: dict[str, Any] | None = None
    """Keeps the parcels whose attribute has this value, or one of these."""
    name: Attribute | None = None
    """The attribute that names a parcel; if left out, the first that tells them apart."""


def _likely(confidence: float) -> float:
    if not 0.5 <= confidence < 1:
        raise invalid(f"is {confidence:g}, but must be at least 0.5 and under 1", "Write 95% as 0.95.")
    return confidence


class Protection(Section):
    """One plain outline around the computed zones of a group of wells; see [protection zones](protection.md)."""

    name: Name
    """Names the zone in the report and in results.gpkg."""
    wells: list[Name] | None = Field(None, min_length=1)
    """The wells that it protects; all that have zones if left out."""
    time: Annotated[float, Measure("d", "100 d", "not negative")] | None = None
    """The travel time; the whole zone of contribution if left out, and with "0 d" the `min_radius` alone."""
    confidence: Annotated[float, AfterValidator(_likely)] | None = None
    """Such as 0.95, which needs `[uncertainty]`; the best estimate if left out."""
    min_radius: Depth = 0.0
    """The least distance from each well to the outline."""
    parcels: Parcels | None = None
    """Land parcels, of which those that the zone touches are listed."""
    follow_parcels: bool = False
    """If true, the zone takes in whole parcels."""

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if self.follow_parcels and not self.parcels:
            raise invalid("has follow_parcels, but no parcels", 'Name their layer, as in parcels = "parcels.gpkg".')
        if self.time == 0 and not self.min_radius:
            raise invalid("has neither a travel time nor a radius", "Give a min_radius, or a longer time.")
        return self
