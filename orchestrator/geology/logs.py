"""Borehole logs read from a table and checked, as holes with intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import Problems
from orchestrator.geology.soils import BEDROCK, UNKNOWN, classify, units_of
from orchestrator.inputs.points import SAME_PLACE
from orchestrator.inputs.tables.headers import Column, fold
from orchestrator.inputs.tables.reading import read_table, require_cells
from orchestrator.inputs.text_files import name_rows, some
from orchestrator.site.boreholes import Boreholes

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
    problems, holes = Problems(), logs.groupby("id", sort=False)
    for name in ("x", "y", "ground"):
        first = holes[name].transform("first")
        moved = (logs[name] - first).abs() > SAME_PLACE
        _add(problems, path, logs, moved, f"{name} differs from its first row", "Give each hole an id of its own.")
        logs[name] = first
    logs["from"] = logs["from"].fillna(holes["to"].shift(fill_value=0.0))
    logs = logs.assign(hole=holes.ngroup(), soil=logs.soil.fillna("")).sort_values(["hole", "from", "to"])
    stops = (logs.hole != logs.hole.shift(-1)) & (logs.to.isna() | (logs.to == logs["from"]))
    logs["to"] = logs.to.mask(stops, logs["from"] + _STOP)
    with problems.at():
        require_cells(logs, ["x", "y", "from", "to"], path)
    remedy = "Give from and to as depths below the ground, positive downwards, and not as elevations."
    upside_down = (logs.to < logs["from"]) | (logs["from"] < 0)
    _add(problems, path, logs, upside_down, "the interval does not run down from the ground", remedy)
    overlaps = ~upside_down & (logs["from"] < logs.groupby("hole").to.shift() - 1e-6)
    _add(problems, path, logs, overlaps, "the interval overlaps the one above", "Correct it, or remove the repeat.")
    problems.raise_if_any()
    return logs


def match_soils(
    logs: pd.DataFrame, boreholes: Boreholes, units: Sequence[tuple[str, str]], notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """For each interval, its material and the units that it fits, as in `Hole`."""
    path, problems = boreholes.file, Problems()
    names = [fold(unit) for unit, _ in units]
    codes, cases = pd.factorize(pd.Series(list(zip(logs.soil, logs.unit.astype("string").fillna(""), strict=True))))
    materials, fits, stand_ins = [], [], []
    made_of = ", ".join(dict.fromkeys(material for _, material in units))
    for code, (soil, unit) in enumerate(cases):
        material, in_unit = units_of(soil, units, boreholes.soils)
        place = f"{path}, {name_rows(list(logs.index[codes == code]))}"
        if unit:
            material, in_unit = unit, [name == fold(unit) for name in names]
            if not any(in_unit):
                problems.add(place, f'the site has no unit "{unit}"', f"Use one of: {some([u for u, _ in units], 20)}.")
        elif material is None:
            remedy = f'Under [boreholes.soils], set "{soil}" to one of: {made_of}, {BEDROCK}, {UNKNOWN}.'
            problems.add(place, f'"{soil}" has no material', remedy)
        elif soil not in boreholes.soils and classify(soil) not in (material, None):
            stand_ins.append(f"{soil} as {material}")
        materials.append(material)
        below = (material == BEDROCK and not in_unit[-1]) or (material == "till" and not any(in_unit))  # firm bottom
        fits.append([True] * (len(units) + 1) if material == UNKNOWN else [*in_unit, below])
    problems.raise_if_any()
    known = np.array(materials) != UNKNOWN
    if not np.array(fits)[known, :-1].any():
        remedy = f"Give each unit a `material` that the logs use: {some(sorted(set(map(str, materials))), 9)}."
        problems.add(path, f"none of its soils is what a unit is made of ({made_of})", remedy)
    problems.raise_if_any()
    if stand_ins:
        notes.append(f"{path.name}: for want of a unit of their own, soils were read otherwise: {some(stand_ins)}.")
    return np.array(materials, dtype=object)[codes], np.array(fits)[codes]


def split_into_holes(logs: pd.DataFrame, fits: np.ndarray, known: np.ndarray) -> list[Hole]:
    holes = []
    x, y, ground, top, bottom = (logs[name].to_numpy() for name in ("x", "y", "ground", "from", "to"))
    for rows in np.split(np.arange(len(logs)), np.flatnonzero(np.diff(logs.hole)) + 1):
        first, rows = rows[0], rows[known[rows]]
        edges = np.unique(np.concatenate([[0], top[rows], bottom[rows]]).round(6))
        middle = (edges[:-1] + edges[1:]) / 2
        inside = rows[np.searchsorted(bottom[rows], middle)]
        logged = top[inside] < middle
        holes.append(Hole(x[first], y[first], ground[first], edges, fits[inside] | ~logged[:, None], logged))
    return holes


def _add(problems: Problems, path: Path, logs: pd.DataFrame, wrong: pd.Series, message: str, remedy: str) -> None:
    if wrong.any():
        place = f"{path}, {name_rows(list(logs.index[wrong]))}"
        problems.add(place, f"in {some(list(logs.id[wrong].unique()))}, {message}", remedy)
