"""The report's content, from which both the page and the Word file are written. All its text is plain."""

import datetime
import math
import numbers
import re
import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from orchestrator.plots.drawings import Drawing
from orchestrator.wording import Level, Rough, number, rounded

_NUMERIC = re.compile(r"(≤ )?[-+]?[\d\u202f.,]+(e[-+]?\d+)?( ?(days?|years?|%|m|ft|points))?|–|under 1%")


@dataclass(frozen=True)
class Text:
    text: str
    verbatim: bool = False  # the user's own words, in which no unit or key is replaced


@dataclass(frozen=True)
class Notice:
    """A paragraph that stands out. `level` is that of a `Badge`."""

    text: str
    level: str


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Badge:
    """A cell of one word, coloured by its `level`: pass, note, warn, serious or fail."""

    text: str
    level: str


@dataclass(frozen=True)
class Noted:
    """A cell with a line of small print."""

    text: str
    note: str


@dataclass(frozen=True)
class Table:
    """Numbers are rounded and aligned when they are written; None is a dash.

    Their unit stands in brackets at the end of the heading or of the row's first cell, or in a column "Unit".
    """

    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""
    verbatim: bool = False

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers and nothing else."""
        numeric = []
        for column in zip(*self.rows, strict=True):
            texts = [text for text in map(cell_text, column) if text]
            numeric.append(bool(texts) and all(_NUMERIC.fullmatch(text) for text in texts))
        return [False, *numeric[1:]] if numeric else [False] * len(self.headings)


@dataclass(frozen=True, eq=False)
class Picture:
    """One map, or charts in rows of `columns`."""

    caption: str
    drawings: Sequence[Drawing]
    columns: int = 1
    shares_y: bool = False


Block = Text | Notice | Heading | Bullets | Table | Picture


@dataclass(frozen=True)
class Chapter:
    title: str
    blocks: Sequence[Block]
    is_appendix: bool = False


@dataclass(frozen=True)
class Numbered:
    """A chapter, with its number or letter and that of each heading, table and figure."""

    chapter: Chapter
    label: str
    blocks: Sequence[tuple[str, Block]]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    client: str
    author: str
    date: datetime.date
    is_us: bool
    summary: Sequence[Block]
    chapters: Sequence[Chapter]

    @property
    def pictures(self) -> list[Picture]:
        return [block for chapter in self.chapters for block in chapter.blocks if isinstance(block, Picture)]

    @property
    def title_block(self) -> dict[str, str]:
        rows = {"Client": self.client, "Prepared by": self.author, "Date": self.date.isoformat()}
        return {name: value for name, value in rows.items() if value}

    def numbered(self) -> Iterator[Numbered]:
        labels = {False: map(str, count(1)), True: iter(string.ascii_uppercase)}
        counters: dict[type, Iterator[object]] = {Table: count(1), Picture: count(1)}
        for chapter in self.chapters:
            label = next(labels[chapter.is_appendix])
            counters[Heading] = map(f"{label}.{{}}".format, count(1))
            blocks = [(str(next(counters.get(type(block), iter([""])))), block) for block in chapter.blocks]
            yield Numbered(chapter, label, blocks)


def cell_text(value: object) -> str:
    if isinstance(value, Badge | Noted):
        return value.text
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, Level | Rough | numbers.Integral) and not isinstance(value, bool):
        return number(value)  # type: ignore[arg-type]
    return rounded(float(value)) if isinstance(value, numbers.Real) and not isinstance(value, bool) else str(value)
