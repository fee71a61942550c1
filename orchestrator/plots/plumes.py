"""Pictures of the plume: in plan, and for a layered model in section."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm

from orchestrator.answers import Answers
from orchestrator.mesh.frame import rotated
from orchestrator.model.model import Model, Well
from orchestrator.model.timeline import duration_text
from orchestrator.plots import style
from orchestrator.plots.maps import Map
from orchestrator.plots.sections import SECTION_REACH
from orchestrator.transport.transport import Transport

_EDGE = 0.01  # of the highest rise, where the plume is drawn to
_NO_RISE = 1e-12  # mg/l
_COLOURS = "YlOrRd"
_SOURCE_COLOUR = "#5b2a86"
_SAMPLES = 800
_NEAR_THE_WELL = 1.3  # times the distance of its main source
_OVERHANG = 0.1  # of the plume's length, at each end of the section


@dataclass(frozen=True, eq=False)
class PlumeView:
    """What both pictures show."""

    answers: Answers
    transport: Transport
    rises: dict[float, np.ndarray]  # by day, the highest at any depth
    edge: float  # the least rise that is drawn
    highest: float

    @classmethod
    def of(cls, answers: Answers, transport: Transport) -> "PlumeView | None":
        """None if nothing rises above the background."""
        rises = transport.plumes.maps
        highest = max(np.nanmax(rise) for rise in rises.values())
        if highest <= _NO_RISE:
            return None
        return cls(answers, transport, rises, float(f"{_EDGE * highest:.1g}"), highest)

    @property
    def scale(self) -> LogNorm:
        return LogNorm(self.edge, self.highest)

    @property
    def last(self) -> np.ndarray:
        return self.rises[max(self.rises)]

    @property
    def reached_wells(self) -> list[Well]:
        return [well for well in self.answers.model.wells if self.transport.wells[well.name].reached]

    @cached_property
    def section_line(self) -> shapely.LineString | None:
        """Along the last plume, from west to east."""
        model = self.answers.model
        inside = self.last > self.edge
        if model.layer_count == 1 or not inside.any():
            return None
        places = np.column_stack(model.mesh.centres_of(inside))
        cell_size = _largest_cell(model, inside)
        start, end = self._axis(places, inside, cell_size)
        run, rise = end - start
        angle = np.arctan2(rise, run)
        direction = np.array([np.cos(angle), np.sin(angle)]) * (1 if run >= 0 else -1)
        along = (np.vstack([places, end]) - start) @ direction
        overhang = _OVERHANG * np.ptp(along) + cell_size
        line = shapely.LineString(start + np.outer([along.min() - overhang, along.max() + overhang], direction))
        cut = shapely.get_coordinates(line.intersection(model.domain))
        if len(cut) < 2:
            return None
        return shapely.LineString(cut[[(cut @ direction).argmin(), (cut @ direction).argmax()]])

    def _axis(self, places: np.ndarray, inside: np.ndarray, cell_size: float) -> tuple[np.ndarray, np.ndarray]:
        """From the strongest part near the most affected well to it; with none, from the peak along the flow."""
        model = self.answers.model
        rises = self.last[inside]
        if not self.reached_wells:
            peak = places[rises.argmax()]
            along_x, along_y = model.mesh.discharge(self.answers.long_run.lateral.sum(axis=0))
            downstream = rotated(along_x[inside] @ rises, along_y[inside] @ rises, model.mesh.frame.rotation)
            return peak, peak + np.array(downstream) / (np.hypot(*downstream) or 1)
        well = max(self.reached_wells, key=lambda well: self.transport.wells[well.name].peak)
        end = np.array([well.x, well.y])
        main_source = model.solute.sources[self.transport.wells[well.name].added.max(axis=1).argmax()]
        if main_source.geometry:
            reach = _NEAR_THE_WELL * main_source.geometry.distance(shapely.Point(end)) + cell_size
            rises = rises * (np.hypot(*(places - end).T) <= reach)
        return places[rises.argmax()], end


def plume_map(ax: Axes, plume: PlumeView) -> Axes:
    model = plume.answers.model
    chart = Map(ax, model, _extent(plume))
    with chart.layer("Plume"):
        image = chart.field(np.where(plume.last > plume.edge, plume.last, np.nan), cmap=_COLOURS, norm=plume.scale)
    _colour_bar(ax, image)
    with chart.layer("Earlier edges"):
        for day, dashes in zip(list(plume.rises)[:-1], (":", "-.", "--"), strict=False):
            if not model.mesh.is_section and (plume.rises[day] > plume.edge).any():
                net = model.mesh.lattice(np.nan_to_num(plume.rises[day]))
                ax.contour(*net, [plume.edge], colors=style.INK, linewidths=0.7, linestyles=dashes, zorder=3)
                ax.plot(
                    [], [], color=style.INK, linewidth=0.7, linestyle=dashes, label=f"Edge after {duration_text(day)}"
                )
    with chart.layer("Zones"):
        for capture in plume.answers.captures.values():
            chart.shape(capture.zones[None].boundary, color=style.BLUE, linewidth=0.9, zorder=3, label="Total zone")
    with chart.layer("Sources"):
        for shape in filter(None, (source.geometry for source in model.solute.sources)):
            outline = shape.boundary if shape.area else shape
            chart.shape(outline, color=_SOURCE_COLOUR, linewidth=1.8, zorder=5, label="Source")
    if line := plume.section_line:
        with chart.layer("Section"):
            chart.shape(line, color=style.GREY, linewidth=1, zorder=6, label="Section")
            for name, end in zip(("P", "P′"), line.coords, strict=True):
                chart.name(name, *end)
    chart.features()
    return chart.finish()


def _extent(plume: PlumeView) -> shapely.Geometry:
    """Around the plume at any time, and the wells that it reaches."""
    model = plume.answers.model
    inside = np.any([rise > plume.edge for rise in plume.rises.values()], axis=0)
    x, y = model.mesh.centres_of(inside)
    wells = [shapely.Point(well.x, well.y) for well in plume.reached_wells]
    around = shapely.union_all([shapely.box(x.min(), y.min(), x.max() + 1, y.max() + 1), *wells])
    return around.buffer(_largest_cell(model, inside)).intersection(model.domain.envelope)


def _largest_cell(model: Model, inside: np.ndarray) -> float:
    return float(np.sqrt(model.mesh.areas[inside].max()))


def _colour_bar(ax: Axes, image: ScalarMappable) -> None:
    bar = ax.figure.colorbar(image, ax=ax, location="bottom", shrink=0.5, aspect=35, pad=0.02)
    bar.set_label("Above the background (mg/l)")
    style.plain_log_labels(bar.ax.xaxis)


def plume_section(ax: Axes, plume: PlumeView, line: shapely.LineString) -> Axes:
    model = plume.answers.model
    flow = plume.answers.flow
    plumes = plume.transport.plumes
    edges = np.linspace(0, line.length, _SAMPLES + 1)
    middles = shapely.get_coordinates(shapely.line_interpolate_point(line, (edges[1:] + edges[:-1]) / 2))
    cells = model.mesh.locate(*middles.T)
    sides = np.repeat(edges, 2)[1:-1]  # of each sample in turn, so that the cells show as steps
    heads = flow.heads(flow.step_on(model.solute.calendar.days))
    rises = plumes.window.spread(plumes.final.sum(axis=0))[:, cells]
    wet_tops = model.wet_tops(heads, cells)
    bottoms = model.bottoms[:, cells]
    shown = np.where((wet_tops > bottoms) & (rises > plume.edge), rises, np.nan)
    for layer in range(model.layer_count):
        levels = np.repeat(np.nan_to_num([bottoms[layer], wet_tops[layer]]), 2, axis=1)
        values = np.repeat(shown[layer], 2)[None, :-1]
        image = ax.pcolormesh(
            np.array([sides, sides]), levels, values, cmap=_COLOURS, norm=plume.scale, rasterized=True
        )

    def outline(plan: np.ndarray, **look: Any) -> np.ndarray:
        levels = np.where(model.footprint, plan, np.nan)[cells]
        ax.plot(sides, np.repeat(levels, 2), **look)
        return levels

    unit_bases = model.bottoms[np.flatnonzero(np.diff(model.layer_units, append=-1))]
    bases = [outline(base, color=style.GREY, linewidth=0.6, label="Base of a unit") for base in unit_bases]
    ground = outline(model.top, color=style.INK, linewidth=0.8, label="Ground")
    if not model.confined[0]:
        outline(model.water_table(heads), color=style.BLUE, linewidth=1.2, label="Water table")
    for well in model.wells:
        point = shapely.Point(well.x, well.y)
        if line.distance(point) <= SECTION_REACH * line.length:
            ax.plot([line.project(point)] * 2, well.screen, color=style.INK, linewidth=3, label="Screen")
    low = np.nanmin(bases)
    high = np.nanmax(ground)
    ax.set(xlim=(0, line.length), ylim=(low - 0.03 * (high - low), high + 0.05 * (high - low)))
    ax.set(xlabel="Distance from P (m)", ylabel="Level (m)", title="P–P′")
    _colour_bar(ax, image)
    style.legend_beside(ax)
    return ax
