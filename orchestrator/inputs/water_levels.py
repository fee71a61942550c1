"""A record of groundwater levels, as heads, depths to water or a logger's pressures."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.quantities import is_pressure
from orchestrator.inputs.records import in_order, read_either, without_blanks
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.references import Reference

DEPTH_TO_WATER_NAMES = (
    "depth to water", "dtw", "depth to groundwater", "depth to water level", "depth to water table", "water depth",
    "groundwater depth", "dip", "nedmätning", "djup till grundvatten", "dybde til grunnvann",
)  # fmt: skip
PRESSURE_NAMES = ("pressure", "water pressure", "abs pres", "tryck", "trykk", "druk")

_DATE = Column("date", "date")
_LAYOUTS = [
    [_DATE, Column("head", unit="m", takes_pressure=True)],
    [_DATE, Column("depth", unit="m", aliases=(*DEPTH_TO_WATER_NAMES, "djup", "dybde"))],
    [_DATE, Column("pressure", unit="m", aliases=PRESSURE_NAMES, takes_pressure=True)],
]


def read_levels(
    path: Path,
    *,
    mapping: Mapping[str, str],
    units: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    notes: list[str],
) -> pd.Series:
    """Head (m) by date, above any datum. A depth to water comes back as a negative height."""
    units = dict(units or {})
    names = [value.name for _, value in _LAYOUTS]
    stated = next((units[name] for name in names if units.get(name)), "")
    table = read_either(path, _LAYOUTS, mapping, units | dict.fromkeys(names, stated), notes, where)
    name = next(name for name in names if name in table)
    header = table.attrs["headers"][name]
    unit = table.attrs["units"].get(name, "")
    reference = table.attrs["references"].get(name, Reference.DEPTH if name == "depth" else None)
    note_metres(table, name, path, notes)
    if name == "pressure" or is_pressure(unit):
        note_pressure(header, path, notes)

    table = without_blanks(table, list(table), path, notes)
    values = in_order(table, "date", path, notes).set_index("date")[name]
    if not (reference and reference.downward):
        return values
    if values.max() < 0:
        remedy = 'If they rise with the water, give --unit "head=m above ground", with the right length.'
        raise refuse(path, f'"{header}" holds {reference.value}, but all are negative', remedy)
    notes.append(f"{path.name}: the values were taken as depths to water, which grow as the level falls.")
    return -values


def note_metres(table: pd.DataFrame, name: str, path: Path, notes: list[str]) -> None:
    """A field record may be in any unit, so there metres never go without saying."""
    header = table.attrs["headers"][name]
    note = f'{path.name} states no unit for "{header}", so Esker assumed metres.'
    if name not in table.attrs["units"] and note not in notes:
        notes.append(note)


def note_pressure(header: str, path: Path, notes: list[str]) -> None:
    notes.append(
        f'{path.name}: "{header}" was read as a column of fresh water. It must be compensated for air pressure.'
    )
