"""The logs in an AGS file as a table of intervals: GEOL's strata, at LOCA's places."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.ags import Group, read_groups
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.tables.numbers import NO_DATA, parse_number
from orchestrator.inputs.text_files import at_rows, name_rows, some

_STRATA = {"id": "LOCA_ID", "from": "GEOL_TOP", "to": "GEOL_BASE", "soil": "GEOL_DESC"}
_NATIONAL_GRID = {"x": "LOCA_NATE", "y": "LOCA_NATN", "ground": "LOCA_GL"}
_LOCAL_GRID = {"x": "LOCA_LOCX", "y": "LOCA_LOCY", "ground": "LOCA_LOCZ"}
_WITH_DATUM = re.compile(r"(m|ft)\s*\(?(?:a?od|[pc]d|ahd|a?m?sl|lat|bgl|bsf|bml)?n?\)?", re.IGNORECASE)
_STEEP = 85  # degrees from the horizontal, above which depths are true within 0.4%
_FLATTEST = 30  # degrees; a smaller angle is a core through a wall, or was measured from the vertical


@dataclass
class _Cells:
    """Reads the columns of the groups, and keeps which headings and units were taken."""

    path: Path
    stated_units: Mapping[str, str]
    notes: list[str]

    def __post_init__(self) -> None:
        self.headers: dict[str, str] = {}
        self.units: dict[str, str] = {}
        self.unitless: list[str] = []

    def texts(self, group: Group, heading: str) -> pd.Series:
        cells = [" ".join(row.get(heading, "").split()) for row in group.rows.values()]
        return pd.Series(cells, pd.Index(list(group.rows), name="row", dtype=int), dtype=object)

    def numbers(self, group: Group, heading: str) -> pd.Series:
        texts = self.texts(group, heading)
        values = {}
        for text in texts.unique():
            try:
                values[text] = parse_number(text, {"."})
            except ValueError as error:
                place = at_rows(self.path, list(texts.index[texts == text]))
                raise refuse(place, f'"{text}" under {heading} {error}', "Correct it, or leave it empty.") from None
        numbers = texts.map(values).astype(float)
        return numbers.mask(numbers.isin(NO_DATA))

    def metres(self, group: Group, heading: str, name: str) -> pd.Series:
        numbers = self.numbers(group, heading)
        if numbers.isna().all():
            return numbers
        in_file = group.units.get(heading, "")
        stated = self.stated_units.get(name, "")
        unit = in_file or stated or "m"
        if not (in_file or stated):
            self.unitless.append(heading)
        factor = self._factor(unit, heading)
        if stated and self._factor(stated, heading) != factor:
            self.notes.append(f"{self.path.name}: {heading} was read in {unit}, as the file says, and not in {stated}.")
        self.headers[name] = heading
        self.units[name] = unit
        return numbers * factor

    def _factor(self, unit: str, heading: str) -> float:
        length = _WITH_DATUM.fullmatch(unit)
        try:
            return unit_factor((length[1] if length else unit).lower(), "m")
        except ValueError as error:
            raise refuse(self.path, f"for {heading}, {error}", "Give m or ft in the UNIT row.") from None


def read_ags_logs(path: Path, mapping: Mapping[str, str], units: Mapping[str, str], notes: list[str]) -> pd.DataFrame:
    """Columns id, x, y, ground, from, to and soil, as `read_table` would give them. x and y may be missing.

    `mapping` gives another heading for a column, and `units` its unit where the UNIT row has none.
    """
    groups = read_groups(path, ("LOCA", "GEOL", "HORN"), notes)
    strata = groups.get("GEOL", Group())
    holes = groups.get("LOCA", Group())
    if not strata.rows:
        raise refuse(path, "has no logs: the group GEOL is missing or empty", "Export it again with LOCA and GEOL.")
    chosen = {name: heading.upper() for name, heading in mapping.items()}
    _check_headings(_STRATA | chosen, strata, holes, path)
    headings = _STRATA | chosen

    cells = _Cells(path, units, notes)
    logs = pd.DataFrame({name: cells.metres(strata, headings[name], name) for name in ("from", "to")})
    for name in sorted(headings.keys() & {"id", "soil", "unit"}):
        logs[name] = cells.texts(strata, headings[name])
        cells.headers[name] = headings[name]
    logs = _in_sequence(logs, path, notes)
    logs = logs.join(_collars(holes, chosen, cells), on="id")
    logs = _made_vertical(logs, _inclinations(groups, cells), path, notes)
    if logs.empty:
        raise refuse(path, "has no stratum that can be used", "Give GEOL a hole, a top and a base in each row.")
    if cells.unitless:
        notes.append(f"{path.name} states no unit for {some(cells.unitless)}; metres were assumed.")
    logs.attrs = {"headers": cells.headers, "units": cells.units}
    return logs


def _check_headings(headings: Mapping[str, str], strata: Group, holes: Group, path: Path) -> None:
    names = [*_STRATA, *_NATIONAL_GRID, "unit"]
    for name, heading in headings.items():
        if name not in names:
            message = f'the column mapping names "{name}", which is not read here'
            raise refuse(path, message, f"Map any of: {', '.join(names)}.")
        group_name, group = ("LOCA", holes) if name in _NATIONAL_GRID else ("GEOL", strata)
        if heading not in group.headings:
            message = f"{group_name} has no heading {heading}; it has {some(group.headings, 20) or 'none'}"
            raise refuse(path, message, f'Say which column holds "{name}".')


def _in_sequence(logs: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    """Each hole's strata from the top down. Files also hold remarks as strata, and each face of a trial pit."""
    unusable = (logs.id == "") | logs["from"].isna() | (logs["from"] < 0) | (logs["to"] < logs["from"])
    if unusable.any():
        rows = name_rows(list(logs.index[unusable]))
        notes.append(f"{path.name}: left out {rows}, with no hole or no depths that run down from the ground.")
    logs = logs[~unusable]
    logs = logs.assign(hole=logs.groupby("id", sort=False).ngroup())
    logs = logs.sort_values(["hole", "from", "to"], ascending=[True, True, False])
    next_top = logs.groupby("hole")["from"].shift(-1)
    logs["to"] = logs["to"].fillna(next_top).fillna(logs["from"])

    reached = logs.groupby("hole")["to"].cummax().groupby(logs.hole).shift()
    overlaps = logs["from"] < reached
    if overlaps.any():
        notes.append(
            f"{path.name}: strata overlap in {some(list(logs.id[overlaps].unique()))} "
            f"({name_rows(sorted(logs.index[overlaps]))}); there the one that starts higher was kept."
        )
    hidden = overlaps & (logs["to"] <= reached)
    logs["from"] = logs["from"].mask(overlaps, reached)
    return logs[~hidden].drop(columns="hole")


