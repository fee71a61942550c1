"""The figure of an aquifer test: the fit, its derivative, its residuals and its rivals."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from orchestrator.analytic.pumping import AquiferFit, Pumping, Readings, log_derivative
from orchestrator.inputs.quantities import unit_factor
from orchestrator.plots.style import BLUE, GREY, INK, SERIES, figure, plain_log_labels

_MOST_POINTS = 600
_SYMBOLS = {
    "transmissivity": "T = {:.4g} m²/d",
    "storativity": "S = {:.3g}",
    "resistance": "c = {:.4g} d",
    "specific_yield": "Sy = {:.3g}",
    "anisotropy": "Kh/Kv = {:.3g}",
}


class _Trace(NamedTuple):
    well: Readings
    fitted: np.ndarray
    colour: str


def draw_test(
    wells: Sequence[Readings],
    pumping: Pumping,
    fit: AquiferFit,
    ranking: Sequence[tuple[AquiferFit, float]],
    time_unit: str,
    path: Path,
) -> None:
    traces = list(map(_Trace, wells, fit.simulated, cycle(SERIES)))
    per_day = unit_factor("d", time_unit)
    with figure(10, 7.2 if ranking else 4.4) as drawing:
        panels = drawing.subplots(2 if ranking else 1, 2, height_ratios=[3, 2] if ranking else None).ravel()
        if fit.model == "thiem":
            _cone(panels[0], traces)
        elif fit.model == "recovery":
            _recovery(panels[0], traces, pumping)
        else:
            for trace in traces:
                _points_and_line(panels[0], trace.well.time * per_day, trace)
            _label(panels[0], "Drawdown", f"Time ({time_unit})", "Drawdown (m)")
        _derivative(panels[1], traces, pumping, fit, time_unit)
        if ranking:
            _residuals(panels[2], traces, time_unit)
            _rivals(panels[3], fit, ranking)
        handles = [Line2D([], [], color=trace.colour, marker="o", ls="", ms=4) for trace in traces]
        names = [well.name + (f", {well.distance:.4g} m" if well.distance else "") for well in wells]
        drawing.legend(handles, names, loc="outside lower center", ncols=min(len(wells), 4))
        values = [
            _SYMBOLS[name].format(estimate.value) + " (not fixed)" * (not estimate.resolved)
            for name, estimate in fit.parameters.items()
        ]
        drawing.suptitle(
            f"{fit.model.title()}:  {'mean ' * (len(fit.by_well) > 1)}{',  '.join(values)}",
            x=0.01,
            ha="left",
            weight="bold",
        )
        drawing.savefig(path)


def _thinned(count: int) -> np.ndarray:
    """Enough of a logger's readings to draw, both early and late."""
    spreads = np.geomspace(1, count, _MOST_POINTS // 2), np.linspace(1, count, _MOST_POINTS // 2)
    return np.arange(count) if count <= _MOST_POINTS else np.unique(np.concatenate(spreads).astype(int)) - 1


def _points_and_line(axes: Axes, x: np.ndarray, trace: _Trace) -> None:
    shown = _thinned(len(x))
    x, measured, fitted = x[shown], trace.well.drawdown[shown], trace.fitted[shown]
    axes.plot(x, measured, "o", ms=3.5, mfc="none", mec=trace.colour, mew=0.6, alpha=0.7)
    axes.plot(x, np.where(np.isnan(fitted), np.nan, measured), "o", ms=3.5, color=trace.colour, mew=0, alpha=0.7)
    axes.plot(x, fitted, color=trace.colour, lw=1.2)


def _label(axes: Axes, title: str, across: str, up: str) -> None:
    axes.set(title=title, xlabel=across, ylabel=up, xscale="log")
    axes.grid(alpha=0.25, lw=0.5)
    _log_ticks(axes.xaxis)


def _log_ticks(axis: Axis) -> None:
    plain_log_labels(axis)
    low, high = axis.get_view_interval()
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 10 * low else (1, 2, 3, 5, 7)))


