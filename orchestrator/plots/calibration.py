"""Figures of a calibration. `rows` are its residuals, with values in the unit of their column `unit`."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D

from orchestrator.plots import maps, style
from orchestrator.plots.maps import Map
from orchestrator.plots.sheet import Field, Sheet
from orchestrator.wording import number

_MOST_LABELS = 4
MOST_ERROR_BARS = 300
_LEAST_RESIDUAL = 0.01  # that gets the largest marker
_MOST_VECTOR_MARKERS = 2000  # more are drawn as an image, to keep the page small
_DARK_CORRELATION = 0.6  # from which a square needs white text
_NAME_WIDTH = 34  # characters
_MARKERS = "os^Dv"
_GUIDE: dict = {"color": style.GREY, "linewidth": 0.8, "zorder": 1}


def _wrapped(names: Sequence[str]) -> list[str]:
    return [textwrap.fill(name, _NAME_WIDTH, max_lines=2, placeholder="…") for name in names]


def _by_group(ax: Axes, rows: pd.DataFrame, x: str, y: str) -> None:
    """A group looks the same in every figure, by its `group_number`."""
    for (group, index), part in rows.groupby(["group", "group_number"], sort=False):
        ax.plot(
            part[x],
            part[y],
            linestyle="none",
            color=style.SERIES[index % len(style.SERIES)],
            marker=_MARKERS[index % len(_MARKERS)],
            markersize=4,
            alpha=0.8,
            label=f" {group:.30}",
            rasterized=len(rows) > _MOST_VECTOR_MARKERS,
        )
    if 1 < rows.group.nunique() <= len(style.SERIES):
        ax.legend(fontsize=8)


def parameter_intervals(ax: Axes, parameters: pd.DataFrame) -> Axes:
    """With name, min and max; and low, high, start and value as places between the bounds, from 0 to 1."""
    places = np.arange(len(parameters))
    ax.hlines(places, 0, 1, color="#e6e8eb", linewidth=7, label="Bounds")
    ax.hlines(places, parameters.low, parameters.high, color=style.SKY, linewidth=7, label="95% confidence interval")
    ax.plot(parameters.start, places, "|", color=style.INK, markersize=11, label="Start")
    ax.plot(parameters.value, places, "o", color=style.BLUE, markersize=5, label="Fitted")
    for place, row in enumerate(parameters.itertuples()):
        ax.text(-0.02, place, number(row.min), ha="right", va="center", fontsize=7, color=style.GREY)
        ax.text(1.02, place, number(row.max), ha="left", va="center", fontsize=7, color=style.GREY)
    ax.set(xlim=(-0.2, 1.2), xticks=[], ylim=(len(places) - 0.5, -0.5), title="Within the bounds")
    ax.set_yticks(places, _wrapped(parameters.name), fontsize=8)
    ax.spines[:].set_visible(False)
    style.legend_beside(ax)
    return ax


def parameter_sensitivities(ax: Axes, names: Sequence[str], sensitivities: np.ndarray) -> Axes:
    places = np.arange(len(names))
    bars = ax.barh(places, sensitivities, 0.5, color=style.BLUE)
    ax.bar_label(bars, [number(size, 2) for size in sensitivities], padding=3, fontsize=7)
    ax.set(title="Composite scaled sensitivity", ylim=(len(names) - 0.5, -0.5))
    ax.set_yticks(places, _wrapped(names), fontsize=8)
    ax.margins(x=0.15)
    return ax


def correlations(ax: Axes, names: Sequence[str], correlation: np.ndarray) -> Axes:
    count = len(names)
    below_diagonal = np.where(np.tri(count, k=-1), correlation, np.nan)[:, :-1]
    ax.pcolormesh(below_diagonal, cmap="RdBu_r", vmin=-1, vmax=1, edgecolors="white")
    size = 8 if count < 10 else 6 if count < 16 else 4.5
    for row, column in np.argwhere(np.isfinite(below_diagonal)):
        value = below_diagonal[row, column]
        colour = "white" if abs(value) > _DARK_CORRELATION else style.INK
        ax.text(column + 0.5, row + 0.5, f"{value:.2f}", ha="center", va="center", color=colour, fontsize=size)
    numbers = np.arange(1, count + 1)
    ax.set_yticks(numbers - 0.5, _wrapped([f"{n}. {name}" for n, name in zip(numbers, names, strict=True)]), fontsize=8)
    ax.set_xticks(numbers[:-1] - 0.5, map(str, numbers[:-1]), fontsize=8)
    ax.set(xlim=(0, max(count - 1, 7)), ylim=(count, 0))
    ax.spines[:].set_visible(False)
    return ax


def pilot_map(ax: Axes, sheet: Sheet, factors: Field, points: shapely.Geometry) -> Axes:
    widest = max(np.nanmax(factors.pixels), 1 / np.nanmin(factors.pixels), 2)
    chart = Map(ax, sheet)
    with chart.layer("Factor"):
        image = chart.field(factors, "Factor {}", cmap="PuOr_r", norm=LogNorm(1 / widest, widest))
    bar = chart.colour_bar(image, "Factor")
    style.plain_log_labels(bar.ax.xaxis)
    bar.set_ticks([float(f"{widest**power:.2g}") for power in (-0.95, -0.5, 0, 0.5, 0.95)])
    with chart.layer("Pilot points"):
        chart.shape(points, "Pilot point", marker="+", color=style.INK, markersize=5, zorder=maps.POINTS)
    chart.features()
    return chart.finish()


def observed_against_simulated(ax: Axes, rows: pd.DataFrame) -> Axes:
    """For the rows of one kind."""
    kind, unit = rows[["kind", "unit"]].iloc[0]
    errors = 2 * rows.sd.fillna(0)
    lowest = min((rows.observed - errors).min(), rows.simulated.min())
    highest = max((rows.observed + errors).max(), rows.simulated.max())
    ax.plot([lowest, highest], [lowest, highest], **_GUIDE)
    if len(rows) <= MOST_ERROR_BARS:
        ax.errorbar(rows.observed, rows.simulated, xerr=errors, fmt="none", **_GUIDE)
    _by_group(ax, rows, "observed", "simulated")
    ax.set(xlabel=f"Observed {kind} ({unit})", ylabel=f"Simulated ({unit})", aspect="equal")
    ax.locator_params(nbins=5)
    return ax


def time_series(ax: Axes, rows: pd.DataFrame) -> Axes:
    """For the rows of one kind and name."""
    kind, name, unit = rows[["kind", "name", "unit"]].iloc[0]
    ax.plot(rows.date, rows.simulated, color=style.BLUE, label="Simulated")
    ax.plot(rows.date, rows.observed, ".", color=style.INK, markersize=4, label="Observed")
    ax.set(title=name[:40], ylabel=f"{kind.capitalize()} ({unit})")
    style.date_labels(ax)
    style.legend_beside(ax)
    return ax


def head_residuals(ax: Axes, sheet: Sheet, points: pd.DataFrame) -> Axes:
    """`points` has name, x, y and residual, in the sheet's unit of length."""
    largest = max(points.residual.abs().max(), _LEAST_RESIDUAL)
    unit = sheet.units.name("m")
    chart = Map(ax, sheet)
    with chart.layer("Residuals"):
        for sign, marker, colour, label in ((1, "^", style.RED, "too low"), (-1, "v", style.BLUE, "too high")):
            part = points[sign * points.residual >= 0]
            look: dict = {"marker": marker, "color": colour, "alpha": 0.8, "zorder": maps.POINTS}
            ax.scatter(part.x, part.y, 8 + 160 * part.residual.abs() / largest, linewidths=0, **look)
            chart.key(f"Model {label}", Line2D([], [], linestyle="none", **look))
        largest_first = points.sort_values("residual", key=abs, ascending=False)
        for rank, point in enumerate(largest_first[:_MOST_VECTOR_MARKERS].itertuples()):
            text = f"{point.name[:20]} {point.residual:+.2f} {unit}"
            chart.tip(text, shapely.Point(point.x, point.y))
            if rank < _MOST_LABELS:
                chart.name(text, shapely.Point(point.x, point.y))
    chart.features()
    return chart.finish()


