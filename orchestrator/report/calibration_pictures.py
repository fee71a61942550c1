"""The calibration's figures on the page. Those that a fit may have nothing for come as a list of none or more."""

from functools import partial

import pandas as pd

from orchestrator.calibration.fit import Fit
from orchestrator.model.model import Model
from orchestrator.plots import calibration as plots
from orchestrator.plots import style
from orchestrator.report.pictures import WIDTH, chart, map_picture, panel_grid
from orchestrator.report.topic import Picture

_MOST_SERIES = 6
_SHORTEST_SERIES = 3


def parameter_picture(fit: Fit) -> Picture:
    with style.figure(WIDTH, 1.1 + 0.38 * plots.shown_count(fit)) as drawing:
        intervals, sensitivities = drawing.subplots(1, 2, sharey=True, width_ratios=(3, 2))
        plots.parameter_intervals(intervals, fit)
        plots.parameter_sensitivities(sensitivities, fit)
        drawing.legend(loc="outside lower center", ncols=4, fontsize=8)
        caption = "A long blue band is a value that the measurements leave open. Logarithmic where the fit is."
        return Picture(style.svg(drawing), caption)


def correlation_picture(fit: Fit) -> list[Picture]:
    count = plots.shown_count(fit)
    if count < 2:
        return []
    caption = "Correlations between parameters. Beyond ±0.95, a change in one can be undone by the other."
    return [chart(caption, 0.6 + 0.36 * count, lambda ax: plots.correlations(ax, fit))]


def pilot_maps(fit: Fit, model: Model) -> list[Picture]:
    pictures = []
    for pilots, place in fit.space.field_slices():
        draw = partial(plots.pilot_map, model=model, pilots=pilots, logs=fit.state.vector[place])
        pictures.append(map_picture(f"The fitted factor on {pilots.key}.", draw))
    return pictures


def match_picture(rows: pd.DataFrame) -> Picture:
    kinds = rows.kind.unique()
    with style.figure(WIDTH, 3.8) as drawing:
        for place, kind in enumerate(kinds, start=1):
            plots.observed_against_simulated(drawing.add_subplot(1, len(kinds), place), rows, kind)
        return Picture(style.svg(drawing), "Observed against simulated. Bars reach two standard deviations each way.")


def series_picture(rows: pd.DataFrame) -> list[Picture]:
    dated = rows[rows.day.notna()].sort_values("day")
    long_enough = [part for _, part in dated.groupby(["kind", "name"], sort=False) if len(part) >= _SHORTEST_SERIES]
    series = sorted(long_enough, key=len, reverse=True)[:_MOST_SERIES]
    if not series:
        return []
    down, across = panel_grid(len(series), most_in_one_column=1)
    with style.figure(WIDTH, 0.4 + 2 * down) as drawing:
        for place, part in enumerate(series, start=1):
            ax = plots.time_series(drawing.add_subplot(down, across, place), part)
        drawing.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2, fontsize=8)
        return [Picture(style.svg(drawing), "The longest series, on the days of their measurements.")]


def residual_map(rows: pd.DataFrame, model: Model) -> list[Picture]:
    if not (rows.kind == "head").any():
        return []
    caption = "Head residuals; the area shows their size. A patch of one colour points to something the model lacks."
    return [map_picture(caption, lambda ax: plots.head_residuals(ax, rows, model))]


def residual_picture(rows: pd.DataFrame) -> Picture:
    with style.figure(WIDTH, 3.2) as drawing:
        trend, normal = drawing.subplots(1, 2, sharey=True)
        plots.residual_trend(trend, rows)
        plots.residual_normality(normal, rows)
        caption = "Weighted residuals should scatter evenly about zero (left) and follow the line (right)."
        return Picture(style.svg(drawing), caption)


def influence_picture(rows: pd.DataFrame, limit: float) -> Picture:
    return chart("The dashed line is 4/n.", 2.8, lambda ax: plots.influence(ax, rows, limit))
