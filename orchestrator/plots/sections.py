"""Vertical sections through the model."""

import re
from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from orchestrator.answers import Answers
from orchestrator.model.model import Model
from orchestrator.plots import style

SECTION_REACH = 0.03  # of a section's length: what lies within this of it is projected onto it
_SAMPLES = 400
_STILL = 1e-3  # m; heads that differ less get no contours
_SHORTEST_SECTION = 0.05  # of the longer one, so that a strip has only one
_MOST_PATHS = 20  # of each well or hazard
_SOIL_COLOURS = {
    "sand": ("#f1dfa6", "#e8c98a"),
    **dict.fromkeys(("gravel", "grus"), ("#e8bd82",)),
    "silt": ("#bfd3b5",),
    **dict.fromkeys(("clay", "ler", "leir"), ("#a9a2bd",)),
    **dict.fromkeys(("till", "morän", "morene"), ("#b9cfdd",)),
    **dict.fromkeys(("peat", "torv"), ("#b3a596",)),
    **dict.fromkeys(("rock", "berg", "fjell", "stone"), ("#d9b8c4",)),
}
_OTHER_COLOURS = ("#e9dfc2", "#c5d6c9", "#c9c2d8", "#e5c9a8", "#c4b8ab", "#cfe3ee", "#e3cbd3", "#c9c9c9")


def section_lines(answers: Answers) -> dict[str, shapely.LineString]:
    """Two lines through the largest well, or the middle: along the way that its water comes, and across it."""
    domain = answers.model.domain
    centre, main_angle = _centre_and_angle(answers)
    lines = {}
    for name, angle in (("A", main_angle), ("B", main_angle + np.pi / 2)):
        reach = np.array([np.cos(angle), np.sin(angle)]) * domain.length
        ends = ends_in_domain(shapely.LineString([centre - reach, centre + reach]), reach, domain)
        if ends is not None:
            west_to_east = sorted(map(tuple, ends.round(3)))
            lines[name] = shapely.LineString(west_to_east)
    longest = max((line.length for line in lines.values()), default=0)
    return {name: line for name, line in lines.items() if line.length > _SHORTEST_SECTION * longest}


def _centre_and_angle(answers: Answers) -> tuple[np.ndarray, float]:
    """Of the first section. With no flow paths to follow, it runs along the longer side of the mesh."""
    model = answers.model
    well = max(model.wells, key=lambda well: (well.name in answers.captures, well.rates.max()), default=None)
    centre = np.array([well.x, well.y] if well else model.domain.point_on_surface().coords[0])
    if well and well.name in answers.captures:
        origins = [path[-1, :2] for path in answers.captures[well.name].paths]
        east, north = np.mean(origins, axis=0) - centre
        return centre, np.arctan2(north, east)
    left, bottom, right, top = model.mesh.local_hull.bounds
    turn = 90 if top - bottom > right - left else 0
    return centre, np.radians(model.mesh.frame.rotation + turn)


def ends_in_domain(line: shapely.LineString, direction: np.ndarray, domain: shapely.Geometry) -> np.ndarray | None:
    """The first and the last point of a straight line that lie in the domain; None if it does not pass through."""
    points = shapely.get_coordinates(line.intersection(domain))
    if len(points) < 2:
        return None
    along = points @ direction
    return points[[along.argmin(), along.argmax()]]


def section(ax: Axes, answers: Answers, name: str, line: shapely.LineString) -> Axes:
    model = answers.model
    heads = answers.long_run.heads
    profile = _Profile(model, line)
    colours = _unit_colours(model.units)
    near = SECTION_REACH * line.length
    for index, unit in enumerate(model.units):
        layers = np.flatnonzero(model.layer_units == index)
        top = profile.of(model.tops[layers[0]])
        bottom = profile.of(model.bottoms[layers[-1]])
        ax.fill_between(profile.distances, bottom, top, facecolor=colours[unit], ec="white", lw=0.3, label=f" {unit}")
    ax.plot(profile.distances, profile.of(model.top), color=style.INK, linewidth=0.8)
    label = " Head" if model.confined[0] else " Water table"
    ax.plot(profile.distances, profile.of(model.water_table(heads)), color=style.BLUE, linewidth=1.5, label=label)
    if model.layer_count > 1:
        _draw_equal_heads(ax, profile, model, heads)
    if model.ground is not None:
        from orchestrator.plots.boreholes import draw_logs

        draw_logs(ax, model.ground, line, colours, near)
    _draw_wells(ax, answers, model, line, near)
    for outflow in answers.outflows.values():
        _draw_paths(ax, answers, outflow.paths, line, near)
    ax.set(xlim=(0, line.length), xlabel=f"Distance from {name} (m)", ylabel="Level (m)", title=f"{name}–{name}′")
    style.legend_beside(ax)
    return ax


