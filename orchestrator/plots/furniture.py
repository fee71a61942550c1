"""What surrounds a map: the frame, a scale bar, a north arrow, the legend and a colour bar."""

import math
from collections.abc import Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.transforms import ScaledTranslation, Transform
from mpl_toolkits.axes_grid1.inset_locator import inset_axes

from orchestrator.plots import style
from orchestrator.plots.labels import HALO, Labeller
from orchestrator.plots.sheet import Sheet
from orchestrator.plots.units import FOOT, MILE
from orchestrator.wording import number

# In inches, under the frame.
TICK_ROOM = 0.22
COLOUR_BAR_ROOM = 0.52
_LEGEND_ROW = 0.175
_COLOUR_BAR_WIDTH = 4.5
_LEGEND_CHARACTERS = 14.7  # in an inch
_HANDLE_CHARACTERS = 7
_MOST_COLUMNS = 5
_LONGEST_ENTRY = 44  # characters
_ON_TOP: dict[str, Any] = {"color": style.INK, "zorder": 9}


def frame(ax: Axes) -> None:
    ax.tick_params(labelsize=7, colors=style.GREY)
    ax.tick_params(axis="y", labelrotation=90)
    ax.locator_params(nbins=4)
    ax.ticklabel_format(style="plain", useOffset=False)
    for label in ax.get_yticklabels():
        label.set_verticalalignment("center")
    ax.spines[:].set(visible=True, color="#b9bfc7")
    ax.xaxis.set_gid("ticks-x")
    ax.yaxis.set_gid("ticks-y")


def scale_bar(ax: Axes, sheet: Sheet, labeller: Labeller) -> None:
    left, bottom, right, top = sheet.bounds
    longest = (right - left) / 4
    units = [("mi", MILE), ("ft", FOOT)] if sheet.units.is_us else [("km", 1000), ("m", 1)]
    unit, metres = next((each for each in units if each[1] <= longest), units[-1])
    count = max(step * 10 ** math.floor(math.log10(longest / metres / step)) for step in (1, 2, 5))
    end = right - 0.03 * (right - left)
    start = end - count * metres
    y = bottom + 0.04 * (top - bottom)
    ax.plot([start, end], [y, y], linewidth=3, solid_capstyle="butt", gid="scale-bar", **_ON_TOP)
    look = {"textcoords": "offset points", "ha": "right", "fontsize": 8, "path_effects": HALO, **_ON_TOP}
    ax.annotate(f"{number(count)} {unit}", (end, y), (0, 4), gid="scale-text", **look)
    labeller.keep_clear(end, y, 45, 4, 2, 14)
    labeller.keep_clear(start, y, 2, 4, 100, 4)


def north_arrow(ax: Axes, sheet: Sheet, labeller: Labeller) -> None:
    left, _, _, top = sheet.bounds
    corner = ax.transAxes + _inches(ax, 0.25, -0.1)
    arrow = {"arrowstyle": "-|>", "color": style.INK}
    look = {"textcoords": "offset points", "ha": "center", "path_effects": HALO, **_ON_TOP}
    ax.annotate("N", (0, 1), (0, -30), xycoords=corner, arrowprops=arrow, **look)
    labeller.keep_clear(left, top, 0, 42, 26, 0)


def legend(ax: Axes, entries: Mapping[str, Artist], below: float) -> float:
    """It starts this many inches under the frame. Returns its height."""
    labels = [label if len(label) <= _LONGEST_ENTRY else f"{label[: _LONGEST_ENTRY - 1]}…" for label in entries]
    widest = max(map(len, labels)) + _HANDLE_CHARACTERS
    columns = min(max(int(_LEGEND_CHARACTERS * _width(ax) / widest), 1), _MOST_COLUMNS)
    corner = ax.transAxes + _inches(ax, 0, -below)
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": corner}
    look: dict[str, Any] = {"fontsize": 8, "ncols": columns, "borderaxespad": 0, "borderpad": 0.2, "frameon": False}
    ax.legend(entries.values(), [" " * label.startswith("_") + label for label in labels], **place | look)
    return _LEGEND_ROW * math.ceil(len(labels) / columns) + 0.05


def colour_bar(ax: Axes, image: ScalarMappable, label: str) -> Colorbar:
    under_ticks = ax.transAxes + _inches(ax, 0, -TICK_ROOM - 0.04)
    place = {"loc": "upper center", "bbox_to_anchor": (0, 0, 1, 0), "bbox_transform": under_ticks, "borderpad": 0}
    room = inset_axes(ax, min(_COLOUR_BAR_WIDTH, _width(ax)), 0.1, **place)
    bar = ax.figure.colorbar(image, cax=room, orientation="horizontal")
    bar.ax.tick_params(labelsize=7, length=2, pad=1.5)
    bar.set_label(label, fontsize=8, labelpad=2)
    return bar


def _width(ax: Axes) -> float:
    """In inches."""
    return ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi


def _inches(ax: Axes, right: float, up: float) -> Transform:
    return ScaledTranslation(right, up, ax.figure.dpi_scale_trans)
