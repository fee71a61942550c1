"""The lines of the site's streams, each with its own values."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from orchestrator.errors import refuse
from orchestrator.geology.junctions import TOUCHING
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.tables.headers import fold, unit_in
from orchestrator.inputs.text_files import some
from orchestrator.inputs.vectors import read_features
from orchestrator.model.reading import Reader
from orchestrator.site.streams import BED, CHANNEL, Stream
from orchestrator.site.values import FromColumn, Measure

_AROUND = 0.1  # of the domain's width: lines further out cannot lead water back in
_MOST_NAMES = 30


@dataclass(frozen=True, eq=False)
class StreamLines:
    """One item of `[[streams]]`. Arrays have a value for each line."""

    described: Stream
    shapes: np.ndarray
    names: np.ndarray
    ids: np.ndarray  # empty text where there is none
    channel: dict[str, np.ndarray]  # by key; `bed_k` is before its scale
    bed_k_key: str
    bed_levels: np.ndarray | None  # (line, level), where levels are given from end to end of each line

    @property
    def key(self) -> str:
        return f"streams.{self.described.name}"


def read_stream_lines(streams: Sequence[Stream], domain: shapely.Geometry, reader: Reader) -> list[StreamLines]:
    found = []
    for stream in streams:
        with reader.problems.at(f"streams.{stream.name}"):
            found.append(_read(stream, domain, reader))
    return found


def _read(stream: Stream, domain: shapely.Geometry, reader: Reader) -> StreamLines:
    key = f"streams.{stream.name}"
    shapes, table = _lines_near(stream, domain, reader)
    attributes = _Attributes(table, stream.geometry.file, key)
    channel = {}
    for name, measure in CHANNEL.items():
        value = getattr(stream, name)
        is_column = isinstance(value, FromColumn)
        channel[name] = attributes.numbers(name, value, measure) if is_column else np.ones(len(shapes))
        scale = value.factor if is_column else value
        if name == "bed_k":  # which calibration may adjust
            bed_k_key = reader.scale(f"{key}.bed_k{'.factor' * is_column}", scale)
        else:
            channel[name] *= scale
    names = attributes.texts("names", stream.names)
    names[names == ""] = stream.name
    bed_levels = _bed_levels(stream, attributes, shapes)
    return StreamLines(stream, shapes, names, attributes.texts("id", stream.id), channel, bed_k_key, bed_levels)


def _lines_near(stream: Stream, domain: shapely.Geometry, reader: Reader) -> tuple[np.ndarray, pd.DataFrame]:
    """Each single line, and its attributes."""
    place = f"streams.{stream.name}.geometry"
    source = stream.geometry
    bed = stream.bed
    is_one_course = isinstance(bed, list) and not isinstance(bed[0], FromColumn)
    if source.file and not is_one_course:
        table = read_features(source.file, reader.crs, notes=reader.notes, layer=source.layer, where=source.where)
        shapes = table.geometry.to_numpy()
    else:
        shapes = np.array(
            [shapely.line_merge(reader.geometry(source, (1,))) if is_one_course else reader.geometry(source, (1,))]
        )
        table = pd.DataFrame(index=[0])
    parts, owners = shapely.get_parts(shapes, return_index=True)
    is_line = (shapely.get_dimensions(parts) == 1) & (shapely.length(parts) > 2 * TOUCHING)
    if not is_line.any():
        raise refuse(
            place, "has no lines", "Give the streams' centre lines. Describe a lake as a river or a fixed head."
        )
    if others := np.count_nonzero(shapely.get_dimensions(parts) != 1):
        reader.notes.append(f"{place}: left out {others:,} points or polygons.")
    shapely.prepare(domain)
    if not shapely.dwithin(domain, parts[is_line], stream.snap).any():
        raise refuse(place, "lies outside the domain", explain_miss(shapely.total_bounds(parts), domain.bounds))
    surroundings = domain.convex_hull.buffer(max(_AROUND * np.sqrt(domain.area), stream.snap))
    shapely.prepare(surroundings)
    kept = np.flatnonzero(is_line & shapely.intersects(surroundings, parts))
    kept = kept[~pd.Series(shapely.to_wkb(shapely.normalize(parts[kept]))).duplicated()]  # drawn twice
    return parts[kept], table.iloc[owners[kept]]


def _bed_levels(stream: Stream, attributes: "_Attributes", shapes: np.ndarray) -> np.ndarray | None:
    levels = [stream.bed] if isinstance(stream.bed, FromColumn) else stream.bed
    if not isinstance(levels, list):
        return None
    columns = [level for level in levels if isinstance(level, FromColumn)]
    if columns:
        return np.column_stack([attributes.numbers("bed", column, BED) * column.factor for column in columns])
    if len(shapes) > 1:
        remedy = "Give columns, a map or { below_surface = 1 }, or describe each branch on its own."
        raise refuse(f"streams.{stream.name}.bed", "a list of levels needs one unbranched line", remedy)
    return np.array([levels], float)


@dataclass(frozen=True, eq=False)
class _Attributes:
    table: pd.DataFrame
    path: Path | None
    key: str

    def _cells(self, name: str, attribute: str) -> pd.Series:
        place = f"{self.key}.{name}"
        if not len(self.table.columns):
            raise refuse(
                place, "a column needs a layer of lines with levels of their own", "Give a value in its place."
            )
        spellings = {fold(str(header)): header for header in self.table.columns if header != "geometry"}
        if fold(attribute) not in spellings:
            choices = some(list(spellings.values()), _MOST_NAMES)
            raise refuse(f"{place}: {self.path}", f'has no attribute "{attribute}"', f"Choose one of: {choices}.")
        return self.table[attribute if attribute in self.table else spellings[fold(attribute)]]

    def texts(self, name: str, attribute: str | None) -> np.ndarray:
        if attribute is None:
            return np.full(len(self.table), "", object)
        cells = self._cells(name, attribute)
        texts = cells.astype(object).where(cells.notna(), "").map(str)
        return texts.str.split().str.join(" ").str.removesuffix(".0").to_numpy(object, copy=True)

    def numbers(self, name: str, source: FromColumn, measure: Measure) -> np.ndarray:
        """Before the column's factor."""
        place = f"{self.key}.{name}: {self.path}"
        cells = self._cells(name, source.column)
        numbers = pd.to_numeric(cells.astype(str).str.replace(",", "."), errors="coerce").to_numpy(float)
        unit = source.unit or unit_in(str(cells.name))
        if measure.needs_unit and not unit:
            example = measure.example.split()[-1]
            raise refuse(place, f'"{source.column}" has no unit', f'Add unit = "{example}".')
        try:
            numbers = numbers * (unit_factor(unit, measure.unit) if unit else 1)
        except ValueError as error:
            raise refuse(place, f'in "{source.column}", {error}', "State the right unit.") from None
        faulty = ~(np.isfinite(numbers) & measure.admits(numbers * source.factor))
        if faulty.any():
            first = f"feature {cells.index[faulty][0] + 1}"
            wanted = f"a number {measure.range}".strip()
            message = f'"{source.column}" is not {wanted} in {faulty.sum():,} lines, first in {first}'
            raise refuse(place, message, "Fill them in, or leave them out with `where`.")
        return numbers
