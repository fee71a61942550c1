"""The flag --static-level, whose bare number may be in metres or in the unit of the readings."""

import math
from pathlib import Path

import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.quantities import split_quantity, water_column_factor

_FLAG = "--static-level"


def static_level_in_metres(text: str, readings: pd.DataFrame, stated_unit: str, path: Path, notes: list[str]) -> float:
    """A bare number is in the unit of the readings, unless it lies nearer to them as metres."""
    file_unit = readings.attrs["units"].get("drawdown", "m")
    try:
        number, unit = split_quantity(text)
        level = number * water_column_factor(unit or file_unit)
    except ValueError as error:
        raise refuse(_FLAG, str(error), f'Write it as in {_FLAG} "2.5 m".') from None
    if unit or file_unit == stated_unit or math.isclose(level, number):
        return level
    values = readings["drawdown"]
    if (values - number).abs().min() < (values - level).abs().min():
        raise refuse(_FLAG, f"{text} has no unit, and {path.name} is not in metres", "Add the unit.")
    notes.append(f"{_FLAG} {text} was taken to be in {file_unit}, as {path.name} is.")
    return level
