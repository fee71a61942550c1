"""Figures of a calibration. `rows` are a fit's residuals."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from orchestrator.calibration.fit import Fit
from orchestrator.calibration.measurements import UNITS
from orchestrator.calibration.statistics import normal_scores
from orchestrator.model.model import Model
from orchestrator.model.pilot_field import PilotField
from orchestrator.model.pilot_points import reach_of
from orchestrator.plots import style
from orchestrator.plots.maps import Map
from orchestrator.wording import number, pretty_unit

_MOST_PARAMETERS = 25
_MOST_LABELS = 4
_MOST_ERROR_BARS = 300
_LEAST_RESIDUAL = 0.01  # m, that gets the largest marker
_MOST_VECTOR_MARKERS = 2000  # more are drawn as an image, to keep the page small
_DARK_CORRELATION = 0.6  # from which a square needs white text
_MARKERS = "os^Dv"
_GUIDE: dict = {"color": style.GREY, "linewidth": 0.8, "zorder": 1}


def _short(key: str) -> str:
    return key if len(key) <= 36 else f"{key[:14]}…{key[-21:]}"


def _by_group(ax: Axes, rows: pd.DataFrame, x: str, y: str, groups: list[str]) -> None:
    for group, part in rows.groupby("group", sort=False):
        index = groups.index(group)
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


def shown_count(fit: Fit) -> int:
    """How many of the parameters the figures show."""
    return min(len(fit.space.parameters), _MOST_PARAMETERS)


def parameter_intervals(ax: Axes, fit: Fit) -> Axes:
    """Each value's place between its bounds."""
    count = shown_count(fit)
    places = np.arange(count)
    lowest, highest = fit.space.bounds

    def between_bounds(column: str) -> np.ndarray:
        shares = (fit.space.vector(fit.entries[column]) - lowest) / (highest - lowest)
        return shares[:count]

    ax.hlines(places, 0, 1, color="#e6e8eb", linewidth=7, label="Bounds")
    ax.hlines(places, between_bounds("low"), between_bounds("high"), color=style.SKY, linewidth=7, label="95% limits")
    ax.plot(between_bounds("start"), places, "|", color=style.INK, markersize=11, label="Start")
    ax.plot(between_bounds("value"), places, "o", color=style.BLUE, markersize=5, label="Fitted")
    for place, row in enumerate(fit.entries[:count].itertuples()):
        ax.text(-0.015, place, number(row.min), ha="right", va="center", fontsize=7, color=style.GREY)
        ax.text(1.015, place, number(row.max), ha="left", va="center", fontsize=7, color=style.GREY)
    ax.set(xlim=(-0.14, 1.14), xticks=[], ylim=(count - 0.5, -0.5), title="Within the bounds")
    ax.set_yticks(places, [_short(key) for key in fit.entries.key[:count]])
    ax.spines[:].set_visible(False)
    return ax


def parameter_sensitivities(ax: Axes, fit: Fit) -> Axes:
    sensitivities = fit.entries.scaled_sensitivity[: shown_count(fit)]
    bars = ax.barh(np.arange(len(sensitivities)), sensitivities, 0.5, color=style.BLUE)
    ax.bar_label(bars, [number(size, 2) for size in sensitivities], padding=3, fontsize=7)
    ax.set(title="Composite scaled sensitivity")
    ax.margins(x=0.15)
    return ax


def correlations(ax: Axes, fit: Fit) -> Axes:
    count = shown_count(fit)
    keys = [_short(parameter.key) for parameter in fit.space.parameters[:count]]
    below_diagonal = np.where(np.tri(count, k=-1), fit.regression.correlation[:count, :count], np.nan)
    matrix = below_diagonal[1:, :-1]  # without its empty row and column
    ax.pcolormesh(matrix, cmap="RdBu_r", vmin=-1, vmax=1, edgecolors="white")
    size = 8 if count < 14 else 6
    for row, column in np.argwhere(np.isfinite(matrix)):
        value = matrix[row, column]
        colour = "white" if abs(value) > _DARK_CORRELATION else style.INK
        ax.text(column + 0.5, row + 0.5, f"{value:.2f}", ha="center", va="center", color=colour, fontsize=size)
    for index, key in enumerate(keys[:-1]):
        ax.text(index + 0.05, index - 0.12, key, fontsize=8)
    ax.set_yticks(np.arange(count - 1) + 0.5, keys[1:], fontsize=8)
    ax.set(xticks=[], xlim=(0, max(count + 1, 8)), ylim=(count - 1, -0.7))
    ax.spines[:].set_visible(False)
    return ax


