"""Concentrations over time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from orchestrator.model.timeline import YEAR
from orchestrator.plots import style
from orchestrator.transport.breakthrough import Breakthrough

_SOURCE_COLOURS = (style.ORANGE, style.SKY, style.GREEN, style.PURPLE, style.YELLOW)


def _time_unit(curve: Breakthrough) -> tuple[str, float]:
    return ("Years", YEAR) if curve.solute.calendar.days > 2 * YEAR else ("Days", 1.0)


def _axis(curve: Breakthrough, days: np.ndarray) -> np.ndarray:
    calendar = curve.solute.calendar
    return calendar.date(days) if calendar.start else days / _time_unit(curve)[1]


def _draw_curve(ax: Axes, curve: Breakthrough) -> None:
    solute, time = curve.solute, _axis(curve, curve.days)
    if curve.background:
        ax.fill_between(time, 0, curve.background, color="#dfe2e6", linewidth=0, label="Background")
    floor = np.full(len(time), curve.background)
    for at, (source, added) in enumerate(zip(solute.sources, curve.added, strict=True)):
        named = at < len(_SOURCE_COLOURS)
        colour, label = (_SOURCE_COLOURS[at], f" {source.name[:30]}") if named else (style.GREY, "Other sources")
        ax.fill_between(time, floor, floor + added, color=colour, alpha=0.6, linewidth=0, label=label)
        floor = floor + added
    ax.plot(time, curve.total, color=style.INK, linewidth=1.2, label="Simulated")
    if curve.after and len(curve.after[0]) and curve.reached:
        going_on = curve.last_year[[source.geometry is None for source in solute.sources]].sum()
        days, left = curve.after
        shown = days <= max(days[left > 0.05 * left.max()].max(initial=0), 1.2 * solute.calendar.days)
        look: dict[str, Any] = {
            "color": style.BLUE,
            "linestyle": "--",
            "linewidth": 1.2,
            "label": "If the sources stop",
        }
        ax.plot(_axis(curve, days[shown]), curve.background + going_on + left[shown], **look)
    if curve.reached:
        ax.axhline(curve.long_run, color=style.GREY, linestyle=":", linewidth=1, label="Long-run mean")
    if solute.limit and solute.limit < 3 * max(curve.peak, curve.long_run):
        ax.axhline(solute.limit, color=style.RED, linewidth=1, label="Limit")
    ax.margins(x=0)


def breakthrough_chart(ax: Axes, curve: Breakthrough, measured: pd.DataFrame | None = None) -> Axes:
    """`measured` has the columns day and concentration."""
    _draw_curve(ax, curve)
    if measured is not None and len(measured):
        look: dict[str, Any] = {"color": style.INK, "markerfacecolor": "white", "markersize": 4, "zorder": 5}
        ax.plot(_axis(curve, measured.day.to_numpy()), measured.concentration, "o", label="Measured", **look)
    _label(ax, curve)
    return ax


def breakthrough_band(ax: Axes, single: Breakthrough, quantiles: np.ndarray) -> Axes:
    """The single model's curve, over the low, middle and high one of an ensemble."""
    low, middle, high = quantiles
    time = _axis(single, single.days)
    ax.fill_between(time, low, high, color=style.SKY, alpha=0.4, linewidth=0, label="Nine models of ten")
    ax.plot(time, middle, color=style.BLUE, label="Median")
    ax.plot(time, single.total, color=style.INK, linewidth=0.8, linestyle="dashed", label="Single model")
    limit = single.solute.limit
    if limit and limit < 1.5 * high.max():
        ax.axhline(limit, color=style.RED, linewidth=0.8)
    _label(ax, single)
    return ax


def _label(ax: Axes, curve: Breakthrough) -> None:
    ax.set(title=curve.name[:60], ylabel="mg/l", ylim=(0, None))
    if curve.solute.calendar.start:
        style.date_labels(ax)
    else:
        ax.set_xlabel(_time_unit(curve)[0])
