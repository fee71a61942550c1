"""One window's uniform aquifer, and its solution by analytic elements."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from orchestrator.analytic import ElementModel, LineSink
from orchestrator.analytic.elements.lines import area_within
from orchestrator.analytic.elements.paths import Paths
from orchestrator.checks.check import require
from orchestrator.checks.twin.banks import courses_of
from orchestrator.checks.twin.courses import Course, nearest
from orchestrator.checks.twin.exchanges import Exchange
from orchestrator.checks.twin.rim import NO_FLOW, RIM, with_rim
from orchestrator.checks.twin.window import Window
from orchestrator.mesh.frame import Points
from orchestrator.model.model import SAME_BORE, Well
from orchestrator.model.packages.wells import WELLS

_FROM_A_WELL = 0.2  # a segment's length over its distance from a well
_FROM_A_TIP = 0.5  # and from the end of a boundary or a corner that juts into the aquifer, where the flow gathers
_JUTTING = np.radians(30)  # the least turn at such a corner
_SEGMENTS_ACROSS = 24  # the region, at the least
_AT_A_TIP = 1 / 8  # of the longest segment
_SHORTEST = 0.05  # of the smallest cell at a well
_PIECES_IN_A_SEGMENT = 2
_PIECES_IN_A_CELL = 3
_SEGMENTS = 300  # at most, and so many more for each well:
_SEGMENTS_A_WELL = 60
_MOST_SEGMENTS = 900
_COARSER = 1.4  # times, in each attempt to keep within that
_ATTEMPTS = 8
_INSIDE = 0.01  # of the smallest cell: how far within the rim a point is put that lies outside it


@dataclass(frozen=True, eq=False)
class Part:
    window: Window
    elements: ElementModel
    wells: list[Well]  # the site's, each with its one long-run rate

    def within(self, x: np.ndarray, y: np.ndarray) -> Points:
        """The points, with those outside the elements' rim moved in. A cell's centre may lie outside the domain."""
        return _moved_into(self._area, x, y)

    @cached_property
    def _area(self) -> shapely.Geometry:
        return _inset(self.elements.area, self.window)

    def before_rim(self, paths: Paths) -> Paths:
        """As far as the grid's paths go."""
        return paths.before(shapely.contains_xy(self.window.beyond, paths.x, paths.y))


@dataclass(frozen=True, eq=False)
class _Grading:
    window: Window
    wells: np.ndarray
    tips: np.ndarray
    scale: float = 1.0

    @cached_property
    def _longest(self) -> float:
        region = self.window.region
        width = 2 * region.area / region.length  # of a long strip
        return float(min(np.sqrt(region.area) / _SEGMENTS_ACROSS, width))

    def segments(self, points: np.ndarray) -> np.ndarray:
        lengths = np.full(len(points), self._longest)
        if len(self.wells):
            lengths = np.minimum(lengths, _FROM_A_WELL * nearest(self.wells, points)[0])
        if len(self.tips):
            lengths = np.minimum(lengths, _FROM_A_TIP * nearest(self.tips, points)[0] + _AT_A_TIP * self._longest)
        return self.scale * np.maximum(lengths, _SHORTEST * _smallest_cell(self.window))

    def pieces(self, points: np.ndarray) -> np.ndarray:
        mesh = self.window.model.mesh
        cell_sizes = mesh.sizes[mesh.locate(points.real, points.imag)]
        in_segments = np.minimum(self.segments(points), _AT_A_TIP * _PIECES_IN_A_SEGMENT * self._longest)
        return np.minimum(in_segments / _PIECES_IN_A_SEGMENT, cell_sizes / _PIECES_IN_A_CELL)


def part_in(window: Window, exchanges: Sequence[Exchange], spread: np.ndarray, held: np.ndarray) -> Part:
    """`spread` is the inflow to each cell that counts as recharge, and `held` has the cells with a constant head."""
    aquifer = window.aquifer
    wells = _wells_in(window, held)
    line_sinks, rim = _lines(window, exchanges, wells)
    require(any(line.name != NO_FLOW for line in (*line_sinks, *rim)), "no line or shore sets the heads of the twin")
    area = _inset(area_within(rim), window)
    x, y = _moved_into(area, np.array([well.x for well in wells]), np.array([well.y for well in wells]))
    free = window.cells & ~held
    elements = ElementModel(
        window.mean(aquifer.transmissivity),
        window.mean(aquifer.pore_depth),
        wells={well.name: (east, north, well.rates[0]) for well, east, north in zip(wells, x, y, strict=True)},
        line_sinks=line_sinks,
        rim=rim,
        recharge=spread[free].sum() / window.model.mesh.areas[free].sum() if free.any() else 0.0,
    )
    return Part(window, elements, wells)


