"""The forms that a value may take: a quantity, a file of values, a seasonal pattern, a geometry."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationError,
    field_serializer,
    model_validator,
)
from pydantic_core import PydanticCustomError, core_schema

from orchestrator.inputs.paths import WKT, is_netcdf, is_raster
from orchestrator.inputs.quantities import BARE_UNITS, convert, unit_factor, written_unit
from orchestrator.site.base import File, FileSection, Scalable, Section, invalid
from orchestrator.site.bounds import Bounds
from orchestrator.site.keys import suggestion
from orchestrator.site.map_files import class_entries, tidy_classes, tiles_of
from orchestrator.site.quantity import Quantity

# What a `Measure` reads a value as.
Value: TypeAlias = "Quantity | list[Quantity] | DataFile | Monthly | BelowSurface | FromColumn | list[FromColumn]"

_FILE_NAME = re.compile(r".+\.[A-Za-z][A-Za-z0-9]{1,7}")


class _Range(NamedTuple):
    admits: Callable[[Any], Any]  # of a number, or of each in an array
    wording: str


_RANGES = {
    "any": _Range(lambda number: True, ""),
    "positive": _Range(lambda number: number > 0, "above zero"),
    "not negative": _Range(lambda number: number >= 0, "zero or more"),
    "fraction": _Range(lambda number: (number > 0) & (number <= 1), "above 0 and at most 1"),
}


@dataclass(frozen=True)
class Measure:
    """Validates a value with a dimension. `forms` lists what may stand in place of a single quantity."""

    unit: str
    example: str
    allowed: Literal["any", "positive", "not negative", "fraction"] = "any"
    forms: tuple[Literal["file", "monthly", "below_surface", "list", "column"], ...] = ()
    bare: bool = False  # a number without a unit is in `unit`; true anyway for metres and pure numbers
    per_metre: str = ""  # for what belongs to one metre of a line: `unit` over that metre, which is as good

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        written = core_schema.plain_serializer_function_ser_schema(_as_written)
        return core_schema.no_info_plain_validator_function(self.read, serialization=written)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        types = ["string", "object"]
        if not self.needs_unit:
            types.insert(0, "number")
        if "list" in self.forms or "file" in self.forms:
            types.append("array")
        return {"type": types}

    def read(self, value: object) -> Value:
        """The value in whichever form it was written."""
        written = _as_written(value)
        is_tiles = isinstance(written, list) and written and all(map(_is_file_name, written))
        if is_tiles or _is_file_name(written):
            return self._from_table({"file": written})
        if isinstance(written, dict):
            return self._from_table(written)
        if isinstance(written, list) and "list" in self.forms and len(written) > 1:
            if "column" in self.forms and all(isinstance(item, dict) and "column" in item for item in written):
                return [self._from_column(item) for item in written]
            return [self._bounded(item) if _is_bounded(item) else self.quantity(item) for item in written]
        return self.quantity(written)

    def quantity(self, written: object) -> Quantity:
        """A single number, with or without a unit."""
        try:
            unit = written_unit(written)
            target = self._target(unit) if unit or self.needs_unit else ""
            quantity = Quantity(convert(written, target))
        except ValueError as error:
            raise self._invalid(str(error)) from None
        if not self.admits(quantity):
            raise self._invalid(f"is {written}, but must be {self.range}")
        quantity.written = written
        quantity.unit = unit
        quantity.own_unit = target or self.unit
        quantity.scale = unit_factor(unit, target) if unit else 1.0
        return quantity

    def _target(self, unit: str) -> str:
        if unit and self.per_metre:
            with suppress(ValueError):
                unit_factor(unit, self.per_metre)
                return self.per_metre
        return self.unit

    def admits(self, numbers: Any) -> Any:
        """Whether a number, or each in an array, is in the allowed range."""
        return _RANGES[self.allowed].admits(numbers)

    @property
    def needs_unit(self) -> bool:
        return not self.bare and self.unit not in BARE_UNITS

    @property
    def range(self) -> str:
        """The allowed range, in words."""
        return _RANGES[self.allowed].wording

    def _from_table(self, table: dict) -> Value:
        if self._has_form(table, "file"):
            data_file = DataFile.model_validate(table)
            if data_file.unit:
                self.quantity(f"1 {data_file.unit}")  # raises if the unit does not fit
            if data_file.classes:
                self._read_classes(data_file, data_file.classes)
            return data_file
        if self._has_form(table, "monthly"):
            pattern = Monthly.model_validate(table)
            for number in pattern.monthly:
                self.quantity(f"{number} {pattern.unit or ''}")  # likewise, or if the number is out of range
            return pattern
        if self._has_form(table, "below_surface"):
            return BelowSurface.model_validate(table)
        if self._has_form(table, "column"):
            return self._from_column(table)
        return self._bounded(table)

    def _read_classes(self, source: "DataFile", classes: dict[str, Any]) -> None:
        unit = classes.get("unit") or source.unit
        for stated in filter(None, [unit, *classes.get("units", {}).values()]):
            self.quantity(f"1 {stated}")  # raises if the unit does not fit
        for code, written in class_entries(classes, unit, self.unit, source.class_notes).items():
            try:
                value = self._bounded(written) if isinstance(written, dict) else self.quantity(written)
            except PydanticCustomError as error:
                raise self._invalid_class(code, error.message(), (error.context or {})["remedy"]) from None
            except ValidationError as error:
                fault = error.errors()[0]
                key = str(fault["loc"][0])
                known = key in Bounds.model_fields
                remedy = f"{fault['msg']}." if known else suggestion(key, Bounds.model_fields)
                raise self._invalid_class(
                    code, f'"{key}" is {"faulty" if known else "not a known key"}', remedy
                ) from None
            source.class_values[code] = value

    def _invalid_class(self, code: str, message: str, remedy: str) -> Exception:
        return invalid(f"class {code}: {message}", remedy, stand_in=self.example)

    def _from_column(self, table: dict) -> "FromColumn":
        column = FromColumn.model_validate(table)
        if column.unit:
            self.quantity(f"1 {column.unit}")  # raises if the unit does not fit
        return column

    def _has_form(self, table: dict, form: str) -> bool:
        """Whether the table is written in this form, which is refused if it is not among `forms`."""
        if form in table and form not in self.forms:
            raise self._invalid(f'"{form}" cannot be used here')
        return form in table

    def _bounded(self, table: dict) -> Quantity:
        bounds = Bounds.model_validate(table)
        quantity = self.quantity(bounds.value)
        quantity.written = table
        if table.keys() == {"value"}:
            return quantity
        if bounds.min is None or bounds.max is None:
            raise invalid("has only one bound", "Give both min and max, or neither.", stand_in=bounds.value)
        low = self.quantity(bounds.min)
        high = self.quantity(bounds.max)
        if not (low <= quantity <= high and low < high):
            message = f"the value {bounds.value} is not between its bounds, {bounds.min} and {bounds.max}"
            raise invalid(message, "Keep min below max, and the value between them.", stand_in=bounds.value)
        quantity.bounds = bounds
        quantity.low = low
        quantity.high = high
        return quantity

    def _invalid(self, message: str) -> Exception:
        example = self.example if self.unit in BARE_UNITS else f'"{self.example}"'
        return invalid(message, f"Write it like {example}.", stand_in=self.example)


def _is_bounded(value: object) -> bool:
    return isinstance(value, dict) and "value" in value


def _is_file_name(value: object) -> bool:
    if isinstance(value, str):
        return bool(_FILE_NAME.fullmatch(value.strip()))
    return isinstance(value, Path)


def _as_written(value: Any) -> object:
    """The value as a site file would hold it."""
    if isinstance(value, Quantity):
        return value.written
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if isinstance(value, list | tuple):
        return [_as_written(item) for item in value]
    is_numpy_scalar = hasattr(value, "item") and getattr(value, "ndim", None) == 0
    return value.item() if is_numpy_scalar else value


Length = Annotated[float, Measure("m", "20")]
PositiveLength = Annotated[float, Measure("m", "20", "positive")]
Depth = Annotated[float, Measure("m", "1", "not negative")]
Duration = Annotated[float, Measure("d", "100 d", "positive")]
Factor = Annotated[float, Measure("", "1", "not negative")]


class TableFile(FileSection):
    """A table: CSV, text or xlsx. A file name alone will do."""

    file: File
    """The file."""
    columns: dict[str, str] = {}
    """Your header for each of Esker's column names, where they are not recognised."""
    units: dict[str, str] = {}
    """The unit of each column whose header states none."""


