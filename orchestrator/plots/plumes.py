"""Pictures of the plume: in plan, and for a layered model in section."""

from dataclasses import dataclass
from functools import cached_property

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
from orchestrator.plots.sections import SECTION_REACH, ends_in_domain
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
        edge = float(f"{_EDGE * highest:.1g}")  # a round number
        return cls(answers, transport, rises, edge, highest)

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
        direction = _eastward_direction(start, end)
        along = (np.vstack([places, end]) - start) @ direction
        overhang = _OVERHANG * np.ptp(along) + cell_size
        ends = start + np.outer([along.min() - overhang, along.max() + overhang], direction)
        cut = ends_in_domain(shapely.LineString(ends), direction, model.domain)
        return None if cut is None else shapely.LineString(cut)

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
        peak_by_source = self.transport.wells[well.name].added.max(axis=1)
        main_source = model.solute.sources[peak_by_source.argmax()]
        if main_source.geometry:
            reach = _NEAR_THE_WELL * main_source.geometry.distance(shapely.Point(end)) + cell_size
            to_well = np.hypot(*(places - end).T)
            rises = rises * (to_well <= reach)
        return places[rises.argmax()], end


def _eastward_direction(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The unit vector along the line through these points."""
    east, north = end - start
    angle = np.arctan2(north, east)
    direction = np.array([np.cos(angle), np.sin(angle)])
    return direction if east >= 0 else -direction


def plume_map(ax: Axes, plume: PlumeView) -> Axes:
    model = plume.answers.model
    chart = Map(ax, model, _extent(plume))
    with chart.layer("Plume"):
        image = chart.field(np.where(plume.last > plume.edge, plume.last, np.nan), cmap=_COLOURS, norm=plume.scale)
    _colour_bar(ax, image)
    with chart.layer("Earlier edges"):
        _draw_earlier_edges(chart, plume)
    with chart.layer("Zones"):
        for capture in plume.answers.captures.values():
            chart.shape(capture.zones[None].boundary, color=style.BLUE, linewidth=0.9, zorder=3, label="Total zone")
    with chart.layer("Sources"):
        shapes = [source.geometry for source in model.solute.sources if source.geometry]
        for shape in shapes:
            outline = shape.boundary if shape.area else shape
            chart.shape(outline, color=_SOURCE_COLOUR, linewidth=1.8, zorder=5, label="Source")
    if line := plume.section_line:
        with chart.layer("Section"):
            chart.shape(line, color=style.GREY, linewidth=1, zorder=6, label="Section")
            for name, end in zip(("P", "P′"), line.coords, strict=True):
                chart.name(name, *end)
    chart.features()
    return chart.finish()


def _draw_earlier_edges(chart: Map, plume: PlumeView) -> None:
    ax = chart.ax
    if chart.model.mesh.is_section:
        return
    earlier_days = list(plume.rises)[:-1]
    for day, dashes in zip(earlier_days, (":", "-.", "--"), strict=False):
        rise = plume.rises[day]
        if (rise > plume.edge).any():
            net = chart.lattice(np.nan_to_num(rise))
            ax.contour(*net, [plume.edge], colors=style.INK, linewidths=0.7, linestyles=dashes, zorder=3)
            label = f"Edge after {duration_text(day)}"
            ax.plot([], [], color=style.INK, linewidth=0.7, linestyle=dashes, label=label)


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


class _SteppedProfile:
    """The cells under a line. Each sample is drawn level between its two sides, so that the cells show as steps."""

    def __init__(self, model: Model, line: shapely.LineString) -> None:
        edges = np.linspace(0, line.length, _SAMPLES + 1)
        middles = shapely.line_interpolate_point(line, (edges[1:] + edges[:-1]) / 2)
        self.cells = model.mesh.locate(*shapely.get_coordinates(middles).T)
        self.distances = np.repeat(edges, 2)[1:-1]  # of both sides of each sample in turn
        self._footprint = model.footprint

    def of(self, plan: np.ndarray) -> np.ndarray:
        """The value at each of the distances; NaN outside the model."""
        return np.repeat(np.where(self._footprint, plan, np.nan)[self.cells], 2)


def plume_section(ax: Axes, plume: PlumeView, line: shapely.LineString) -> Axes:
    model = plume.answers.model
    flow = plume.answers.flow
    heads = flow.heads(flow.step_on(model.solute.calendar.days))
    profile = _SteppedProfile(model, line)
    image = _draw_rises(ax, plume, profile, heads)

    lowest_layers = np.flatnonzero(np.diff(model.layer_units, append=-1))  # of each unit
    bases = [profile.of(base) for base in model.bottoms[lowest_layers]]
    for base in bases:
        ax.plot(profile.distances, base, color=style.GREY, linewidth=0.6, label="Base of a unit")
    ground = profile.of(model.top)
    ax.plot(profile.distances, ground, color=style.INK, linewidth=0.8, label="Ground")
    if not model.confined[0]:
        water_table = profile.of(model.water_table(heads))
        ax.plot(profile.distances, water_table, color=style.BLUE, linewidth=1.2, label="Water table")
    _draw_screens(ax, model, line)

    low = np.nanmin(bases)
    high = np.nanmax(ground)
    height = high - low
    ax.set(xlim=(0, line.length), ylim=(low - 0.03 * height, high + 0.05 * height))
    ax.set(xlabel="Distance from P (m)", ylabel="Level (m)", title="P–P′")
    _colour_bar(ax, image)
    style.legend_beside(ax)
    return ax


def _draw_rises(ax: Axes, plume: PlumeView, profile: _SteppedProfile, heads: np.ndarray) -> ScalarMappable:
    """The last plume in the saturated part of each layer. All layers share the scale of the image returned."""
    model = plume.answers.model
    plumes = plume.transport.plumes
    rises = plumes.window.spread(plumes.final.sum(axis=0))[:, profile.cells]
    wet_tops = model.wet_tops(heads, profile.cells)
    bottoms = model.bottoms[:, profile.cells]
    shown = np.where((wet_tops > bottoms) & (rises > plume.edge), rises, np.nan)
    distances = np.array([profile.distances, profile.distances])
    for layer in range(model.layer_count):
        levels = np.repeat(np.nan_to_num([bottoms[layer], wet_tops[layer]]), 2, axis=1)
        values = np.repeat(shown[layer], 2)[None, :-1]
        image = ax.pcolormesh(distances, levels, values, cmap=_COLOURS, norm=plume.scale, rasterized=True)
    return image


def _draw_screens(ax: Axes, model: Model, line: shapely.LineString) -> None:
    for well in model.wells:
        point = shapely.Point(well.x, well.y)
        if line.distance(point) <= SECTION_REACH * line.length:
            distance = line.project(point)
            ax.plot([distance, distance], well.screen, color=style.INK, linewidth=3, label="Screen")
