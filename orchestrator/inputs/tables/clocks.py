"""The time of day, which loggers and agencies often put in a column apart from the date."""

import numpy as np
import pandas as pd

from orchestrator.inputs.tables.dates import CLOCK
from orchestrator.inputs.tables.headers import names_in
from orchestrator.inputs.tables.layout import Layout

_CLOCK_NAMES = {"time", "tid", "tijd", "clock", "timeofday", "klockslag", "klokkeslett", "kl", "tidutc", "timeutc"}


def with_clock(dates: pd.Series, layout: Layout, date_position: int) -> pd.Series:
    """The dates as text, each with its time of day if the table has a column of them."""
    days = dates.str.removesuffix(" 00:00:00")  # as a workbook gives a date
    position = _clock_position(layout, date_position)
    if position is None or days.str.contains(":").any():
        return dates
    layout.used.add(position)
    joined = (days + " " + layout.cells_at(position)).str.strip()
    return joined.where(days != "", "").rename(dates.name)


def milliseconds(layout: Layout) -> np.ndarray | np.timedelta64:
    """Solinst's column "ms" follows the time of day, and tells apart the readings within a second."""
    for position in layout.spare_positions():
        if layout.headers[position] == "ms" and position - 1 in layout.used:
            layout.used.add(position)
            cells = layout.cells_at(position)
            counts = [int(cell) if cell.isdecimal() and len(cell) <= len("999") else 0 for cell in cells]
            return np.array(counts, "timedelta64[ms]")
    return np.timedelta64(0, "ms")


def _clock_position(layout: Layout, date_position: int) -> int | None:
    """Of the column of times that is nearest to the dates, and after them rather than before."""
    named = [position for position in layout.spare_positions() if names_in(layout.headers[position]) & _CLOCK_NAMES]
    for position in sorted(named, key=lambda position: (abs(position - date_position), position < date_position)):
        if any(":" in cell and CLOCK.fullmatch(cell) for cell in layout.cells_at(position)):
            return position
    return None