class DataFile(Scalable):
    """Values from a [map](maps.md), a table of points (x, y, value) or a dated series (date, value)."""

    file: File
    """The file. For a raster in tiles, a list of files or a pattern such as "dem/*.tif"."""
    unit: str | None = None
    """The unit of its values; needed unless they are metres, have no dimension, or the file states it."""
    factor: Factor = 1.0
    """Multiplies the values; give it bounds to calibrate them."""
    columns: dict[str, str] = {}
    """Your header for `x`, `y`, `date` or `value`, where they are not recognised."""
    method: Literal["kriging", "linear", "clough-tocher"] = "kriging"
    """How a table of points is interpolated."""
    variogram: dict[str, float | str] | None = None
    """The variogram for kriging; fitted if left out."""
    variable: str | None = None
    """The variable, if a netCDF file has several."""
    classes: Annotated[dict[str, Any] | None, BeforeValidator(tidy_classes)] = None
    """For a map of codes: the value of each code, or a table file of them; see [classes](maps.md#classes)."""
    column: str | None = None
    """The attribute that holds the codes, in a map of polygons."""
    layer: str | None = None
    """The layer of those polygons, if the file has several."""
    where: dict[str, Any] | None = None
    """Keeps the polygons whose attribute has this value, or one of these."""

    _tiles: list[Path] = PrivateAttr([])
    _written_tiles: object = PrivateAttr(None)
    _class_values: dict[str, Quantity] = PrivateAttr({})
    _class_notes: list[str] = PrivateAttr([])

    @model_validator(mode="wrap")
    @classmethod
    def _with_tiles(cls, table: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        tiles, written = tiles_of(table.get("file")) if isinstance(table, dict) else ([], None)
        if not tiles:
            return validate(table)
        source = validate(table | {"file": tiles[0]})
        source._tiles = tiles
        source._written_tiles = written
        return source

    @model_validator(mode="after")
    def _keys_suit_the_file(self) -> Self:
        if self.variable and not is_netcdf(self.file):
            raise invalid("has a variable, which only a netCDF file has", "Remove it.")
        of_polygons = self.classes and not is_raster(self.file)
        if of_polygons and not self.column:
            raise invalid("has classes, but no column", "Name the attribute that holds the codes as `column`.")
        if not of_polygons and (self.column or self.layer or self.where):
            remedy = "Give `classes` for a map of polygons. A table's headers go under `columns`."
            raise invalid("has a column, layer or where, which only polygons with classes take", remedy)
        return self

    @field_serializer("file")
    def _file_as_written(self, file: Path) -> object:
        return self._written_tiles or str(file)

    @property
    def tiles(self) -> list[Path]:
        """Every file of the map. `file` is the first."""
        return self._tiles or [self.file]

    @property
    def class_values(self) -> dict[str, Quantity]:
        """The value of each code, whether it comes from the site file or from a table."""
        return self._class_values

    @property
    def class_notes(self) -> list[str]:
        """What was assumed in reading that table."""
        return self._class_notes

    def implied(self) -> Iterator[tuple[str, object]]:
        """The files and values that it stands for, each with its key."""
        yield from (("file", tile) for tile in self._tiles)
        if self.classes and "file" in self.classes:
            yield "classes.file", self.classes["file"]
        yield from ((f"classes.{code}", value) for code, value in self._class_values.items())


class Monthly(Scalable):
    """A seasonal pattern that repeats each year."""

    monthly: list[float] = Field(min_length=12, max_length=12)
    """The value in each month, from January."""
    unit: str | None = None
    """The unit of the values."""
    factor: Factor = 1.0
    """Multiplies the values; give it bounds to calibrate them."""


class FromColumn(Section):
    """A value that each row of a table, or each feature of a layer, has for itself."""

    column: str
    """The header or attribute."""
    unit: str | None = None
    """The unit of its values; needed unless they are metres, have no dimension, or the header states it."""
    factor: Annotated[float, Measure("", "1")] = 1.0
    """Multiplies the values."""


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
        if isinstance(value, str | Path):
            key = "wkt" if WKT.match(str(value)) else "file"
            return {key: value}
        if isinstance(value, dict) and ("wkt" in value) == ("file" in value):
            raise invalid("needs either a file or WKT", 'Write a file name, or text like "LINESTRING(0 0, 100 0)".')
        return value


Elevation = Annotated[float | DataFile, Measure("m", "40", forms=("file",))]
Level = Annotated[
    float | list[float] | DataFile | Monthly | BelowSurface,
    Measure("m", "20", forms=("file", "monthly", "below_surface", "list")),
]
