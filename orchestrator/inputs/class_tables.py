"""A table with a value, or a range of values, for each code of a map."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.class_codes import class_code
from orchestrator.inputs.quantities import BARE_UNITS, unit_factor
from orchestrator.inputs.tables.headers import Column, readings
from orchestrator.inputs.tables.reading import read_table
from orchestrator.inputs.text_files import at_rows

_CODE = Column("code", "text", aliases=("lookup_code", "class", "zone", "kod", "kode", "klass", "klasse", "gridcode"))
_MIN = Column("min", required=False, aliases=("minimum", "lower", "low", "lower_bound"))
_MAX = Column("max", required=False, aliases=("maximum", "upper", "high", "upper_bound"))
# Not named "value", which would take any column that is left, such as the names of the classes beside a range.
_BEST = Column("best", required=False, aliases=("value", "värde", "verdi"))
_END_OF_RANGE = re.compile(r"(?i)[\W_]+(lower|upper|low|high|min|max)$")


def read_classes(
    path: Path, mapping: Mapping[str, str], units: Mapping[str, str], target: str, notes: list[str]
) -> dict[str, dict[str, str | float]]:
    """For each code, its `value` and any `min` and `max`, as a site file would write them.

    `units` has what the site states for each of those three. With no value, it lies midway between its bounds.
    """
    table = _read(path, mapping, notes)
    names = [name for name in ("value", "min", "max") if name in table and table[name].notna().any()]
    written_units = {name: _unit(table, name, units.get(name), target, path, notes) for name in names}
    unit = next(iter(written_units.values()), "")
    for name, own in written_units.items():
        if own != unit:
            table[name] *= unit_factor(own or target, unit or target)

    classes: dict[str, dict[str, str | float]] = {}
    for row, cells in table.dropna(subset="code").iterrows():
        numbers = {name: float(cells[name]) for name in names if pd.notna(cells[name])}
        if "value" not in numbers and len(numbers) == 2:
            low, high = numbers.values()
            numbers["value"] = _midway(low, high)
            notes.append(
                f"{path.name} gives ranges, so those classes start from the middle: for K, the geometric mean."
            )
        if "value" not in numbers:
            continue
        if len(set(numbers.values())) == 1:
            numbers = {"value": numbers["value"]}
        entry = {name: f"{value:.12g} {unit}" if unit else value for name, value in numbers.items()}
        code = class_code(cells["code"])
        if classes.setdefault(code, entry) != entry:
            raise refuse(at_rows(path, [row]), f"the code {code} has a second value", "Keep one row for each code.")
    if not classes:
        raise refuse(path, "gives no class a value", "Give each code a value, or a min and a max.")
    return classes


def _midway(low: float, high: float) -> float:
    return math.sqrt(low) * math.sqrt(high) if 0 < low < high else (low + high) / 2


def _read(path: Path, mapping: Mapping[str, str], notes: list[str]) -> pd.DataFrame:
    if "value" not in mapping:
        own_notes: list[str] = []
        table = read_table(path, [_CODE, _BEST, _MIN, _MAX], mapping=mapping, notes=own_notes)
        if "best" in table or {"min", "max"} <= set(table):
            notes += own_notes
            for described in table.attrs["units"], table.attrs["headers"]:
                described["value"] = described.get("best", "")
            return table.rename(columns={"best": "value"})
    return read_table(path, [_CODE, Column("value"), _MIN, _MAX], mapping=mapping, notes=notes)


def _unit(table: pd.DataFrame, name: str, stated: str | None, target: str, path: Path, notes: list[str]) -> str:
    """The one that the site states, or else the one in the header, as in "Kh_ft_d_lower"."""
    header = table.attrs["headers"][name]
    inner = [reading.unit for reading in readings(_END_OF_RANGE.sub("", header))]
    own = ""
    for candidate in filter(None, [*inner, table.attrs["units"].get(name)]):
        with suppress(ValueError):
            unit_factor(candidate, target)
            own = candidate
    if stated:
        if own and not math.isclose(unit_factor(own, target), unit_factor(stated, target)):
            notes.append(f'{path.name}: "{header}" was read in {stated}, as the site says, and not in {own}.')
        return stated
    if not own and target not in (*BARE_UNITS, "1/m"):
        raise refuse(path, f'the column "{header}" has no unit like {target}', "Give `unit` beside the file.")
    return own
