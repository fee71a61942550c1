"""What one subject adds to the results. The page, the JSON and the GIS files are all made from these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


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


@dataclass
class Topic:
    """All text is plain, and is escaped on its way to the page."""

    title: str
    summary: dict[str, Any] = field(default_factory=dict)  # merged into results.json
    headlines: list[str] = field(default_factory=list)  # the answers in plain words, at the top of the page
    blocks: Callable[[], Sequence[Block]] = list  # called only if the page is written
    tables: "dict[str, pd.DataFrame]" = field(default_factory=dict)  # each becomes NAME.csv
    layers: "dict[str, pd.DataFrame]" = field(default_factory=dict)  # with a shapely column `geometry`; results.gpkg
    rasters: dict[str, np.ndarray] = field(default_factory=dict)  # on the model's plan; each becomes rasters/NAME.tif
    key_figures: dict[str, float | None] = field(default_factory=dict)  # by label with unit, to compare runs
