"""The sketches of the methods pages. They are schematic, and need no engine.

Run: python docs/pictures/sketches.py
"""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from orchestrator.analytic import ElementModel, LineSink
from orchestrator.plots.style import BLUE, GREEN, GREY, INK, ORANGE, RED, SKY, figure

WIDTH = 8  # inches
WATER = "#dcecf7"
SOIL = "#efe6d3"
BED = "#a8926a"
PALE_ORANGE = "#f9e2b0"

Point = tuple[float, float]
Square = tuple[float, float, float]  # its left, bottom and side


def make(folder: Path) -> None:
    """Write every sketch into this folder."""
    sketches = {
        "zones": (zones, 3.6),
        "tracking": (tracking, 2.9),
        "twin": (twin, 2.6),
        "grid": (grid, 3.3),
        "streams": (streams, 2.2),
        "regimes": (regimes, 3.0),
    }
    for name, (draw, height) in sketches.items():
        with figure(WIDTH, height) as sheet:
            draw(sheet)
            sheet.savefig(folder / f"sketch-{name}.svg", metadata={"Date": None})


def zones(sheet: Figure) -> None:
    """Flow to a deep screen in section, with each zone projected on to the ground."""
    ax = sheet.subplots()
    _frame(ax, (-2, 123), (-3, 53))
    ground = 30
    well = 85
    x = np.array([0, 100])
    water_table = 27 - 0.03 * x
    ax.fill_between(x, water_table, ground, color=SOIL, lw=0)
    ax.fill_between(x, 0, water_table, color=WATER, lw=0)
    ax.plot(x, water_table, color=BLUE, lw=1)
    ax.plot(x, [ground, ground], color=INK, lw=1)
    ax.plot(x, [0, 0], color=INK, lw=2)

    highest = _curve((45, 25.65), (56, 14), (80, 17), (well, 11))
    lowest = _curve((10, 26.7), (22, 1), (103, -3), (well, 5))
    ax.fill(*np.vstack([highest, lowest[::-1]]).T, color=SKY, alpha=0.45, lw=0)
    tube = shapely.Polygon(np.vstack([highest, lowest[::-1], [(10, 27)]])).buffer(0)
    near_well = tube.intersection(shapely.Point(well, 8).buffer(22))
    ax.fill(*near_well.exterior.xy, color=ORANGE, alpha=0.75, lw=0)
    zone_start, _, zone_end, _ = near_well.bounds
    for path in (highest, lowest, _curve((28, 26.15), (40, 9), (70, 9), (well, 8))):
        _path(ax, path, BLUE)
    _path(ax, _curve((62, 25.1), (70, 19), (88, 20), (100, 19)), GREY, arrow_at=0.85)
    _well(ax, well, ground + 2, (5, 11))
    for place in range(5, 100, 10):
        _arrow(ax, (place + 2, 34), (place + 2, 30.3), BLUE)

    bars = [
        (10, 45, 37, BLUE, "Recharge area"),
        (zone_start, zone_end, 37, ORANGE, "Travel-time zone"),
        (10, 45, 46, GREEN, "Zone of contribution"),
        (zone_start, zone_end, 46, GREEN, "Zone of contribution"),
    ]
    for left, right, level, colour, name in bars:
        ax.plot([left, right], [level, level], color=colour, lw=5, solid_capstyle="butt")
        ax.text((left + right) / 2, level + 1.5, name, ha="center")
    for place, level in ((10, 26.7), (45, 25.65), (zone_start, 8), (zone_end, 4)):
        ax.plot([place, place], [level, 46], color=GREY, lw=0.7, ls=":")
    ax.text(101, 32, "Recharge", va="center")
    ax.text(101, 24, "Water table", va="center")
    ax.text(101, 17.5, "Shallow water passes\nabove the screen", va="center")
    ax.annotate("Well screen", (well + 1, 8), (101, 8), va="center", arrowprops={"arrowstyle": "-", "lw": 0.6})


