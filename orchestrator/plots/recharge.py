"""The figures of the recharge methods. A `_panels` function lays several charts out, and returns their axes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from orchestrator.analytic.fluctuation import Fluctuation, Rise
from orchestrator.fieldwork.recharge_fluctuation import FluctuationRecharge
from orchestrator.plots.style import BLUE, GREEN, GREY, INK, ORANGE, RED, SKY, plain_log_labels

_MOST_POINTS = 3000


def evapotranspiration_panels(drawing: Figure, normal_year: pd.DataFrame) -> list[Axes]:
    left, right = drawing.subplots(1, 2)
    temperature_chart(left, normal_year["temperature"])
    pet_chart(right, normal_year["pet"])
    return [left, right]


def temperature_chart(ax: Axes, temperature: pd.Series) -> Axes:
    """From °C by calendar month."""
    ax.axhline(0, color=GREY, lw=0.8)
    ax.plot(temperature, "o-", color=RED)
    ax.set(title="Mean air temperature", ylabel="°C")
    _month_labels(ax)
    return ax


def pet_chart(ax: Axes, pet: pd.Series) -> Axes:
    """From metres by calendar month."""
    ax.bar(pet.index, pet * 1000, color=ORANGE)
    ax.set(title=f"Potential evapotranspiration: {pet.sum() * 1000:.0f} mm/yr", ylabel="mm")
    _month_labels(ax)
    return ax


def balance_panels(drawing: Figure, monthly_mm: pd.DataFrame) -> list[Axes]:
    panels = drawing.subplot_mosaic([["year", "stores"], ["year", "recharge"]], width_ratios=[2, 3])
    mean_year_chart(panels["year"], monthly_mm)
    stores_chart(panels["stores"], monthly_mm)
    panels["stores"].sharex(panels["recharge"])
    recharge = monthly_mm["recharge"]
    monthly_chart(panels["recharge"], recharge, f"Recharge: {recharge.mean() * 12:.0f} mm/yr", "mm in the month")
    drawing.legend(loc="outside lower center", ncols=4)
    return list(panels.values())


def mean_year_chart(ax: Axes, monthly_mm: pd.DataFrame) -> Axes:
    normal = monthly_mm.groupby(monthly_mm.index.month).mean()
    ax.bar(normal.index, normal["infiltration"], color=SKY, label="Rain and snowmelt")
    ax.bar(normal.index, normal["recharge"], width=0.5, color=BLUE, label="Recharge")
    ax.plot(normal["precipitation"], "o-", color=INK, ms=3, label="Precipitation")
    ax.plot(normal["pet"], "--", color=ORANGE, label="Potential evapotranspiration")
    ax.plot(normal["evapotranspiration"], color=RED, label="Evapotranspiration")
    ax.set(title="The mean year", ylabel="mm")
    _month_labels(ax)
    return ax


def stores_chart(ax: Axes, monthly_mm: pd.DataFrame) -> Axes:
    month_ends = monthly_mm.index.shift(1, "MS")
    ax.plot(month_ends, monthly_mm["soil"], color=GREEN, lw=1, label="Soil water")
    ax.plot(month_ends, monthly_mm["snow"], color=GREY, lw=1, label="Snow")
    ax.set(title="Stores at the end of each month", ylabel="mm")
    return ax


def monthly_chart(ax: Axes, values: pd.Series, title: str, unit: str) -> Axes:
    """A step for each month. `values` is indexed by the months' first days."""
    months = values.index
    edges = months.union(months.shift(1, "MS"))
    ax.fill_between(edges, np.append(values, 0), step="post", color=BLUE, lw=0)
    ax.set_ylim(bottom=0)
    ax.set(title=title, ylabel=unit)
    return ax


