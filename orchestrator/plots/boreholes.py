"""Borehole logs drawn into a cross-section."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes

from orchestrator.geology.boreholes import Ground
from orchestrator.plots.style import INK, RED

_WIDTH = 0.008  # of the section's length


def draw_logs(ax: Axes, ground: Ground, line: shapely.LineString, colours: Mapping[str, Any], within: float) -> None:
    """Draw the logs no further than `within` from the line, against the distance along it.

    Soil that does not fit the sequence is hatched in red, and soil of no unit is white. Where logs would hide each
    other, the one nearest to the line is drawn.
    """
    holes = ground.logs.drop_duplicates("id").set_index("id")
    places, width = shapely.points(holes[["x", "y"]].to_numpy()), _WIDTH * line.length
    holes = holes.assign(offset=shapely.distance(line, places), along=shapely.line_locate_point(line, places))
    drawn: dict[str, float] = {}
    for name, along in holes[holes.offset <= within].sort_values("offset").along.items():
        if all(abs(along - other) > 1.8 * width for other in drawn.values()):
            drawn[name] = along
            label: dict[str, Any] = {"rotation": 90, "ha": "center", "va": "bottom", "fontsize": 6, "color": INK}
            ax.annotate(name, (along, holes.top[name]), (0, 2), textcoords="offset points", **label)
    logs = ground.logs[ground.logs.id.isin(drawn)]
    kind = logs[["id", "unit", "fits"]].astype(str)
    runs = logs.groupby(((kind != kind.shift()).any(axis=1) | (logs.bottom.shift() - logs.top > 1e-6)).cumsum())
    logs = runs.first().assign(bottom=runs.bottom.last())  # one box for a run of samples from the same unit
    fitting: dict[str, Any] = {"edgecolor": INK, "linewidth": 0.4}
    misfit: dict[str, Any] = {
        "edgecolor": RED,
        "linewidth": 0.7,
        "hatch": "/////",
        "label": "Logged soil out of sequence",
    }
    for part, look in ((logs[logs.fits], fitting), (logs[~logs.fits], misfit)):
        if len(part):
            fill = [colours.get(unit, "white") for unit in part.unit]
            centres = np.array([drawn[name] for name in part.id])
            bars = ax.bar(centres, part.top - part.bottom, width, part.bottom, color=fill, zorder=5, **look)
            for bar in bars:
                bar.sticky_edges.y.clear()  # or the axis would end flush with a log