def tracking(sheet: Figure) -> None:
    """A well in uniform flow, whose paths and zone are those of the analytic elements."""
    days = 365
    model = ElementModel(400, 5, {"W": (0, 0, 500)}, uniform_flow=(1.6, 0), reference=(-2000, 0, 20))
    capture = model.capture(["W"], [days], paths=24)["W"]
    zone = capture.zones[days]
    back, forward = sheet.subplots(1, 2)
    for ax, title in ((back, "Backward from the well"), (forward, "Forward from points around those paths")):
        _frame(ax, (-270, 110), (-165, 125), title)
        ax.set_aspect("equal")
        ax.plot(0, 0, "o", color=INK, zorder=5)

    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False) + np.pi / 16
    paths = model.track(3 * np.cos(angles), 3 * np.sin(angles), backward=True, longest=3 * days)
    for x, y, elapsed in zip(paths.x.T, paths.y.T, paths.days.T, strict=True):
        times = days * np.linspace(0, 1, 30) ** 2
        points = np.column_stack([np.interp(times, elapsed, x), np.interp(times, elapsed, y)])
        _path(back, points, BLUE, arrow_at=0.95)
    _arrow(back, (-200, -150), (-150, -150), GREY)
    back.text(-142, -150, "Regional flow", va="center")

    lattice = np.mgrid[-330:110:22, -132:133:22].reshape(2, -1).T
    along_outline = shapely.line_interpolate_point(zone.boundary, np.linspace(0, 1, 45), normalized=True)
    on_outline = shapely.get_coordinates(along_outline)
    scatter = np.random.default_rng(0).normal(0, 5, on_outline.shape)
    starts = np.vstack([lattice, on_outline + scatter])
    starts = starts[shapely.contains_xy(zone.buffer(35), *starts.T)]
    arrives = shapely.contains_xy(zone, *starts.T)
    forward.fill(*zone.simplify(0.3).exterior.xy, facecolor=PALE_ORANGE, edgecolor=ORANGE, label="Zone")
    forward.plot(*starts[arrives].T, "o", color=BLUE, ms=2.5, label="Arrives in time")
    forward.plot(*starts[~arrives].T, "x", color=GREY, ms=3, label="Later, or never")
    forward.legend(loc="lower center", ncols=3, borderpad=0, borderaxespad=0, columnspacing=1, handletextpad=0.3)


def twin(sheet: Figure) -> None:
    """The site, its twin on the same cells, and the twin by analytic elements."""
    site, on_cells, by_elements = sheet.subplots(1, 3)
    titles = ("The site, in section", "Its twin: one layer, the same cells", "The twin by analytic elements")
    for ax, title in zip((site, on_cells, by_elements), titles, strict=True):
        _frame(ax, (-245, 245), (-245, 245))
        ax.set_title(title, fontsize=9)
        ax.set_aspect("equal")

    x = np.linspace(-240, 240, 40)
    surface = 160 - 0.15 * x - 60 * np.exp(-(((x - 150) / 45) ** 2))
    contacts = [surface, 40 + 25 * np.sin(x / 90), -10 + 0.15 * x, -190 + 35 * np.cos(x / 110)]
    for (top, bottom), colour in zip(pairwise(contacts), (SOIL, BED, PALE_ORANGE), strict=True):
        site.fill_between(x, bottom, top, facecolor=colour, edgecolor=INK, lw=0.5)
    site.fill_between(x, surface, 108, where=surface < 108, interpolate=True, color=SKY, lw=0)
    _well(site, 0, 185, (-130, -60))

    along = np.linspace(-600, 600, 41)
    river = np.column_stack([150 + 30 * np.sin(along / 110), along])
    sink = LineSink("river", river, head=20, conductance=10)
    model = ElementModel(400, 5, {"W": (0, 0, 600)}, [sink], uniform_flow=(0.8, 0), reference=(-2000, 0, 24))
    zone = model.capture(["W"], [365])["W"].zones[365].simplify(0.5)
    line = shapely.LineString(river)
    squares = list(_quadtree((-240, -240, 480), line, finest=7.5, on_line=15, largest=60))
    _draw_squares(on_cells, squares, line)
    by_elements.plot(*river.T, ".-", color=BLUE, ms=5)
    for ax in (on_cells, by_elements):
        ax.plot(*zone.exterior.xy, color=RED, lw=1.5)
        ax.plot(0, 0, "o", color=INK, ms=3)
    by_elements.text(-20, 55, "Travel-time\nzone", ha="center", va="center")
    by_elements.text(110, -205, "Line sinks", ha="right")


