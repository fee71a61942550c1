"""Borehole logs drawn into a cross-section."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import shapely
from matplotlib.axes import Axes

from orchestrator.plots.style import INK, RED

_WIDTH = 0.008  # of the section's length
_LEAST_SPACING = 1.8  # widths from one log to the next
_ROUNDING = 1e-6  # m
_NAME: dict[str, Any] = {"rotation": 90, "ha": "center", "va": "bottom", "fontsize": 6, "color": INK}
_FITTING: dict[str, Any] = {"edgecolor": INK, "linewidth": 0.4}
_MISFIT: dict[str, Any] = {"edgecolor": RED, "linewidth": 0.7, "hatch": "/////", "label": "Log out of sequence"}


def logs_along(logs: pd.DataFrame, line: shapely.LineString, within: float) -> pd.DataFrame:
    """Those no further than `within` from the line: id, unit, fits, top, bottom, and the distance `along` it.

    Where logs would hide each other, the one nearest to the line is kept.
    """
    holes = logs.drop_duplicates("id").set_index("id")
    distances = _distances_along(holes, line, within, _LEAST_SPACING * _WIDTH * line.length)
    runs = _joined_runs(logs[logs.id.isin(distances)])
    return runs[["id", "unit", "fits", "top", "bottom"]].assign(along=runs.id.map(distances))


def draw_logs(ax: Axes, logs: pd.DataFrame, length: float, colours: Mapping[str, Any]) -> Axes:
    """Soil that does not fit the sequence is hatched in red, and soil of no unit is white."""
    for hole in logs.drop_duplicates("id").itertuples():
        ax.annotate(hole.id, (hole.along, hole.top), (0, 2), textcoords="offset points", **_NAME)
    fits = logs.fits.astype(bool)
    for part, look in ((logs[fits], _FITTING), (logs[~fits], _MISFIT)):
        if part.empty:
            continue
        fill = [colours.get(unit, "white") for unit in part.unit]
        bars = ax.bar(part.along, part.top - part.bottom, _WIDTH * length, part.bottom, color=fill, zorder=5, **look)
        for bar in bars:
            bar.sticky_edges.y.clear()  # or the axis would end flush with a log
    return ax


def _distances_along(holes: pd.DataFrame, line: shapely.LineString, within: float, spacing: float) -> dict[str, float]:
    """Of the holes that there is room to draw."""
    places = shapely.points(holes[["x", "y"]].to_numpy())
    holes = holes.assign(offset=shapely.distance(line, places), along=shapely.line_locate_point(line, places))
    nearest_first = holes[holes.offset <= within].sort_values("offset")
    distances: dict[str, float] = {}
    for name, along in nearest_first.along.items():
        if all(abs(along - other) > spacing for other in distances.values()):
            distances[name] = along
    return distances


def _joined_runs(logs: pd.DataFrame) -> pd.DataFrame:
    """One interval for each unbroken run of samples from the same unit."""
    kind = logs[["id", "unit", "fits"]].astype(str)
    changes = (kind != kind.shift()).any(axis=1)
    after_gap = logs.bottom.shift() - logs.top > _ROUNDING
    runs = logs.groupby((changes | after_gap).cumsum())
    return runs.first().assign(bottom=runs.bottom.last())
