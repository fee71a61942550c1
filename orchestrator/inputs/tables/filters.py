"""Keeping some of a table's rows."""

from collections.abc import Mapping
from pathlib import Path

from orchestrator.errors import refuse
from orchestrator.inputs.tables.headers import fold
from orchestrator.inputs.tables.layout import Layout
from orchestrator.inputs.text_files import some

_MOST_SHOWN = 12


def keep_rows_where(layout: Layout, where: Mapping[str, object], path: Path) -> None:
    """Before any cell is parsed, so that a fault in another row does not matter."""
    for header, wanted in where.items():
        position = _position(layout.headers, header, path)
        layout.used.add(position)
        cells = layout.cells_at(position)
        present = set(map(_comparable, cells))
        choices = list(wanted) if isinstance(wanted, list | tuple | set) else [wanted]
        for choice in choices:
            if _comparable(choice) not in present:
                remedy = f"Its values are: {some(sorted(set(filter(None, cells))), _MOST_SHOWN)}."
                raise refuse(path, f'has no row whose {header} is "{choice}"', remedy)
        kept = set(map(_comparable, choices))
        rows = zip(layout.rows.items(), cells, strict=True)
        layout.rows = dict(row for row, cell in rows if _comparable(cell) in kept)


def _position(headers: list[str], wanted: str, path: Path) -> int:
    if wanted in headers:
        return headers.index(wanted)
    folded = list(map(fold, headers))
    if fold(wanted) not in folded:
        choices = some(list(filter(None, headers)), 2 * _MOST_SHOWN)
        raise refuse(path, f'has no column "{wanted}"', f"Choose one of: {choices}.")
    return folded.index(fold(wanted))


def _comparable(value: object) -> str:
    """A spreadsheet writes the code 3 as 3.0, and people are free with capitals."""
    return str(value).strip().casefold().removesuffix(".0")
