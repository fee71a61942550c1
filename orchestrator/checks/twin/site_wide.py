"""The twin's two solutions compared where no well has zones: heads, the flow to a boundary, and a travel time."""

from pathlib import Path

import numpy as np
import shapely

from orchestrator.checks.check import TINY, Check, Criterion
from orchestrator.checks.twin.on_grid import STILL, Solved, head_points
from orchestrator.checks.twin.parts import Part
from orchestrator.checks.twin.rim import RIM
from orchestrator.checks.twin.verdicts import BOTH, Slack, judged
from orchestrator.runtime.programs import find_program
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.trackers import steady_tracker
from orchestrator.wording import number

HEADS = Criterion("twin_heads", "analytic", "Twin's heads", "m")
FLOW = Criterion("twin_boundary_flow", "analytic", "Twin's flow to a boundary", "m3/d")
TRAVEL = Criterion("twin_travel_time", "analytic", "Twin's travel time", "d")
_HEADS = 0.02  # the tolerances: of the range of the heads
_FLOW = 0.05  # of the water that crosses the boundary either way
_TIME = 0.10
_MOST_HEADS = 300  # that are compared
_ALONG_A_SEGMENT = (np.arange(16) + 0.5) / 16
_UPSTREAM = (0.7, 0.8, 0.6, 0.9, 0.5, 0.4, 0.3)  # quantiles of the heads, at which paths start if none does at a hazard
_LEAST_DOUBT = 0.15  # of the time; any start with less will do
_TIMED = 0.9  # of the time to the first boundary, in whose cell the grid ends a path early
_STILL = "the water stands still in the twin"


def site_wide_checks(solved: Solved, folder: Path, seconds: float) -> list[Check]:
    """In the twin's largest part."""
    part = max(solved.parts, key=lambda part: part.window.region.area)
    free = part.window.inner & ~solved.held
    free[[well.cell for well in part.wells]] = False
    cells = np.flatnonzero(free)
    cells = cells[np.unique(np.linspace(0, len(cells) - 1, _MOST_HEADS).astype(int))] if len(cells) else cells
    x, y = head_points(part, cells)
    heads = part.elements.head(x, y)
    if not len(cells) or np.ptp(heads) < STILL:
        return [criterion.not_applicable(_STILL) for criterion in (HEADS, FLOW, TRAVEL)]
    site = part.window.model
    misses = solved.on_site(solved.flow.heads(0)[0])[cells] - heads
    misfit = np.sqrt(np.average(misses**2, weights=site.mesh.areas[cells]))
    note = f"The root mean square of the difference {BOTH} The heads span {number(np.ptp(heads), 2)} m."
    by_head = np.argsort(heads)[(np.array(_UPSTREAM) * len(heads)).astype(int)]
    starts = {f'"{name}"': shape.intersection(site.domain).point_on_surface() for name, shape in site.hazards.items()}
    starts |= {f"x {x[index]:.0f}, y {y[index]:.0f}": shapely.Point(x[index], y[index]) for index in by_head}
    return [
        judged(HEADS, (misfit, 0, _HEADS * np.ptp(heads)), note, site, lambda: _slacks(part, np.ptp(heads))),
        _boundary_flow(solved, part),
        _travel_time(solved, part, starts, folder, seconds),
    ]


def _slacks(part: Part, value: float) -> list[Slack]:
    """The grid places a line to half a cell, and heads and times go with the square of the mean way to one."""
    window = part.window
    elements = part.elements
    length = sum(np.abs(np.diff(line.corners)).sum() for line in (*elements.line_sinks, *elements.rim))
    way = window.region.area / length
    size = window.mean(window.model.mesh.sizes)
    return [Slack(value * size / way, size, "the shapes of the boundaries and the edge")]


