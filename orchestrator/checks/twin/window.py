"""The cells that the twin keeps: those around each well, or else around a hazard."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from orchestrator.checks.surroundings import Aquifer
from orchestrator.checks.twin.exchanges import Exchange
from orchestrator.model.model import Model, Well
from orchestrator.tracking.capture import WellCapture

_AROUND_A_ZONE = 1.3  # times its reach, since the twin's zone is not quite the site's
_AROUND_A_BOUNDARY = 2.0  # times the distance to it, which takes in the reach that feeds a well
_FEEDING = 0.02  # of a well's water
_FEWEST_ACROSS = 10  # cells along the radius
_CLEAR_OF_THE_RIM = 2  # cells
_MOST_CELLS = 8000  # around one place...
_VERY_MOST_CELLS = 32_000  # ...unless a boundary needs more
_PAST_A_BOUNDARY = 1.4  # times the distance to it; where the rim only grazes it, no solution tells their waters apart
_SHORT_OF_A_BOUNDARY = 0.8  # likewise, if the cells do not reach that far
_WITH_A_RIM = 0.7  # of the way to the farthest cell, where only the rim can set the heads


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
        return self.outside(self.inner)

    def outside(self, kept: np.ndarray) -> shapely.Geometry:
        """The aquifer around these cells. The slivers between them and the domain's edge are no part of it."""
        mesh = self.model.mesh
        if not self.rim.any():
            return shapely.Polygon()
        sliver = 2 * mesh.sizes[self.cells].max()
        near = mesh.within_reach(kept, 2 * sliver) & self.model.footprint & ~kept
        within = mesh.outline(kept).buffer(sliver, join_style="mitre")
        outside = self.region.envelope.buffer(sliver).difference(within).union(mesh.outline(near))
        shapely.prepare(outside)
        return outside

    def mean(self, values: np.ndarray) -> float:
        """Over the area that holds water."""
        wet = self.cells & (self.aquifer.thickness > 0)
        return float(np.average(values[wet], weights=self.model.mesh.areas[wet]))


def around_well(aquifer: Aquifer, exchanges: Sequence[Exchange], well: Well, capture: WellCapture | None) -> Focus:
    """Wide enough for its travel-time zones, the nearest boundary and those that feed it. Without zones, the widest."""
    distances = _distances(aquifer.model, well.x, well.y)
    needed = [np.inf]
    feeding = []
    if capture:
        reaches = _reaches(aquifer, exchanges, distances)
        corners = shapely.get_coordinates([zone for days, zone in capture.zones.items() if days])
        feeding = [name for name in reaches if capture.sources.get(name, 0) >= _FEEDING]
        needed = [reaches[name] for name in feeding]
        needed.append(min(reaches.values(), default=np.inf))
        needed.append(_AROUND_A_ZONE * np.hypot(*(corners - (well.x, well.y)).T).max(initial=0))
    radius = _radius(aquifer.model, distances, well.cell, max(needed), exchanges, feeding)
    return Focus(well.x, well.y, well.cell, radius, well.name)


def without_wells(model: Model, exchanges: Sequence[Exchange]) -> Focus:
    """The widest, around the first hazard or else the middle of the domain."""
    hazards = (shape.intersection(model.domain) for shape in model.hazards.values())
    point = next((shape for shape in hazards if not shape.is_empty), model.domain).point_on_surface()
    distances = _distances(model, point.x, point.y)
    cell = int(distances.argmin())
    return Focus(point.x, point.y, cell, _radius(model, distances, cell, np.inf, exchanges, feeding=()))


def _reaches(aquifer: Aquifer, exchanges: Sequence[Exchange], distances: np.ndarray) -> dict[str, float]:
    """How far the twin must reach to feel each boundary. A bed acts as 2T/c more of aquifer (Hantush, 1965)."""
    sizes = aquifer.model.mesh.sizes
    reaches = {}
    for exchange in exchanges:
        flowing = exchange.conductances > 0
        cells = exchange.cells[flowing]
        per_metre = exchange.conductances[flowing].sum() / sizes[cells].sum()
        nearest = cells[distances[cells].argmin()]
        of_bed = 2 * aquifer.transmissivity[nearest] / per_metre
        reaches[exchange.name] = _AROUND_A_BOUNDARY * (distances[nearest] + of_bed)
    return reaches


def _distances(model: Model, x: float, y: float) -> np.ndarray:
    """To each cell; infinite to those that are not active."""
    east, north = model.mesh.centres
    return np.where(model.footprint, np.hypot(east - x, north - y), np.inf)


def _radius(
    model: Model, distances: np.ndarray, cell: int, reach: float, exchanges: Sequence[Exchange], feeding: Sequence[str]
) -> float:
    sizes = model.mesh.sizes
    in_order = np.sort(distances[np.isfinite(distances)])
    widest = in_order[:_MOST_CELLS][-1] if exchanges else min(in_order[:_MOST_CELLS][-1], _WITH_A_RIM * in_order[-1])
    radius = min(max(reach, _FEWEST_ACROSS * sizes[cell]), max(widest, in_order[0]))
    affordable = in_order[_VERY_MOST_CELLS] if len(in_order) > _VERY_MOST_CELLS else np.inf
    for gap in sorted(distances[each.cells[each.conductances > 0]].min() for each in exchanges if each.name in feeding):
        if _PAST_A_BOUNDARY * gap <= affordable:
            radius = max(radius, _PAST_A_BOUNDARY * gap)
        else:
            radius = min(radius, _SHORT_OF_A_BOUNDARY * gap)
            break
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
