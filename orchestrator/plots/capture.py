"""Capture zones, protection zones, and the age of the wells' water."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes

from orchestrator.model.timeline import YEAR
from orchestrator.plots import maps, style
from orchestrator.plots.maps import Map
from orchestrator.plots.sheet import Feature, Sheet

Zones = Mapping[str, Sequence[Feature]]  # by their label in the legend, from the shortest time

_OUTERMOST_COLOUR = "#f7dc6f"
ZONE_LINE_COLOUR = "#7a4a12"
_DARKEST_SHADE = 0.85  # of the colour map, for the shortest time
_SHADE_RANGE = 0.4
_OPACITY = 0.62
_PROTECTION_COLOURS = ("#c1121f", "#e07b00", "#3b2fb0", "#1b7f3b", "#005f8f")  # from the innermost
_PROTECTION_DASHES = ("solid", "solid", (0, (5, 1.5)), (0, (2, 1)), (0, (5, 1.5, 1, 1.5)))
_YOUNGEST = 1e-3  # days, since the axis is logarithmic


def zone_colour(rank: int, count: int) -> tuple[float, ...] | str:
    """Darker for shorter times, so that the order shows without colour too."""
    if rank == count - 1:
        return _OUTERMOST_COLOUR
    return colormaps["YlOrBr"](_DARKEST_SHADE - _SHADE_RANGE * rank / max(count - 2, 1))


def protection_colour(rank: int) -> str:
    return _PROTECTION_COLOURS[rank % len(_PROTECTION_COLOURS)]


def draw_zones(chart: Map, zones: Zones) -> None:
    """Each is filled outside the one before, so that the map shows through all alike."""
    inner = shapely.Polygon()
    with chart.layer("Zones"):
        for rank, (label, of_wells) in enumerate(zones.items()):
            whole = shapely.union_all([zone.shape for zone in of_wells])
            look = {"facecolor": zone_colour(rank, len(zones)), "edgecolor": "none", "alpha": _OPACITY}
            chart.shape(whole.difference(inner), label, zorder=maps.ZONES, **look)
            chart.shapes(of_wells, fill=False, edgecolor=ZONE_LINE_COLOUR, linewidth=0.6, zorder=maps.ZONES + 0.5)
            inner = inner.union(whole)


def capture_map(
    ax: Axes,
    sheet: Sheet,
    zones: Zones,
    envelopes: shapely.Geometry,
    paths: shapely.Geometry,
    contours: Mapping[float, shapely.Geometry],
) -> Axes:
    chart = Map(ax, sheet)
    draw_zones(chart, zones)
    with chart.layer("Envelopes"):
        chart.shape(envelopes, "Over a year", color=style.INK, linewidth=0.7, linestyle=":", zorder=maps.LINES)
    with chart.layer("Heads"):
        chart.contours(contours, "Head")
    with chart.layer("Flow paths"):
        chart.shape(paths, "Flow path", color=ZONE_LINE_COLOUR, linewidth=0.3, alpha=0.55, zorder=maps.LINES)
    chart.features()
    return chart.finish()


def protection_map(
    ax: Axes, sheet: Sheet, outlines: Sequence[Feature], computed: Sequence[Feature], parcels: Sequence[Feature]
) -> Axes:
    """`outlines` and what was `computed` for each come from the innermost."""
    chart = Map(ax, sheet)
    inner = shapely.Polygon()
    with chart.layer("Protection zones"):
        for rank, outline in enumerate(outlines):
            colour = protection_colour(rank)
            chart.shape(outline.shape.difference(inner), facecolor=colour, linewidth=0, alpha=0.16, zorder=maps.ZONES)
            chart.shape(outline.shape, fill=False, edgecolor="white", linewidth=3, alpha=0.8, zorder=maps.LINES - 0.5)
            look: dict = {"edgecolor": colour, "linestyle": _PROTECTION_DASHES[rank % len(_PROTECTION_DASHES)]}
            label = outline.name if outline.shape.intersects(shapely.box(*sheet.bounds)) else ""
            chart.shapes([outline], label, fill=False, linewidth=1.8, zorder=maps.OUTLINES - rank / 1000, **look)
            inner = inner.union(outline.shape)
    with chart.layer("Computed zones"):
        look = {"fill": False, "edgecolor": style.INK, "linewidth": 0.8, "linestyle": (0, (2, 1.5))}
        chart.shapes(computed, "Computed zone", zorder=maps.LINES, **look)
    with chart.layer("Parcels"):
        chart.shapes(parcels, "Parcel", fill=False, edgecolor="#555d68", linewidth=0.35, zorder=maps.BASEMAP + 0.5)
    chart.features()
    return chart.finish()


def age_chart(ax: Axes, shares: np.ndarray, days: Mapping[str, np.ndarray]) -> Axes:
    """For each well, the age that each of these shares of its water is younger than."""
    for well, ages in days.items():
        ax.plot(in_years(ages), 100 * shares, label=f" {well}")
    return as_age_axes(ax)


def in_years(days: np.ndarray) -> np.ndarray:
    return np.maximum(days, _YOUNGEST) / YEAR


def as_age_axes(ax: Axes) -> Axes:
    ax.set(xscale="log", xlabel="Time since it entered the aquifer (years)", ylabel="Share younger (%)", ylim=(0, 100))
    style.plain_log_labels(ax.xaxis)
    ax.grid(color="#e6e8eb")
    style.legend_beside(ax)
    return ax
