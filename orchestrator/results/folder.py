"""An output folder, read from Python."""

import json
import os
import re
import warnings
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orchestrator.errors import InputError, refuse
from orchestrator.runtime.folders import is_moving

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from xarray import DataArray

    from orchestrator.results.cells import Cells
    from orchestrator.results.plotting import Plots

FORMAT = 1
WORD_FILE = "report.docx"
_REPLACED = "now holds a later run, which this is read from, unlike `summary`. Give each run its own folder."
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
            self._text = path.read_text(encoding="utf-8")
            self.summary: dict[str, Any] = json.loads(self._text)
        except (OSError, ValueError):
            raise refuse(path, "is missing or damaged", "Name the output folder of a finished run.") from None
        if self.summary.get("format") != FORMAT:
            raise refuse(path, f"has format {self.summary.get('format')}, not {FORMAT}", "Upgrade Esker.")

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        from orchestrator.site.description import table_html

        trust = self.summary.get("trust", {})
        rows = [("Answer", text) for text in self.summary.get("brief", self.summary["answers"])]
        rows += [("Verdict", trust["text"])] if trust else []
        grave = [each for each in trust.get("concerns", ()) if each["level"] not in ("note", "pass")]
        rows += [(each["subject"], each["text"]) for each in grave]
        return table_html(self.summary["name"], [*rows, ("Report", str(self.folder / "report.html"))])

    @property
    def capture_zones(self) -> "GeoDataFrame":
        """A row for each well and time; `time_d` is NaN for the zone of contribution."""
        return self.layer("capture_zones")

    @property
    def checks(self) -> "DataFrame":
        """A row for each cross-check, with its verdict."""
        return self.table("checks")

    @property
    def heads(self) -> "DataArray":
        """In m, by layer and cell, with the x and y of each cell; NaN where dry or inactive.

        They are those that the sources and ages are for: in transient flow, the heads under mean stresses.
        """
        return self._cells.labelled("head", self._cells.heads, "m")

    @property
    def concentrations(self) -> "DataArray":
        """In mg/l at the end of the transport, background included, by layer and cell."""
        if self._cells.concentrations is None:
            raise refuse(self.folder, "has no concentrations", "Add [transport] to the site.")
        return self._cells.labelled("concentration", self._cells.concentrations, "mg/l")

    @property
    def mesh(self) -> "GeoDataFrame":
        """The polygon of each cell in plan, with `active`, `top_m`, and `bottom_0_m` and so on for the layers."""
        return self._cells.polygons(self.folder)

    @property
    def parameters(self) -> "DataFrame":
        """After a calibration: each fitted value by its key, with its 95% confidence interval from `low` to `high`."""
        return self._table_from("parameters", "Run `calibrate`.").set_index("key")

    @property
    def members(self) -> "DataFrame":
        """Of an ensemble: a row for each member, with its values and its answers."""
        return self._table_from("members", "Add [uncertainty] to the site.").set_index("member")

    @property
    def simulation(self) -> Any:
        """The flow, loaded anew by flopy: an MFSimulation, or for the older engines a Modflow."""
        from orchestrator.engines.opening import open_in_flopy

        self._warn_if_replaced()
        return open_in_flopy(self.folder / "engines" / "flow", self.summary["flow"]["engine"])

    @cached_property
    def plot(self) -> "Plots":
        """Every figure of the report, as in `results.plot.capture_zones(ax=None)`."""
        from orchestrator.results.plotting import Plots

        self._warn_if_replaced()
        return Plots(self.folder)

    @cached_property
    def _cells(self) -> "Cells":
        from orchestrator.results.cells import Cells

        self._warn_if_replaced()
        return Cells.load(self.folder)

    def _warn_if_replaced(self) -> None:
        """The files are read when they are asked for, and may by then be another run's."""
        with suppress(InputError):
            now = Results(self.folder)._text
            if now != self._text and _substance(now) != _substance(self._text):
                warnings.warn(f"{self.folder} {_REPLACED}", stacklevel=3)

    def _table_from(self, name: str, remedy: str) -> "DataFrame":
        if not (self.folder / f"{name}.csv").exists():
            raise refuse(self.folder, f"has no {name}", remedy)
        return self.table(name)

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
        self._warn_if_replaced()
        if name not in known:
            raise refuse(self.folder, f'has no {kind} "{name}"', f"Choose from: {', '.join(sorted(known))}.")


def _substance(text: str) -> dict[str, Any]:
    return {key: part for key, part in json.loads(text).items() if key not in ("provenance", "timing")}


def _unguarded(value: object) -> object:
    """Without the apostrophe that kept a spreadsheet from taking the text for a formula."""
    return re.sub(r"^'(?= *[-=+@\t\r])", "", value) if isinstance(value, str) else value