def _wells_in(window: Window, held: np.ndarray) -> list[Well]:
    """Those that work. One beside the rim is left out, since no cell's head could stand for its cone."""
    rates: dict[str, float] = {}
    for term in window.aquifer.step.terms_of(WELLS):
        rates[term.name] = rates.get(term.name, 0) - term.rates.sum()
    able = window.cells & ~held & ~window.model.mesh.grown(window.rim)
    wells = [well for well in window.model.wells if able[well.cell] and rates.get(well.name)]
    watched = {focus.well for focus in window.foci}
    merged: dict[str, Well] = {}
    for well in sorted(wells, key=lambda well: well.name not in watched):
        first = next((other for other in merged.values() if in_one_bore(well, other)), replace(well, rates=np.zeros(1)))
        merged[first.name] = replace(first, rates=first.rates + rates[well.name])
    return [well for well in merged.values() if well.rates[0] > 0 or (well.rates[0] and well.name not in watched)]


def in_one_bore(well: Well, other: Well) -> bool:
    """In the twin's one layer, such screens are one well."""
    return well.cell == other.cell and bool(np.hypot(well.x - other.x, well.y - other.y) <= SAME_BORE)


def _lines(window: Window, exchanges: Sequence[Exchange], wells: list[Well]) -> tuple[list[LineSink], list[LineSink]]:
    """The line sinks and the rim."""
    watched = {focus.well for focus in window.foci}
    places = np.array([well.x + 1j * well.y for well in wells if well.name in watched])
    grading = _Grading(window, places, tips=np.zeros(0))
    courses = [course for exchange in exchanges for course in courses_of(exchange, window, grading.pieces)]
    inner, rim = with_rim(window, courses, grading.pieces, grading.segments)
    grading = replace(grading, tips=_tips(window, inner, rim, grading))
    most = min(_SEGMENTS + _SEGMENTS_A_WELL * len(places), _MOST_SEGMENTS)
    for _ in range(_ATTEMPTS):
        lines = [course.line_sink(grading.segments) for course in (*inner, *rim)]
        if sum(len(line.corners) - 1 for line in lines) <= most:
            break
        grading = replace(grading, scale=_COARSER * grading.scale)
    require(sum(len(line.corners) - 1 for line in lines) <= 2 * _MOST_SEGMENTS, "the twin has too many separate shores")
    return lines[: len(inner)], lines[len(inner) :]


def _tips(window: Window, inner: Sequence[Course], rim: Sequence[Course], grading: _Grading) -> np.ndarray:
    """The ends of the boundaries, apart from where the window cuts them, and the corners that jut."""
    tips = [course.points[[0, -1]] for course in (*inner, *rim) if course.name not in (RIM, NO_FLOW)]
    for course in rim:
        corners = course.line_sink(grading.segments).corners
        sides = np.diff(corners)
        tips.append(corners[1:-1][np.angle(sides[1:] / sides[:-1]) < -_JUTTING])
    points = np.hstack(tips)
    return points[~shapely.contains_xy(window.beyond, points.real, points.imag)]


def _smallest_cell(window: Window) -> float:
    return float(window.model.mesh.sizes[[focus.cell for focus in window.foci]].min())


def _inset(area: shapely.Geometry, window: Window) -> shapely.Geometry:
    return area.buffer(-_INSIDE * _smallest_cell(window), quad_segs=1)


def _moved_into(area: shapely.Geometry, x: np.ndarray, y: np.ndarray) -> Points:
    points = np.column_stack([x, y])
    outside = ~shapely.contains_xy(area, x, y)
    points[outside] = shapely.get_coordinates(shapely.shortest_line(area, shapely.points(points[outside])))[::2]
    return points[:, 0], points[:, 1]
