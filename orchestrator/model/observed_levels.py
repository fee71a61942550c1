"""Measured heads and screens as levels, whether their table gives levels or depths."""

from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.tables.reading import rows_where
from orchestrator.inputs.tables.references import Reference
from orchestrator.inputs.text_files import at_rows

SCREEN_DEPTHS = ("screen_top", "screen_bottom", "depth")
SCREEN_LEVELS = ("screen_top_elevation", "screen_bottom_elevation")

_FROM_THE_GROUND = (Reference.BELOW_GROUND, Reference.ABOVE_GROUND, Reference.DEPTH)
_TALLEST_STICK_UP = 3  # m of casing above the ground


def needless_columns(found: dict[str, object]) -> set[str]:
    """The ground and the casing are read only to turn depths into levels, since their headers are easily mistaken."""
    needless = {"depth_to_water"} if "head" in found else set()
    water = found["head"] if "head" in found else found.get("depth_to_water", Reference.SEA) or Reference.DEPTH
    screens = [found[name] for name in (*SCREEN_DEPTHS, *SCREEN_LEVELS) if name in found]
    from_casing = Reference.BELOW_MARK in (water, *screens)
    if not from_casing:
        needless.add("casing")
    if water not in _FROM_THE_GROUND and not (from_casing and found.get("casing") is Reference.ABOVE_GROUND):
        needless.add("ground")
    return needless


class Levels:
    """Turns the columns of one table into levels. `surface` is the model's ground at each row."""

    def __init__(self, table: pd.DataFrame, surface: np.ndarray, path: Path) -> None:
        self._table = table
        self._path = path
        self._headers = table.attrs.get("headers", {})
        self._references = table.attrs.get("references", {})
        self._surface = pd.Series(surface, table.index)
        self._ground = self._surface
        if "ground" in table:
            if self._references.get("ground", Reference.SEA) is not Reference.SEA:
                raise refuse(path, f"{self._holds('ground')}, and not the level of the ground", "Name another column.")
            self._ground = table["ground"].fillna(self._surface)

    def screens(self) -> pd.DataFrame:
        """A column for each that the table has."""
        usual = dict.fromkeys(SCREEN_DEPTHS, Reference.BELOW_GROUND) | dict.fromkeys(SCREEN_LEVELS, Reference.SEA)
        levels = {name: self._level(name, reference) for name, reference in usual.items() if name in self._table}
        return pd.DataFrame(levels, self._table.index, dtype=float)

    def heads(self, notes: list[str]) -> pd.Series | None:
        name = next((name for name in ("head", "depth_to_water") if name in self._table), None)
        if name is None:
            return None
        usual = Reference.SEA if name == "head" else Reference.DEPTH
        heads = self._level(name, usual)
        reference = self._references.get(name, usual)
        if reference is not Reference.SEA:
            self._note_depths(name, reference, notes)
        return heads

    def _level(self, name: str, usual: Reference) -> pd.Series:
        values = self._table[name]
        reference = self._references.get(name, usual)
        if reference is Reference.SEA:
            return values
        if reference is Reference.ABOVE_MARK:
            raise refuse(self._path, self._holds(name), "Add the level of that mark to them, and give them as levels.")
        start = self._casing(name) if reference is Reference.BELOW_MARK else self._ground
        return start - values if reference.downward else start + values

    def _casing(self, name: str) -> pd.Series:
        if "casing" not in self._table:
            remedy = 'Add a column "casing" with its level, or give depths below the ground.'
            raise refuse(self._path, f"{self._holds(name)}, whose level is not given", remedy)
        casing = self._table["casing"]
        if rows := rows_where(casing.isna() & self._table[name].notna()):
            raise refuse(
                at_rows(self._path, rows), "the level of the casing is missing", "Fill it in, or remove the row."
            )
        reference = self._references.get("casing")
        if reference is Reference.ABOVE_GROUND:
            return self._ground + casing
        is_stick_up = casing.abs().max() < _TALLEST_STICK_UP < (self._surface - casing).median()
        if reference is not Reference.SEA and (reference or is_stick_up):
            remedy = 'State the unit of casing as "m above ground" or as "m above sea level".'
            raise refuse(self._path, f'"{self._headers["casing"]}" does not look like the level of the casing', remedy)
        return casing

    def _note_depths(self, name: str, reference: Reference, notes: list[str]) -> None:
        values = self._table[name]
        if reference is Reference.BELOW_MARK:
            start = f'"{self._headers["casing"]}"'
        elif "ground" not in self._table:
            start = 'the ground of the model\'s cells. A column "ground" would be more exact'
        elif self._table["ground"][values.notna()].isna().any():
            start = f'"{self._headers["ground"]}", or from the ground of the model\'s cells where that is empty'
        else:
            start = f'"{self._headers["ground"]}"'
        header = self._headers[name]
        notes.append(f'{self._path.name}: "{header}" holds {reference.value}, which were counted from {start}.')
        if reference.downward and values.max() < 0:
            notes.append(
                f'{self._path.name}: every depth under "{header}" is negative, so the heads lie above the ground. '
                f'If they do not, state the unit of {name} as "m above ground".'
            )

    def _holds(self, name: str) -> str:
        return f'"{self._headers[name]}" holds {self._references[name].value}'