def pilot_map(ax: Axes, model: Model, pilots: PilotField, logs: np.ndarray) -> Axes:
    factors = np.where(reach_of(pilots.key, model), pilots.kriged(logs, *model.mesh.centres), np.nan)
    widest = max(np.nanmax(factors), 1 / np.nanmin(factors), 2)
    chart = Map(ax, model)
    image = chart.field(factors, cmap="PuOr_r", norm=LogNorm(1 / widest, widest))
    bar = ax.figure.colorbar(image, ax=ax, shrink=0.6, label="Factor")
    bar.set_ticks([float(f"{widest**power:.2g}") for power in (-0.95, -0.5, 0, 0.5, 0.95)])
    style.plain_log_labels(bar.ax.yaxis)
    points = shapely.MultiPoint(pilots.points)
    chart.shape(points, label="Pilot point", marker="+", color=style.INK, markersize=5, zorder=6)
    chart.features()
    return chart.finish()


def observed_against_simulated(ax: Axes, rows: pd.DataFrame, kind: str) -> Axes:
    part = rows[rows.kind == kind]
    unit = pretty_unit(UNITS[kind])
    errors = 2 * part.sd
    lowest = min((part.observed - errors).min(), part.simulated.min())
    highest = max((part.observed + errors).max(), part.simulated.max())
    ax.plot([lowest, highest], [lowest, highest], **_GUIDE)
    if len(part) <= _MOST_ERROR_BARS:
        ax.errorbar(part.observed, part.simulated, xerr=errors, fmt="none", **_GUIDE)
    _by_group(ax, part, "observed", "simulated", list(rows.group.unique()))
    ax.set(xlabel=f"Observed {kind} ({unit})", ylabel=f"Simulated ({unit})", aspect="equal")
    return ax


def time_series(ax: Axes, rows: pd.DataFrame) -> Axes:
    """For the rows of one kind and name."""
    kind, name = rows[["kind", "name"]].iloc[0]
    ax.plot(rows.date, rows.simulated, color=style.BLUE, label="Simulated")
    ax.plot(rows.date, rows.observed, ".", color=style.INK, markersize=4, label="Observed")
    ax.set(title=name[:40], ylabel=f"{kind.capitalize()} ({pretty_unit(UNITS[kind])})")
    style.date_labels(ax)
    return ax


def head_residuals(ax: Axes, rows: pd.DataFrame, model: Model) -> Axes:
    points = rows[rows.kind == "head"].groupby("name")[["x", "y", "residual"]].mean()
    largest = max(points.residual.abs().max(), _LEAST_RESIDUAL)
    chart = Map(ax, model)
    chart.features()
    for sign, marker, colour, label in ((1, "^", style.RED, "too low"), (-1, "v", style.BLUE, "too high")):
        part = points[sign * points.residual >= 0]
        look: dict = {"marker": marker, "color": colour, "alpha": 0.8, "linewidths": 0, "zorder": 6}
        marker_areas = 8 + 160 * part.residual.abs() / largest
        ax.scatter(part.x, part.y, marker_areas, **look)
        ax.scatter([], [], 60, label=f"Model {label}", **look)
    for name in points.residual.abs().nlargest(_MOST_LABELS).index:
        chart.name(f"{name[:20]} {points.residual[name]:+.2f} m", points.x[name], points.y[name])
    return chart.finish()


def residual_trend(ax: Axes, rows: pd.DataFrame) -> Axes:
    """For the commonest kind of measurement."""
    kind = rows.kind.value_counts().index[0]
    _by_group(ax, rows[rows.kind == kind], "simulated", "weighted", list(rows.group.unique()))
    ax.axhline(0, **_GUIDE)
    ax.set(xlabel=f"Simulated {kind} ({pretty_unit(UNITS[kind])})", ylabel="Weighted residual")
    return ax


def residual_normality(ax: Axes, rows: pd.DataFrame) -> Axes:
    ranked = rows.sort_values("weighted").assign(score=normal_scores(len(rows)))
    _by_group(ax, ranked, "score", "weighted", list(rows.group.unique()))
    if_normal = rows.weighted.mean() + rows.weighted.std(ddof=0) * ranked.score
    ax.plot(ranked.score, if_normal, **_GUIDE)
    ax.set(xlabel="Normal score")
    return ax


def influence(ax: Axes, rows: pd.DataFrame, limit: float) -> Axes:
    _by_group(ax, rows, "leverage", "cooks_distance", list(rows.group.unique()))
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
