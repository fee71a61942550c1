"""The whole model with its heads, and heads over time."""

from collections.abc import Mapping, Sequence

import pandas as pd
import shapely
from matplotlib.axes import Axes

from orchestrator.plots import maps, style
from orchestrator.plots.capture import Zones, draw_zones
from orchestrator.plots.maps import Map
from orchestrator.plots.sheet import Feature, Sheet
from orchestrator.plots.units import Units


def overview_map(
    ax: Axes,
    sheet: Sheet,
    zones: Zones,
    contours: Mapping[float, shapely.Geometry],
    is_confined: bool,
    sections: Mapping[str, shapely.LineString],
    observations: Sequence[Feature],
) -> Axes:
    chart = Map(ax, sheet)
    draw_zones(chart, zones)
    with chart.layer("Heads"):
        chart.contours(contours, "Head" if is_confined else "Water table")
    draw_section_lines(chart, sections)
    with chart.layer("Observations"):
        chart.shapes(observations, "Observation", marker="^", markersize=3.5, color="#555d68", zorder=maps.POINTS)
    chart.features()
    return chart.finish()


def draw_section_lines(chart: Map, sections: Mapping[str, shapely.LineString]) -> None:
    with chart.layer("Sections"):
        for name, line in sections.items():
            look = {"color": style.INK, "linewidth": 0.6, "linestyle": (0, (6, 3)), "zorder": maps.LINES}
            chart.shapes([Feature(f"Section {name}–{name}′", line)], "Section", **look)
            for text, end in zip((name, f"{name}′"), line.coords, strict=True):
                chart.name(text, shapely.Point(end))


def hydrograph_chart(ax: Axes, simulated: pd.DataFrame, observed: pd.DataFrame, units: Units) -> Axes:
    """Both have the columns name, date and head_m."""
    for name, rows in simulated.groupby("name", sort=False):
        (line,) = ax.plot(rows.date, units.of(rows.head_m, "m"), linewidth=1.2, label=f" {name}")
        readings = observed[observed.name == name]
        if len(readings):
            ax.plot(readings.date, units.of(readings.head_m, "m"), ".", color=line.get_color(), markersize=3)
    style.date_labels(ax)
    ax.set_ylabel(units.label("Head", "m"))
    style.legend_beside(ax)
    return ax
