"""Where the header and the data are in a sheet, and the signs that tell them apart."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from orchestrator.inputs.tables.cells import Sheet
from orchestrator.inputs.tables.dates import parse_date
from orchestrator.inputs.tables.matching import Match
from orchestrator.inputs.tables.numbers import is_number

_ROWS_FOR_WIDTH = 200


@dataclass
class Layout:
    """Filled in by `find_header`, `settle_columns` and `take_data_rows`, in that order."""

    sheet: Sheet
    headers: list[str] = field(default_factory=list)  # empty if the file has none
    header_row: int = 0
    matches: dict[str, Match] = field(default_factory=dict)  # by our name for the column
    rows: dict[int, list[str]] = field(default_factory=dict)  # the data, by row number
    used: set[int] = field(default_factory=set)  # the positions of columns that gave a filter, a time or a unit
    side_lines: list[str] = field(default_factory=list)  # what other sheets and side files say of the table

    def header_of(self, name: str) -> str:
        """The user's header for one of our columns."""
        return self.headers[self.matches[name].position] if self.headers else name

    def spare_positions(self) -> list[int]:
        """Of the headed columns that are none of ours."""
        taken = {match.position for match in self.matches.values()}
        return [position for position, header in enumerate(self.headers) if header and position not in taken]

    def cells_at(self, position: int) -> list[str]:
        """One column of the data. A short row gives an empty cell."""
        return [cells[position] if position < len(cells) else "" for cells in self.rows.values()]


def is_value(cell: str) -> bool:
    """Whether the cell holds a number or a date, and so is unlikely to be a header."""
    try:
        return is_number(cell) or parse_date(cell, day_first=True) is not None
    except ValueError:
        return cell[:1].isdigit() and cell.count("/") == 2  # as with the month first


def count_values(cells: list[str]) -> int:
    return sum(map(is_value, cells))


def row_width(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return max((position for position, cell in enumerate(cells, 1) if cell), default=0)


def usual_width(sheet: Sheet) -> int:
    """The commonest width among the last rows."""
    last_rows = islice(reversed(sheet.rows.values()), _ROWS_FOR_WIDTH)
    widths = Counter(map(row_width, last_rows))
    width, _ = widths.most_common(1)[0]
    return width
