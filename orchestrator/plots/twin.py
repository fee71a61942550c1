"""The analytic twin's zones, drawn on the grid and by analytic elements."""

import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes

from orchestrator.checks.twin import Picture
from orchestrator.checks.twin.rim import NO_FLOW, RIM
from orchestrator.model.model import Model
from orchestrator.plots import style
from orchestrator.plots.maps import Map
from orchestrator.tracking.capture import zone_name

_DARKEST_SHADE = 0.6  # of the colour map, for the shortest time; the outlines must show on it
_SHADE_RANGE = 0.35
_LINE_LOOKS: dict[str, dict[str, object]] = {
    RIM: {"color": style.GREEN, "linestyle": ":", "label": "Twin's rim"},
    NO_FLOW: {"color": style.INK, "label": "No-flow elements"},
}
_LINE_SINK_LOOK = {"color": style.BLUE, "label": "Line sinks"}


def twin_map(ax: Axes, model: Model, picture: Picture) -> Axes:
    """One well's zones: those of the grid filled, and those of the elements as outlines over them."""
    longest = picture.zones[-1]
    chart = Map(ax, model, longest.on_grid.union(longest.by_elements))
    last_rank = max(len(picture.zones) - 1, 1)
    with chart.layer("On the grid"):
        for rank, pair in enumerate(picture.zones):
            colour = colormaps["YlOrBr"](_DARKEST_SHADE - _SHADE_RANGE * rank / last_rank)
            label = f"{zone_name(pair.days).capitalize()} on the grid"
            chart.shape(pair.on_grid, facecolor=colour, edgecolor="none", zorder=2 - rank / 100, label=label)
    with chart.layer("By elements"):
        look = {"facecolor": "none", "edgecolor": style.INK, "linewidth": 0.9, "linestyle": "--", "zorder": 4.5}
        for pair in picture.zones:
            chart.shape(pair.by_elements, label="By analytic elements", **look)
    with chart.layer("Elements"):
        view = shapely.box(*chart.bounds)
        for name, points in picture.lines:
            line = shapely.LineString(points)
            if view.intersects(line):
                chart.shape(line, linewidth=1.5, zorder=4, **_LINE_LOOKS.get(name, _LINE_SINK_LOOK))
    with chart.layer("Wells"):
        ax.plot(*picture.well, "o", color=style.INK, markerfacecolor="white", markersize=4, zorder=6, label="Well")
    return chart.finish()
