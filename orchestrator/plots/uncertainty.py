"""Pictures of an ensemble."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from orchestrator.plots import maps, style
from orchestrator.plots.capture import as_age_axes, in_years
from orchestrator.plots.maps import Map
from orchestrator.plots.sheet import Feature, Field, Sheet

_STEPS = (0, 5, 25, 50, 75, 95, 100)


def probability_map(ax: Axes, sheet: Sheet, percents: Field, zones: Sequence[Feature]) -> Axes:
    """`zones` are the likely one and the cautious one."""
    colours = ListedColormap(colormaps["YlOrBr"](np.linspace(0.2, 0.85, len(_STEPS) - 1)))
    chart = Map(ax, sheet)
    with chart.layer("Probability"):
        look = {"cmap": colours, "norm": BoundaryNorm(_STEPS, colours.N), "zorder": maps.ZONES, "alpha": 0.75}
        image = chart.field(percents, "Probability of capture {}%", **look)
    chart.colour_bar(image, "Probability of capture (%)")
    with chart.layer("Zones"):
        for zone, dashes in zip(zones, ("solid", "dashed"), strict=True):
            look = {"edgecolor": style.INK, "linewidth": 0.9, "linestyle": dashes, "zorder": maps.OUTLINES}
            chart.shapes([zone], zone.name, fill=False, **look)
    chart.features()
    return chart.finish()


def worth_map(ax: Axes, sheet: Sheet, percents: Field, highest: float, zone: Feature, best: shapely.Geometry) -> Axes:
    chart = Map(ax, sheet)
    with chart.layer("Worth"):
        image = chart.field(percents, "{}% of the variance", cmap="Purples", vmin=0, vmax=highest)
    chart.colour_bar(image, "Variance removed (%)")
    with chart.layer("Zones"):
        chart.shapes([zone], zone.name, fill=False, edgecolor=style.INK, linewidth=1, zorder=maps.OUTLINES)
    with chart.layer("Best place"):
        chart.shape(best, "Best place", marker="*", color=style.ORANGE, markersize=13, zorder=maps.POINTS)
    chart.features()
    return chart.finish()


def age_bands(ax: Axes, shares: np.ndarray, days: Mapping[str, np.ndarray]) -> Axes:
    """For each well the low, middle and high age that each of these shares of its water is younger than."""
    for (well, ages), colour in zip(days.items(), style.SERIES, strict=False):
        low, middle, high = in_years(ages)
        ax.fill_betweenx(100 * shares, low, high, color=colour, alpha=0.25, linewidth=0)
        ax.plot(middle, 100 * shares, color=colour, label=f" {well}")
    return as_age_axes(ax)
