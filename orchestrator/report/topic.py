"""What one subject adds to the page."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    """Numbers are rounded and aligned by the page; None is a dash."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""


@dataclass(frozen=True)
class Picture:
    """`svg` comes from `style.svg`. `layers` names what can be switched off, as marked with `Map.layer`."""

    svg: str
    caption: str
    layers: Sequence[str] = ()


Block = Text | Heading | Bullets | Table | Picture


@dataclass(frozen=True)
class Topic:
    """All text is plain, and is escaped on its way to the page."""

    title: str
    headlines: Sequence[str] = ()  # the answers in plain words, at the top of the page
    blocks: Sequence[Block] = ()
