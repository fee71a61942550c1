"""The figures of an aquifer test: the fit, its derivative, its residuals and its rivals."""

from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from orchestrator.analytic.pumping import AquiferFit, Readings, log_derivative
from orchestrator.fieldwork.aquifer_tests import AnalysedTest
from orchestrator.inputs.quantities import unit_factor
from orchestrator.plots.style import BLUE, GREY, INK, SERIES, plain_log_labels

_MOST_POINTS = 600
_ENOUGH_FOR_DERIVATIVE = 10  # readings in a period of constant rate
_DEEPEST_RANGE = 2000  # from the largest drawdown down to the foot of a logarithmic axis
_LEAST_PLOTTED = 1e-9  # m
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


def aquifer_test_panels(drawing: Figure, test: AnalysedTest, time_unit: str) -> list[Axes]:
    """The fit and its derivative; and below them the residuals and the rivals, if it has any."""
    if test.ranking:
        panels = list(drawing.subplots(2, 2, height_ratios=[3, 2]).ravel())
    else:
        panels = list(drawing.subplots(1, 2))
    if test.fit.model == "thiem":
        cone_chart(panels[0], test)
    elif test.fit.model == "recovery":
        recovery_chart(panels[0], test)
    else:
        drawdown_chart(panels[0], test, time_unit)
    derivative_chart(panels[1], test, time_unit)
    if test.ranking:
        residual_chart(panels[2], test, time_unit)
        rivals_chart(panels[3], test)
    _legend_of_wells(drawing, test)
    drawing.suptitle(_headline(test.fit), x=0.01, ha="left", weight="bold")
    return panels


def drawdown_chart(ax: Axes, test: AnalysedTest, time_unit: str) -> Axes:
    per_day = unit_factor("d", time_unit)
    for trace in _traces(test):
        _draw_readings_and_fit(ax, trace.well.time * per_day, trace)
    return _as_semilog(ax, "Drawdown", f"Time ({time_unit})", "Drawdown (m)")


def cone_chart(ax: Axes, test: AnalysedTest) -> Axes:
    line = []
    for well, fitted, colour in _traces(test):
        used = np.isfinite(fitted)
        ax.plot([well.radius], well.drawdown[used], "o", color=colour)
        line.append((well.radius, fitted[used][0]))
    distances, drawdowns = zip(*sorted(line), strict=True)
    ax.plot(distances, drawdowns, color=INK, lw=1.2)
    return _as_semilog(ax, "The cone at the end of the test", "Distance (m)", "Drawdown (m)")


def recovery_chart(ax: Axes, test: AnalysedTest) -> Axes:
    stop, rate_change = test.pumping.changes[-1]
    for trace in _traces(test):
        time = trace.well.time
        log_ratio = np.where(time > stop, test.pumping.log_time(time) / -rate_change, np.nan)
        _draw_readings_and_fit(ax, np.exp(log_ratio), trace)
    return _as_semilog(ax, "Recovery", "t/t′, superposed over the rates", "Residual drawdown (m)")


def derivative_chart(ax: Axes, test: AnalysedTest, time_unit: str) -> Axes:
    """For one period of constant rate. In the first period, the drawdown is shown too."""
    period = _derivative_period(test)
    start, rate_change = test.pumping.changes[period]
    per_day = unit_factor("d", time_unit)
    transmissivity = test.fit.parameters["transmissivity"].value
    ax.axhline(abs(rate_change) / (4 * np.pi * transmissivity), color=GREY, lw=0.8, ls=":")

    largest_drawdown = 0.0
    for well, fitted, colour in _traces(test):
        inside = _periods(test, well.time) == period
        elapsed = (well.time - start) * per_day
        if period == 0:
            shown = np.flatnonzero(inside)[_thinned(inside.sum())]
            ax.plot(elapsed[shown], _plottable(well.drawdown[shown]), ".", ms=3, color=colour, alpha=0.4)
            largest_drawdown = max(largest_drawdown, well.drawdown.max())
        for drawdown, marks in ((well.drawdown, "^"), (fitted, "-")):
            used = inside & np.isfinite(drawdown)
            time, slope = log_derivative(elapsed[used], drawdown[used])
            ax.plot(time, _plottable(slope * np.sign(rate_change)), marks, ms=4, lw=1.2, color=colour)

    ax.set_yscale("log", nonpositive="mask")
    if largest_drawdown:
        foot, _ = ax.get_ylim()
        ax.set_ylim(max(foot, largest_drawdown / _DEEPEST_RANGE), None)
    if period == 0:
        title = "Derivative (triangles) and drawdown; dotted: Q/4πT"
        _as_semilog(ax, title, f"Time ({time_unit})", "ds/d ln t and s (m)")
    else:
        event = "the pump stopped" if test.fit.model == "recovery" else "the rate changed"
        _as_semilog(ax, "Derivative (triangles); dotted: Q/4πT", f"Time since {event} ({time_unit})", "ds/d ln t (m)")
    _log_ticks(ax.yaxis)
    return ax


