"""The ground: its outline, its grid and its units."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from orchestrator.site.base import Name, Section, invalid
from orchestrator.site.each import Item
from orchestrator.site.values import BelowSurface, DataFile, Depth, Elevation, Measure, PositiveLength, Shape

PROPERTIES = {
    "k": Measure("m/d", "3e-4 m/s", "positive", ("file",)),
    "anisotropy": Measure("", "1", "positive", ("file",)),
    "porosity": Measure("", "0.25", "fraction", ("file",)),
    "specific_yield": Measure("", "0.2", "fraction", ("file",)),
    "specific_storage": Measure("1/m", "1e-5 1/m", "positive", ("file",), bare=True),
}
Base = Annotated[float | DataFile | BelowSurface, Measure("m", "0", forms=("file", "below_surface"))]
Conductivity = Annotated[float | DataFile, PROPERTIES["k"]]
Anisotropy = Annotated[float | DataFile, PROPERTIES["anisotropy"]]
Porosity = Annotated[float | DataFile, PROPERTIES["porosity"]]
SpecificYield = Annotated[float | DataFile, PROPERTIES["specific_yield"]]
SpecificStorage = Annotated[float | DataFile, PROPERTIES["specific_storage"]]


class Domain(Section):
    """The modelled area. Its edge is closed except where a boundary lies on it."""

    boundary: Shape
    """The outline."""
    surface: Elevation
    """The ground level."""
    base: Base | None = None
    """The bedrock or other floor, which cuts off the units. The lowest unit then needs no bottom of its own."""
    seepage: bool = False
    """If true, groundwater that reaches the surface leaves there."""


class Refinement(Section):
    """Smaller cells around the wells."""

    cell_size: PositiveLength
    """Cells are halved in steps until they are this small or smaller."""
    within: Depth = 50.0
    """The distance from a well that gets the smallest cells."""
    wells: list[Name] | None = None
    """The wells to refine around; all if left out."""


class Grid(Section):
    """The cells. Esker designs them, unless a `cell_size` states a rectangular grid; see [the grid](grid.md)."""

    kind: Literal["quadtree", "rectangular"] | None = None
    """If left out: rectangular with a `cell_size` or for an engine that needs rows and columns, and else a quadtree."""
    cell_size: PositiveLength | None = None
    """The side of a cell; in a quadtree, of the largest."""
    rotation: float | Literal["auto"] = 0.0
    """Degrees anticlockwise, or "auto" for the tightest fit, which a designed grid takes if this is left out."""
    refine: Refinement | None = None
    """Smaller cells around the wells, in a stated grid."""
    halvings: int = Field(0, ge=0, le=4)
    """How many times every cell of a designed grid is halved, for more detail."""
    min_thickness: PositiveLength = 0.2
    """Where a unit thins out, its layers share this thickness and take the properties of the ground they lie in."""
    budget: int = Field(200_000, gt=0)
    """A designed quadtree with more cells than this, before its halvings, is made coarser."""
    max_cells: int = Field(5_000_000, gt=0)
    """A larger grid is refused. MODFLOW 6 needs about 1 GB for a million cells."""

    @property
    def is_stated(self) -> bool:
        return self.cell_size is not None and self.kind != "quadtree"

    @model_validator(mode="after")
    def _stated_or_designed(self) -> Self:
        if self.refine and not self.is_stated:
            remedy = "Remove refine, since Esker refines a designed grid itself; or state a rectangular cell_size."
            raise invalid("has refine, which only a stated rectangular grid takes", remedy)
        if self.halvings and self.is_stated:
            raise invalid(
                "has halvings, which only a designed grid takes", "Remove them, and give a smaller cell_size."
            )
        return self


class UnitZone(Item):
    """A part of a unit with properties of its own. Where zones overlap, the later one holds."""

    name: Name
    """Names the zone in keys."""
    geometry: Shape
    """A polygon."""
    k: Conductivity | None = None
    """Horizontal hydraulic conductivity."""
    anisotropy: Anisotropy | None = None
    """Kh / Kv."""
    porosity: Porosity | None = None
    """Effective porosity."""
    specific_yield: SpecificYield | None = None
    """Drainable porosity."""
    specific_storage: SpecificStorage | None = None
    """Elastic storage per metre."""


class Heterogeneity(Section):
    """How K varies from place to place within a unit, in the members of an ensemble."""

    sd_ln_k: float = Field(1.0, ge=0, le=4)
    """The standard deviation of the natural logarithm of K. Zero is a uniform unit."""
    range: PositiveLength = 300.0
    """The distance at which the correlation of ln K has fallen to 5%."""


class Unit(Section):
    """A geological unit. Units are listed from the top down."""

    name: Name
    """Names the unit in keys and figures."""
    bottom: Base | None = None
    """The level of its base. With neither this nor `thickness`, it comes from `[boreholes]`."""
    thickness: Annotated[float | DataFile, Measure("m", "10", "not negative", ("file",))] | None = None
    """Its thickness, in place of `bottom`."""
    material: Name | None = None
    """What the borehole logs call it, if not its name."""
    absent: Shape | None = None
    """A polygon where the unit is missing, so that the next one comes up, as exposed bedrock does."""
    layers: int = Field(1, ge=1, le=200)
    """The number of equally thick model layers. If left out, a designed grid splits the unit where screens need it."""
    k: Conductivity
    """Horizontal hydraulic conductivity."""
    anisotropy: Anisotropy = 1.0
    """Kh / Kv."""
    porosity: Porosity = 0.25
    """Effective porosity."""
    specific_yield: SpecificYield | None = None
    """Drainable porosity, for transient flow; the effective porosity if left out."""
    specific_storage: SpecificStorage = 1e-5
    """Elastic storage per metre, for transient flow."""
    confined: bool = False
    """If true, the unit is taken as saturated whatever the head."""
    zones: list[UnitZone] = []
    """Parts with other properties."""
    heterogeneity: Heterogeneity = Field(default_factory=Heterogeneity)
    """The random variation of K in an ensemble; see [uncertainty](uncertainty.md)."""

    @model_validator(mode="after")
    def _one_base(self) -> Self:
        if self.bottom is not None and self.thickness is not None:
            raise invalid("has both a bottom and a thickness", "Keep one of them.")
        return self
