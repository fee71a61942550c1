"""The site's observations: read from one table or several, and placed on the grid."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.inputs.gauges import FLOW_NAMES
from orchestrator.inputs.quantities import converts, unit_factor
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import require_cells
from orchestrator.inputs.text_files import name_rows
from orchestrator.inputs.water_levels import DEPTH_TO_WATER_NAMES
from orchestrator.mesh.overlay import nearest_active
from orchestrator.model.model import Model
from orchestrator.model.observation_tables import Chooser, note_rows, read_source, rows_at
from orchestrator.model.observed_levels import Levels, needless_columns
from orchestrator.model.reading import Reader
from orchestrator.site.observations import ObservationTable

Sources = ObservationTable | Sequence[ObservationTable]

_ON_THE_EDGE = 0.01  # m outside the domain, which rounding can put a point
_SAME_PLACE = 1  # m between the rows of one name
_TOP_NAMES = ("screen_from", "top_of_screen", "filter_top", "filter_överkant", "filter_topp", "bovenkant_filter")
_BOTTOM_NAMES = (
    "screen_to",
    "bottom_of_screen",
    "filter_bottom",
    "filter_underkant",
    "filter_bunn",
    "onderkant_filter",
)
_CASING_NAMES = (
    "top_of_casing", "toc", "toc_elevation", "casing_elevation", "casing_top", "measuring_point", "rök", "röröverkant",
    "rörtopp", "topp_rør", "meetpunt",
)  # fmt: skip
SCREEN_COLUMNS = (
    Column("screen_top", unit="m", required=False, aliases=_TOP_NAMES),
    Column("screen_bottom", unit="m", required=False, aliases=_BOTTOM_NAMES),
    Column("depth", unit="m", required=False, aliases=("screen_depth", "djup", "dybde")),
    Column("screen_top_elevation", unit="m", required=False),
    Column("screen_bottom_elevation", unit="m", required=False),
)
_PLACE_COLUMNS = (Column("name", "text"), Column("x", unit="m"), Column("y", unit="m"))
_DATE = Column("date", "date", required=False)
_GROUP = Column("group", "text", required=False, aliases=("grupp", "gruppe"))
_HEAD_COLUMNS = (
    *_PLACE_COLUMNS,
    Column("head", unit="m", required=False),
    Column("sd", unit="m", required=False),
    *SCREEN_COLUMNS,
    _DATE,
    _GROUP,
    Column("depth_to_water", unit="m", required=False, aliases=DEPTH_TO_WATER_NAMES),
    Column("ground", unit="m", required=False),
    Column("casing", unit="m", required=False, aliases=_CASING_NAMES),
)
_FLOW_COLUMNS = (
    Column("name", "text", aliases=("gauge", "gage")),
    *_PLACE_COLUMNS[1:],
    Column("flow", unit="m3/d", aliases=FLOW_NAMES),
    Column("sd", unit="m3/d", required=False),
    _DATE,
    _GROUP,
)


def read_observations(
    sources: Sources,
    columns: Sequence[Column],
    value: str,
    notes: list[str],
    *,
    needless: Chooser | None = None,
    finish: Callable[[pd.DataFrame, Path], pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """The tables of one key as one, indexed from 0. `value` names the measured column.

    Every row has its `file` and `row`, which `rows_at` words for a message; an `sd`, its own or the common one or NaN;
    and the `scale` from its written unit to the column's. `finish` changes each file's table before they are joined.
    """
    problems = Problems()
    tables = []
    for source in [sources] if isinstance(sources, ObservationTable) else sources:
        with problems.at():
            table = read_source(source, columns, value, notes, needless)
            written_unit = table.attrs["units"].get(value)
            if finish:
                table = finish(table, source.file)
            target = next(column.unit for column in columns if column.name == value)
            table["scale"] = unit_factor(written_unit, target) if written_unit and target else 1.0
            table["sd"] = _errors(table, value, source, notes)
            tables.append(table)
    problems.raise_if_any()
    joined = pd.concat(tables, ignore_index=True)
    joined.attrs = {}
    return joined


def head_observations(sources: Sources, model: Model, reader: Reader) -> pd.DataFrame:
    """With `head` as a level, where there is one."""

    def finish(table: pd.DataFrame, path: Path) -> pd.DataFrame:
        table = place_observations(table, path, model, reader)
        heads = _levels(table, path, model).heads(reader.notes)
        if heads is not None:
            return table.assign(head=heads)
        if table.attrs["unread_numbers"] or "depth" in table:
            reader.notes.append(_no_heads(table, path))
        return table

    table = read_observations(sources, _HEAD_COLUMNS, "head", reader.notes, needless=needless_columns, finish=finish)
    _require_one_place_a_name(table)
    return table


def flow_observations(sources: Sources, notes: list[str]) -> pd.DataFrame:
    """`name`, `x`, `y`, and `flow` and `sd` in m³/d; perhaps `date` and `group`. See `read_observations`."""

    def finish(table: pd.DataFrame, path: Path) -> pd.DataFrame:
        require_cells(table, ["x", "y"], path)
        if table["flow"].isna().all():
            raise refuse(path, f'has no values under "{table.attrs["headers"]["flow"]}"', "Choose another column.")
        note_rows(table[table["flow"].isna()], "left out {rows}, with no flow.", notes)
        if (table["flow"] < 0).any():
            raise refuse(rows_at(table[table["flow"] < 0]), "the flow is negative", "Correct it, or empty the cell.")
        return table.dropna(subset="flow").copy()

    table = read_observations(sources, _FLOW_COLUMNS, "flow", notes, finish=finish)
    _require_one_place_a_name(table)
    return table


def place_observations(table: pd.DataFrame, path: Path, model: Model, reader: Reader) -> pd.DataFrame:
    """One file's table, with each screen as levels `top` and `bottom` (NaN for the water table) and its `day`."""
    require_cells(table, ["name", "x", "y"], path)
    table = _inside(table.assign(file=path, row=table.index), path, model, reader)
    problems = Problems()
    with problems.at():
        _require_one_place_a_name(table)
    with problems.at():
        _require_positive_errors(table)
    problems.raise_if_any()

    screens = _levels(table, path, model).screens()
    table["top"] = screens.max(axis=1)
    table["bottom"] = screens.min(axis=1)
    cells, _ = nearest_active(model.mesh, model.footprint, table.x, table.y)
    too_deep = table[table.top < model.bottoms[-1, cells]]
    note_rows(too_deep, "the screen in {rows} is below the aquifer; its lowest layer counts.", reader.notes)

    dated = model.timeline.transient and "date" in table
    table["day"] = model.timeline.day(table["date"]) if dated else np.nan
    return table


