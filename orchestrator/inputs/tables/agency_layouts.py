"""The exports of agencies that are not one plain table: the USGS's RDB, and DINO's two blocks."""

import re
from itertools import islice

Rows = dict[int, list[str]]

_TOP_ROWS = 200  # in which a layout shows itself
_RDB_FORMAT = re.compile(r"\d+[sdn]")  # under each header: a width, and text, date or number
_RDB_NO_VALUE = {"Ice", "Eqp", "Ssn", "Dis", "Rat", "Mnt", "Bkw", "Fld", "***"}  # why nothing was measured
_DINO_KEY = ["Locatie", "Filternummer"]
_DINO_PLACE = ("X-co", "Y-co", "Maaiveld", "Meetpunt (cm t.o.v. NAP)", "Bovenkant filter", "Onderkant filter")


def as_one_table(rows: Rows) -> Rows:
    """Any other file's rows come back as they are."""
    top = dict(islice(rows.items(), _TOP_ROWS))
    if any(map(_is_rdb_formats, top.values())):
        return _from_rdb(rows)
    dino_headers = [number for number, cells in top.items() if cells[:2] == _DINO_KEY]
    if len(dino_headers) == 2:
        return _from_dino(rows, *dino_headers)
    return rows


def _is_rdb_formats(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    return len(filled) > 1 and all(_RDB_FORMAT.fullmatch(cell.lower()) for cell in filled)


def _from_rdb(rows: Rows) -> Rows:
    return {
        number: kept
        for number, cells in rows.items()
        if not _is_rdb_formats(cells) and any(kept := ["" if cell in _RDB_NO_VALUE else cell for cell in cells])
    }


def _from_dino(rows: Rows, places_row: int, levels_row: int) -> Rows:
    """The levels, each with a name for its filter and the latest survey of that filter."""
    surveys = {tuple(cells[:2]): cells for number, cells in rows.items() if places_row < number < levels_row}
    wanted = [position for position, header in enumerate(rows[places_row]) if header.startswith(_DINO_PLACE)]
    table = {levels_row: ["name", *_picked(rows[places_row], wanted), *rows[levels_row][2:]]}
    for number, cells in rows.items():
        if number > levels_row:
            survey = surveys.get(tuple(cells[:2]), [])
            table[number] = ["-".join(cells[:2]), *_picked(survey, wanted), *cells[2:]]
    return table


def _picked(cells: list[str], positions: list[int]) -> list[str]:
    return [cells[position] if position < len(cells) else "" for position in positions]
