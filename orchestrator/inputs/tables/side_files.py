"""Descriptions of a table that are kept beside it: in a file of their own, or on another sheet of its workbook."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from orchestrator.inputs.paths import side_files
from orchestrator.inputs.tables.cells import Sheet
from orchestrator.inputs.text_files import decode, read_bytes

_ABOUT = re.compile(r"read ?me|meta|info|notes?|about|units?|läs ?mig|les ?meg|förklaring|forklaring", re.IGNORECASE)
_MOST_BYTES = 1_000_000
_MOST_LINES = 500


def side_lines(table: Path, other_sheets: list[Sheet]) -> list[str]:
    lines = []
    for sheet in other_sheets:
        if _ABOUT.match(sheet.name):
            lines += [";".join(cells) for cells in sheet.rows.values()]
    for path in side_files(table):
        text = decode(read_bytes(path, _MOST_BYTES), path, notes=[])
        lines += _described_columns(text) if path.suffix == ".json" else text.split("\n")
    return lines[:_MOST_LINES]


def _described_columns(text: str) -> Iterator[str]:
    """A line for each column of a W3C "CSV on the Web" description, with its name and what is said of it."""
    try:
        for column in json.loads(text)["tableSchema"]["columns"]:
            titles = column.get("titles")
            name = titles if isinstance(titles, str) else column.get("name")
            said = [value for key, value in column.items() if re.search("unit|description", key)]
            yield ";".join(map(str, [name, *said]))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return  # it is some other JSON, and the unit is then asked for or noted as assumed
