"""From the model to what a vertical section is drawn from."""

import numpy as np
import shapely

from orchestrator.answers import Answers
from orchestrator.model.model import Model
from orchestrator.plots.boreholes import logs_along
from orchestrator.plots.drawings import Drawing
from orchestrator.plots.sections import Profile
from orchestrator.plots.units import Units

SECTION_REACH = 0.03  # of a section's length: what lies within this of it is projected onto it
_SAMPLES = 400
_STEPS = 800
_SHORTEST_SECTION = 0.05  # of the longer one, so that a strip has only one
_MOST_PATHS = 20  # of each well or hazard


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


class Cut:
    """Levels in plan, read along a line, in the reader's unit: smoothly, or in steps from cell to cell."""

    def __init__(self, model: Model, line: shapely.LineString, units: Units, stepped: bool = False) -> None:
        self._model = model
        self._line = line
        self._units = units
        self._stepped = stepped
        along = np.linspace(0, line.length, _STEPS + 1 if stepped else _SAMPLES)
        self._distances = np.repeat(along, 2)[1:-1] if stepped else along
        samples = (along[1:] + along[:-1]) / 2 if stepped else along
        self._x, self._y = shapely.get_coordinates(shapely.line_interpolate_point(line, samples)).T
        self.cells = model.mesh.locate(self._x, self._y)

    def of(self, levels: np.ndarray) -> np.ndarray:
        """NaN outside the model."""
        footprint = self._model.footprint
        known = self._units.of(np.where(footprint, levels, np.nan), "m")
        if self._stepped:
            return np.repeat(known[self.cells], 2)
        return np.where(footprint[self.cells], self._model.mesh.interpolate(known, self._x, self._y), np.nan)

    def profile(self, name: str, heads: np.ndarray) -> Profile:
        model = self._model
        units = {}
        for index, unit in enumerate(model.units):
            layers = np.flatnonzero(model.layer_units == index)
            units[unit] = (self.of(model.tops[layers[0]]), self.of(model.bottoms[layers[-1]]))
        screens = []
        for well in model.wells:
            point = shapely.Point(well.x, well.y)
            if self._line.distance(point) <= SECTION_REACH * self._line.length:
                lengths = np.array([self._line.project(point), model.top[well.cell], *well.screen])
                screens.append(tuple(self._units.of(lengths, "m")))
        water = {"Head" if model.confined[0] else "Water table": self.of(model.water_table(heads))}
        distances = self._units.of(self._distances, "m")
        return Profile(name, self._units.name("m"), distances, self.of(model.top), units, water, screens)


def section_drawing(answers: Answers, name: str, line: shapely.LineString, units: Units) -> Drawing:
    model = answers.model
    heads = answers.long_run.heads
    cut = Cut(model, line, units)
    saturated = model.saturated_thickness(heads)
    logs = None
    if model.ground is not None:
        logs = logs_along(model.ground.logs, line, SECTION_REACH * line.length)
        logs = logs.assign(**{column: units.of(logs[column], "m") for column in ("along", "top", "bottom")})
    groups = [each.paths for each in answers.captures.values()] + [each.paths for each in answers.outflows.values()]
    inputs = {
        "profile": cut.profile(name, heads),
        "middles": np.array([cut.of(plan) for plan in model.bottoms + saturated / 2]),
        "heads": np.array([cut.of(plan) for plan in np.where(saturated > 0, heads, np.nan)]),
        "paths": [units.of(path, "m") for path in _projected(groups, line, model, model.water_table(heads))],
        "logs": logs,
    }
    return Drawing("section", inputs, name)


def _projected(
    groups: list[list[np.ndarray]], line: shapely.LineString, model: Model, water_table: np.ndarray
) -> list[np.ndarray]:
    """Some of each group of paths, of those that stay near the line."""
    near = line.buffer(SECTION_REACH * line.length)
    shapely.prepare(near)
    projected = []
    for paths in groups:
        close = [path for path in paths if shapely.contains_xy(near, path[:, 0], path[:, 1]).all()]
        for path in close[:: len(close) // _MOST_PATHS + 1]:
            ceiling = model.mesh.interpolate(water_table, path[:, 0], path[:, 1])
            along = shapely.line_locate_point(line, shapely.points(path[:, :2]))
            projected.append(np.column_stack([along, np.fmin(path[:, 2], ceiling)]))  # not the fall through dry cells
    return projected
