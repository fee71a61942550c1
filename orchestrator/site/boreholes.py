"""Borehole logs, from which the units take their bases."""

from typing import Literal

from pydantic import Field

from orchestrator.site.values import Depth, TableFile


class Boreholes(TableFile):
    """An AGS file, or a table with a row for each interval: id, x, y, ground, from, to, soil and perhaps unit."""

    soils: dict[str, str] = Field(default_factory=dict)
    """The material of each description that is doubtful, or that you read otherwise; "unknown" for no sample."""
    perimeter_depth: Depth | None = None
    """The depth of the soil along the edge of the domain, where there are seldom any holes."""
    interpolate: Literal["elevation", "depth"] = "elevation"
    """What varies smoothly between the holes. With "depth", the contacts follow the terrain."""
    method: Literal["kriging", "linear", "clough-tocher"] = "kriging"
    """How the contacts are interpolated."""
