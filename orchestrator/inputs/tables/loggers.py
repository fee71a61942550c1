"""The loggers' own files, which name their channels apart from the readings: Diver .mon, Solinst .lev and .xle."""

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from orchestrator.errors import refuse

Rows = dict[int, list[str]]

_TOP = 20_000  # characters in which a format shows itself
_DATA_SECTION = re.compile(r"^\[Data\][ \t]*\n[ \t]*\d+[ \t]*\n", re.MULTILINE)  # with the number of readings
_CHANNEL_SECTION = re.compile(r"\[channel (\d+)", re.IGNORECASE)
_READING = re.compile(r"(?P<time>\S+ +\d\d?:\d\d[\d:.]*)(?P<values>.*)")
_NUMBER_AND_UNIT = re.compile(r"[-+\d.,]+\s*(?P<unit>.*)")


@dataclass
class _Channel:
    name: str = ""
    unit: str = ""

    @property
    def header(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def logger_rows(text: str, path: Path) -> Rows | None:
    """A header and the readings, by line of the file, or by reading in XML. None for any other kind of file."""
    top = text[:_TOP]
    if "<Body_xle" in top:
        return _from_xle(text, path)
    data_section = _DATA_SECTION.search(top)
    channels = _channels(top[: data_section.start()]) if data_section else []
    if not (data_section and channels):
        return None
    lines = text[data_section.end() :].split("\n")
    if not _READING.match(lines[0]):  # an export with a header of its own
        return None
    header_row = top.count("\n", 0, data_section.end())
    rows = {header_row: ["Date", *(channel.header for channel in channels)]}
    for number, line in enumerate(lines, header_row + 1):
        if line.strip():
            rows[number] = _cells(line.strip(), len(channels))
    return rows


def _channels(settings: str) -> list[_Channel]:
    """A Diver states no unit as such, but gives each channel's range in it."""
    channels: dict[str, _Channel] = {}
    channel = None
    for line in settings.split("\n"):
        key, _, value = (part.strip() for part in line.partition("="))
        if key.startswith("["):
            section = _CHANNEL_SECTION.match(key)
            channel = channels.setdefault(section[1], _Channel()) if section else None
        elif channel and key == "Identification":
            channel.name = value
        elif channel and key == "Unit":
            channel.unit = value
        elif channel and key in ("Reference level", "Reference", "Range"):
            quantity = _NUMBER_AND_UNIT.fullmatch(value)
            channel.unit = channel.unit or (quantity["unit"] if quantity else "")
    return list(channels.values())


def _cells(line: str, channel_count: int) -> list[str]:
    reading = _READING.fullmatch(line)
    if not reading:
        return [line]
    values = reading["values"]
    parted = values[1:].split(values[0]) if values.startswith((",", ";", "\t")) else values.split()
    if len(parted) < channel_count:  # between blanks, there is no telling which channel is missing
        parted = []
    return [reading["time"], *map(str.strip, parted)]


def _from_xle(text: str, path: Path) -> Rows:
    body = text[text.index("<Body_xle") :]  # without the declarations, so that no entity is expanded
    try:
        root = ElementTree.fromstring(body)
    except ElementTree.ParseError:
        raise refuse(path, "is not a whole Solinst .xle file", "Save it again, or export it as CSV.") from None
    tags = ["Date", "Time", "ms"]
    headers = list(tags)
    for section in root:
        if numbered := re.fullmatch(r"Ch(\d+)_data_header", section.tag):
            tags.append(f"ch{numbered[1]}")
            headers.append(_Channel(_text(section, "Identification"), _text(section, "Unit")).header)
    readings = ([_text(log, tag) for tag in tags] for log in root.iter("Log"))
    return dict(enumerate([headers, *filter(any, readings)], 1))


def _text(parent: ElementTree.Element, tag: str) -> str:
    return parent.findtext(tag, "").strip()
