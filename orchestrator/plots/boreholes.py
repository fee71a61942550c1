"""Borehole logs drawn into a cross-section."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes

from orchestrator.geology.boreholes import Ground
from orchestrator.plots.style import INK, RED

_WIDTH = 0.008  # of the section's length
_LEAST_SPACING = 1.8  # widths from one log to the next
_ROUNDING = 1e-6  # m
_NAME: dict[str, Any] = {"rotation": 90, "ha": "center", "va": "bottom", "fontsize": 6, "color": INK}
_FITTING: dict[str, Any] = {"edgecolor": INK, "linewidth": 0.4}
_MISFIT: dict[str, Any] = {"edgecolor": RED, "linewidth": 0.7, "hatch": "/////", "label": "Logged soil out of sequence"}


def draw_logs(ax: Axes, ground: Ground, line: shapely.LineString, colours: Mapping[str, Any], within: float) -> Axes:
    """Draw the logs no further than `within` from the line, against the distance along it.

    Soil that does not fit the sequence is hatched in red, and soil of no unit is white. Where logs would hide each
    other, the one nearest to the line is drawn.
    """
    width = _WIDTH * line.length
    holes = ground.logs.drop_duplicates("id").set_index("id")
    distances = _distances_along(holes, line, within, _LEAST_SPACING * width)
    for name, along in distances.items():
        ax.annotate(name, (along, holes.top[name]), (0, 2), textcoords="offset points", **_NAME)

    boxes = _joined_runs(ground.logs[ground.logs.id.isin(distances)])
    for part, look in ((boxes[boxes.fits], _FITTING), (boxes[~boxes.fits], _MISFIT)):
        if part.empty:
            continue
        fill = [colours.get(unit, "white") for unit in part.unit]
        centres = np.array([distances[name] for name in part.id])
        bars = ax.bar(centres, part.top - part.bottom, width, part.bottom, color=fill, zorder=5, **look)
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
