"""The analytic twin's zones, drawn on the grid and by analytic elements."""

from collections.abc import Mapping

import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes

from orchestrator.plots import maps, style
from orchestrator.plots.maps import Map
from orchestrator.plots.sheet import Sheet

_DARKEST_SHADE = 0.6  # of the colour map, for the shortest time; the outlines must show on it
_SHADE_RANGE = 0.35


def twin_map(
    ax: Axes,
    sheet: Sheet,
    on_grid: Mapping[str, shapely.Geometry],
    by_elements: shapely.Geometry,
    line_sinks: shapely.Geometry,
    no_flow: shapely.Geometry,
    rim: shapely.Geometry,
) -> Axes:
    """One well's zones: those of the grid filled, and those of the elements as outlines over them."""
    chart = Map(ax, sheet)
    last_rank = max(len(on_grid) - 1, 1)
    with chart.layer("On the grid"):
        for rank, (name, zone) in enumerate(on_grid.items()):
            colour = colormaps["YlOrBr"](_DARKEST_SHADE - _SHADE_RANGE * rank / last_rank)
            chart.shape(zone, f"{name} on the grid", facecolor=colour, linewidth=0, zorder=maps.ZONES - rank / 100)
    with chart.layer("By elements"):
        look = {"color": style.INK, "linewidth": 0.9, "linestyle": "--", "zorder": maps.OUTLINES}
        chart.shape(by_elements, "By analytic elements", **look)
    with chart.layer("Elements"):
        chart.shape(line_sinks, "Line sinks", color=style.BLUE, linewidth=1.5, zorder=maps.LINES)
        chart.shape(no_flow, "No-flow elements", color=style.INK, linewidth=1.5, zorder=maps.LINES)
        chart.shape(rim, "Twin's rim", color=style.GREEN, linewidth=1.5, linestyle=":", zorder=maps.LINES)
    chart.wells()
    return chart.finish()
