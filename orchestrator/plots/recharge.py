"""A figure for each recharge method."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from orchestrator.analytic.fluctuation import Fluctuation, Rise
from orchestrator.plots.style import BLUE, GREEN, GREY, INK, ORANGE, RED, SKY, figure, plain_log_labels


def _calendar(axes: Axes, title: str) -> None:
    axes.set(title=title, ylabel="mm")
    axes.set_xticks(range(1, 13), list("JFMAMJJASOND"))


def _by_month(axes: Axes, months: pd.DatetimeIndex, values: pd.Series, colour: str, label: str = "") -> None:
    edges = months.union(months.shift(1, "MS"))
    axes.fill_between(edges, np.append(values, 0), step="post", color=colour, lw=0, label=label)
    axes.set_ylim(bottom=0)


def evapotranspiration(normal: pd.DataFrame, path: Path) -> None:
    with figure(9, 3.6) as drawing:
        warmth, loss = drawing.subplots(1, 2)
        warmth.axhline(0, color=GREY, lw=0.8)
        warmth.plot(normal["temperature"], "o-", color=RED)
        _calendar(warmth, "Mean air temperature")
        warmth.set_ylabel("°C")
        loss.bar(normal.index, normal["pet"] * 1000, color=ORANGE)
        _calendar(loss, f"Potential evapotranspiration: {normal['pet'].sum() * 1000:.0f} mm/yr")
        drawing.savefig(path)


def balance(table: pd.DataFrame, path: Path) -> None:
    """`table` is in mm, by month."""
    with figure(10, 6) as drawing:
        panels = drawing.subplot_mosaic([["year", "stores"], ["year", "recharge"]], width_ratios=[2, 3])
        normal = table.groupby(table.index.month).mean()
        year = panels["year"]
        year.bar(normal.index, normal["infiltration"], color=SKY, label="Rain and snowmelt")
        year.bar(normal.index, normal["recharge"], 0.5, color=BLUE, label="Recharge")
        year.plot(normal["precipitation"], "o-", color=INK, ms=3, label="Precipitation")
        year.plot(normal["pet"], "--", color=ORANGE, label="Potential evapotranspiration")
        year.plot(normal["evapotranspiration"], color=RED, label="Evapotranspiration")
        _calendar(year, "The mean year")
        ends = table.index.shift(1, "MS")
        panels["stores"].plot(ends, table["soil"], color=GREEN, lw=1, label="Soil water")
        panels["stores"].plot(ends, table["snow"], color=GREY, lw=1, label="Snow")
        panels["stores"].set(title="Stores at the end of each month", ylabel="mm")
        panels["stores"].sharex(panels["recharge"])
        _by_month(panels["recharge"], table.index, table["recharge"], BLUE)
        panels["recharge"].set(title=f"Recharge: {table['recharge'].mean() * 12:.0f} mm/yr", ylabel="mm in the month")
        drawing.legend(loc="outside lower center", ncols=4)
        drawing.savefig(path)


def fluctuation(
    dates: pd.DatetimeIndex,
    record: Fluctuation,
    series: pd.DataFrame,
    rises: Sequence[Rise],
    porosity: float,
    path: Path,
) -> None:
    with figure(10, 8) as drawing:
        panels = drawing.subplot_mosaic(
            [["level"] * 2, ["recharge"] * 2, ["recession", "ratios" if rises else "recession"]],
            height_ratios=[3, 2, 3],
        )
        level, fall = panels["level"], record.recession
        breaks = np.flatnonzero(record.gaps) + 1
        level.plot(np.insert(dates.to_numpy(), breaks, dates[breaks]), np.insert(record.head, breaks, np.nan), lw=1)
        for foot, peak in record.events:
            receding = [record.head[foot]]
            for step in np.diff(record.time[foot : peak + 1]):
                receding.append(receding[-1] - fall.rate(receding[-1]) * step / (1 + fall.slope * step / 2))
            level.plot(dates[foot : peak + 1], receding, "--", color=RED, lw=0.9)
        level.set(title="Water table, with the recession extrapolated under each clear rise", ylabel="Level (m)")
        panels["recharge"].sharex(level)
        _by_month(panels["recharge"], pd.DatetimeIndex(series["date"]), series["rate (mm/d)"], BLUE)
        panels["recharge"].set(title=f"Recharge at an effective porosity of {porosity:.3g}", ylabel="mm/d")

        every = 1 + len(fall.heads) // 3000
        heads = np.linspace(record.head.min(), record.head.max())
        panels["recession"].plot(fall.heads[::every], fall.rates[::every] * 1000, ".", ms=3, color=GREY)
        panels["recession"].plot(heads, fall.rate(heads) * 1000, color=RED)
        panels["recession"].set(title="Recession", xlabel="Level (m)", ylabel="Rate of fall (mm/d)")
        if rises:
            heights = np.array([rise.height for rise in rises])
            panels["ratios"].plot(heights, [rise.water * 1000 for rise in rises], "o", ms=4)
            panels["ratios"].plot([0, heights.max()], [0, heights.max() * porosity * 1000], color=RED)
            panels["ratios"].set(title="The smallest ratio", xlabel="Rise (m)", ylabel="Available precipitation (mm)")
        drawing.savefig(path)


def river(yearly: pd.Series, limits: Sequence[float], path: Path) -> None:
    with figure(8, 4) as drawing:
        axes = drawing.subplots()
        axes.bar(yearly.index, yearly, color=SKY)
        axes.axhspan(limits[0], limits[1], color=INK, alpha=0.15, lw=0)
        axes.axhline(yearly.mean(), color=INK)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        title = f"Gain between the gauges: {yearly.mean():.0f} mm/yr, 95% limits {limits[0]:.0f} to {limits[1]:.0f}"
        axes.set(title=title, ylabel="mm/yr")
        drawing.savefig(path)


def percolation(depth: float, time: float, path: Path) -> None:
    with figure(6, 4) as drawing:
        axes = drawing.subplots()
        span = np.array([0.1, 10])
        for factor, label in ((0.1, "A tenth of the speed"), (1, "As given"), (10, "Ten times the speed")):
            axes.loglog(depth * span, time * span / factor, lw=2 if factor == 1 else 1, label=label)
        axes.plot(depth, time, "o", color=INK)
        title = f"Percolation through {depth:.3g} m: {time:.3g} d"
        axes.set(title=title, xlabel="Depth to the water table (m)", ylabel="Time (d)")
        plain_log_labels(axes.xaxis, axes.yaxis)
        axes.legend()
        drawing.savefig(path)
