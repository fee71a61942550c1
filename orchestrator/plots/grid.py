"""The cells, in plan."""

import numpy as np
from matplotlib.axes import Axes

from orchestrator.plots import maps
from orchestrator.plots.maps import Map
from orchestrator.plots.sheet import Sheet

_LINE_COLOUR = "#7d8794"
_MOST_VECTOR_CELLS = 6000  # more are drawn as an image, to keep the page small


def grid_map(ax: Axes, sheet: Sheet, rings: np.ndarray) -> Axes:
    """`rings` is (cell, corner, x and y), counted from the lower left corner of the sheet."""
    chart = Map(ax, sheet)
    parted = np.pad(rings, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2) + sheet.bounds[:2]
    (lines,) = ax.plot(*parted.T, color=_LINE_COLOUR, linewidth=0.3, zorder=maps.FIELD, gid="layer-cells-")
    lines.set_rasterized(len(rings) > _MOST_VECTOR_CELLS)
    chart.key("Cell", lines)
    chart.features()
    return chart.finish()
