"""The note on the columns of a table that were not read: one for a file, however often that is read."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Self

from orchestrator.inputs.text_files import some

_MOST_SHOWN = 4


class Unread(str):
    """The note, which remembers what it is about."""

    table: tuple[Path, str]  # the file and its sheet
    headers: Sequence[str]

    @classmethod
    def of(cls, table: tuple[Path, str], headers: Sequence[str]) -> Self:
        noun = "columns" if len(headers) > 1 else "column"
        quoted = [f'"{header}"' for header in headers]
        note = cls(f"{table[0].name}: did not read the {noun} {some(quoted, _MOST_SHOWN)}.")
        note.table = table
        note.headers = headers
        return note


class Notes(list[str]):
    """Notes in which a column is unread only if every reading of its table left it so."""

    def __init__(self) -> None:
        self._unread: dict[tuple[Path, str], Unread] = {}

    def append(self, note: str) -> None:
        if not isinstance(note, Unread):
            super().append(note)
            return
        earlier = self._unread.get(note.table, note)
        if earlier in self:
            self.remove(earlier)
        left = Unread.of(note.table, [header for header in earlier.headers if header in note.headers])
        self._unread[note.table] = left
        if left.headers:
            super().append(left)

    def __iadd__(self, notes: Iterable[str]) -> Self:  # type: ignore[override, misc]
        for note in notes:
            self.append(note)
        return self