def _levels(table: pd.DataFrame, path: Path, model: Model) -> Levels:
    cells, _ = nearest_active(model.mesh, model.footprint, table.x, table.y)
    return Levels(table, model.top[cells], path)


def _no_heads(table: pd.DataFrame, path: Path) -> str:
    note = f"{path.name} has no column of measured heads, so its points get simulated heads alone."
    if unread := list(table.attrs["unread_numbers"]):
        return f'{note} If one holds them, name it, as in columns = {{ head = "{unread[-1]}" }}.'
    header = table.attrs["headers"]["depth"]
    return f'{note} "{header}" was read as the depth of the screen, and not as depth_to_water.'


def _errors(table: pd.DataFrame, value: str, source: ObservationTable, notes: list[str]) -> pd.Series:
    """Each row's own sd, or else the common one."""
    _require_positive_errors(table)
    own = table["sd"] if "sd" in table else pd.Series(np.nan, table.index)
    if source.sd is None or value not in table:
        return own
    unit = getattr(source.sd, "unit", "")
    is_share = unit and converts(unit, "")
    if not is_share:
        return own.fillna(float(source.sd))
    sizes = table[value].abs()
    zeros = table[(sizes == 0) & own.isna()]
    if len(zeros) and not (sizes > 0).any():
        raise refuse(source.file, f"every {value} is zero, so sd cannot be a share of it", "Give sd with a unit.")
    note_rows(zeros, "a share of zero is no sd, so that of the least other value was used in {rows}.", notes)
    return own.fillna(float(source.sd) * sizes.clip(lower=sizes[sizes > 0].min()))


def _require_positive_errors(table: pd.DataFrame) -> None:
    if "sd" in table and (table.sd <= 0).any():
        raise refuse(rows_at(table[table.sd <= 0]), "sd is not above zero", "Give the measurement's uncertainty.")


def _require_one_place_a_name(table: pd.DataFrame) -> None:
    places = table.groupby("name")[["x", "y"]]
    extents = places.transform("max") - places.transform("min")
    scattered = table[extents.max(axis=1) > _SAME_PLACE]
    if len(scattered):
        raise refuse(rows_at(scattered), "one name stands for different places", "Rename the points.")


def _inside(table: pd.DataFrame, path: Path, model: Model, reader: Reader) -> pd.DataFrame:
    """The rows that lie in the domain."""
    points = shapely.points(table[["x", "y"]].to_numpy())
    _, near_a_cell = nearest_active(model.mesh, model.footprint, table.x, table.y)
    inside = shapely.dwithin(model.domain, points, _ON_THE_EDGE) & near_a_cell
    if not inside.any():
        remedy = explain_miss(shapely.total_bounds(points), model.domain.bounds)
        raise refuse(path, "has no point in the domain", remedy)
    outside = list(table.index[~inside])
    if outside:
        reader.notes.append(f"{path.name}: left out {name_rows(outside)}, outside the domain.")
    return table[inside].copy()
