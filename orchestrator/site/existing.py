"""A MODFLOW model that the user already has."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from orchestrator.site.base import File, Name, Section, invalid
from orchestrator.site.ground import Porosity
from orchestrator.site.values import Length, Measure, Shape

Multiplier = Annotated[float, Measure("", "1", "positive")]


class ExistingWell(Section):
    """A name for one of the model's wells, picked by its cell or by a point in that cell."""

    name: Name
    """Names it in results."""
    row: PositiveInt | None = None
    """Its row, from 1."""
    column: PositiveInt | None = None
    """Its column, from 1."""
    cell: PositiveInt | None = None
    """In place of those, on DISV its cell in plan, and on DISU its node; from 1."""
    x: Length | None = None
    """Easting, in place of the cell."""
    y: Length | None = None
    """Northing."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        place_keys = self.model_fields_set - {"name"}
        if place_keys not in ({"row", "column"}, {"cell"}, {"x", "y"}):
            raise invalid("needs either a row and a column, or x and y, or a cell", "Give one of the three.")
        return self


class ExistingZone(Section):
    """A part of the model whose values are multiplied. Give a factor bounds to calibrate it.

    Where zones overlap their factors multiply, and the later porosity holds.
    """

    name: Name
    """Names the zone in keys."""
    layers: list[PositiveInt] | None = Field(None, min_length=1)
    """The model's layers, from 1; all if left out."""
    geometry: Shape | None = None
    """A polygon, which takes the cells whose centres it holds; the whole plan if left out."""
    k_factor: Multiplier | None = None
    """Multiplies the horizontal and the vertical conductivity."""
    anisotropy_factor: Multiplier | None = None
    """Multiplies Kh / Kv, and so divides the vertical conductivity."""
    specific_yield_factor: Multiplier | None = None
    """Multiplies the specific yield."""
    specific_storage_factor: Multiplier | None = None
    """Multiplies the specific storage."""
    recharge_factor: Multiplier | None = None
    """Multiplies the rates of the recharge packages, whatever the `layers`."""
    conductance_factor: Multiplier | None = None
    """Multiplies the conductance of river, drain and general-head cells."""
    porosity: Annotated[float, Measure("", "0.25", "fraction")] | None = None
    """Effective porosity."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        changes = self.model_fields_set - {"name", "layers", "geometry"}
        if not changes:
            raise invalid("changes nothing", "Give a factor, such as k_factor = 2, or a porosity.")
        return self


class Existing(Section):
    """A MODFLOW 6, MODFLOW-2005 or MODFLOW-NWT model. It replaces the domain, grid, units, boundaries and wells."""

    path: File
    """The name file, or for MODFLOW 6 mfsim.nam."""
    model: Name | None = None
    """Which flow model of a MODFLOW 6 simulation; needed if it has several."""
    porosity: Porosity = 0.25
    """Effective porosity, which a flow model does not hold."""
    length_unit: Literal["m", "ft", "cm"] | None = None
    """The model's unit of length; needed if it declares none."""
    time_unit: Literal["s", "min", "h", "d", "yr"] | None = None
    """The model's unit of time; needed if it declares none."""
    origin: Annotated[list[Length], Field(min_length=2, max_length=2)] | None = None
    """x and y of the grid's lower left corner, in the site's coordinates; as the model states them if left out."""
    rotation: float | None = None
    """Degrees anticlockwise about that corner; as the model states them if left out."""
    start: datetime.date | None = None
    """The date on which transient flow starts, after any steady first period."""
    period: PositiveInt | None = None
    """The stress period, from 1, whose last step stands for the long run: zones, sources and maps."""
    wells: list[ExistingWell] = []
    """Names for wells. The others keep the model's names, or are named after their cells."""
    zones: list[ExistingZone] = []
    """Multipliers and porosities by layer or area."""
