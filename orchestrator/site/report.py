"""For whom the report is written, and on what map."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ModelWrapValidatorHandler, PrivateAttr, field_serializer, model_validator

from orchestrator.inputs.paths import is_basemap_image
from orchestrator.site.base import File, FileSection, Section, invalid
from orchestrator.site.map_files import tiles_of
from orchestrator.site.streams import Attribute


class Basemap(FileSection):
    """A picture or a vector layer to draw under the maps. A file name alone will do."""

    file: File
    """An orthophoto, a scanned map or a vector file. For a picture in tiles, a pattern such as "ortho/*.tif"."""
    layer: str | None = None
    """One layer of a vector file; all its layers if left out."""
    where: dict[str, Any] | None = None
    """Keeps the features whose attribute has this value, or one of these."""
    label: Attribute | None = None
    """The attribute whose text is written beside each feature."""

    _tiles: list[Path] = PrivateAttr([])
    _written_tiles: object = PrivateAttr(None)

    @model_validator(mode="wrap")
    @classmethod
    def _with_tiles(cls, value: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        table = value if isinstance(value, dict) else {"file": value}
        if "://" in str(table.get("file")):
            raise invalid("is an address, and Esker fetches no tiles", "Export the map from your GIS as a GeoTIFF.")
        tiles, written = tiles_of(table.get("file"), is_basemap_image)
        if not tiles:
            return validate(value)
        basemap = validate(table | {"file": tiles[0]})
        basemap._tiles = tiles
        basemap._written_tiles = written
        return basemap

    @field_serializer("file")
    def _file_as_written(self, file: Path) -> object:
        return self._written_tiles or str(file)

    @property
    def tiles(self) -> list[Path]:
        return self._tiles or [self.file]

    def implied(self) -> Iterator[tuple[str, object]]:
        yield from (("file", tile) for tile in self._tiles)


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _lower_case(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


class Report(Section):
    """The title block, the maps and the units of [the report](report.md)."""

    client: str = ""
    """For whom it is written."""
    author: str = ""
    """Who signs it."""
    date: datetime.date | None = None
    """Its date; the day of the run if left out."""
    basemap: Annotated[list[Basemap], BeforeValidator(_as_list)] = []
    """One or several, from the bottom up; a hillshade of the terrain if left out."""
    units: Annotated[Literal["metric", "us"], BeforeValidator(_lower_case)] = "metric"
    """Of the page and the Word file. The other files stay metric."""
