"""Pictures of how the model matches the measurements, whether or not it was fitted to them."""

import pandas as pd

from orchestrator.plots.calibration import MOST_ERROR_BARS
from orchestrator.plots.drawings import Drawing
from orchestrator.plots.units import Units
from orchestrator.report.atlas import Atlas
from orchestrator.report.document import Picture

_UNITS = {"head": "m", "gain": "m³/d", "flow": "m³/d", "concentration": "mg/l"}
_AMOUNTS = ["observed", "simulated", "residual", "sd"]
_OTHERS = ["kind", "name", "label", "group", "x", "y", "date", "weighted", "leverage", "cooks_distance"]
_MOST_SERIES = 6
_SHORTEST_SERIES = 3
_FEWEST_FOR_A_PANEL = 3


def shown_rows(residuals: pd.DataFrame, units: Units) -> pd.DataFrame:
    """In the reader's units."""
    rows = residuals.reindex(columns=[*_OTHERS, *_AMOUNTS])
    metric = rows.kind.map(_UNITS)
    rows[_AMOUNTS] = rows[_AMOUNTS].astype(float).mul(metric.map(lambda unit: units.of(1.0, unit)), axis=0)
    return rows.assign(unit=metric.map(units.name), group_number=pd.factorize(rows.group)[0])


def fit_pictures(rows: pd.DataFrame, atlas: Atlas) -> list[Picture]:
    return [*_match(rows), *_series(rows), *_residual_map(rows, atlas)]


def _match(rows: pd.DataFrame) -> list[Picture]:
    kinds = [(kind, own) for kind, own in rows.groupby("kind", sort=False) if len(own) >= _FEWEST_FOR_A_PANEL]
    drawings = [Drawing("fit", {"rows": own}, kind, height=3.3) for kind, own in kinds]
    has_bars = any(own.sd.notna().any() and len(own) <= MOST_ERROR_BARS for _, own in kinds)
    bars = " Bars reach two standard deviations each way." * has_bars
    return [Picture(f"Observed against simulated.{bars}", drawings, columns=2)] if drawings else []


def _series(rows: pd.DataFrame) -> list[Picture]:
    dated = rows[rows.date.notna()].sort_values("date")
    long_enough = [part for _, part in dated.groupby(["kind", "name"], sort=False) if len(part) >= _SHORTEST_SERIES]
    series = sorted(long_enough, key=len, reverse=True)[:_MOST_SERIES]
    drawings = [Drawing("fit_series", {"rows": part}, part.name.iloc[0], height=2) for part in series]
    return [Picture("The longest series, on the days of their measurements.", drawings, columns=2)] if series else []


def _residual_map(rows: pd.DataFrame, atlas: Atlas) -> list[Picture]:
    points = rows[rows.kind == "head"].groupby("name", as_index=False)[["x", "y", "residual"]].mean()
    if len(points) < _FEWEST_FOR_A_PANEL:
        return []
    caption = "Head residuals; the area shows their size. A patch of one colour points to something the model lacks."
    return [Picture(caption, [Drawing("residual_map", {"sheet": atlas.sheet(bare=True), "points": points})])]
