"""Concentrations over time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator

from orchestrator.plots import style

Series = tuple[np.ndarray, np.ndarray]  # times and concentrations

_SOURCE_COLOURS = (style.ORANGE, style.SKY, style.GREEN, style.PURPLE, style.YELLOW)
_LONGEST_LABEL = 30  # characters
_LONGEST_TITLE = 60
_MOST_DATES = 7
# A limit is drawn if it is under this many times the highest curve, which it would otherwise flatten.
_LIMIT_OVER_CURVE = 3
_LIMIT_OVER_BAND = 1.5


@dataclass(frozen=True, eq=False)
class Curve:
    """The concentration at one place, in mg/l."""

    name: str
    times: np.ndarray
    time_unit: str  # empty for dates
    total: np.ndarray
    limit: float | None


def breakthrough_chart(
    ax: Axes,
    curve: Curve,
    background: float,
    added: Mapping[str, np.ndarray],
    long_run: float | None,
    recovery: Series | None,
    measured: Series | None,
    least_range: float,
) -> Axes:
    """`added` is by source. `recovery` is the curve once the sources on the ground stop."""
    _draw_sources(ax, curve.times, background, added)
    ax.plot(curve.times, curve.total, color=style.INK, linewidth=1.2, label="Simulated")
    if recovery:
        ax.plot(*recovery, color=style.BLUE, linestyle="--", linewidth=1.2, label="If the sources stop")
    if long_run is not None:
        ax.axhline(long_run, color=style.GREY, linestyle=":", linewidth=1, label="Long-run mean")
    if curve.limit and curve.limit < _LIMIT_OVER_CURVE * max(curve.total.max(), background, long_run or 0):
        ax.axhline(curve.limit, color=style.RED, linewidth=1, label="Limit")
    ax.margins(x=0)
    if measured:
        look: dict = {"color": style.INK, "markerfacecolor": "white", "markersize": 4, "zorder": 5}
        ax.plot(*measured, "o", label="Measured", **look)
    _label(ax, curve)
    ax.set_ylim(0, max(ax.get_ylim()[1], least_range))
    return ax


def breakthrough_band(ax: Axes, curve: Curve, quantiles: np.ndarray) -> Axes:
    """The best estimate, over the low, middle and high curve of an ensemble."""
    low, middle, high = quantiles
    ax.fill_between(curve.times, low, high, color=style.SKY, alpha=0.4, linewidth=0, label="Nine models of ten")
    ax.plot(curve.times, middle, color=style.BLUE, label="Median")
    ax.plot(curve.times, curve.total, color=style.INK, linewidth=0.8, linestyle="dashed", label="Best estimate")
    if curve.limit and curve.limit < _LIMIT_OVER_BAND * high.max():
        ax.axhline(curve.limit, color=style.RED, linewidth=0.8, label="Limit")
    _label(ax, curve)
    return ax


def _draw_sources(ax: Axes, times: np.ndarray, background: float, added: Mapping[str, np.ndarray]) -> None:
    """What each adds, stacked on the background."""
    if background:
        ax.fill_between(times, 0, background, color="#dfe2e6", linewidth=0, label="Background")
    floor = np.full(len(times), background)
    for index, (source, own) in enumerate(added.items()):
        if index < len(_SOURCE_COLOURS):
            colour = _SOURCE_COLOURS[index]
            label = f" {source[:_LONGEST_LABEL]}"
        else:
            colour = style.GREY
            label = "Other sources"
        ax.fill_between(times, floor, floor + own, color=colour, alpha=0.6, linewidth=0, label=label)
        floor = floor + own


def _label(ax: Axes, curve: Curve) -> None:
    ax.set(title=curve.name[:_LONGEST_TITLE], xlabel=curve.time_unit, ylabel="mg/l", ylim=(0, None))
    if not curve.time_unit:
        ax.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=_MOST_DATES))
        style.date_labels(ax)
    style.legend_beside(ax)
