"""Pictures of the plume: in plan, and for a layered model in section."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from orchestrator.analysis.answers import Answers
from orchestrator.model.timeline import duration_text
from orchestrator.report import style
from orchestrator.report.maps import site_map
from orchestrator.report.topic import Picture
from orchestrator.report.wording import number

_EDGE = 0.01  # of the highest rise, where the plume is drawn to
_COLOURS, _SOURCE = "YlOrRd", "#5b2a86"
_SAMPLES = 800


def plume_pictures(answers: Answers, maps: dict[float, np.ndarray]) -> list[Picture]:
    rises = {day: values - answers.model.values["transport.background"] for day, values in maps.items()}
    if (highest := max(np.nanmax(rise) for rise in rises.values())) <= 1e-12:
        return []
    edge = float(f"{_EDGE * highest:.1g}")
    scale, last = LogNorm(edge, highest), rises[max(rises)]
    line = _along_the_plume(answers, last, edge) if answers.model.shape[0] > 1 else None
    return [_plan(answers, rises, scale, line), *([_section(answers, scale, line)] if line else [])]


def _plan(answers: Answers, rises: dict[float, np.ndarray], scale: Any, line: shapely.LineString | None) -> Picture:
    model, edge = answers.model, scale.vmin
    inside = np.any([rise > edge for rise in rises.values()], axis=0)
    x, y = (centres[inside] for centres in model.grid.centres)
    reached = [shapely.Point(well.x, well.y) for well in model.wells if answers.transport.wells[well.name].reached]
    around = shapely.union_all([shapely.box(x.min(), y.min(), x.max() + 1, y.max() + 1), *reached])
    *earlier, last = rises
    with site_map(model, around.buffer(_largest_cell(answers, inside)).intersection(model.domain.envelope)) as chart:
        with chart.layer("Plume"):
            image = chart.field(np.where(rises[last] > edge, rises[last], np.nan), cmap=_COLOURS, norm=scale)
        _colour_bar(chart.ax, image)
        with chart.layer("Earlier edges"):
            for day, dashes in zip(earlier, (":", "-.", "--"), strict=False):
                if min(inside.shape) > 1 and (rises[day] > edge).any():
                    look: dict[str, Any] = {"colors": style.INK, "linewidths": 0.7, "linestyles": dashes, "zorder": 3}
                    chart.ax.contour(*model.grid.centres, np.nan_to_num(rises[day]), [edge], **look)
                    label = f"Edge after {duration_text(day)}"
                    chart.ax.plot([], [], color=style.INK, linewidth=0.7, linestyle=dashes, label=label)
        with chart.layer("Zones"):
            for capture in answers.captures.values():
                chart.shape(capture.zones[None].boundary, color=style.BLUE, linewidth=0.9, zorder=3, label="Total zone")
        with chart.layer("Sources"):
            for shape in filter(None, (source.geometry for source in model.solute.sources)):
                outline = shape.boundary if shape.area else shape
                chart.shape(outline, color=_SOURCE, linewidth=1.8, zorder=5, label="Source")
        if line:
            with chart.layer("Section"):
                chart.shape(line, color=style.GREY, linewidth=1, zorder=6, label="Section")
                for name, end in zip(("P", "P′"), line.coords, strict=True):
                    chart.name(name, *end)
        chart.features()
        caption = f"The plume after {duration_text(last)}: the highest rise at any depth, out to {number(edge)} mg/l."
        return chart.picture(caption)


def _largest_cell(answers: Answers, inside: np.ndarray) -> float:
    return float(np.sqrt(answers.model.grid.areas[inside].max()))


def _colour_bar(ax: Axes, image: Any) -> None:
    bar = ax.figure.colorbar(image, ax=ax, location="bottom", shrink=0.5, aspect=35, pad=0.02)
    bar.set_label("Above the background (mg/l)")
    style.plain_log_labels(bar.ax.xaxis)


def _along_the_plume(answers: Answers, rise: np.ndarray, edge: float) -> shapely.LineString | None:
    """From the strongest part near the most affected well, through it; with none, from the peak along the flow."""
    model, inside = answers.model, rise > edge
    if not inside.any():
        return None
    places = np.column_stack([centres[inside] for centres in model.grid.centres])
    start = places[rise[inside].argmax()]
    step = answers.long_run
    east, north = ((flows.sum(axis=0) * rise)[inside].sum() for flows in (step.right, -step.front))
    downstream = np.arctan2(north, east) + np.radians(model.grid.rotation)
    end = start + np.array([np.cos(downstream), np.sin(downstream)])
    curves = answers.transport.wells
    if reached := [well for well in model.wells if curves[well.name].reached]:
        well = max(reached, key=lambda well: curves[well.name].peak)
        end = np.array([well.x, well.y])
        if source := model.solute.sources[curves[well.name].added.max(axis=1).argmax()].geometry:
            reach = 1.3 * source.distance(shapely.Point(end)) + _largest_cell(answers, inside)
            start = places[(rise[inside] * (np.hypot(*(places - end).T) <= reach)).argmax()]
    angle = np.arctan2(*(end - start)[::-1])
    way = np.array([np.cos(angle), np.sin(angle)]) * (1 if np.cos(angle) >= 0 else -1)
    along, size = (np.vstack([places, end]) - start) @ way, _largest_cell(answers, inside)
    room = 0.1 * np.ptp(along) + size
    line = shapely.LineString(start + np.outer([along.min() - room, along.max() + room], way))
    if len(cut := shapely.get_coordinates(line.intersection(model.domain))) < 2:
        return None
    return shapely.LineString(cut[[(cut @ way).argmin(), (cut @ way).argmax()]])


def _section(answers: Answers, scale: Any, line: shapely.LineString) -> Picture:
    model, plumes, days = answers.model, answers.transport.plumes, answers.model.solute.calendar.days
    edges = np.linspace(0, line.length, _SAMPLES + 1)
    points = shapely.get_coordinates(shapely.line_interpolate_point(line, (edges[1:] + edges[:-1]) / 2))
    at = (slice(None), *model.grid.cell_at(*model.grid.to_local(*points.T)))
    heads, present = answers.flow.heads(answers.flow.step_on(days)), model.active[at]
    rise = plumes.window.spread(plumes.final.sum(axis=0))[at]
    wet_tops, bottoms = model.wet_tops(heads)[at], model.bottoms[at]
    with style.figure(9, 3.8) as drawing:
        ax, sides = drawing.add_subplot(), np.repeat(edges, 2)[1:-1]
        for layer, shown in enumerate(present & (wet_tops > bottoms)):
            levels = np.repeat(np.nan_to_num([bottoms[layer], wet_tops[layer]]), 2, axis=1)
            values = np.where(shown & (rise[layer] > scale.vmin), rise[layer], np.nan)
            look: dict[str, Any] = {"cmap": _COLOURS, "norm": scale, "rasterized": True}
            image = ax.pcolormesh(np.array([sides, sides]), levels, np.repeat(values, 2)[None, :-1], **look)

        def outline(levels: np.ndarray, **look: Any) -> np.ndarray:
            levels = np.where(present.any(axis=0), levels, np.nan)
            ax.plot(sides, np.repeat(levels, 2), **look)
            return levels

        last_layers = np.flatnonzero(np.diff(model.layer_units, append=-1))
        bases = [
            outline(bottoms[layer], color=style.GREY, linewidth=0.6, label="Base of a unit") for layer in last_layers
        ]
        ground = outline(model.top[at[1:]], color=style.INK, linewidth=0.8, label="Ground")
        if not model.confined[0]:
            outline(model.water_table(heads)[at[1:]], color=style.BLUE, linewidth=1.2, label="Water table")
        for well in model.wells:
            if line.distance(point := shapely.Point(well.x, well.y)) <= 0.03 * line.length:
                ax.plot([line.project(point)] * 2, well.screen, color=style.INK, linewidth=3, label="Screen")
        low, high = np.nanmin(bases), np.nanmax(ground)
        ax.set(xlim=(0, line.length), ylim=(low - 0.03 * (high - low), high + 0.05 * (high - low)))
        ax.set(xlabel="Distance from P (m)", ylabel="Level (m)", title="P–P′")
        _colour_bar(ax, image)
        entries = {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
        drawing.legend(entries.values(), entries.keys(), loc="outside right upper", fontsize=8)
        return Picture(style.svg(drawing), f"The plume after {duration_text(days)}, in section.")
