"""Vertical sections through the model."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from orchestrator.plots import style
from orchestrator.plots.boreholes import draw_logs

_STILL = 1e-3  # heads that differ less get no contours
_HEAD_COLOUR = "#5d7f9e"
_SOIL_COLOURS = {
    "sand": ("#f1dfa6", "#e8c98a"),
    **dict.fromkeys(("gravel", "grus"), ("#e8bd82",)),
    "silt": ("#bfd3b5",),
    **dict.fromkeys(("clay", "ler", "leir"), ("#a9a2bd",)),
    **dict.fromkeys(("till", "morän", "morene"), ("#b9cfdd",)),
    **dict.fromkeys(("peat", "torv"), ("#b3a596",)),
    **dict.fromkeys(("rock", "berg", "fjell", "stone"), ("#d9b8c4",)),
}
_OTHER_COLOURS = ("#e9dfc2", "#c5d6c9", "#c9c2d8", "#e5c9a8", "#c4b8ab", "#cfe3ee", "#e3cbd3", "#c9c9c9")


@dataclass(frozen=True, eq=False)
class Profile:
    """Levels along a line. They and the distances are in `length_unit`, as is all that is drawn with them."""

    name: str
    length_unit: str
    distances: np.ndarray
    ground: np.ndarray
    units: Mapping[str, tuple[np.ndarray, np.ndarray]]  # the top and the bottom of each
    water: Mapping[str, np.ndarray]  # the water table or the head, under that name
    screens: Sequence[tuple[float, float, float, float]]  # the distance, the ground, and the top and the bottom


def section(
    ax: Axes,
    profile: Profile,
    middles: np.ndarray,
    heads: np.ndarray,
    paths: Sequence[np.ndarray],
    logs: pd.DataFrame | None,
) -> Axes:
    """The `heads` hold at the `middles` of the layers: (layer, sample). A path has distances and levels."""
    colours = _unit_colours(list(profile.units))
    for unit, (top, bottom) in profile.units.items():
        ax.fill_between(profile.distances, bottom, top, facecolor=colours[unit], ec="white", lw=0.3, label=f" {unit}")
    _draw_equal_heads(ax, profile, middles, heads)
    if logs is not None:
        draw_logs(ax, logs, profile.distances[-1], colours)
    if paths:
        ax.add_collection(LineCollection(paths, color=style.RED, linewidth=0.4, label=" Flow path"), autolim=False)
    return label_section(ax, profile)


def label_section(ax: Axes, profile: Profile) -> Axes:
    """With the ground, the water and the wells."""
    ax.plot(profile.distances, profile.ground, color=style.INK, linewidth=0.8)
    for label, levels in profile.water.items():
        ax.plot(profile.distances, levels, color=style.BLUE, linewidth=1.4, label=f" {label}")
    for at, ground, *screen in profile.screens:
        ax.plot([at, at], [ground, screen[1]], color=style.INK, linewidth=1, zorder=6)
        ax.plot([at, at], screen, color=style.INK, linewidth=3.5, solid_capstyle="butt", zorder=6, label=" Well screen")
    name = profile.name
    unit = profile.length_unit
    ax.set(xlim=(0, profile.distances[-1]), title=f"{name}–{name}′")
    ax.set(xlabel=f"Distance from {name} ({unit})", ylabel=f"Level ({unit})")
    style.legend_beside(ax)
    return ax


def _draw_equal_heads(ax: Axes, profile: Profile, middles: np.ndarray, heads: np.ndarray) -> None:
    values = np.ma.masked_invalid(heads)
    if len(heads) < 2 or not values.count() or np.ma.ptp(values) <= _STILL:
        return
    distances = np.broadcast_to(profile.distances, middles.shape)
    levels = np.nan_to_num(middles, nan=np.nanmean(middles))
    ax.contour(distances, levels, values, 12, colors=_HEAD_COLOUR, linewidths=0.4, linestyles="-")
    ax.plot([], [], color=_HEAD_COLOUR, linewidth=0.4, label=" Equal head")


def _unit_colours(units: Sequence[str]) -> dict[str, str]:
    """The usual colour of the last soil that a unit's name holds, as long as no other unit has it."""
    colours: dict[str, str] = {}
    for unit in units:
        soils = re.findall("|".join(_SOIL_COLOURS), unit.lower())
        usual = _SOIL_COLOURS[soils[-1]] if soils else ()
        free = (colour for colour in (*usual, *_OTHER_COLOURS) if colour not in colours.values())
        colours[unit] = next(free, _OTHER_COLOURS[len(colours) % len(_OTHER_COLOURS)])
    return colours
