"""Capture zones, and the age of the wells' water."""

from collections.abc import Iterable

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes

from orchestrator.answers import Answers
from orchestrator.model.timeline import YEAR
from orchestrator.plots import style
from orchestrator.plots.maps import Map
from orchestrator.tracking.capture import WellCapture, largest_first, zone_name

_TOTAL_COLOUR = "#fbe9a7"
_LINE_COLOUR = "#7a4a12"
_DARKEST_SHADE = 0.85  # of the colour map, for the shortest time
_SHADE_RANGE = 0.5
_PATHS_SHOWN = 28
YOUNGEST = 1e-3  # days, since the axis is logarithmic


def draw_zones(chart: Map, answers: Answers) -> None:
    """Darker for shorter times, so that the order shows without colour too."""
    captures = list(answers.captures.values())
    times = list(captures[0].zones) if captures else []
    last_timed_rank = max(len(times) - 2, 1)  # the total zone comes after it
    with chart.layer("Zones"):
        for rank, days in enumerate(times):
            shade = _DARKEST_SHADE - _SHADE_RANGE * rank / last_timed_rank
            colour = colormaps["YlOrBr"](shade) if days else _TOTAL_COLOUR
            look = {"facecolor": colour, "edgecolor": _LINE_COLOUR, "linewidth": 0.5, "zorder": 2 - rank / 100}
            for capture in captures:
                chart.shape(capture.zones[days], label=zone_name(days).capitalize(), **look)
    with chart.layer("Envelopes"):
        look = {"color": style.INK, "linewidth": 0.7, "linestyle": ":", "zorder": 3}
        for capture in captures:
            for envelope in capture.envelopes.values():
                chart.shape(envelope.boundary, label="Over a year", **look)


def capture_map(ax: Axes, answers: Answers, around: shapely.Geometry | None = None) -> Axes:
    chart = Map(ax, answers.model, around)
    draw_zones(chart, answers)
    with chart.layer("Heads"):
        chart.contours(answers.model.water_table(answers.long_run.heads), "Head (m)")
    with chart.layer("Flow paths"):
        captures = answers.captures.values()
        path_count = sum(len(capture.paths) for capture in captures)
        stride = max(path_count // _PATHS_SHOWN, 1)
        paths = [path[:, :2] for capture in captures for path in capture.paths[::stride]]
        look = {"color": _LINE_COLOUR, "linewidth": 0.3, "alpha": 0.55, "zorder": 2.4}
        chart.shape(shapely.MultiLineString(paths), label="Flow path", **look)
    chart.features()
    return chart.finish()


def ages(ax: Axes, captures: Iterable[WellCapture]) -> Axes:
    shares = np.linspace(0.005, 0.995, 199)
    for capture in largest_first(captures)[: len(style.SERIES)]:
        years = [max(capture.age(share), YOUNGEST) / YEAR for share in shares]
        ax.plot(years, 100 * shares, label=f" {capture.name}")
    return as_age_axes(ax, "Time since it entered the aquifer (years)")


def as_age_axes(ax: Axes, label: str) -> Axes:
    ax.set(xscale="log", xlabel=label, ylabel="Share younger (%)", ylim=(0, 100))
    style.plain_log_labels(ax.xaxis)
    ax.grid(color="#e6e8eb")
    style.legend_beside(ax)
    return ax
