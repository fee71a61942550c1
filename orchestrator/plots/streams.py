"""Where the streams gain, lose and run dry, and what the wells take from them over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from orchestrator.plots import maps, style
from orchestrator.plots.maps import Map
from orchestrator.plots.sheet import Feature, Sheet
from orchestrator.plots.units import Units

_THINNEST, _THICKEST = 0.6, 3.5  # points
_WIDTHS = 6
_MOST_GAUGE_NAMES = 8
_LOOKS: dict[str, tuple[str, Any]] = {
    "Dry": (style.INK, ":"),
    "Gaining": (style.BLUE, "-"),
    "Losing": (style.ORANGE, "-"),
}


def stream_map(ax: Axes, sheet: Sheet, reaches: pd.DataFrame, gauges: Sequence[Feature]) -> Axes:
    """`reaches` has state, flow_m3_d and geometry. The width of a line grows with its flow."""
    chart = Map(ax, sheet)
    flows = reaches.flow_m3_d.clip(lower=0)
    sizes = np.round(np.sqrt(flows / (flows.max() or 1)) * _WIDTHS) / _WIDTHS
    with chart.layer("Streams"):
        for (state, size), own in reaches.groupby([reaches.state, sizes]):
            colour, dashes = _LOOKS[state]
            lines = shapely.line_merge(shapely.multilinestrings(own.geometry.to_numpy()))
            width = _THINNEST + size * (_THICKEST - _THINNEST)
            look = {"color": colour, "linewidth": width, "linestyle": dashes, "zorder": maps.LINES}
            chart.shapes([Feature(f"{state} stream", lines)], **look)
            chart.key(state, Line2D([], [], color=colour, linewidth=1.5, linestyle=dashes))
    with chart.layer("Gauges"):
        chart.shapes(gauges, "Gauge", marker="v", markersize=6, color=style.PURPLE, zorder=maps.POINTS)
        for gauge in gauges[:_MOST_GAUGE_NAMES]:
            chart.name(gauge.name, gauge.shape)
    chart.wells()
    return chart.finish()


def depletion_chart(ax: Axes, depletion: pd.DataFrame, units: Units) -> Axes:
    """`depletion` has well, date and depletion_m3_d."""
    for well, rows in depletion.groupby("well", sort=False):
        ax.plot(rows.date, units.of(rows.depletion_m3_d, "m³/d"), linewidth=1.2, label=f" {well}")
    style.date_labels(ax)
    ax.set_ylabel(units.label("Depletion", "m³/d"))
    style.legend_beside(ax)
    return ax
