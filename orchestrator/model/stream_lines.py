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
from orchestrator.inputs.layer_rows import layer_rows
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.rows import Rows, Wanted
from orchestrator.model.reading import Reader
from orchestrator.site.column_values import Slot, unit_of
from orchestrator.site.streams import BED, CHANNEL, Stream
from orchestrator.site.values import FromColumn, Measure

_AROUND = 0.1  # of the domain's width: lines further out cannot lead water back in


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
    rows = _rows_near(stream, domain, reader)
    shapes, owners = shapely.get_parts(shapely.line_merge(rows.shapes), return_index=True)
    real = shapely.length(shapes) > 2 * TOUCHING
    shapes = shapes[real]
    rows = rows[owners[real]]
    channel = {}
    for name, measure in CHANNEL.items():
        value = getattr(stream, name)
        is_column = isinstance(value, FromColumn)
        channel[name] = _numbers(name, value, measure, rows, reader) if is_column else np.ones(len(shapes))
        scale = value.factor if is_column else value
        if name == "bed_k":  # which calibration may adjust
            bed_k_key = reader.scale(f"{key}.bed_k{'.factor' * is_column}", scale)
        else:
            channel[name] *= scale
    names = _texts(stream.names, rows)
    names[names == ""] = f"{stream.name} unnamed" if stream.names else stream.name
    bed_levels = _bed_levels(stream, rows, shapes, reader)
    return StreamLines(stream, shapes, names, _texts(stream.id, rows), channel, bed_k_key, bed_levels)


def _bed_columns(stream: Stream) -> list[FromColumn]:
    levels = stream.bed if isinstance(stream.bed, list) else [stream.bed]
    return [level for level in levels if isinstance(level, FromColumn)]


def _wanted(stream: Stream) -> dict[Wanted, str]:
    """The attributes that it reads, each with its stated unit."""
    values = [*_bed_columns(stream), *(getattr(stream, name) for name in CHANNEL)]
    numbers = {Wanted(each.column, "number"): each.unit or "" for each in values if isinstance(each, FromColumn)}
    return numbers | {Wanted(attribute, "text"): "" for attribute in (stream.names, stream.id) if attribute}


def _rows_near(stream: Stream, domain: shapely.Geometry, reader: Reader) -> Rows:
    place = f"streams.{stream.name}.geometry"
    source = stream.geometry
    if wanted := _wanted(stream):
        if not source.file:
            raise refuse(place, "is WKT, but a column needs a layer", "Name a GIS layer, or give values.")
        rows = layer_rows(
            source.file,
            wanted,
            reader.crs,
            crs=None,
            notes=reader.notes,
            dimensions=(1,),
            distinct=True,
            layer=source.layer,
            where=source.where,
        )
    else:
        shapes = shapely.get_parts(reader.geometry(source, (1,)))
        rows = Rows(source.file or Path(), "line", np.arange(len(shapes)) + 1, shapes, {}, {}, {})
    shapely.prepare(domain)
    if not shapely.dwithin(domain, rows.shapes, stream.snap).any():
        raise refuse(place, "lies outside the domain", explain_miss(shapely.total_bounds(rows.shapes), domain.bounds))
    surroundings = domain.convex_hull.buffer(max(_AROUND * np.sqrt(domain.area), stream.snap))
    shapely.prepare(surroundings)
    rows = rows[shapely.intersects(surroundings, rows.shapes)]
    lacks_value = np.any([pd.isna(cells) for each, cells in rows.cells.items() if each.kind == "number"], axis=0)
    return rows[~lacks_value | shapely.dwithin(domain, rows.shapes, stream.snap)]


def _bed_levels(stream: Stream, rows: Rows, shapes: np.ndarray, reader: Reader) -> np.ndarray | None:
    if columns := _bed_columns(stream):
        levels = np.column_stack([_numbers("bed", column, BED, rows, reader) * column.factor for column in columns])
        return _shared_out(levels, rows.numbers, shapely.length(shapes))
    if not isinstance(stream.bed, list):
        return None
    if len(shapes) > 1:
        remedy = "Give columns, a map or { below_surface = 1 }, or describe each branch on its own."
        raise refuse(f"streams.{stream.name}.bed", "a list of levels needs one unbranched line", remedy)
    return np.array([stream.bed], float)


def _shared_out(levels: np.ndarray, features: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """A feature in several parts falls once, and not once in each."""
    even = np.linspace(0, 1, levels.shape[1])
    for feature in np.unique(features[1:][features[1:] == features[:-1]]):
        own = np.flatnonzero(features == feature)
        edges = np.r_[0, np.cumsum(lengths[own])] / lengths[own].sum()
        levels[own] = np.interp(edges[:-1, None] + np.diff(edges)[:, None] * even, even, levels[own[0]])
    return levels


def _texts(attribute: str | None, rows: Rows) -> np.ndarray:
    cells = rows.cells[Wanted(attribute, "text")] if attribute else [None] * len(rows)
    return np.array([" ".join((cell or "").split()) for cell in cells], object)


def _numbers(name: str, source: FromColumn, measure: Measure, rows: Rows, reader: Reader) -> np.ndarray:
    """Before the column's factor."""
    slot = Slot((name,), source, measure, "number", is_list=False)
    unit = unit_of(slot, rows, reader.notes)
    numbers = rows.cells[slot.wanted].astype(float) * (unit_factor(unit, measure.unit) if unit else 1)
    faulty = ~(np.isfinite(numbers) & measure.admits(numbers * source.factor))
    if faulty.any():
        place = rows.place(np.unique(rows.numbers[faulty]).tolist())
        message = f'"{source.column}" is not a number {measure.range}'.strip()
        raise refuse(place, message, "Fill it in, or leave the line out with `where`.")
    return numbers
