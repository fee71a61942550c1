"""Figures, sized and captioned for the page."""

import math
from collections.abc import Callable

from matplotlib.axes import Axes

from orchestrator.plots import style
from orchestrator.plots.maps import layer_names
from orchestrator.report.topic import Picture

WIDTH = 9  # inches
_MAP_WIDTH = 7.1  # what the legend leaves of that
_TICK_ROOM = 0.4


def chart(caption: str, height: float, draw: Callable[[Axes], object]) -> Picture:
    with style.figure(WIDTH, height) as drawing:
        draw(drawing.add_subplot())
        return Picture(style.svg(drawing), caption)


def map_picture(caption: str, draw: Callable[[Axes], Axes]) -> Picture:
    """As high as the map's shape needs."""
    with style.figure(WIDTH, _MAP_WIDTH) as drawing:
        ax = draw(drawing.add_subplot())
        drawing.set_figheight(_MAP_WIDTH * ax.get_data_ratio() + _TICK_ROOM)
        return Picture(style.svg(drawing), caption, layer_names(ax))


def panel_grid(count: int, most_in_one_column: int) -> tuple[int, int]:
    """The rows and columns for this many panels."""
    columns = 1 if count <= most_in_one_column else 2
    return math.ceil(count / columns), columns
