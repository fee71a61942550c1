"""The zones of several scenarios on one map."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from orchestrator.plots import maps, style
from orchestrator.plots.maps import Map
from orchestrator.plots.sheet import Feature, Sheet

_DASHES = ("solid", (0, (5, 2)), (0, (1.5, 1.5)), (0, (6, 2, 1, 2)))
_COLOURS = (style.INK, style.RED, style.ORANGE, style.GREEN, style.PURPLE, style.GREY)


def scenario_map(ax: Axes, sheet: Sheet, zones: Sequence[Feature]) -> Axes:
    chart = Map(ax, sheet)
    for index, zone in enumerate(zones):
        look = {"edgecolor": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}
        with chart.layer(f"{index + 1}. {zone.name}"):
            chart.shapes([zone], zone.name, fill=False, linewidth=1.2, zorder=maps.OUTLINES, **look)
    chart.features()
    return chart.finish()