def _cone(axes: Axes, traces: list[_Trace]) -> None:
    line = []
    for well, fitted, colour in traces:
        used = np.isfinite(fitted)
        axes.plot([well.radius], well.drawdown[used], "o", color=colour)
        line.append((well.radius, fitted[used][0]))
    axes.plot(*zip(*sorted(line), strict=True), color=INK, lw=1.2)
    _label(axes, "The cone at the end of the test", "Distance (m)", "Drawdown (m)")


def _recovery(axes: Axes, traces: list[_Trace], pumping: Pumping) -> None:
    stop, change = pumping.changes[-1]
    for trace in traces:
        time = trace.well.time
        _points_and_line(axes, np.exp(np.where(time > stop, pumping.log_time(time) / -change, np.nan)), trace)
    _label(axes, "Recovery", "t/t′, superposed over the rates", "Residual drawdown (m)")


def _derivative(axes: Axes, traces: list[_Trace], pumping: Pumping, fit: AquiferFit, time_unit: str) -> None:
    """For the first period of constant rate that has readings enough, or for the recovery."""
    starts = [start for start, _ in pumping.changes]
    counts = np.bincount(np.searchsorted(starts, np.concatenate([trace.well.time for trace in traces])), minlength=2)[
        1:
    ]
    period = len(starts) - 1 if fit.model == "recovery" else int(np.argmax(counts >= min(counts.max(), 10)))
    (start, change), per_day = pumping.changes[period], unit_factor("d", time_unit)
    axes.axhline(abs(change) / (4 * np.pi * fit.parameters["transmissivity"].value), color=GREY, lw=0.8, ls=":")
    largest = 0.0
    for well, fitted, colour in traces:
        inside = np.searchsorted(starts, well.time) == period + 1
        elapsed = (well.time - start) * per_day
        if period == 0:
            shown = np.flatnonzero(inside)[_thinned(inside.sum())]
            axes.plot(elapsed[shown], _plottable(well.drawdown[shown]), ".", ms=3, color=colour, alpha=0.4)
            largest = max(largest, well.drawdown.max())
        for values, style in ((well.drawdown, "^"), (fitted, "-")):
            used = inside & np.isfinite(values)
            time, slope = log_derivative(elapsed[used], values[used])
            axes.plot(time, _plottable(slope * np.sign(change)), style, ms=4, lw=1.2, color=colour)
    axes.set_yscale("log", nonpositive="mask")
    if largest:
        axes.set_ylim(max(axes.get_ylim()[0], largest / 2000), None)
    since = "" if period == 0 else " since the pump stopped" if fit.model == "recovery" else " since the rate changed"
    title = "Derivative (triangles)" + " and drawdown" * (period == 0) + "; dotted: Q/4πT"
    _label(axes, title, f"Time{since} ({time_unit})", "ds/d ln t" + " and s" * (period == 0) + " (m)")
    _log_ticks(axes.yaxis)


def _plottable(values: np.ndarray) -> np.ndarray:
    return np.where(values > 1e-9, values, np.nan)


def _residuals(axes: Axes, traces: list[_Trace], time_unit: str) -> None:
    axes.axhline(0, color=GREY, lw=0.8)
    for well, fitted, colour in traces:
        shown = _thinned(len(fitted))
        axes.plot(well.time[shown] * unit_factor("d", time_unit), (well.drawdown - fitted)[shown], ".", color=colour)
    _label(axes, "Residuals", f"Time ({time_unit})", "Measured less fitted (m)")


def _rivals(axes: Axes, fit: AquiferFit, ranking: Sequence[tuple[AquiferFit, float]]) -> None:
    colours = [BLUE if each is fit else GREY for each, _ in ranking]
    bars = axes.barh([each.model for each, _ in ranking], [each.rmse for each, _ in ranking], 0.5, color=colours)
    labels = [f"T {each.parameters['transmissivity'].value:.4g} m²/d\nΔAIC {behind:.1f}" for each, behind in ranking]
    axes.bar_label(bars, labels, padding=4)
    axes.margins(x=0.35)
    axes.locator_params("x", nbins=5)
    axes.invert_yaxis()
    axes.set(title="The models compared", xlabel="RMSE (m)")
