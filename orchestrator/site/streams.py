"""Routed streams, and the water that is led into them."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from orchestrator.site.base import File, FileSection, invalid
from orchestrator.site.stresses import Boundary
from orchestrator.site.values import BelowSurface, DataFile, Depth, FromColumn, Length, Measure, Monthly

STREAM_FLOW = Measure("m3/d", "0.5 m3/s", "not negative", ("file", "monthly"))
BED = Measure("m", "20", forms=("file", "below_surface", "list", "column"))
# Those that each line may have for itself.
CHANNEL = {
    "width": Measure("m", "3", "positive", ("column",)),
    "bed_k": Measure("m/d", "1 m/d", "positive", ("column",)),
    "bed_thickness": Measure("m", "1", "positive", ("column",)),
    "roughness": Measure("", "0.035", "positive", ("column",)),
}
StreamFlow = Annotated[float | DataFile | Monthly, STREAM_FLOW]
_UNNAMED = "streams"


class Inflow(FileSection):
    """Water that enters a stream at one place, or a table of such places. A file name alone will do."""

    x: Length | None = None
    """Easting. The water enters the nearest reach."""
    y: Length | None = None
    """Northing."""
    rate: StreamFlow | None = None
    """A flow, or a series."""
    file: File | None = None
    """A table with the column `flow`, and either `x` and `y` or the `id` of the line at whose head it enters."""
    columns: dict[str, str] = {}
    """Your header for each of those, where they are not recognised."""
    units: dict[str, str] = {}
    """The unit of each column whose header states none."""

    @model_validator(mode="after")
    def _place_or_table(self) -> Self:
        given = [value is not None for value in (self.x, self.y, self.rate)]
        if any(given) if self.file else not all(given):
            raise invalid("needs either x, y and a rate, or a file", 'Write { x = 0, y = 500, rate = "0.5 m3/s" }.')
        return self


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | Path | dict) else value


def _attribute(value: object) -> object:
    return value["column"] if isinstance(value, dict) and value.keys() == {"column"} else value


Attribute = Annotated[str, BeforeValidator(_attribute)]


class Stream(Boundary):
    """Running water, routed so that a reach cannot lose more than it carries; see [streams](streams.md)."""

    bed: Annotated[float | list[float] | DataFile | BelowSurface | FromColumn | list[FromColumn], BED]
    """The level of its floor: `{ below_surface = 1 }`, a map, or levels or columns from end to end of a line."""
    width: Annotated[float | FromColumn, CHANNEL["width"]]
    """Of the water."""
    bed_k: Annotated[float | FromColumn, CHANNEL["bed_k"]]
    """The vertical conductivity of the bed."""
    bed_thickness: Annotated[float | FromColumn, CHANNEL["bed_thickness"]] = 1.0
    """Of the layer that has `bed_k`."""
    roughness: Annotated[float | FromColumn, CHANNEL["roughness"]] = 0.035
    """Manning's n, in SI units, from which the depth of the water follows."""
    inflow: StreamFlow | None = None
    """The flow at its head, or where it enters the domain."""
    inflows: Annotated[list[Inflow], BeforeValidator(_as_list)] = []
    """Water that enters at other places."""
    id: Attribute | None = None
    """The attribute by which a table of `inflows` knows the lines."""
    names: Attribute | None = None
    """An attribute whose values part the network into named streams in the results."""
    direction: Literal["downhill", "as drawn"] = "downhill"
    """Whether the levels or the lines themselves tell which way the water runs."""
    snap: Depth = 20.0
    """The widest gap between two lines that is closed."""

    @model_validator(mode="before")
    @classmethod
    def _from_each(cls, value: Any) -> Any:
        """The lines of a layer are one network, whichever way they are named."""
        if not isinstance(value, dict):
            return value
        table = dict(value)
        if "each" in table and "geometry" not in table:
            table["geometry"] = table.pop("each")
            table.setdefault("name", _UNNAMED)
        if isinstance(table.get("name"), dict):
            table["names"] = table["name"]
            table["name"] = _UNNAMED
        return table
