"""Where the streams gain, lose and run dry, and what the wells take from them over time."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from orchestrator.model.model import Model
from orchestrator.plots import style
from orchestrator.plots.maps import Map

_THINNEST, _THICKEST = 0.6, 3.5  # points
_WIDTHS = 6
_MOST_CURVES = 8


def stream_map(ax: Axes, model: Model, reaches: pd.DataFrame) -> Axes:
    """From the layer `streams`. The width of a line grows with its flow."""
    chart = Map(ax, model)
    flows = reaches.flow_m3_d.clip(lower=0)
    sizes = np.round(np.sqrt(flows / (flows.max() or 1)) * _WIDTHS) / _WIDTHS
    loses = ~reaches.dry & (reaches.gain_m3_d + reaches.seepage_m3_d < 0)
    states = {
        "Dry": (reaches.dry, style.INK, ":"),
        "Gaining": (~reaches.dry & ~loses, style.BLUE, "-"),
        "Losing": (loses, style.ORANGE, "-"),
    }
    with chart.layer("Streams"):
        for label, (own, colour, dashes) in states.items():
            for size, shapes in reaches.geometry[own].groupby(sizes[own]):
                lines = shapely.line_merge(shapely.multilinestrings(shapes.to_numpy()))
                paths = [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
                width = _THINNEST + size * (_THICKEST - _THINNEST)
                drawn = LineCollection(paths, colors=colour, linewidths=width, linestyles=dashes, zorder=4)
                ax.add_collection(drawn, autolim=False)
            if own.any():
                ax.plot([], [], color=colour, linewidth=1.5, linestyle=dashes, label=label)
    if model.gauges is not None:
        with chart.layer("Gauges"):
            gauges = model.gauges.drop_duplicates("name")
            points = shapely.MultiPoint(gauges[["x", "y"]].to_numpy())
            chart.shape(points, marker="v", markersize=6, color=style.PURPLE, zorder=8, label="Gauge")
            for gauge in gauges.head(_MOST_CURVES).itertuples():
                chart.name(gauge.name, gauge.x, gauge.y)
    chart.wells()
    return chart.finish()


def depletion_chart(ax: Axes, model: Model, depletion: pd.DataFrame) -> Axes:
    """From the table `depletion`."""
    for well, rows in list(depletion.groupby("well", sort=False))[:_MOST_CURVES]:
        totals = rows.groupby("time_d").depletion_m3_d.sum()
        ax.plot(model.timeline.date(totals.index.to_numpy()), totals.to_numpy(), linewidth=1.2, label=f" {well}")
    style.date_labels(ax)
    ax.set_ylabel("Depletion (m³/d)")
    style.legend_beside(ax)
    return ax
