"""The cells that the twin keeps: those around each well, or else around the hazards."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from orchestrator.checks.surroundings import Aquifer
from orchestrator.model.model import Model, Well
from orchestrator.tracking.capture import WellCapture

_AROUND_A_ZONE = 1.3  # times its reach, since the twin's zone is not quite the site's
_AROUND_A_BOUNDARY = 2.0  # times the distance to it, which takes in the reach that feeds a well
_FEEDING = 0.02  # of a well's water
_FEWEST_ACROSS = 10  # cells along the radius
_CLEAR_OF_THE_RIM = 2  # cells
_MOST_CELLS = 8000  # around one place


@dataclass(frozen=True)
class Focus:
    """A place, and how far around it the twin reaches."""

    x: float
    y: float
    cell: int
    radius: float
    well: str | None = None


@dataclass(frozen=True, eq=False)
class Window:
    """One connected part of the twin. Masks are on the site's mesh."""

    aquifer: Aquifer
    foci: list[Focus]
    cells: np.ndarray
    region: shapely.Geometry  # of the elements: a little wider than the cells, and within the domain

    @property
    def model(self) -> Model:
        return self.aquifer.model

    @cached_property
    def rim(self) -> np.ndarray:
        """Its cells that border on the rest of the aquifer."""
        return self.cells & self.model.mesh.grown(self.model.footprint & ~self.cells)

    @cached_property
    def inner(self) -> np.ndarray:
        return self.cells & ~self.rim

    @cached_property
    def beyond(self) -> shapely.Geometry:
        """The rim's cells and all that lies behind them, where nothing is compared."""
        mesh = self.model.mesh
        if not self.rim.any():
            return shapely.Polygon()
        near = mesh.grown(mesh.surrounded(self.rim)) & self.model.footprint & ~self.inner
        slivers = 2 * mesh.sizes[self.cells].max()  # between the cells and the domain's edge
        within = mesh.outline(self.inner).buffer(slivers, join_style="mitre")
        beyond = self.region.envelope.buffer(slivers).difference(within).union(mesh.outline(near))
        shapely.prepare(beyond)
        return beyond

    def mean(self, values: np.ndarray) -> float:
        """Over the area that holds water."""
        wet = self.cells & (self.aquifer.thickness > 0)
        return float(np.average(values[wet], weights=self.model.mesh.areas[wet]))


def around_well(aquifer: Aquifer, well: Well, capture: WellCapture | None) -> Focus:
    """Wide enough for its travel-time zones, the nearest boundary and those that feed it."""
    distances = _distances(aquifer.model, well.x, well.y)
    reach = 0.0
    if capture:
        boundaries = {term.name for term in aquifer.step.terms if term.package.is_boundary}
        feeding = [name for name, share in capture.sources.items() if name in boundaries and share >= _FEEDING]
        corners = shapely.get_coordinates([zone for days, zone in capture.zones.items() if days])
        reaches = [_AROUND_A_BOUNDARY * distances[capture.source_cells[name]].min() for name in feeding]
        reach = max([_AROUND_A_ZONE * np.hypot(*(corners - (well.x, well.y)).T).max(initial=0), *reaches])
    return Focus(well.x, well.y, well.cell, _radius(aquifer, distances, well.cell, reach), well.name)


def around_point(aquifer: Aquifer, point: shapely.Point, reach: float = 0.0) -> Focus:
    model = aquifer.model
    distances = _distances(model, point.x, point.y)
    cell = int(distances.argmin())
    return Focus(point.x, point.y, cell, _radius(aquifer, distances, cell, reach))


def _distances(model: Model, x: float, y: float) -> np.ndarray:
    """To each cell; infinite to those that are not active."""
    east, north = model.mesh.centres
    return np.where(model.footprint, np.hypot(east - x, north - y), np.inf)


def _radius(aquifer: Aquifer, distances: np.ndarray, cell: int, reach: float) -> float:
    sizes = aquifer.model.mesh.sizes
    to_boundary = distances[aquifer.exchanges].min(initial=np.inf)
    nearest = np.sort(distances[np.isfinite(distances)])[:_MOST_CELLS]
    radius = min(max(reach, _AROUND_A_BOUNDARY * to_boundary, _FEWEST_ACROSS * sizes[cell]), nearest[-1])
    return float(radius + _CLEAR_OF_THE_RIM * sizes[distances <= radius].max())


def windows_around(aquifer: Aquifer, foci: Sequence[Focus]) -> list[Window]:
    """Those that overlap are one."""
    model = aquifer.model
    mesh = model.mesh
    wanted = np.zeros(mesh.cell_count, bool)
    discs = []
    for focus in foci:
        within = _distances(model, focus.x, focus.y) <= focus.radius
        wanted |= within
        discs.append(shapely.Point(focus.x, focus.y).buffer(focus.radius + mesh.sizes[within].max()))
    pieces = shapely.get_parts(shapely.union_all(discs).intersection(model.domain))
    pieces = pieces[shapely.area(pieces) > 0]
    parts = mesh.parts(wanted)
    windows = []
    for part in dict.fromkeys(parts[focus.cell] for focus in foci):
        own = [focus for focus in foci if parts[focus.cell] == part]
        holding = {int(shapely.distance(pieces, shapely.Point(focus.x, focus.y)).argmin()) for focus in own}
        region = shapely.orient_polygons(shapely.multipolygons(pieces[sorted(holding)]))
        windows.append(Window(aquifer, own, wanted & (parts == part), region))
    return windows
