"""The whole model with its heads, and heads over time."""

from collections.abc import Mapping

import pandas as pd
import shapely
from matplotlib.axes import Axes

from orchestrator.answers import Answers
from orchestrator.plots import style
from orchestrator.plots.capture import draw_zones
from orchestrator.plots.maps import Map

_MOST_HYDROGRAPHS = 8


def overview_map(ax: Axes, answers: Answers, sections: Mapping[str, shapely.LineString]) -> Axes:
    model = answers.model
    chart = Map(ax, model)
    draw_zones(chart, answers)
    with chart.layer("Heads"):
        label = "Head (m)" if model.confined[0] else "Water table (m)"
        chart.contours(model.water_table(answers.long_run.heads), label)
    with chart.layer("Sections"):
        for name, line in sections.items():
            chart.shape(line, color=style.INK, linewidth=0.6, linestyle=(0, (6, 3)), zorder=6, label="Section")
            chart.name(name, *line.coords[0])
            chart.name(f"{name}′", *line.coords[-1])
    if model.observations is not None:
        with chart.layer("Observations"):
            points = shapely.MultiPoint(model.observations[["x", "y"]].to_numpy())
            chart.shape(points, marker="^", markersize=3.5, color=style.GREY, zorder=6, label="Observation")
    chart.features()
    return chart.finish()


def hydrograph_chart(ax: Axes, simulated: pd.DataFrame, observed: pd.DataFrame | None) -> Axes:
    """From the tables `hydrographs` and `heads`."""
    for name, rows in list(simulated.groupby("name", sort=False))[:_MOST_HYDROGRAPHS]:
        (line,) = ax.plot(rows.date, rows.head_m, linewidth=1.2, label=f" {name}")
        if observed is not None and {"date", "observed_m"} <= set(observed):
            readings = observed[(observed.name == name) & observed.simulated_m.notna()]
            ax.plot(readings.date, readings.observed_m, ".", color=line.get_color(), markersize=3)
    style.date_labels(ax)
    ax.set_ylabel("Head (m)")
    style.legend_beside(ax)
    return ax
