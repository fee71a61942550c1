"""The report in US units. Its sentences and tables are written in metric ones, and are converted here."""

import numbers
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from orchestrator.plots.units import US_UNITS, Units
from orchestrator.report.document import (
    Block,
    Bullets,
    Chapter,
    Document,
    Heading,
    Noted,
    Notice,
    Picture,
    Table,
    Text,
    cell_text,
)
from orchestrator.wording import Level, Rough, number, pretty_unit, rounded

_US = Units(is_us=True)
_UNIT = "|".join(sorted(US_UNITS, key=len, reverse=True)).replace("²", "[²2]").replace("³", "[³3]")
_NUMBER = r"[-+−]?(?:\d{1,3}(?:[\u202f,]\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?"
_AMOUNT = re.compile(
    rf"(?<![\w.,\u202f])(?:(?P<first>{_NUMBER}) to )?(?P<last>{_NUMBER}) (?P<unit>{_UNIT})(?![\w/²³])"
    rf"|\((?P<alone>{_UNIT})\)"
)
_IN_BRACKETS = re.compile(rf"\(({_UNIT})\)$")
_ROUGH_UNITS = ("m²", "ha", "km²", "m³/d")  # in which a sentence gives answers, and not what the user gave
_UNIT_COLUMN = "Unit"


class UsUnits:
    def __init__(self, names: Iterable[str]) -> None:
        """A user's name stays as it is, even one like "the 50 m road"."""
        at_risk = [name for name in set(names) if re.search(r"\d|\(", name) and not re.fullmatch(_NUMBER, name)]
        longest_first = "|".join(map(re.escape, sorted(at_risk, key=len, reverse=True))) or "(?!)"
        self._names = re.compile(rf"((?<![\w.])(?:{longest_first})(?!\w|\.\d))")

    def document(self, document: Document) -> Document:
        chapters = [self._chapter(chapter) for chapter in document.chapters]
        return replace(document, summary=[*map(self._block, document.summary)], chapters=chapters)

    def text(self, text: str) -> str:
        parts = self._names.split(text)
        parts[::2] = [_with_commas(_AMOUNT.sub(_converted, part)) for part in parts[::2]]
        return "".join(parts)

    def _chapter(self, chapter: Chapter) -> Chapter:
        return replace(chapter, blocks=[*map(self._block, chapter.blocks)])

    def _block(self, block: Block) -> Block:
        match block:
            case Text(verbatim=True) | Table(verbatim=True):
                return block
            case Text() | Notice() | Heading():
                return replace(block, text=self.text(block.text))
            case Bullets():
                return Bullets([*map(self.text, block.items)])
            case Picture():
                return replace(block, caption=self.text(block.caption))
        rows = [self._row(row, block.headings) for row in block.rows]
        return Table(self.text(block.caption), [*map(self.text, block.headings)], rows, self.text(block.note))

    def _row(self, row: Sequence[object], headings: Sequence[str]) -> list[object]:
        """A column "Unit" holds for the cells before it."""
        units = [self._unit_in(heading) or self._unit_in(row[0]) for heading in headings]
        cells = list(row)
        if _UNIT_COLUMN in headings:
            column = headings.index(_UNIT_COLUMN)
            units[:column] = [unit or str(row[column]) for unit in units[:column]]
            cells[column] = _US.name(str(row[column]))
        return [self._cell(cell, unit) for cell, unit in zip(cells, units, strict=True)]

    def _unit_in(self, label: object) -> str:
        match = _IN_BRACKETS.search(self._names.split(label)[-1]) if isinstance(label, str) else None
        return pretty_unit(match[1]) if match else ""

    def _cell(self, cell: object, unit: str) -> object:
        if isinstance(cell, Noted):
            return Noted(self.text(cell.text), self.text(cell.note))
        if isinstance(cell, str):
            return self.text(cell)
        if isinstance(cell, float | np.floating):  # a whole number is a count
            kind = type(cell) if isinstance(cell, Level | Rough) else float
            cell = kind(_US.of(float(cell), unit))
        return _with_commas(cell_text(cell)) if isinstance(cell, numbers.Real) else cell


def _with_commas(text: str) -> str:
    return text.replace("\u202f", ",")


def _converted(match: re.Match[str]) -> str:
    if match["alone"]:
        return f"({_US.name(pretty_unit(match['alone']))})"
    unit = pretty_unit(match["unit"])
    amounts = [_amount(text, unit) for text in (match["first"], match["last"]) if text]
    return f"{' to '.join(amounts)} {_US.name(unit)}"


def _amount(text: str, unit: str) -> str:
    """With as many digits as it had, so that a level keeps its decimals."""
    plain = re.sub("[\u202f,]", "", text).replace("−", "-")
    mantissa = plain.partition("e")[0]
    digits = re.sub(r"\D", "", mantissa).lstrip("0")
    count = max(len(digits if "." in mantissa else digits.rstrip("0")), 2 if unit in _ROUGH_UNITS else 3)
    value = _US.of(float(plain), unit)
    return "+" * text.startswith("+") + (rounded(value, count) if value else number(0))
