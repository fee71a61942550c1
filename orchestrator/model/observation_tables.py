"""One table of observations, with what its table of places adds. Each row knows its file and its row there."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.tables.cells import read_sheets
from orchestrator.inputs.tables.header_row import find_header
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.layout import Layout
from orchestrator.inputs.tables.reading import find_table, parse_table, require_cells, rows_where
from orchestrator.inputs.tables.units import Units, require_known
from orchestrator.inputs.text_files import at_rows, name_rows, some
from orchestrator.site.observations import ObservationTable
from orchestrator.site.values import TableFile

# From what was found in the files, each column with its datum or None, to the columns that are not to be read.
Chooser = Callable[[dict[str, object]], Collection[str]]

_OF_THE_PLACE = (
    "x", "y", "depth", "screen_top", "screen_bottom", "screen_top_elevation", "screen_bottom_elevation", "ground",
    "casing", "group",
)  # fmt: skip
_LEADING = r"^(?:usgs[- ]?)?0*"  # a spreadsheet drops the zeros, and the agency's prefix comes and goes


def rows_at(table: pd.DataFrame) -> str:
    """The place of a problem that lies in these rows, of one file or several."""
    return "; ".join(at_rows(path, list(rows)) for path, rows in table.groupby("file", sort=False)["row"])


def note_rows(table: pd.DataFrame, text: str, notes: list[str]) -> None:
    """A note for each file that has some of these rows, which take the place of {rows} in the text."""
    for path, rows in table.groupby("file", sort=False)["row"]:
        notes.append(f"{path.name}: {text.format(rows=name_rows(list(rows)))}")


def read_source(
    source: ObservationTable, columns: Sequence[Column], value: str, notes: list[str], needless: Chooser | None = None
) -> pd.DataFrame:
    """`value` is the measured column, and `attrs` are those of `read_table`."""
    path = source.file
    require_known(source.units, columns, path)
    parts = _parts(source, columns)
    layouts = [
        find_table(part.file, wanted, part.columns, getattr(part, "where", None) or {}, notes) for part, wanted in parts
    ]
    found: dict[str, object] = {}
    for (part, wanted), layout in zip(parts, layouts, strict=True):
        units = Units(layout, part.units, part.file)
        found |= {each.name: units.scale(each, []).reference for each in wanted if each.name in layout.matches}
    left_out = needless(found) if needless else ()

    tables = []
    for (part, wanted), layout in zip(parts, layouts, strict=True):
        kept = _with_unit_of_sd([each for each in wanted if each.name not in left_out], value, layout, part)
        table = parse_table(layout, kept, part.units, part.file, notes)
        tables.append(table)
    table = tables[0]
    require_cells(table, ["name"], path)
    if source.places:
        table = _joined(table, tables[1], path, source.places.file, notes)
    return table.assign(file=path, row=table.index)


def _parts(source: ObservationTable, columns: Sequence[Column]) -> list[tuple[TableFile, list[Column]]]:
    """Each file with the columns that it is asked for. A header is named once, for whichever file has it."""
    places = source.places
    if places is None:
        return [(source, list(columns))]
    require_known(places.units, columns, places.file)
    in_source = _columns_in(source.file, columns, source.columns)
    moved = [each.name for each in columns if each.name in _OF_THE_PLACE and each.name not in in_source]
    own_columns = [each for each in columns if each.name not in moved]
    place_columns = [each for each in columns if each.name in ("name", *moved)]

    own_mapping = {name: header for name, header in source.columns.items() if name not in moved}
    place_mapping = {name: header for name, header in source.columns.items() if name in moved}
    if "name" in source.columns and "name" in _columns_in(places.file, place_columns, source.columns):
        place_mapping["name"] = source.columns["name"]
    own = source.model_copy(update={"columns": own_mapping})
    joined = places.model_copy(update={"columns": place_mapping | places.columns, "units": source.units | places.units})
    return [(own, own_columns), (joined, place_columns)]


def _columns_in(path: Path, columns: Sequence[Column], mapping: dict[str, str]) -> set[str]:
    layout = find_header(path, read_sheets(path, []), columns, mapping, [])
    if not layout.headers:
        raise refuse(path, "has no header, so it cannot be joined to another table", 'Add one, with a column "name".')
    return set(layout.matches)


def _with_unit_of_sd(columns: list[Column], value: str, layout: Layout, part: TableFile) -> list[Column]:
    """An sd with no unit of its own is in that of the measurements."""
    measured = [each for each in columns if each.name in (value, "depth_to_water") and each.name in layout.matches]
    if not measured:
        return columns
    unit = Units(layout, part.units, part.file).scale(measured[0], []).unit
    if unit in ("", "m"):
        return columns
    return [replace(each, assumed=unit) if each.name == "sd" else each for each in columns]


def _joined(table: pd.DataFrame, places: pd.DataFrame, path: Path, places_path: Path, notes: list[str]) -> pd.DataFrame:
    attrs = {kind: places.attrs[kind] | said for kind, said in table.attrs.items()}
    attrs["unread_numbers"] = table.attrs["unread_numbers"]
    exact = table["name"].isin(places["name"]).all()
    keys = table["name"] if exact else _loosely(table["name"])
    places = places.dropna(subset="name")
    places = places.assign(name=places["name"] if exact else _loosely(places["name"]))
    places = places[places["name"].isin(keys)].drop_duplicates()
    if places.empty:
        remedy = f"Its names are {some(list(table['name'].unique()))}. Say with `columns` which header holds `name`."
        raise refuse(path, f"has no name that is also in {places_path.name}", remedy)
    problems = Problems()
    if repeated := rows_where(places["name"].duplicated(keep=False)):
        problems.add(at_rows(places_path, repeated), "one name has rows that differ", "Keep one row for each name.")
    with problems.at():
        require_cells(places, [axis for axis in ("x", "y") if axis in places], places_path)
    problems.raise_if_any()

    placed = keys.isin(places["name"])
    if unplaced := list(table["name"][~placed].unique()):
        notes.append(f"{path.name}: left out {some(unplaced)}, not found in {places_path.name}.")
    added = places.set_index("name").loc[keys[placed]].set_axis(table.index[placed])
    joined = pd.concat([table[placed], added], axis=1)
    joined.attrs = attrs
    return joined


def _loosely(names: pd.Series) -> pd.Series:
    return names.astype(str).str.casefold().str.removesuffix(".0").str.replace(_LEADING, "", regex=True)
