"""Users' files: found, and decoded from whatever Windows or a spreadsheet saved them as."""

import codecs
import difflib
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from orchestrator.errors import refuse

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def existing(path: str | Path) -> Path:
    """The path, or an InputError that suggests a neighbour with a similar name."""
    path = Path(path)
    try:
        if path.exists():
            return path
        near = difflib.get_close_matches(path.name, [other.name for other in path.parent.iterdir()], n=1)
    except (OSError, ValueError):
        near = []
    raise refuse(path, "there is no such file", f'Did you mean "{near[0]}"?' if near else "Check the name and folder.")


def read_bytes(path: Path) -> bytes:
    try:
        return existing(path).read_bytes()
    except OSError as error:
        raise refuse(path, f"cannot be read: {error.strerror}", "Name a file that you may read.") from None


def decode(raw: bytes, path: Path, notes: list[str]) -> str:
    """UTF-8, UTF-16 or Windows-1252 as text, with plain line ends and composed letters."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    start = raw[:2000]
    if encoding == "utf-8" and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # Files that two programs have written to hold both, so only the bytes that are not UTF-8 are Windows'.
        text = raw.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252) if "8" in encoding else "\0"
        notes.append(f"{path.name} is not UTF-8, and was read as Windows-1252.")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise refuse(path, "is not text in UTF-8, UTF-16 or Windows-1252", "Save it as CSV UTF-8, or as .xlsx.")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n"))


def some(items: Sequence[object], most: int = 5) -> str:
    """The first few items, for a message."""
    return ", ".join(map(str, items[:most])) + (f" and {len(items) - most} more" if len(items) > most else "")


def name_rows(numbers: Sequence[object]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {some(numbers)}"
