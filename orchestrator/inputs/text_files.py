"""Users' files: found, and decoded from whatever Windows or a spreadsheet saved them as."""

import codecs
import difflib
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from orchestrator.errors import refuse

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 2000
_ESCAPED_BYTES = 0xDC00  # "surrogateescape" keeps a byte that it cannot decode as this code plus the byte
_WINDOWS_1252 = {_ESCAPED_BYTES + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_END_PADDING = "\0\x1a"  # nulls, and the end-of-file mark of DOS


def existing(path: str | Path) -> Path:
    """The path, or an InputError that suggests a neighbour with a similar name."""
    path = Path(path)
    try:
        if path.exists():
            return path
        neighbours = [other.name for other in path.parent.iterdir()]
    except (OSError, ValueError):
        neighbours = []
    similar = difflib.get_close_matches(path.name, neighbours, n=1)
    remedy = f'Did you mean "{similar[0]}"?' if similar else "Check the name and folder."
    raise refuse(path, "there is no such file", remedy)


def read_bytes(path: Path, most: int = -1) -> bytes:
    """The whole file, or its first `most` bytes."""
    try:
        with existing(path).open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise refuse(path, f"cannot be read: {error.strerror}", "Name a file that you may read.") from None


def decode(raw: bytes, path: Path, notes: list[str]) -> str:
    """UTF-8, UTF-16 or Windows-1252 as text, with plain line ends and composed letters."""
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise refuse(path, "is not whole as UTF-16 text", "Save it again as CSV UTF-8, or as .xlsx.") from None
        notes.append(f"{path.name} is not UTF-8, and was read as Windows-1252.")
        text = _decode_mixed(raw)
    text = text.rstrip(_END_PADDING)
    if "\0" in text:
        raise refuse(path, "is not text in UTF-8, UTF-16 or Windows-1252", "Save it as CSV UTF-8, or as .xlsx.")
    text = text.replace("\ufeff", "")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    # In UTF-16, one of the two bytes of a Latin letter is null.
    sample = raw[:_SAMPLE_BYTES]
    if sample.count(0) <= len(sample) / 4:
        return "utf-8"
    nulls_first = sample[::2].count(0)
    nulls_second = sample[1::2].count(0)
    return "utf-16-le" if nulls_second > nulls_first else "utf-16-be"


def _decode_mixed(raw: bytes) -> str:
    """Files that two programs have written to hold both encodings, so only what is not UTF-8 is Windows-1252."""
    return raw.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)


def some(items: Sequence[object], most: int = 5) -> str:
    """The first few items, for a message."""
    shown = ", ".join(map(str, items[:most]))
    if len(items) > most:
        return f"{shown} and {len(items) - most} more"
    return shown


def name_rows(numbers: Sequence[object]) -> str:
    noun = "rows" if len(numbers) > 1 else "row"
    return f"{noun} {some(numbers)}"


def at_rows(path: Path, numbers: Sequence[object]) -> str:
    """The place of a problem that lies in these rows."""
    return f"{path}, {name_rows(numbers)}"
