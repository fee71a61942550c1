"""A dissolved substance, and where it enters."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from orchestrator.inputs.quantities import unit_factor, written_unit
from orchestrator.site.base import Name, Section, invalid
from orchestrator.site.each import Item
from orchestrator.site.keys import suggestion
from orchestrator.site.values import DataFile, Depth, Duration, Factor, Measure, Monthly, Shape, Value

_PLAIN_DIGITS = str.maketrans("₂₃", "23")

# What each substance counts as.
SUBSTANCES = {
    **dict.fromkeys(("NaCl", "CaCl2", "MgCl2", "chloride", "Cl"), "chloride"),
    **dict.fromkeys(("nitrate", "NO3", "NO3-N"), "nitrate"),
    "tracer": "tracer",
}
CONCENTRATION = Measure("g/m3", "50 mg/l", "not negative", ("file", "monthly"))
# In all, per metre and per square metre.
LOADS = tuple(Measure(unit, "16.9 t/km/yr", "not negative", ("file", "monthly")) for unit in ("g/d", "g/m/d", "g/m2/d"))


def load_measure(unit: str) -> Measure | None:
    """Which kind of load this unit belongs to."""
    for measure in LOADS:
        try:
            unit_factor(unit, measure.unit)
        except ValueError:
            continue
        return measure
    return None


@dataclass(frozen=True)
class _Load(Measure):
    """Takes its dimension from the unit that the user wrote."""

    def read(self, value: object) -> Value:
        unit = _unit_of_load(value)
        measure = load_measure(unit) if unit else LOADS[0]
        if measure is None:
            remedy = 'Write it like "16.9 t/km/yr" for a line, "30 kg/ha/yr" for an area, or "2 t/yr" in all.'
            raise invalid(f'"{unit}" is not a unit of load, which is mass per time', remedy, stand_in="1 t/yr")
        return measure.read(value)


def _unit_of_load(value: object) -> str:
    """The unit as written, in whichever form the load has. Empty if it has none."""
    written = getattr(value, "written", value)
    if isinstance(written, Section):
        written = written.model_dump()
    if isinstance(written, dict):
        if written.get("unit"):
            return str(written["unit"])
        written = written.get("value")
    try:
        return written_unit(written)
    except ValueError:
        return ""


def _known_substance(name: str) -> str:
    folded = name.strip().casefold().translate(_PLAIN_DIGITS)
    for known in SUBSTANCES:
        if known.casefold() == folded:
            return known
    remedy = f'{suggestion(name, SUBSTANCES)} Anything else can be followed as a "tracer".'
    raise invalid(f'"{name}" is not a substance that Esker knows', remedy, stand_in="chloride")


class Source(Item):
    """A place where the substance enters. Each source's share in each well is reported."""

    name: Name
    """Names the source in keys and results."""
    geometry: Shape | None = None
    """Points, a line or a polygon."""
    boundary: Name | None = None
    """In place of a geometry: the river, other boundary or injecting well whose inflow carries the substance."""
    depth: tuple[Depth, Depth] | None = None
    """The depths below the ground between which it enters, as from a buried tank; the water table if left out."""
    load: Annotated[float | DataFile | Monthly, _Load("g/d", "16.9 t/km/yr", forms=("file", "monthly"))] | None = None
    """Mass per time that reaches the water table: in all, per length of a line, or per area. It may be a series."""
    concentration: Annotated[float | DataFile | Monthly, CONCENTRATION] | None = None
    """In place of a load: that of a boundary's inflow or a polygon's recharge. Under a line or a point, or
    within a `depth`, the aquifer is held at it, and at the background when the source rests."""
    substance: Annotated[str, AfterValidator(_known_substance)] = "chloride"
    """NaCl, CaCl2 and MgCl2 count as their chloride, and NO3-N as its nitrate. Also chloride, nitrate and tracer."""
    months: list[Annotated[int, Field(ge=1, le=12, strict=True)]] | None = Field(None, min_length=1)
    """The months in which it acts, 1 for January. The year's whole load is spread over them."""
    start: datetime.date | None = None
    """Its first day, if later than the simulation's."""
    end: datetime.date | None = None
    """The day that it stops, at midnight before."""

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.geometry is None) == (self.boundary is None):
            raise invalid("needs either a geometry or a boundary", "Give one of them.")
        if (self.load is None) == (self.concentration is None):
            raise invalid("needs either a load or a concentration", "Give one of them.")
        if self.depth and self.boundary:
            raise invalid("has both a boundary and a depth", "Remove the depth; it enters with the boundary's water.")
        if self.depth and self.depth[0] == self.depth[1]:
            raise invalid("has a depth of no extent", "Give its top and its bottom.")
        strength = self.concentration if self.load is None else self.load
        if self.months and isinstance(strength, DataFile | Monthly):
            raise invalid("has both months and a series", "Remove the months; the series says when it acts.")
        if self.months and len(set(self.months)) < len(self.months):
            raise invalid("names a month twice", "List each month once.")
        if self.start and self.end and self.end <= self.start:
            raise invalid(f"ends on {self.end}, which is not after its start", "Move the end.")
        return self


class Transport(Section):
    """Transport of one dissolved substance, on the flow of any engine."""

    engine: Literal["mt3d", "gwt"] = "mt3d"
    """MT3D-USGS or MODFLOW 6 GWT. If left out, a quadtree gets GWT."""
    duration: Duration | None = None
    """How long it is followed; as long as `[time]` if left out."""
    start: datetime.date | None = None
    """The first day, for dated sources and measurements in steady flow. Undated, it starts on a first of January."""
    dispersivity: Annotated[float, Measure("m", "10", "not negative")] = 10.0
    """Along the flow."""
    transverse_ratio: Factor = 0.1
    """The horizontal dispersivity across the flow, as a share of that along it."""
    vertical_ratio: Factor = 0.01
    """The same for the vertical dispersivity."""
    background: Annotated[float, Measure("g/m3", "0.6 mg/l", "not negative")] = 0.0
    """In the aquifer at the start, and in all inflow. It does not decay."""
    retardation: Annotated[float, Measure("", "1.5", "positive")] = 1.0
    """Linear sorption, as the speed of the water over that of the substance."""
    kd: Annotated[float, Measure("m3/g", "0.1 l/kg", "not negative")] | None = None
    """The distribution coefficient, in place of `retardation`."""
    bulk_density: Annotated[float, Measure("g/m3", "1700 kg/m3", "positive")] = 1.7e6
    """Of the dry ground, for `kd`; 1700 kg/m3 if left out."""
    half_life: Duration | None = None
    """First-order decay, dissolved and sorbed alike."""
    limit: Annotated[float, Measure("g/m3", "100 mg/l", "positive")] | None = None
    """What the wells should stay under. If left out, the EU's 250 mg/l for chloride and 50 mg/l for nitrate."""
    scheme: Literal["auto", "central", "upstream", "tvd"] = "auto"
    """The advection scheme; "auto" chooses by the Péclet number along the plumes."""
    time_step: Duration | None = None
    """The longest step; chosen from the speed of the plumes if left out."""
    sources: list[Source] = []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.kd is not None and "retardation" in self.model_fields_set:
            raise invalid("has both kd and retardation", "Keep one of them.")
        if self.retardation < 1:
            raise invalid(f"has a retardation of {self.retardation:g}", "Give 1 for no sorption, or more.")
        return self
