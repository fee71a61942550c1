"""An output folder, read from Python."""

import json
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orchestrator.errors import refuse
from orchestrator.runtime.folders import is_moving

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

FORMAT = 1
WORD_FILE = "report.docx"
_NAME_COLUMNS = (
    "name", "well", "wells", "source", "hazard", "receptor", "scenario", "group", "parcel", "protection_zone",
)  # fmt: skip


class Results:
    """What a run left in a folder. `summary` is its results.json.

    Args:
        folder: The output folder of a finished run.
    """

    def __init__(self, folder: str | os.PathLike) -> None:
        self.folder = Path(folder)
        path = self.folder / "results.json"
        if is_moving(self.folder):
            raise refuse(self.folder, "was left halfway between two runs", "Run the site again, which mends it.")
        try:
            self.summary: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            raise refuse(path, "is missing or damaged", "Name the output folder of a finished run.") from None
        if self.summary.get("format") != FORMAT:
            raise refuse(path, f"has format {self.summary.get('format')}, not {FORMAT}", "Upgrade Esker.")

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    @property
    def capture_zones(self) -> "GeoDataFrame":
        """A row for each well and time; `time_d` is NaN for the total zone."""
        return self.layer("capture_zones")

    @property
    def checks(self) -> "DataFrame":
        return self.table("checks")

    def table(self, name: str) -> "DataFrame":
        """One of the CSV files. A column's name ends in its unit, as in `flow_m3_d`.

        Args:
            name: The file's name without ".csv", such as "budget", "sources" or "heads".
        """
        import pandas as pd

        self._require(name, "table", [path.stem for path in self.folder.glob("*.csv")])
        table = pd.read_csv(
            self.folder / f"{name}.csv",
            encoding="utf-8-sig",
            dtype=dict.fromkeys(_NAME_COLUMNS, str),
            keep_default_na=False,  # a well may be named NA
            na_values=[""],
        )
        if "date" in table:
            table["date"] = pd.to_datetime(table["date"])
        for column in table.select_dtypes(exclude=["number", "bool", "datetime"]):
            table[column] = table[column].map(_unguarded)
        return table.rename(columns=_unguarded)

    def layer(self, name: str) -> "GeoDataFrame":
        """One of the layers in results.gpkg, in the site's coordinates.

        Args:
            name: The layer's name, such as "pathlines".
        """
        import pyogrio

        path = self.folder / "results.gpkg"
        self._require(name, "layer", [layer for layer, geometry in pyogrio.list_layers(path) if geometry])
        return pyogrio.read_dataframe(path, layer=name)

    def _require(self, name: str, kind: str, known: list[str]) -> None:
        if name not in known:
            raise refuse(self.folder, f'has no {kind} "{name}"', f"Choose from: {', '.join(sorted(known))}.")


def _unguarded(value: object) -> object:
    """Without the apostrophe that kept a spreadsheet from taking the text for a formula."""
    return re.sub(r"^'(?= *[-=+@\t\r])", "", value) if isinstance(value, str) else value
