"""What brings water and takes it away: recharge, boundaries and wells."""

from typing import Annotated, Self

from pydantic import model_validator

from orchestrator.site.base import Name, Section, invalid
from orchestrator.site.each import Item
from orchestrator.site.values import DataFile, Depth, Factor, Length, Level, Measure, Monthly, PositiveLength, Shape

RECHARGE_RATE = Measure("m/d", "300 mm/yr", forms=("file", "monthly"))
PUMPING = Measure("m3/d", "8.7 l/s", forms=("file", "monthly"))
LEVEL = Measure("m", "0.5", forms=("file", "monthly"))
RechargeRate = Annotated[float | DataFile | Monthly, RECHARGE_RATE]
Conductance = Annotated[float, Measure("m2/d", "1e-3 m2/s", "positive", per_metre="m/d")]
Leakance = Annotated[float, Measure("1/d", "1e-5 1/s", "positive")]


class RechargeZone(Item):
    """An area with its own recharge. Where zones overlap, the later one holds."""

    name: Name
    """Names the zone in keys."""
    geometry: Shape
    """A polygon."""
    rate: RechargeRate | None = None
    """The recharge here."""
    factor: Factor | None = None
    """A multiple of the site's rate, in place of `rate`."""

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if (self.rate is None) == (self.factor is None):
            raise invalid("needs either a rate or a factor", "Give one of them.")
        return self


class Recharge(Section):
    """Water that reaches the water table from above."""

    rate: RechargeRate
    """A quantity, a map or a series."""
    zones: list[RechargeZone] = []
    """Areas with another rate."""


class Boundary(Section):
    name: Name
    """Names it in keys and among a well's sources."""
    geometry: Shape
    """A line or a polygon."""


class Levelled(Boundary, Item):
    variation: Annotated[float | DataFile | Monthly, LEVEL] | None = None
    """A rise over time that is added to its level everywhere. A number with bounds lets all its levels move as one."""


class FixedHead(Levelled):
    """A place where the head is known, such as a lake or the end of a valley."""

    head: Level
    """A level, a list of levels spaced evenly along the line, a map, a series or `{ below_surface = 1 }`."""
    units: list[Name] | None = None
    """The units that it cuts through; all if left out."""


class Leaky(Levelled):
    conductance: Conductance | None = None
    """For a line: the conductance per metre, K x width / bed thickness. `"1e-3 m/s"` means the same."""
    leakance: Leakance | None = None
    """For a polygon: the conductance per square metre, K / bed thickness."""

    @model_validator(mode="after")
    def _one_conductance(self) -> Self:
        if (self.conductance is None) == (self.leakance is None):
            remedy = 'Give conductance = "1e-3 m2/s" for a line, or leakance = "1e-5 1/s" for a polygon.'
            raise invalid("needs either a conductance or a leakance", remedy)
        return self


class River(Leaky):
    """Surface water that gains or loses through its bed."""

    stage: Level
    """The water level, in the same forms as a fixed head."""
    depth: Depth = 1.0
    """The depth of the bed below the stage. Leakage stops growing once the head falls below the bed."""


class Drain(Leaky):
    """A ditch, pipe or spring that only takes water out."""

    elevation: Level
    """The level above which it drains, in the same forms as a fixed head."""


class GeneralHead(Leaky):
    """A known head some way off, behind a resistance."""

    head: Level
    """The head, in the same forms as a fixed head."""
    units: list[Name] | None = None
    """The units that it reaches; all if left out."""


class Well(Item):
    """A well. Its rate is shared between the screened layers by their saturated transmissivity."""

    name: Name
    """Names the well in keys and results."""
    x: Length | None = None
    """Easting."""
    y: Length | None = None
    """Northing."""
    geometry: Shape | None = None
    """A point, in place of x and y."""
    rate: Annotated[float | DataFile | Monthly, PUMPING]
    """Positive is abstraction."""
    screen_depth: tuple[Depth, Depth] | None = None
    """The ends of the screen below the ground. The whole aquifer if no screen is given."""
    screen_elevation: tuple[Length, Length] | None = None
    """The ends of the screen as levels."""
    radius: PositiveLength | None = None
    """Of the bore, for the water level in it."""

    @model_validator(mode="after")
    def _one_place_and_screen(self) -> Self:
        if self.geometry is None:
            has_one_position = self.x is not None and self.y is not None
        else:
            has_one_position = self.x is None and self.y is None
        if not has_one_position:
            raise invalid("needs one position", "Give x and y, or a geometry.")
        if self.screen_depth and self.screen_elevation:
            raise invalid("has both screen_depth and screen_elevation", "Keep one of them.")
        screen = self.screen_depth or self.screen_elevation
        if screen and screen[0] == screen[1]:
            raise invalid("has a screen of no length", "Give its top and its bottom.")
        return self