class _Profile:
    """Values in plan, read along a line."""

    def __init__(self, model: Model, line: shapely.LineString) -> None:
        self.distances = np.linspace(0, line.length, _SAMPLES)
        self._model = model
        self._x, self._y = shapely.get_coordinates(shapely.line_interpolate_point(line, self.distances)).T
        self._inside = model.footprint[model.mesh.locate(self._x, self._y)]

    def of(self, values: np.ndarray) -> np.ndarray:
        known = np.where(self._model.footprint, values, np.nan)
        return np.where(self._inside, self._model.mesh.interpolate(known, self._x, self._y), np.nan)


def _draw_equal_heads(ax: Axes, profile: _Profile, model: Model, heads: np.ndarray) -> None:
    saturated = model.saturated_thickness(heads)
    levels = np.array([profile.of(plan) for plan in model.bottoms + saturated / 2])
    values = np.ma.masked_invalid([profile.of(plan) for plan in np.where(saturated > 0, heads, np.nan)])
    if not values.count() or np.ma.ptp(values) <= _STILL:
        return
    distances = np.broadcast_to(profile.distances, levels.shape)
    levels = np.nan_to_num(levels, nan=np.nanmean(levels))
    ax.contour(distances, levels, values, 12, colors="#5d7f9e", linewidths=0.4, linestyles="-")
    ax.plot([], [], color="#5d7f9e", linewidth=0.4, label=" Equal head")


def _unit_colours(units: Sequence[str]) -> dict[str, str]:
    """The usual colour of the last soil that a unit's name holds, as long as no other unit has it."""
    colours: dict[str, str] = {}
    for unit in units:
        soils = re.findall("|".join(_SOIL_COLOURS), unit.lower())
        usual = _SOIL_COLOURS[soils[-1]] if soils else ()
        free = (colour for colour in (*usual, *_OTHER_COLOURS) if colour not in colours.values())
        colours[unit] = next(free, _OTHER_COLOURS[len(colours) % len(_OTHER_COLOURS)])
    return colours


def _draw_wells(ax: Axes, answers: Answers, model: Model, line: shapely.LineString, near: float) -> None:
    for well in model.wells:
        point = shapely.Point(well.x, well.y)
        if line.distance(point) > near:
            continue
        at = line.project(point)
        ax.plot([at, at], [model.top[well.cell], well.screen[1]], color=style.INK, linewidth=1, zorder=6)
        ax.plot([at, at], well.screen, color=style.INK, linewidth=3.5, solid_capstyle="butt", zorder=6, label=" Screen")
        if well.name in answers.captures:
            _draw_paths(ax, answers, answers.captures[well.name].paths, line, near)


def _draw_paths(ax: Axes, answers: Answers, paths: list[np.ndarray], line: shapely.LineString, near: float) -> None:
    water_table = answers.model.water_table(answers.long_run.heads)
    close = [path for path in paths if shapely.distance(line, shapely.points(path[:, :2])).max() <= near]
    drawn = []
    stride = len(close) // _MOST_PATHS + 1
    for path in close[::stride]:
        ceiling = answers.model.mesh.interpolate(water_table, path[:, 0], path[:, 1])
        along = shapely.line_locate_point(line, shapely.points(path[:, :2]))
        drawn.append(np.column_stack([along, np.fmin(path[:, 2], ceiling)]))  # not the fall through dry cells
    if drawn:
        ax.add_collection(LineCollection(drawn, color=style.RED, linewidth=0.4, label=" Flow path"), autolim=False)