def _collars(holes: Group, chosen: Mapping[str, str], cells: _Cells) -> pd.DataFrame:
    """x, y and ground for each id. One grid serves the whole file: the national one, if any hole is on it."""
    on_national_grid = _has_values(holes, _NATIONAL_GRID["x"], cells)
    is_local = not on_national_grid and _has_values(holes, _LOCAL_GRID["x"], cells)
    headings = dict(_LOCAL_GRID if is_local else _NATIONAL_GRID)
    has_local_level = _has_values(holes, _LOCAL_GRID["ground"], cells)
    on_local_datum = has_local_level and not _has_values(holes, _NATIONAL_GRID["ground"], cells)
    headings["ground"] = (_LOCAL_GRID if on_local_datum else _NATIONAL_GRID)["ground"]
    name = cells.path.name
    if is_local and "x" not in chosen:
        cells.notes.append(f"{name}: the holes are on a local grid (LOCA_LOCX, LOCA_LOCY), which the site must share.")
    if on_local_datum and "ground" not in chosen:
        cells.notes.append(f"{name}: the ground levels are on a local datum (LOCA_LOCZ), which the site must share.")

    collars = pd.DataFrame({key: cells.metres(holes, chosen.get(key, headings[key]), key) for key in headings})
    if chosen.get("x", headings["x"]) == _NATIONAL_GRID["x"]:
        collars.loc[(collars.x == 0) & (collars.y == 0), ["x", "y"]] = np.nan  # as programs write "not surveyed"
    by_id = collars.groupby(cells.texts(holes, "LOCA_ID"))
    differs = (by_id.nunique() > 1).any(axis=1)
    if differs.any():
        message = f"LOCA gives {some(list(differs.index[differs]))} more than one place or level"
        raise refuse(cells.path, message, "Give each hole an id of its own.")
    return by_id.first()


def _has_values(group: Group, heading: str, cells: _Cells) -> bool:
    return bool(cells.numbers(group, heading).fillna(0).any())


def _inclinations(groups: Mapping[str, Group], cells: _Cells) -> pd.DataFrame:
    """The lengths of hole that are not vertical: id, top, base, and the angle from the horizontal."""
    sections = groups.get("HORN", Group())
    source, heading = (sections, "HORN_INCL") if sections.rows else (groups.get("LOCA", Group()), "LOCA_INCL")
    along = _Cells(cells.path, {}, [])  # these headings are not among the columns of the logs
    table = pd.DataFrame(
        {
            "id": along.texts(source, "LOCA_ID"),
            "top": along.metres(source, "HORN_TOP", "top").fillna(0),
            "base": along.metres(source, "HORN_BASE", "base").fillna(np.inf),
            "angle": along.texts(source, heading).map(_angle).astype(float),
        }
    )
    is_inclined = (table.angle > 0) & (table.angle < _STEEP)  # programs write 0 for "not stated"
    return table[is_inclined].drop_duplicates()


def _angle(text: str) -> float:
    number = re.search(r"\d+(?:\.\d+)?", text)  # with no sign: some write downwards as negative
    return float(number[0]) if number else np.nan


def _made_vertical(logs: pd.DataFrame, inclined: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    inclined = inclined[inclined.id.isin(logs.id)]
    if flat := list(inclined.id[inclined.angle < _FLATTEST].unique()):
        notes.append(f"{path.name}: left out {some(flat)}, inclined at less than {_FLATTEST}° from the horizontal.")
        logs = logs[~logs.id.isin(flat)]
        inclined = inclined[~inclined.id.isin(flat)]
    if inclined.empty:
        return logs
    along_hole = logs[["from", "to"]].to_numpy()
    depths = along_hole.copy()
    rows_of = logs.groupby("id").indices
    for hole, top, base, angle in inclined.itertuples(index=False):
        rows = rows_of[hole]
        within_section = np.clip(along_hole[rows] - top, 0, max(base - top, 0))
        depths[rows] -= within_section * (1 - np.sin(np.radians(angle)))
    notes.append(
        f"{path.name}: in the inclined holes {some(list(inclined.id.unique()))}, lengths were made vertical depths, "
        "and each log was placed under its collar."
    )
    return logs.assign(**{"from": depths[:, 0], "to": depths[:, 1]})