def grid(sheet: Figure) -> None:
    """A quadtree at a well and a river, and the layers at a short screen."""
    plan, section = sheet.subplots(1, 2)
    _frame(plan, (-325, 325), (-245, 245), "In plan")
    plan.set_aspect("equal", anchor="N")
    along = np.linspace(-260, 260, 30)
    river = shapely.LineString(np.column_stack([210 + 35 * np.sin(along / 100), along]))
    squares = []
    for left, bottom in np.mgrid[-320:320:160, -240:240:160].reshape(2, -1).T:
        squares += _quadtree((left, bottom, 160), river, finest=5, on_line=10, largest=80)
    _draw_squares(plan, squares, river)
    plan.plot(0, 0, "o", color=RED, ms=4)
    _label(plan, (-18, 22), "Well", "right")
    _label(plan, (262, -150), "River", "left")

    _frame(section, (0, 135), (-1, 41), "In section")
    section.add_patch(Rectangle((0, 0), 100, 30, color=WATER, lw=0))
    section.add_patch(Rectangle((0, 30), 100, 6, color=SOIL, lw=0))
    section.hlines([4, 7, 9, 10.5, 12, 13.5, 15, 16.5, 18.5, 21, 24.5], 0, 100, color=GREY, lw=0.5)
    section.hlines([0, 30, 36], 0, 100, color=INK, lw=1)
    offsets = np.array([1, 3, 5, 7, 11, 15, 23, 31, 50])
    section.vlines(50 + np.r_[-offsets, offsets], 0, 36, color=GREY, lw=0.5)
    _well(section, 50, 39, (10.5, 15))
    section.text(103, 33, "Upper unit:\none layer", va="center")
    section.text(103, 13, "Aquifer: split\nat the ends of\nthe screen", va="center")


def streams(sheet: Figure) -> None:
    """The three ways in which a reach meets the aquifer."""
    x = np.linspace(-10, 10, 81)
    surface = np.interp(np.abs(x), [2, 4, 10], [5, 8, 9])
    underside = np.interp(np.abs(x), [2.3, 4], [4.2, 8])
    stage = 6.2
    cases = {
        "Gaining": 6.6 + 1.3 * (1 - np.exp(-np.maximum(np.abs(x) - 3, 0) / 3)),
        "Losing": 5.3 - 1.8 * (1 - np.exp(-np.maximum(np.abs(x) - 2.8, 0) / 4)),
        "Disconnected": 1.2 + 0.8 * np.exp(-((x / 4) ** 2)),
    }
    conditions = ("head above the stage", "head below the stage", "head below the bed")
    for ax, (name, head), condition in zip(sheet.subplots(1, 3), cases.items(), conditions, strict=True):
        _frame(ax, (-10, 10), (0, 9.5))
        ax.set_title(f"{name}: {condition}", fontsize=9)
        ax.fill_between(x, 0, surface, color=SOIL, lw=0)
        ax.fill_between(x, 0, np.minimum(head, surface), color=WATER, lw=0)
        ax.plot(x, np.where(head < underside, head, np.nan), color=BLUE, lw=1)
        ax.fill_between(x, underside, surface, where=np.abs(x) <= 4, color=BED, lw=0)
        ax.fill_between(x, surface, stage, where=surface < stage, interpolate=True, color=SKY, lw=0)
        ax.plot(x, surface, color=INK, lw=1)
        spread = 1 if name == "Disconnected" else 2.4
        for place in (-1.5, 0, 1.5):
            at_bed = (place, 4.3)
            in_aquifer = (place * spread, 2.2)
            ends = (in_aquifer, at_bed) if name == "Gaining" else (at_bed, in_aquifer)
            _arrow(ax, *ends, BLUE)
        ax.text(0, stage + 0.3, "Stage", ha="center")
    ax.annotate("Bed", (2.6, 5.1), (5.5, 5), va="center", arrowprops={"arrowstyle": "-", "lw": 0.6})
    ax.text(-9.7, 1.7, "Water table")


