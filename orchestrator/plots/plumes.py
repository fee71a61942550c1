"""Pictures of the plume: in plan, and for a layered model in section."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from orchestrator.plots import maps, style
from orchestrator.plots.flow import draw_section_lines
from orchestrator.plots.maps import Map
from orchestrator.plots.sections import Profile, label_section
from orchestrator.plots.sheet import Feature, Field, Sheet

_COLOURS = "YlOrRd"
_SOURCE_COLOUR = "#5b2a86"
_RISE = "Above the background (mg/l)"


def plume_map(
    ax: Axes,
    sheet: Sheet,
    rises: Field,
    scale: tuple[float, float],
    earlier_edges: Sequence[Feature],
    zones: Sequence[Feature],
    sources: Sequence[Feature],
    sections: Mapping[str, shapely.LineString],
) -> Axes:
    chart = Map(ax, sheet)
    with chart.layer("Plume"):
        image = chart.field(rises, "{} mg/l above the background", cmap=_COLOURS, norm=LogNorm(*scale))
    style.plain_log_labels(chart.colour_bar(image, _RISE).ax.xaxis)
    with chart.layer("Earlier edges"):
        for edge, dashes in zip(earlier_edges, (":", "-.", "--"), strict=False):
            chart.shapes([edge], edge.name, color=style.INK, linewidth=0.7, linestyle=dashes, zorder=maps.LINES)
    with chart.layer("Zones"):
        look = {"fill": False, "edgecolor": style.BLUE, "linewidth": 0.9, "zorder": maps.ZONES}
        chart.shapes(zones, "Zone of contribution", **look)
    with chart.layer("Sources"):
        for source in sources:
            outline = source.shape.boundary if source.shape.area else source.shape
            chart.shape(outline, "Source", color=_SOURCE_COLOUR, linewidth=1.8, zorder=maps.LINES)
            chart.tip(source.name, source.shape)
    draw_section_lines(chart, sections)
    chart.features()
    return chart.finish()


def plume_section(
    ax: Axes, profile: Profile, wet_tops: np.ndarray, bottoms: np.ndarray, rises: np.ndarray, scale: tuple[float, float]
) -> Axes:
    """The profile has both sides of each sample in turn, so that cells show as steps. Arrays are (layer, sample)."""
    distances = np.array([profile.distances, profile.distances])
    for top, bottom, own in zip(wet_tops, bottoms, rises, strict=True):
        levels = np.repeat(np.nan_to_num([bottom, top]), 2, axis=1)
        values = np.repeat(own, 2)[None, :-1]
        image = ax.pcolormesh(distances, levels, values, cmap=_COLOURS, norm=LogNorm(*scale), rasterized=True)
    bases = [base for _, base in profile.units.values()]
    for base in bases:
        ax.plot(profile.distances, base, color=style.GREY, linewidth=0.6, label=" Base of a unit")
    label_section(ax, profile)
    low = np.nanmin(bases)
    high = np.nanmax(profile.ground)
    ax.set_ylim(low - 0.03 * (high - low), high + 0.05 * (high - low))
    bar = ax.figure.colorbar(image, ax=ax, location="bottom", shrink=0.5, aspect=35, pad=0.02, label=_RISE)
    style.plain_log_labels(bar.ax.xaxis)
    return ax
