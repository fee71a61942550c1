"""Borehole logs read from a table and checked, as holes with intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import Problems, refuse
from orchestrator.geology.soils import BEDROCK, UNKNOWN, classify, units_of
from orchestrator.inputs.points import SAME_PLACE
from orchestrator.inputs.tables.headers import Column, fold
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


def read_logs(boreholes: Boreholes, notes: list[str]) -> pd.DataFrame:
    """The intervals, hole by hole from the top down. Ground is NaN for a hole that has none."""
    path = boreholes.file
    logs = read_table(path, _COLUMNS, mapping=boreholes.columns, units=boreholes.units, notes=notes)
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
    _check_intervals(logs, path, problems)
    problems.raise_if_any()
    return logs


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
    with problems.at():
        require_cells(logs, ["x", "y", "from", "to"], path)
    upside_down = (logs["to"] < logs["from"]) | (logs["from"] < 0)
    remedy = "Give from and to as depths below the ground, positive downwards, and not as elevations."
    _add(problems, path, logs, upside_down, "the interval does not run down from the ground", remedy)

    end_of_previous = logs.groupby("hole")["to"].shift()
    overlaps = ~upside_down & (logs["from"] < end_of_previous - ROUNDING)
    _add(problems, path, logs, overlaps, "the interval overlaps the one above", "Correct it, or remove the repeat.")


def match_soils(
    logs: pd.DataFrame, boreholes: Boreholes, units: Sequence[tuple[str, str]], notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """For each interval, its material and the units that it fits, as in `Hole`."""
    path = boreholes.file
    unit_names = [name for name, _ in units]
    made_of = ", ".join(dict.fromkeys(material for _, material in units))
    stated_units = logs.unit.astype("string").fillna("")
    descriptions = pd.Series(list(zip(logs.soil, stated_units, strict=True)))
    codes, distinct_descriptions = pd.factorize(descriptions)

    problems = Problems()
    materials = []
    fits = []
    stand_ins = []
    for code, (soil, stated_unit) in enumerate(distinct_descriptions):
        material, in_unit = units_of(soil, units, boreholes.soils)
        place = _place(path, logs, codes == code)
        if stated_unit:
            material = stated_unit
            in_unit = [fold(name) == fold(stated_unit) for name in unit_names]
            if not any(in_unit):
                problems.add(place, f'the site has no unit "{stated_unit}"', f"Use one of: {some(unit_names, 20)}.")
        elif material is None:
            remedy = f'Under [boreholes.soils], set "{soil}" to one of: {made_of}, {BEDROCK}, {UNKNOWN}.'
            problems.add(place, f'"{soil}" has no material', remedy)
        elif soil not in boreholes.soils and classify(soil) not in (material, None):
            stand_ins.append(f"{soil} as {material}")
        materials.append(material)
        fits.append(_fit_row(material, in_unit))
    problems.raise_if_any()

    known = np.array(materials) != UNKNOWN
    if not np.array(fits)[known, :-1].any():
        logged = sorted(set(map(str, materials)))
        remedy = f"Give each unit a `material` that the logs use: {some(logged, 9)}."
        raise refuse(path, f"none of its soils is what a unit is made of ({made_of})", remedy)
    if stand_ins:
        notes.append(f"{path.name}: for want of a unit of their own, soils were read otherwise: {some(stand_ins)}.")
    return np.array(materials, dtype=object)[codes], np.array(fits)[codes]


def _fit_row(material: str | None, in_unit: list[bool]) -> list[bool]:
    """Whether the soil fits each unit, and whether it is a firm bottom that may lie below them all."""
    if material == UNKNOWN:
        return [True] * (len(in_unit) + 1)
    rock_below = material == BEDROCK and not in_unit[-1]
    till_below = material == "till" and not any(in_unit)
    return [*in_unit, rock_below or till_below]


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