def _periods(test: AnalysedTest, time: np.ndarray) -> np.ndarray:
    """The period of constant rate that each time lies in, from 0; and -1 before the pump starts."""
    starts = [start for start, _ in test.pumping.changes]
    return np.searchsorted(starts, time) - 1


def _derivative_period(test: AnalysedTest) -> int:
    """The recovery, or else the first period that has readings enough."""
    if test.fit.model == "recovery":
        return len(test.pumping.changes) - 1
    periods = _periods(test, np.concatenate([well.time for well in test.wells]))
    counts = np.bincount(periods[periods >= 0], minlength=1)
    enough = min(counts.max(), _ENOUGH_FOR_DERIVATIVE)
    return int(np.argmax(counts >= enough))


def residual_chart(ax: Axes, test: AnalysedTest, time_unit: str) -> Axes:
    per_day = unit_factor("d", time_unit)
    ax.axhline(0, color=GREY, lw=0.8)
    for well, fitted, colour in _traces(test):
        shown = _thinned(len(fitted))
        residuals = well.drawdown - fitted
        ax.plot(well.time[shown] * per_day, residuals[shown], ".", color=colour)
    return _as_semilog(ax, "Residuals", f"Time ({time_unit})", "Measured less fitted (m)")


def rivals_chart(ax: Axes, test: AnalysedTest) -> Axes:
    fits = [fit for fit, _ in test.ranking]
    colours = [BLUE if fit is test.fit else GREY for fit in fits]
    bars = ax.barh([fit.model for fit in fits], [fit.rmse for fit in fits], height=0.5, color=colours)
    labels = [
        f"T {fit.parameters['transmissivity'].value:.4g} m²/d\nΔAIC {delta_aic:.1f}" for fit, delta_aic in test.ranking
    ]
    ax.bar_label(bars, labels, padding=4)
    ax.margins(x=0.35)
    ax.locator_params("x", nbins=5)
    ax.invert_yaxis()
    ax.set(title="The models compared", xlabel="RMSE (m)")
    return ax


def _traces(test: AnalysedTest) -> list[_Trace]:
    return list(map(_Trace, test.wells, test.fit.simulated, cycle(SERIES)))


def _legend_of_wells(drawing: Figure, test: AnalysedTest) -> None:
    handles = [Line2D([], [], color=trace.colour, marker="o", ls="", ms=4) for trace in _traces(test)]
    labels = [f"{well.name}, {well.distance:.4g} m" if well.distance else well.name for well in test.wells]
    drawing.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 4))


def _headline(fit: AquiferFit) -> str:
    values = []
    for name, estimate in fit.parameters.items():
        value = _SYMBOLS[name].format(estimate.value)
        values.append(value if estimate.resolved else f"{value} (not fixed)")
    mean = "mean " if len(fit.by_well) > 1 else ""
    return f"{fit.model.title()}:  {mean}{',  '.join(values)}"


def _thinned(count: int) -> np.ndarray:
    """Enough of a logger's readings to draw, both early and late."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    early = np.geomspace(1, count, _MOST_POINTS // 2)
    late = np.linspace(1, count, _MOST_POINTS // 2)
    return np.unique(np.concatenate([early, late]).astype(int)) - 1


def _draw_readings_and_fit(ax: Axes, x: np.ndarray, trace: _Trace) -> None:
    """A reading that the fit used is filled, and any other is a ring."""
    shown = _thinned(len(x))
    measured = trace.well.drawdown[shown]
    fitted = trace.fitted[shown]
    used = np.where(np.isnan(fitted), np.nan, measured)
    ax.plot(x[shown], measured, "o", ms=3.5, mfc="none", mec=trace.colour, mew=0.6, alpha=0.7)
    ax.plot(x[shown], used, "o", ms=3.5, color=trace.colour, mew=0, alpha=0.7)
    ax.plot(x[shown], fitted, color=trace.colour, lw=1.2)


def _plottable(values: np.ndarray) -> np.ndarray:
    return np.where(values > _LEAST_PLOTTED, values, np.nan)


def _as_semilog(ax: Axes, title: str, xlabel: str, ylabel: str) -> Axes:
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel, xscale="log")
    ax.grid(alpha=0.25, lw=0.5)
    _log_ticks(ax.xaxis)
    return ax


def _log_ticks(axis: Axis) -> None:
    """More ticks within a decade, where the axis spans less than two."""
    plain_log_labels(axis)
    low, high = axis.get_view_interval()
    if high < 100 * low:
        multiples = (1, 2, 5) if high > 10 * low else (1, 2, 3, 5, 7)
        axis.set_major_locator(LogLocator(subs=multiples))