def residual_trend(ax: Axes, rows: pd.DataFrame) -> Axes:
    """For the rows of one kind."""
    kind, unit = rows[["kind", "unit"]].iloc[0]
    _by_group(ax, rows, "simulated", "weighted")
    ax.axhline(0, **_GUIDE)
    ax.set(xlabel=f"Simulated {kind} ({unit})", ylabel="Weighted residual")
    return ax


def residual_normality(ax: Axes, rows: pd.DataFrame, scores: np.ndarray) -> Axes:
    """`scores` are the normal ones, ascending."""
    ranked = rows.sort_values("weighted").assign(score=scores)
    _by_group(ax, ranked, "score", "weighted")
    ax.plot(scores, rows.weighted.mean() + rows.weighted.std(ddof=0) * scores, **_GUIDE)
    ax.set(xlabel="Normal score", ylabel="Weighted residual")
    return ax


def influence(ax: Axes, rows: pd.DataFrame, limit: float) -> Axes:
    _by_group(ax, rows, "leverage", "cooks_distance")
    ax.axhline(limit, linestyle="--", **_GUIDE)
    strong = rows[rows.cooks_distance > limit].nlargest(_MOST_LABELS, "cooks_distance")
    for rank, row in enumerate(strong.itertuples()):
        to_the_right = rank % 2  # near equals take turns
        shift = (5, 2) if to_the_right else (-5, 2)
        alignment = "left" if to_the_right else "right"
        place = (row.leverage, row.cooks_distance)
        ax.annotate(row.label[:30], place, shift, textcoords="offset points", ha=alignment, fontsize=8)
    ax.set(xlabel="Leverage", ylabel="Cook's distance", xlim=(0, None), ylim=(0, None))
    return ax
