"""The forms that a value may take: a quantity, a file of values, a seasonal pattern, a geometry."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, GetCoreSchemaHandler, GetJsonSchemaHandler, model_validator
from pydantic_core import core_schema

from orchestrator.inputs.paths import WKT
from orchestrator.inputs.quantities import convert, split_quantity, unit_factor
from orchestrator.site.base import File, Section, invalid
from orchestrator.site.bounds import Bounds

_FILE_NAME = re.compile(r".+\.[A-Za-z][A-Za-z0-9]{1,7}")
_RANGES = {
    "any": (lambda number: True, ""),
    "positive": (lambda number: number > 0, "above zero"),
    "not negative": (lambda number: number >= 0, "zero or more"),
    "fraction": (lambda number: (number > 0) & (number <= 1), "above 0 and at most 1"),
}


class Quantity(float):
    """A number in Esker's units that remembers how it was written, and its bounds if it has any."""

    written: Any
    unit: str
    scale: float  # from the written unit to Esker's
    bounds: Bounds | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Measure:
    """Validates a value with a dimension. `forms` lists what may stand in place of a single quantity."""

    unit: str
    example: str
    allowed: Literal["any", "positive", "not negative", "fraction"] = "any"
    forms: tuple[Literal["file", "monthly", "below_surface", "list"], ...] = ()
    bare: bool = False  # a number without a unit is in `unit`; true anyway for metres and pure numbers

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        written = core_schema.plain_serializer_function_ser_schema(_as_written)
        return core_schema.no_info_plain_validator_function(self.read, serialization=written)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        bare = [] if self.needs_unit else ["number"]
        return {"type": [*bare, "string", "object", *(["array"] if "list" in self.forms else [])]}

    def read(self, value: Any) -> Any:
        value = _as_written(value)
        if isinstance(value, Path) or (isinstance(value, str) and _FILE_NAME.fullmatch(value.strip())):
            value = {"file": value}
        if isinstance(value, list) and "list" in self.forms and len(value) > 1:
            return [self.quantity(item) for item in value]
        if not isinstance(value, dict):
            return self.quantity(value)
        for form, table in (("file", DataFile), ("monthly", Monthly), ("below_surface", BelowSurface)):
            if form in value and form not in self.forms:
                raise self._invalid(f'"{form}" cannot be used here')
            if form in value:
                return self._with_unit(table.model_validate(value))
        return self._bounded(Bounds.model_validate(value), value)

    def quantity(self, value: Any) -> Quantity:
        try:
            result = Quantity(convert(value, self.unit if self.needs_unit or split_quantity(value)[1] else ""))
        except ValueError as error:
            raise self._invalid(str(error)) from None
        if not self.admits(result):
            raise self._invalid(f"is {value}, but must be {self.range}")
        result.written, result.unit = value, split_quantity(value)[1]
        result.scale = unit_factor(result.unit, self.unit) if result.unit else 1.0
        return result

    def admits(self, numbers: Any) -> Any:
        return _RANGES[self.allowed][0](numbers)

    @property
    def needs_unit(self) -> bool:
        return not self.bare and self.unit not in ("", "m")

    @property
    def range(self) -> str:
        return _RANGES[self.allowed][1]

    def _bounded(self, bounds: Bounds, written: dict) -> Quantity:
        result = self.quantity(bounds.value)
        result.written = written
        if written.keys() == {"value"}:
            return result
        if bounds.min is None or bounds.max is None:
            raise invalid("has only one bound", "Give both min and max, or neither.", bounds.value)
        result.bounds, result.low, result.high = bounds, self.quantity(bounds.min), self.quantity(bounds.max)
        if not (result.low <= result <= result.high and result.low < result.high):
            message = f"the value {bounds.value} is not between its bounds, {bounds.min} and {bounds.max}"
            raise invalid(message, "Keep min below max, and the value between them.", bounds.value)
        return result

    def _with_unit(self, table: Any) -> Any:
        if isinstance(table, Monthly):
            for number in table.monthly:
                self.quantity(f"{number} {table.unit or ''}")
        elif isinstance(table, DataFile) and table.unit:
            self.quantity(f"1 {table.unit}")
        return table

    def _invalid(self, message: str) -> Exception:
        example = self.example if self.unit in ("", "m") else f'"{self.example}"'
        return invalid(message, f"Write it like {example}.", self.example)


def _as_written(value: Any) -> Any:
    if isinstance(value, Quantity):
        return value.written
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if isinstance(value, list | tuple):
        return [_as_written(item) for item in value]
    return value.item() if hasattr(value, "item") and getattr(value, "ndim", None) == 0 else value


Length = Annotated[float, Measure("m", "20")]
PositiveLength = Annotated[float, Measure("m", "20", "positive")]
Depth = Annotated[float, Measure("m", "1", "not negative")]
Duration = Annotated[float, Measure("d", "100 d", "positive")]
Factor = Annotated[float, Measure("", "1", "not negative")]


class TableFile(Section):
    """A table: CSV, text or xlsx. A file name alone will do."""

    file: File
    """The file."""
    columns: dict[str, str] = {}
    """Your header for each of Esker's column names, where they are not recognised."""
    units: dict[str, str] = {}
    """The unit of each column whose header states none."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value


class DataFile(Section):
    """Values from a raster, a table of points (x, y, value) or a dated series (date, value)."""

    file: File
    """The file."""
    unit: str | None = None
    """The unit of its values; needed unless they are metres, have no dimension, or the header states it."""
    factor: Factor = 1.0
    """Multiplies the values; give it bounds to calibrate them."""
    columns: dict[str, str] = {}
    """Your header for `x`, `y`, `date` or `value`, where they are not recognised."""
    method: Literal["kriging", "linear", "clough-tocher"] = "kriging"
    """How a table of points is interpolated."""
    variogram: dict[str, float | str] | None = None
    """The variogram for kriging; fitted if left out."""


class Monthly(Section):
    """A seasonal pattern that repeats each year."""

    monthly: list[float] = Field(min_length=12, max_length=12)
    """The value in each month, from January."""
    unit: str | None = None
    """The unit of the values."""
    factor: Factor = 1.0
    """Multiplies the values; give it bounds to calibrate them."""


class BelowSurface(Section):
    """A level that follows the terrain."""

    below_surface: Annotated[float | DataFile, Measure("m", "1", forms=("file",))]
    """Its depth under the ground."""


class Shape(Section):
    """A geometry: WKT in the site's coordinates, or a vector file in any. The text or file name alone will do."""

    wkt: str | None = None
    """Well-known text."""
    file: File | None = None
    """A GeoPackage, shapefile, GeoJSON or other vector file."""
    layer: str | None = None
    """The layer, if the file has several."""
    where: dict[str, Any] | None = None
    """Keeps the features whose attribute has this value, or one of these."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if hasattr(value, "geom_type"):
            value = value.wkt
        if isinstance(value, str | Path):
            return {"wkt" if WKT.match(str(value)) else "file": value}
        if isinstance(value, dict) and ("wkt" in value) == ("file" in value):
            raise invalid("needs either a file or WKT", 'Write a file name, or text like "LINESTRING(0 0, 100 0)".')
        return value


Elevation = Annotated[float | DataFile, Measure("m", "40", forms=("file",))]
Level = Annotated[
    float | list[float] | DataFile | Monthly | BelowSurface,
    Measure("m", "20", forms=("file", "monthly", "below_surface", "list")),
]
