"""Borehole logs read from a table or an AGS file and checked, as holes with intervals."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.ags import is_ags
from orchestrator.inputs.ags_logs import read_ags_logs
from orchestrator.inputs.points import SAME_PLACE
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells
from orchestrator.inputs.text_files import name_rows, some
from orchestrator.site.boreholes import Boreholes

DECIMALS = 6  # to which depths in metres are compared
ROUNDING = 1e-6  # m, likewise

_COLUMNS = (
    Column("id", "text"),
    Column("x", unit="m"),
    Column("y", unit="m"),
    Column("ground", unit="m", required=False),
    Column("from", unit="m", required=False),
    Column("to", unit="m"),
    Column("soil", "text"),
    Column("unit", "text", required=False),
)
_STOP = 0.01  # metres given to a last row that only says what the hole stopped on


@dataclass(frozen=True)
class Hole:
    """`edges` are the depths of its intervals, from zero and without gaps.

    `fits[interval, unit]` says whether the soil may belong to the unit; the last column is what lies below all the
    units. An interval that is not `known` fits everywhere.
    """

    x: float
    y: float
    ground: float
    edges: np.ndarray
    fits: np.ndarray
    known: np.ndarray

    @property
    def depth(self) -> float:
        """To the end of the known soil."""
        return self.edges[-1]


def read_logs(boreholes: Boreholes, notes: list[str], need_places: bool = True) -> pd.DataFrame:
    """The intervals, hole by hole from the top down. Ground is NaN for a hole that has none.

    Without `need_places`, so may x and y be, and `attrs` has the headers and units that were taken.
    """
    path = boreholes.file
    logs = _read_file(boreholes, notes, need_places)
    taken = logs.attrs
    logs.attrs = {}  # pandas copies them at every step
    logs = logs.reindex(columns=[column.name for column in _COLUMNS])
    continued = logs.id.isna() & logs.x.isna() & logs.y.isna()
    if continued.any():
        logs["id"] = logs.id.where(~continued, logs.id.ffill())
        notes.append(f"{path.name}: rows with no id or place were taken to continue the hole above them.")
    require_cells(logs, ["id"], path)

    problems = Problems()
    _share_collars(logs, path, problems)
    logs = _with_whole_intervals(logs)
    with problems.at():
        require_cells(logs, ["x", "y", "from", "to"] if need_places else ["from", "to"], path)
    _check_intervals(logs, path, problems)
    problems.raise_if_any()
    if not need_places:
        if unplaced := list(logs.id[logs.x.isna() | logs.y.isna()].unique()):
            notes.append(f"{path.name}: a site cannot use {some(unplaced)}, with no x and y.")
        logs.attrs = taken
    return logs


def _read_file(boreholes: Boreholes, notes: list[str], need_places: bool) -> pd.DataFrame:
    path = boreholes.file
    if is_ags(path):
        logs = read_ags_logs(path, boreholes.columns, boreholes.units, notes)
        return _with_places(logs, path, notes) if need_places else logs
    columns = [replace(column, required=need_places) if column.name in ("x", "y") else column for column in _COLUMNS]
    logs = read_table(path, columns, mapping=boreholes.columns, units=boreholes.units, notes=notes)
    lengths = [column.name for column in _COLUMNS if column.unit and column.name in logs]
    logs.attrs["units"] = dict.fromkeys(lengths, "m (assumed)") | logs.attrs["units"]
    return logs


def _with_places(logs: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    """An investigation's file often has a few holes that were never surveyed."""
    placed = logs.x.notna() & logs.y.notna()
    if not placed.any():
        remedy = "Give LOCA_NATE and LOCA_NATN, or LOCA_LOCX and LOCA_LOCY, in the group LOCA."
        raise refuse(path, "none of its logged holes has an easting and a northing", remedy)
    if not placed.all():
        notes.append(f"{path.name}: left out {some(list(logs.id[~placed].unique()))}, with no place in LOCA.")
    return logs[placed]


def _share_collars(logs: pd.DataFrame, path: Path, problems: Problems) -> None:
    """Give every row the place and the ground level that its hole states first."""
    holes = logs.groupby("id", sort=False)
    for name in ("x", "y", "ground"):
        first = holes[name].transform("first")
        moved = (logs[name] - first).abs() > SAME_PLACE
        _add(problems, path, logs, moved, f"{name} differs from its first row", "Give each hole an id of its own.")
        logs[name] = first


def _with_whole_intervals(logs: pd.DataFrame) -> pd.DataFrame:
    """In order, with the holes numbered, and with the depths that a driller leaves understood."""
    holes = logs.groupby("id", sort=False)
    logs["from"] = logs["from"].fillna(holes["to"].shift(fill_value=0.0))
    logs = logs.assign(hole=holes.ngroup(), soil=logs.soil.fillna(""))
    logs = logs.sort_values(["hole", "from", "to"])
    is_last = logs.hole != logs.hole.shift(-1)
    has_no_length = logs["to"].isna() | (logs["to"] == logs["from"])
    logs["to"] = logs["to"].mask(is_last & has_no_length, logs["from"] + _STOP)
    return logs


def _check_intervals(logs: pd.DataFrame, path: Path, problems: Problems) -> None:
    upside_down = (logs["to"] < logs["from"]) | (logs["from"] < 0)
    remedy = "Give from and to as depths below the ground, positive downwards, and not as elevations."
    _add(problems, path, logs, upside_down, "the interval does not run down from the ground", remedy)

    end_of_previous = logs.groupby("hole")["to"].shift()
    overlaps = ~upside_down & (logs["from"] < end_of_previous - ROUNDING)
    _add(problems, path, logs, overlaps, "the interval overlaps the one above", "Correct it, or remove the repeat.")


def split_into_holes(logs: pd.DataFrame, fits: np.ndarray, known: np.ndarray) -> list[Hole]:
    collars = logs[["x", "y", "ground"]].to_numpy()
    tops = logs["from"].to_numpy()
    bottoms = logs["to"].to_numpy()
    starts = np.flatnonzero(np.diff(logs.hole)) + 1
    holes = []
    for rows in np.split(np.arange(len(logs)), starts):
        x, y, ground = collars[rows[0]]
        known_rows = rows[known[rows]]
        depths = np.concatenate([[0], tops[known_rows], bottoms[known_rows]])
        edges = np.unique(depths.round(DECIMALS))
        middles = (edges[:-1] + edges[1:]) / 2
        row_at_or_below = known_rows[np.searchsorted(bottoms[known_rows], middles)]
        logged = tops[row_at_or_below] < middles
        holes.append(Hole(x, y, ground, edges, fits=fits[row_at_or_below] | ~logged[:, None], known=logged))
    return holes


def _add(problems: Problems, path: Path, logs: pd.DataFrame, wrong: pd.Series, message: str, remedy: str) -> None:
    if wrong.any():
        ids = list(logs.id[wrong].unique())
        problems.add(_place(path, logs, wrong), f"in {some(ids)}, {message}", remedy)


def _place(path: Path, logs: pd.DataFrame, chosen: pd.Series | np.ndarray) -> str:
    return f"{path}, {name_rows(list(logs.index[chosen]))}"
