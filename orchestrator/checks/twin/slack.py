"""What the grid's cells can do to each of the twin's answers at a well."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from orchestrator.checks.check import TINY
from orchestrator.checks.twin.parts import Part
from orchestrator.checks.twin.rim import NO_FLOW, RIM
from orchestrator.checks.twin.verdicts import Slack
from orchestrator.model.model import Well
from orchestrator.wording import number

_ALONG_A_SHAPE = 200  # places at which the cells are looked up


@dataclass(frozen=True)
class _Neighbour:
    """A boundary, the edge, or another well."""

    title: str
    shape: shapely.Geometry
    distance: float
    cell_size: float  # the largest on the way there

    @property
    def doubt(self) -> float:
        """Of the distance, as a share of it: both ends may be half a cell off."""
        return self.cell_size / max(self.distance, TINY)

    def slack(self, amount: float) -> Slack:
        """With the two in one cell, the grid does not even know on which side the well stands."""
        return Slack(
            amount if self.doubt < 1 else np.inf, self.cell_size, f"the {number(self.distance, 2)} m to {self.title}"
        )


@dataclass(frozen=True, eq=False)
class Coarseness:
    part: Part
    well: Well

    def of_drawdown(self, drawdown: float) -> list[Slack]:
        """By Thiem, the well's own changes by Q/(2πT) times the relative change in a distance.

        What the other wells add grows from a river in proportion to the distance.
        """
        rates = np.abs([well.rates[0] for well in self.part.wells])
        from_others = abs(drawdown) * (1 - abs(self.well.rates[0]) / max(rates.sum(), TINY))
        scale = self.well.rates[0] / (2 * np.pi * self.part.elements.transmissivity) + from_others
        return [neighbour.slack(scale * neighbour.doubt) for neighbour in self._neighbours.values()]

    def of_outline(self, zone: shapely.Geometry, scale: float = 1.0) -> list[Slack]:
        """The area that it sweeps if it moves by half a cell, times `scale`."""
        cell_size = float(self._cells_along(zone).mean())
        width = number(2 * zone.area / max(zone.length, TINY), 2)
        return [Slack(scale * zone.length * cell_size / 2, cell_size, f"a zone that is {width} m wide"), *self._crowded]

    @property
    def _crowded(self) -> list[Slack]:
        """What lies within a cell of the well may take any part of its zone."""
        return [neighbour.slack(0) for neighbour in self._neighbours.values() if neighbour.doubt >= 1]

    def of_area(self, zone: shapely.Geometry) -> list[Slack]:
        """The water balance gives the area on any grid, until the zone comes within a cell of a line or the rim."""
        lines = [each.shape for each in self._neighbours.values() if each.shape.length]
        limits = shapely.GeometryCollection([*lines, self.part.window.beyond])
        return self.of_outline(zone) if zone.dwithin(limits, self._cells_along(zone).max()) else self._crowded

    def of_share(self) -> list[Slack]:
        """In points. Everything near the well competes for its water."""
        return [neighbour.slack(100 * neighbour.doubt) for neighbour in self._neighbours.values()]

    def of_time(self, days: float) -> list[Slack]:
        """A travel time goes with the square of the distance."""
        return [each.slack(days * ((1 + each.doubt) ** 2 - 1)) for each in self._neighbours.values()]

    @cached_property
    def _neighbours(self) -> dict[str, _Neighbour]:
        elements = self.part.elements
        others = [well for well in self.part.wells if well is not self.well]
        shapes = {f'the well "{well.name}"': [shapely.Point(well.x, well.y)] for well in others}
        for line in (*elements.line_sinks, *elements.rim):
            if line.name != RIM:
                title = NO_FLOW if line.name == NO_FLOW else f'"{line.name}"'
                shapes.setdefault(title, []).append(shapely.LineString(line.points))
        neighbours = {}
        for title, parts in shapes.items():
            shape = shapely.GeometryCollection(parts)
            way = shapely.shortest_line(shapely.Point(self.well.x, self.well.y), shape)
            neighbours[title] = _Neighbour(title, shape, way.length, float(self._cells_along(way).max()))
        return neighbours

    def _cells_along(self, shape: shapely.Geometry) -> np.ndarray:
        """Their sizes."""
        mesh = self.part.window.model.mesh
        if not shape.length:
            return mesh.sizes[[self.well.cell]]
        line = shape.boundary if shape.area else shape
        places = shapely.line_interpolate_point(line, np.linspace(0, 1, _ALONG_A_SHAPE), normalized=True)
        return mesh.sizes[mesh.locate(*shapely.get_coordinates(places).T)]
