"""Concentrations over time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from orchestrator.model.timeline import YEAR
from orchestrator.plots import style
from orchestrator.transport.breakthrough import Breakthrough

_SOURCE_COLOURS = (style.ORANGE, style.SKY, style.GREEN, style.PURPLE, style.YELLOW)
_LONGEST_LABEL = 30  # characters
_LONGEST_TITLE = 60
_RECOVERED = 0.05  # of the highest rise after the sources stop, down to which that curve is drawn
_LEAST_RECOVERY_SPAN = 1.2  # times the simulated time
# A limit is drawn if it is under this many times the highest curve, which it would otherwise flatten.
_LIMIT_OVER_CURVE = 3
_LIMIT_OVER_BAND = 1.5


def _time_unit(curve: Breakthrough) -> tuple[str, float]:
    return ("Years", YEAR) if curve.solute.calendar.days > 2 * YEAR else ("Days", 1.0)


def _axis(curve: Breakthrough, days: np.ndarray) -> np.ndarray:
    calendar = curve.solute.calendar
    if calendar.start:
        return calendar.date(days)
    _, unit_days = _time_unit(curve)
    return days / unit_days


def _draw_sources(ax: Axes, curve: Breakthrough, time: np.ndarray) -> None:
    """What each adds, stacked on the background."""
    if curve.background:
        ax.fill_between(time, 0, curve.background, color="#dfe2e6", linewidth=0, label="Background")
    floor = np.full(len(time), curve.background)
    for index, (source, added) in enumerate(zip(curve.solute.sources, curve.added, strict=True)):
        if index < len(_SOURCE_COLOURS):
            colour = _SOURCE_COLOURS[index]
            label = f" {source.name[:_LONGEST_LABEL]}"
        else:
            colour = style.GREY
            label = "Other sources"
        ax.fill_between(time, floor, floor + added, color=colour, alpha=0.6, linewidth=0, label=label)
        floor = floor + added


def _draw_recovery(ax: Axes, curve: Breakthrough) -> None:
    """The concentration once the sources on the ground stop. Those in a boundary's water go on."""
    if curve.after is None or not curve.reached:
        return
    days, rise = curve.after
    if not len(days):
        return
    in_boundaries = [source.geometry is None for source in curve.solute.sources]
    floor = curve.background + curve.last_year[in_boundaries].sum()
    recovered_day = days[rise > _RECOVERED * rise.max()].max(initial=0)
    shown = days <= max(recovered_day, _LEAST_RECOVERY_SPAN * curve.solute.calendar.days)
    time = _axis(curve, days[shown])
    ax.plot(time, floor + rise[shown], color=style.BLUE, linestyle="--", linewidth=1.2, label="If the sources stop")


def _draw_curve(ax: Axes, curve: Breakthrough) -> None:
    time = _axis(curve, curve.days)
    _draw_sources(ax, curve, time)
    ax.plot(time, curve.total, color=style.INK, linewidth=1.2, label="Simulated")
    _draw_recovery(ax, curve)
    if curve.reached:
        ax.axhline(curve.long_run, color=style.GREY, linestyle=":", linewidth=1, label="Long-run mean")
    limit = curve.solute.limit
    if limit and limit < _LIMIT_OVER_CURVE * max(curve.peak, curve.long_run):
        ax.axhline(limit, color=style.RED, linewidth=1, label="Limit")
    ax.margins(x=0)


def breakthrough_chart(ax: Axes, curve: Breakthrough, measured: pd.DataFrame | None = None) -> Axes:
    """`measured` has the columns day and concentration."""
    _draw_curve(ax, curve)
    if measured is not None and len(measured):
        look: dict = {"color": style.INK, "markerfacecolor": "white", "markersize": 4, "zorder": 5}
        time = _axis(curve, measured.day.to_numpy())
        ax.plot(time, measured.concentration, "o", label="Measured", **look)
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
    if limit and limit < _LIMIT_OVER_BAND * high.max():
        ax.axhline(limit, color=style.RED, linewidth=0.8)
    _label(ax, single)
    return ax


def _label(ax: Axes, curve: Breakthrough) -> None:
    ax.set(title=curve.name[:_LONGEST_TITLE], ylabel="mg/l", ylim=(0, None))
    if curve.solute.calendar.start:
        style.date_labels(ax)
    else:
        unit_name, _ = _time_unit(curve)
        ax.set_xlabel(unit_name)