def regimes(sheet: Figure) -> None:
    """A section from a divide to a valley, classed by the ratio of the fluxes at its top."""
    length = 4000
    depth = 100
    constant = 12
    x = np.linspace(0, length, 81)
    z = np.linspace(0, depth, 21)
    # The stream function under a water table that is half a cosine wave.
    stream = np.sin(np.pi * x / length) * np.sinh(np.pi * z[:, None] / length)
    classes, section = sheet.subplots(2, 1, height_ratios=(1, 4), sharex=True)
    _frame(section, (0, length), (-14, depth + 2))
    _frame(classes, (0, length), (0, 1))
    section.add_patch(Rectangle((0, 0), length, depth, facecolor=WATER, edgecolor=INK, lw=1))
    levels = stream.max() * np.array([0.12, 0.3, 0.5, 0.7, 0.88])
    lines = section.contour(x, z, stream, levels, linewidths=0)
    for (points,) in lines.allsegs:
        _path(section, points[np.argsort(points[:, 0])], BLUE)
    lines.remove()
    section.text(0, -4, "Water divide", va="top")
    section.text(length, -4, "Valley", va="top", ha="right")

    # r = constant × depth × (π / length) / tan(π x / length), which is one at this distance from each end.
    reach = np.arctan(constant * depth * np.pi / length) * length / np.pi
    edges = (0, reach, length / 2, length - reach, length)
    names = ("Recharge\nr > 1", "Transit down\n0 ≤ r ≤ 1", "Transit up\n−1 ≤ r < 0", "Discharge\nr < −1")
    for (left, right), name, colour in zip(pairwise(edges), names, (SKY, WATER, PALE_ORANGE, ORANGE), strict=True):
        classes.axvspan(left, right, color=colour, lw=0)
        classes.text((left + right) / 2, 0.5, name, ha="center", va="center")
    section.vlines(edges[1:-1], 0, depth, color=GREY, lw=0.7, ls=":")


def _frame(ax: Axes, x: Point, y: Point, title: str = "") -> None:
    ax.set(xlim=x, ylim=y, title=title)
    ax.set_axis_off()


def _label(ax: Axes, place: Point, text: str, side: str) -> None:
    ax.text(*place, text, ha=side, bbox={"facecolor": "white", "edgecolor": "none", "pad": 1.5})


def _arrow(ax: Axes, start: Point, end: Point, colour: str) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": 0.9, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=style)


def _path(ax: Axes, points: np.ndarray, colour: str, arrow_at: float = 0.5) -> None:
    """A flow path, with an arrow at this share of its points."""
    ax.plot(*points.T, color=colour, lw=0.9)
    index = int(arrow_at * (len(points) - 1))
    _arrow(ax, tuple(points[index]), tuple(points[index + 1]), colour)


def _curve(*controls: Point) -> np.ndarray:
    """The cubic Bézier curve of four points."""
    t = np.linspace(0, 1, 40)[:, None]
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    return weights @ np.array(controls)


def _well(ax: Axes, x: float, top: float, screen: Point) -> None:
    ax.plot([x, x], [min(screen), top], color=INK, lw=2, solid_capstyle="butt", zorder=4)
    ax.plot([x, x], screen, color=INK, lw=7, dashes=(0.25, 0.2), zorder=4)


def _quadtree(
    square: Square, line: shapely.Geometry, finest: float, on_line: float, largest: float
) -> Iterator[Square]:
    """The cells in this square, for a well at the origin and a river along the line."""
    left, bottom, side = square
    box = shapely.box(left, bottom, left + side, bottom + side)
    for_well = max(finest, box.distance(shapely.Point(0, 0)) / 1.5)
    for_line = on_line + box.distance(line)
    if side <= min(for_well, for_line, largest):
        yield square
        return
    half = side / 2
    for x in (left, left + half):
        for y in (bottom, bottom + half):
            yield from _quadtree((x, y, half), line, finest, on_line, largest)


def _draw_squares(ax: Axes, squares: list[Square], river: shapely.Geometry) -> None:
    """The edges are drawn as one line, which keeps the file small."""
    boxes = [shapely.box(left, bottom, left + side, bottom + side) for left, bottom, side in squares]
    wet = shapely.union_all([box for box in boxes if box.intersects(river)])
    for part in shapely.get_parts(wet):
        ax.fill(*part.exterior.xy, color=SKY, lw=0)
    gap = [(np.nan, np.nan)]
    corners = np.vstack([np.vstack([box.exterior.coords[:3], gap]) for box in boxes])
    ax.plot(*corners.T, color=GREY, lw=0.4)
    ax.plot(*shapely.envelope(shapely.multipolygons(boxes)).exterior.xy, color=GREY, lw=0.4)


if __name__ == "__main__":
    make(Path(__file__).parent)
