"""Pictures of a calibration. Those that a fit may have nothing for come as a list of none or more."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from orchestrator.calibration.fit import Fit
from orchestrator.calibration.measurements import UNITS
from orchestrator.calibration.pilot_points import reach_of
from orchestrator.calibration.statistics import normal_scores
from orchestrator.model.model import Model
from orchestrator.report import style
from orchestrator.report.maps import site_map
from orchestrator.report.topic import Picture
from orchestrator.report.wording import number, pretty_unit

_MOST_PARAMETERS, _MOST_SERIES, _MOST_LABELS = 25, 6, 4
_GUIDE: dict = {"color": style.GREY, "linewidth": 0.8, "zorder": 1}


def _short(key: str) -> str:
    return key if len(key) <= 36 else f"{key[:14]}…{key[-21:]}"


def _by_group(ax: Axes, rows: pd.DataFrame, x: str, y: str, groups: list[str]) -> None:
    for group, part in rows.groupby("group", sort=False):
        index = groups.index(group)
        look: dict = {"color": style.SERIES[index % len(style.SERIES)], "marker": "os^Dv"[index % 5], "markersize": 4}
        ax.plot(
            part[x], part[y], linestyle="none", alpha=0.8, label=f" {group:.30}", rasterized=len(rows) > 2000, **look
        )
    if 1 < rows.group.nunique() <= len(style.SERIES):
        ax.legend(fontsize=8)


def parameter_picture(fit: Fit) -> Picture:
    space, count = fit.space, min(len(fit.space.parameters), _MOST_PARAMETERS)
    table, (low, high), places = fit.entries, space.bounds, np.arange(count)
    start, value, first, last = (
        ((space.vector(table[column]) - low) / (high - low))[:count] for column in ("start", "value", "low", "high")
    )
    with style.figure(9, 1.1 + 0.38 * count) as drawing:
        limits, felt = drawing.subplots(1, 2, sharey=True, width_ratios=(3, 2))
        limits.hlines(places, 0, 1, color="#e6e8eb", linewidth=7, label="Bounds")
        limits.hlines(places, first, last, color=style.SKY, linewidth=7, label="95% limits")
        limits.plot(start, places, "|", color=style.INK, markersize=11, label="Start")
        limits.plot(value, places, "o", color=style.BLUE, markersize=5, label="Fitted")
        for place, row in zip(places, table.itertuples(), strict=False):
            for x, bound, side in ((-0.015, row.min, "right"), (1.015, row.max, "left")):
                limits.text(x, place, number(bound), ha=side, va="center", fontsize=7, color=style.GREY)
        limits.set(xlim=(-0.14, 1.14), xticks=[], ylim=(count - 0.5, -0.5), title="Within the bounds")
        limits.set_yticks(places, [_short(key) for key in table.key[:count]])
        limits.spines[:].set_visible(False)
        bars = felt.barh(places, table.scaled_sensitivity[:count], 0.5, color=style.BLUE)
        felt.bar_label(bars, [number(size, 2) for size in table.scaled_sensitivity[:count]], padding=3, fontsize=7)
        felt.set(title="Composite scaled sensitivity")
        felt.margins(x=0.15)
        drawing.legend(loc="outside lower center", ncols=4, fontsize=8)
        caption = "A long blue band is a value that the measurements leave open. Logarithmic where the fit is."
        return Picture(style.svg(drawing), caption)


def correlation_picture(fit: Fit) -> list[Picture]:
    keys = [_short(each.key) for each in fit.space.parameters[:_MOST_PARAMETERS]]
    if (count := len(keys)) < 2:
        return []
    matrix = np.where(np.tri(count, k=-1), fit.regression.correlation[:count, :count], np.nan)[1:, :-1]
    with style.figure(9, 0.6 + 0.36 * count) as drawing:
        ax = drawing.add_subplot()
        ax.pcolormesh(matrix, cmap="RdBu_r", vmin=-1, vmax=1, edgecolors="white")
        for row, column in np.argwhere(np.isfinite(matrix)):
            value = matrix[row, column]
            look: dict = {"color": "white" if abs(value) > 0.6 else style.INK, "fontsize": 8 if count < 14 else 6}
            ax.text(column + 0.5, row + 0.5, f"{value:.2f}", ha="center", va="center", **look)
        for index, key in enumerate(keys[:-1]):
            ax.text(index + 0.05, index - 0.12, key, fontsize=8)
        ax.set_yticks(np.arange(count - 1) + 0.5, keys[1:], fontsize=8)
        ax.set(xticks=[], xlim=(0, max(count + 1, 8)), ylim=(count - 1, -0.7))
        ax.spines[:].set_visible(False)
        caption = "Correlations between parameters. Beyond ±0.95, a change in one can be undone by the other."
        return [Picture(style.svg(drawing), caption)]


def pilot_maps(fit: Fit, model: Model) -> list[Picture]:
    pictures = []
    for pilots, place in fit.space.field_slices():
        factors = pilots.kriged(fit.state.vector[place], *model.grid.centres)
        factors[~reach_of(pilots.key, model)] = np.nan
        widest = max(np.nanmax(factors), 1 / np.nanmin(factors), 2)
        with site_map(model) as chart:
            image = chart.field(factors, cmap="PuOr_r", norm=LogNorm(1 / widest, widest))
            bar = chart.ax.figure.colorbar(image, ax=chart.ax, shrink=0.6, label="Factor")
            bar.set_ticks([float(f"{widest**power:.2g}") for power in (-0.95, -0.5, 0, 0.5, 0.95)])
            style.plain_log_labels(bar.ax.yaxis)
            look: dict = {"marker": "+", "color": style.INK, "markersize": 5, "zorder": 6}
            chart.shape(shapely.MultiPoint(pilots.points), label="Pilot point", **look)
            chart.features()
            pictures.append(chart.picture(f"The fitted factor on {pilots.key}."))
    return pictures


def match_picture(rows: pd.DataFrame) -> Picture:
    with style.figure(9, 3.8) as drawing:
        kinds = rows.groupby("kind", sort=False)
        for ax, (kind, part) in zip(drawing.subplots(1, len(kinds), squeeze=False)[0], kinds, strict=True):
            unit = pretty_unit(UNITS[kind])
            ends = min((part.observed - 2 * part.sd).min(), part.simulated.min())
            ends = ends, max((part.observed + 2 * part.sd).max(), part.simulated.max())
            ax.plot(ends, ends, **_GUIDE)
            if len(part) <= 300:
                ax.errorbar(part.observed, part.simulated, xerr=2 * part.sd, fmt="none", **_GUIDE)
            _by_group(ax, part, "observed", "simulated", list(rows.group.unique()))
            ax.set(xlabel=f"Observed {kind} ({unit})", ylabel=f"Simulated ({unit})", aspect="equal")
        return Picture(style.svg(drawing), "Observed against simulated. Bars reach two standard deviations each way.")


def series_picture(rows: pd.DataFrame) -> list[Picture]:
    dated = rows[rows.day.notna()].sort_values("day").groupby(["kind", "name"], sort=False)
    series = sorted((each for each in dated if len(each[1]) > 2), key=lambda each: -len(each[1]))[:_MOST_SERIES]
    if not series:
        return []
    across = min(len(series), 2)
    down = -(-len(series) // across)
    with style.figure(9, 0.4 + 2 * down) as drawing:
        for index, ((kind, name), part) in enumerate(series, start=1):
            ax = drawing.add_subplot(down, across, index)
            ax.plot(part.date, part.simulated, color=style.BLUE, label="Simulated")
            ax.plot(part.date, part.observed, ".", color=style.INK, markersize=4, label="Observed")
            ax.set(title=name[:40], ylabel=f"{kind.capitalize()} ({pretty_unit(UNITS[kind])})")
            style.date_labels(ax)
        drawing.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2, fontsize=8)
        return [Picture(style.svg(drawing), "The longest series, on the days of their measurements.")]


def residual_map(rows: pd.DataFrame, model: Model) -> list[Picture]:
    points = rows[rows.kind == "head"].groupby("name")[["x", "y", "residual"]].mean()
    if points.empty:
        return []
    largest = max(points.residual.abs().max(), 0.01)
    with site_map(model) as chart:
        chart.features()
        for side, marker, colour, label in ((1, "^", style.RED, "too low"), (-1, "v", style.BLUE, "too high")):
            part = points[side * points.residual >= 0]
            look: dict = {"marker": marker, "color": colour, "alpha": 0.8, "linewidths": 0, "zorder": 6}
            chart.ax.scatter(part.x, part.y, 8 + 160 * part.residual.abs() / largest, **look)
            chart.ax.scatter([], [], 60, label=f"Model {label}", **look)
        for name in points.residual.abs().nlargest(_MOST_LABELS).index:
            chart.name(f"{name[:20]} {points.residual[name]:+.2f} m", points.x[name], points.y[name])
        caption = (
            "Head residuals; the area shows their size. A patch of one colour points to something the model lacks."
        )
        return [chart.picture(caption)]


def residual_picture(rows: pd.DataFrame) -> Picture:
    groups, kinds = list(rows.group.unique()), rows.kind.value_counts()
    ranked = rows.sort_values("weighted").assign(score=normal_scores(len(rows)))
    with style.figure(9, 3.2) as drawing:
        trend, normal = drawing.subplots(1, 2, sharey=True)
        kind = kinds.index[0]
        _by_group(trend, rows[rows.kind == kind], "simulated", "weighted", groups)
        trend.axhline(0, **_GUIDE)
        trend.set(xlabel=f"Simulated {kind} ({pretty_unit(UNITS[kind])})", ylabel="Weighted residual")
        _by_group(normal, ranked, "score", "weighted", groups)
        normal.plot(ranked.score, rows.weighted.mean() + rows.weighted.std(ddof=0) * ranked.score, **_GUIDE)
        normal.set(xlabel="Normal score")
        caption = "Weighted residuals should scatter evenly about zero (left) and follow the line (right)."
        return Picture(style.svg(drawing), caption)


def influence_picture(rows: pd.DataFrame, limit: float) -> Picture:
    with style.figure(9, 2.8) as drawing:
        ax = drawing.add_subplot()
        _by_group(ax, rows, "leverage", "cooks_distance", list(rows.group.unique()))
        ax.axhline(limit, linestyle="--", **_GUIDE)
        strong = rows[rows.cooks_distance > limit].nlargest(_MOST_LABELS, "cooks_distance")
        for rank, row in enumerate(strong.itertuples()):
            shift, side = ((5, 2), "left") if rank % 2 else ((-5, 2), "right")  # near equals take turns
            place = row.leverage, row.cooks_distance
            ax.annotate(row.label[:30], place, shift, textcoords="offset points", ha=side, fontsize=8)
        ax.set(xlabel="Leverage", ylabel="Cook's distance", xlim=(0, None), ylim=(0, None))
        return Picture(style.svg(drawing), "The dashed line is 4/n.")