def _boundary_flow(solved: Solved, part: Part) -> Check:
    """Of the one that exchanges most. Where it crosses the rim, its flow has a peak that the site has not."""
    window = part.window
    kept = window.cells & ~window.model.mesh.surrounded(window.rim)
    inflows = _inflows_within(part, kept) if kept.any() else {}
    terms = {term.name: term for term in solved.flow.steady.terms if term.name in inflows and term.name != RIM}
    name = max(terms, key=lambda name: np.abs(inflows[name]).sum(), default=None)
    if name is None or not inflows[name].any():
        return FLOW.not_applicable("no boundary lies within the twin")
    on_grid = terms[name].rates[kept[solved.cells[terms[name].nodes]]].sum()
    gross = np.abs(inflows[name]).sum()
    figures = (-on_grid, -inflows[name].sum(), _FLOW * gross)
    return judged(FLOW, figures, f'The net flow to "{name}" {BOTH}', window.model, lambda: _slacks(part, gross))


def _inflows_within(part: Part, cells: np.ndarray) -> dict[str, np.ndarray]:
    """By name, what the part of each segment that lies in these cells gives the aquifer."""
    outside = part.window.outside(cells)
    shares: dict[str, list[float]] = {}
    for line in (*part.elements.line_sinks, *part.elements.rim):
        points = line.corners[:-1, None] + np.diff(line.corners)[:, None] * _ALONG_A_SEGMENT
        within = ~shapely.contains_xy(outside, points.real, points.imag)
        shares.setdefault(line.name, []).extend(within.mean(axis=1))
    return {name: inflows * shares[name] for name, inflows in part.elements.inflows().items()}


def _travel_time(solved: Solved, part: Part, starts: dict[str, shapely.Point], folder: Path, seconds: float) -> Check:
    """From the first of the starts that is clear of divides and boundaries, and whose water goes far enough."""
    if not find_program("mp7"):
        return TRAVEL.not_applicable("MODPATH is not installed")
    site = part.window.model
    starts = {name: point for name, point in starts.items() if not point.is_empty}
    x, y = part.within(*shapely.get_coordinates(list(starts.values())).T)
    paths = part.before_rim(part.elements.track(x, y))
    paths = paths.before(np.cumsum(paths.taken > 0, axis=0) > (paths.taken > 0))
    ways = _distances_along(paths.x, paths.y)
    sizes = site.mesh.sizes[site.mesh.locate(x, y)]
    # How much the time may change if the start moves by a cell.
    doubts = np.maximum(_unevenness(part, x, y, sizes), sizes / np.maximum(ways[-1], TINY))
    index = int(np.maximum(doubts, _LEAST_DOUBT).argmin())
    on_grid = _path_on_grid(solved, x[index], y[index], folder, seconds)
    grid_way = _distances_along(on_grid[:, 0], on_grid[:, 1])
    way = _TIMED * min(ways[-1, index], grid_way[-1])
    if not way:
        return TRAVEL.not_applicable("the water leaves the twin where it starts")
    expected = float(np.interp(way, ways[:, index], paths.days[:, index]))
    note = f"Along {number(way, 2)} m from {list(starts)[index]} {BOTH}"
    figures = (float(np.interp(way, grid_way, on_grid[:, 3])), expected, _TIME * expected)
    at_start = Slack(expected * doubts[index], sizes[index], "the flow where the path starts")
    return judged(TRAVEL, figures, note, site, lambda: [at_start, *_slacks(part, expected)])


def _unevenness(part: Part, x: np.ndarray, y: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The greatest change in the discharge a cell away from each point, as a share of that at the point."""
    around = x + 1j * y + sizes * np.array([0, 1, 1j, -1, -1j])[:, None]
    east, north = part.elements.discharge(around.real, around.imag)
    changes = np.hypot(east - east[0], north - north[0])
    return np.nanmax(changes, axis=0) / np.maximum(np.hypot(east[0], north[0]), TINY)


def _distances_along(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    steps = np.hypot(np.diff(x, axis=0, prepend=x[:1]), np.diff(y, axis=0, prepend=y[:1]))
    return np.cumsum(steps, axis=0)


def _path_on_grid(solved: Solved, x: float, y: float, folder: Path, seconds: float) -> np.ndarray:
    model = solved.model
    step = solved.flow.steady
    releases, _ = Releaser(model, step).water_table(np.array([x]), np.array([y]), outlets=True)
    paths = steady_tracker(model, step, folder, seconds).forward("travel", releases, paths=True).paths
    return paths.get(0, np.zeros((1, 4)))