def fluctuation_panels(drawing: Figure, analysis: FluctuationRecharge) -> list[Axes]:
    corner = "ratios" if analysis.rises else "recession"
    panels = drawing.subplot_mosaic(
        [["level", "level"], ["recharge", "recharge"], ["recession", corner]], height_ratios=[3, 2, 3]
    )
    water_table_chart(panels["level"], analysis.dates, analysis.record)
    panels["recharge"].sharex(panels["level"])
    title = f"Recharge at an effective porosity of {analysis.porosity:.3g}"
    monthly_chart(panels["recharge"], analysis.monthly_rate * 1000, title, "mm/d")
    recession_chart(panels["recession"], analysis.record)
    if analysis.rises:
        ratio_chart(panels["ratios"], analysis.rises, analysis.porosity)
    return list(panels.values())


def water_table_chart(ax: Axes, dates: pd.DatetimeIndex, record: Fluctuation) -> Axes:
    after_gaps = np.flatnonzero(record.gaps) + 1
    broken_dates = np.insert(dates.to_numpy(), after_gaps, dates[after_gaps])
    broken_heads = np.insert(record.head, after_gaps, np.nan)  # no line is drawn across a gap
    ax.plot(broken_dates, broken_heads, lw=1)
    for foot, peak in record.events:
        ax.plot(dates[foot : peak + 1], _receding_heads(record, foot, peak), "--", color=RED, lw=0.9)
    ax.set(title="Water table, with the recession extrapolated under each clear rise", ylabel="Level (m)")
    return ax


def _receding_heads(record: Fluctuation, foot: int, peak: int) -> list[float]:
    """The levels between two readings had there been no recharge, by the trapezoidal rule."""
    recession = record.recession
    heads = [record.head[foot]]
    for step in np.diff(record.time[foot : peak + 1]):
        fall = recession.rate(heads[-1]) * step / (1 + recession.slope * step / 2)
        heads.append(heads[-1] - fall)
    return heads


def recession_chart(ax: Axes, record: Fluctuation) -> Axes:
    recession = record.recession
    every = 1 + len(recession.heads) // _MOST_POINTS
    ax.plot(recession.heads[::every], recession.rates[::every] * 1000, ".", ms=3, color=GREY)
    heads = np.linspace(record.head.min(), record.head.max())
    ax.plot(heads, recession.rate(heads) * 1000, color=RED)
    ax.set(title="Recession", xlabel="Level (m)", ylabel="Rate of fall (mm/d)")
    return ax


def ratio_chart(ax: Axes, rises: Sequence[Rise], porosity: float) -> Axes:
    heights = [rise.height for rise in rises]
    available_mm = [rise.water * 1000 for rise in rises]
    highest = max(heights)
    ax.plot(heights, available_mm, "o", ms=4)
    ax.plot([0, highest], [0, highest * porosity * 1000], color=RED)
    ax.set(title="The smallest ratio", xlabel="Rise (m)", ylabel="Available precipitation (mm)")
    return ax


def river_gain_chart(ax: Axes, yearly_mm: pd.Series, confidence_interval: Sequence[float]) -> Axes:
    low, high = confidence_interval
    mean = yearly_mm.mean()
    ax.bar(yearly_mm.index, yearly_mm, color=SKY)
    ax.axhspan(low, high, color=INK, alpha=0.15, lw=0)
    ax.axhline(mean, color=INK)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(title=f"Gain between the gauges: {mean:.0f} mm/yr, 95% limits {low:.0f} to {high:.0f}", ylabel="mm/yr")
    return ax


def percolation_chart(ax: Axes, depth: float, time: float) -> Axes:
    span = np.array([0.1, 10])
    for speed, label in ((0.1, "A tenth of the speed"), (1, "As given"), (10, "Ten times the speed")):
        ax.loglog(depth * span, time * span / speed, lw=2 if speed == 1 else 1, label=label)
    ax.plot(depth, time, "o", color=INK)
    title = f"Percolation through {depth:.3g} m: {time:.3g} d"
    ax.set(title=title, xlabel="Depth to the water table (m)", ylabel="Time (d)")
    plain_log_labels(ax.xaxis, ax.yaxis)
    ax.legend()
    return ax


def _month_labels(ax: Axes) -> None:
    ax.set_xticks(range(1, 13), list("JFMAMJJASOND"))
