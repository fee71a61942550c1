"""What the map alone asks of a designed grid: its wells, boundaries, edge and zones."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from orchestrator.errors import InputError
from orchestrator.mesh.box import Box
from orchestrator.mesh.needs import Need, along, around
from orchestrator.model.boundaries import Outline
from orchestrator.model.contrasts import at_contrasts
from orchestrator.model.reading import Reader
from orchestrator.site.grids import mesh_kind
from orchestrator.site.ground import PROPERTIES
from orchestrator.site.site import Site
from orchestrator.site.values import Shape

AT_WELLS = "around the wells"
_AT_CHANGES = "where the ground changes"
GRADING = 3.0  # a cell is no larger than its distance from a well over this
FINEST = 0.25  # m: wider than most bores
_WELL_CELL = 2.5  # m, which puts its centre within 1.8 m of the well
_CELLS_TO_ANOTHER_WELL = 4
# A line is moved by up to half a cell, and the travel time from it goes as the square of the distance.
_CELLS_TO_A_BOUNDARY = 24
_CELLS_TO_AN_OUTLINE = 12  # of the domain or of a zone, from which no time is reckoned
_CELLS_TO_A_TIP = 200  # a boundary's end or sharp corner, around which the flow crowds
_TIPS_A_WELL = 4  # the nearest
_TIP_GRADING = 2.0
_FEW_PARTS = 100  # of one boundary
_SHARP_TURN = -0.1  # its cosine: a little past a right angle
_FINEST_AT_A_TIP = 1 / 32  # of the largest cell
_FINEST_AT_A_CONTRAST = {"quadtree": 1 / 16, "rectangular": 1 / 8}  # likewise; a row runs across the whole map
_CELLS_TO_A_CONSTANT_HEAD = 3  # from any well, which could not share a cell with it
_CELLS_ACROSS = 3  # a narrow polygon, or along a short line
_ALONG_LINES = 1 / 2  # of the largest cell, far from the wells
_ALONG_CONSTANT_HEADS = 1 / 4  # less, since their cells get no recharge
_NARROW_PARTS = (1, 1 / 2, 1 / 4, 1 / 8)  # half widths of the domain that are looked for, in largest cells
_NARROW_GAPS = (1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32, 1 / 64)  # likewise, of what is cut out of it
_SLIVER = 1 / 128  # likewise; a narrower gap is taken for a slip of the pen
_CORNER_ROOM = 1.5  # of such a half width, so that a right angle does not count as narrow
_ON_THE_BOX = 1e-3  # m


def lines_of(shape: shapely.Geometry, domain: shapely.Geometry) -> list[np.ndarray]:
    """The coordinates of a line, or of a polygon's outline, as far as it lies in the domain."""
    lines = shape.boundary if shapely.get_dimensions(shape) == 2 else shape
    parts = shapely.get_parts(lines if domain.covers(lines) else lines.intersection(domain))
    return [shapely.get_coordinates(part) for part in parts if part.length]


class MapNeeds:
    """`resolved` names the wells that refine the grid."""

    def __init__(
        self,
        site: Site,
        box: Box,
        domain: shapely.Geometry,
        positions: Mapping[str, tuple[float, float]],
        resolved: Sequence[str],
        outlines: Sequence[Outline],
        reader: Reader,
    ) -> None:
        self._site = site
        self._box = box
        self._domain = domain
        self._outlines = outlines
        self._reader = reader
        self._all_wells = np.reshape(list(positions.values()), (-1, 2))
        self._wells = np.reshape([positions[name] for name in resolved], (-1, 2))
        self._well_tree = KDTree(self._wells)

    def at_wells(self) -> Need:
        """What no economy may give up: a well acts from where it is."""
        return Need("capture.wells", AT_WELLS, self._wells, np.full(len(self._wells), _WELL_CELL))

    def all(self) -> list[Need]:
        needs = [*self._around_wells(), *self._boundaries(), *self._tips()]
        needs += [*self._beside_constant_heads(), *self._zones(), *self._contrasts()]
        return [need for need in (*needs, self._edge()) if len(need.sizes)]

    @cached_property
    def _surroundings(self) -> shapely.Geometry:
        """The domain, with room for lines that were drawn along its edge."""
        widened = self._domain.simplify(self._box.size / 20).buffer(self._box.size / 2, quad_segs=2)
        shapely.prepare(widened)
        return widened

    def to_wells(self, points: np.ndarray) -> np.ndarray:
        distances, _ = self._well_tree.query(points)
        return distances

    def _by_distance(self, points: np.ndarray, cells_between: float, largest: float) -> np.ndarray:
        """Sizes that put this many cells between each point and the nearest well."""
        return np.clip(self.to_wells(points) / cells_between, min(FINEST, largest), largest)

    def _around_wells(self) -> Iterator[Need]:
        if not len(self._wells):
            return
        distances, _ = KDTree(self._all_wells).query(self._wells, k=[2, 3, 4])
        to_wells = np.where(distances > 0, distances, np.inf).min(axis=1)  # screens in one bore cannot be parted
        lines = [each.geometry.boundary if each.is_polygon else each.geometry for each in self._outlines]
        to_boundaries = _distances(self._wells, lines)
        sizes = np.minimum(to_wells / _CELLS_TO_ANOTHER_WELL, to_boundaries / _CELLS_TO_A_BOUNDARY)
        for well, size in zip(self._wells, sizes.clip(FINEST, _WELL_CELL), strict=True):
            yield Need("capture.wells", AT_WELLS, *around(well, size, self._box.size, GRADING))

    def _along(
        self, key: str, purpose: str, shape: shapely.Geometry, cells_between: float, share: float, leaky: bool = False
    ) -> Need:
        """A `leaky` polygon acts by its area in each cell, and so needs no cells across it."""
        extent = 2 * shape.area / shape.length if shape.area and not leaky else shape.length
        largest = min(share * self._box.size, max(extent / _CELLS_ACROSS, FINEST))
        lines = lines_of(shape, self._surroundings)
        return Need(key, purpose, *along(lines, lambda points: self._by_distance(points, cells_between, largest)))

    def _boundaries(self) -> Iterator[Need]:
        for outline in self._outlines:
            leaky = not outline.package.holds_head
            share = _ALONG_LINES if leaky else _ALONG_CONSTANT_HEADS
            purpose = "along the rivers and other boundaries"
            yield self._along(outline.key, purpose, outline.geometry, _CELLS_TO_A_BOUNDARY, share, leaky)

    def _tips(self) -> Iterator[Need]:
        largest = self._box.size
        found = [(each.key, tip) for each in self._outlines for tip in _tips_of(each.geometry, largest)]
        found = [(key, tip) for key, tip in found if shapely.intersects_xy(self._surroundings, *tip)]
        if not found or not len(self._wells):
            return
        tips = np.array([tip for _, tip in found])
        _, nearest = KDTree(tips).query(self._wells, k=min(_TIPS_A_WELL, len(tips)))
        sizes = self._by_distance(tips, _CELLS_TO_A_TIP, largest).clip(_FINEST_AT_A_TIP * largest)
        for index in np.unique(nearest):
            key, tip = found[index]
            yield Need(key, "at the ends and corners of boundaries", *around(tip, sizes[index], largest, _TIP_GRADING))

    def _beside_constant_heads(self) -> Iterator[Need]:
        held = [each.geometry for each in self._outlines if each.package.holds_head]
        sizes = _distances(self._all_wells, held) / _CELLS_TO_A_CONSTANT_HEAD
        near = (sizes > 0) & (sizes < self._box.size)
        purpose = "between wells and a constant head"
        yield Need("wells", purpose, self._all_wells[near], np.maximum(sizes[near], FINEST))

    def _zones(self) -> Iterator[Need]:
        for key, shape in self._zone_shapes():
            with suppress(InputError):  # it is told when the zone is placed
                polygon = self._reader.geometry(shape, (2,))
                yield self._along(key, _AT_CHANGES, polygon, _CELLS_TO_AN_OUTLINE, _ALONG_LINES)

    def _contrasts(self) -> Iterator[Need]:
        finest = _FINEST_AT_A_CONTRAST[mesh_kind(self._site)] * self._box.size
        near = self._domain.point_on_surface().coords[0]
        for unit in self._site.units:
            with suppress(InputError):  # it is told when the map is read into the cells
                if found := self._reader.pixels(unit.k, PROPERTIES["k"], *near):
                    sample, pixel = found
                    halvings = at_contrasts(sample, max(finest, pixel), self._box, self._surroundings, self._well_tree)
                    for points, size in halvings:
                        yield Need(f"units.{unit.name}.k", _AT_CHANGES, points, np.full(len(points), size))

    def _zone_shapes(self) -> Iterator[tuple[str, Shape]]:
        for unit in self._site.units:
            if unit.absent:
                yield f"units.{unit.name}.absent", unit.absent
            for zone in unit.zones:
                yield f"units.{unit.name}.zones.{zone.name}", zone.geometry

    def _edge(self) -> Need:
        """Not where it runs along the box, since the cells fit it there."""
        largest = self._box.size
        half_widths = largest * np.array(_NARROW_PARTS)
        wider_parts = [_wider_than(self._domain, half_width) for half_width in half_widths]
        outside = self._domain.envelope.buffer(4 * largest).difference(self._domain)
        half_gaps = largest * np.array(_NARROW_GAPS)
        wider_gaps = [_wider_than(outside, half_gap) for half_gap in half_gaps]
        real_gaps = _wider_than(outside, _SLIVER * largest)

        def size_at(points: np.ndarray) -> np.ndarray:
            sizes = self._by_distance(points, _CELLS_TO_AN_OUTLINE, _ALONG_LINES * largest)
            for half_width, wider in zip(half_widths, wider_parts, strict=True):
                narrow = ~shapely.intersects_xy(wider, points)
                sizes[narrow] = np.minimum(sizes[narrow], half_width / _CELLS_ACROSS)
            # A gap parts its sides only if the centres of cells lie in it.
            for half_gap, wider in zip(half_gaps, wider_gaps, strict=True):
                narrow = ~shapely.intersects_xy(wider, points) & shapely.intersects_xy(real_gaps, points)
                sizes[narrow] = np.minimum(sizes[narrow], half_gap)
            return sizes

        points, sizes = along(lines_of(self._domain, self._surroundings), size_at)
        local = self._box.local(points)
        off_the_box = np.minimum(local, self._box.lengths - local).min(axis=1) > _ON_THE_BOX
        return Need("domain.boundary", "along the domain's edge", points[off_the_box], sizes[off_the_box])


def _wider_than(area: shapely.Geometry, half_width: float) -> shapely.Geometry:
    core = area.simplify(half_width / 10).buffer(-half_width, quad_segs=2)
    wider = core.buffer(_CORNER_ROOM * half_width, quad_segs=4)
    shapely.prepare(wider)
    return wider


def _tips_of(shape: shapely.Geometry, cell_size: float) -> Iterator[np.ndarray]:
    """The ends of its lines, and the corners that turn by more than a right angle at the scale of a cell."""
    lines = shape.boundary if shape.area else shapely.line_merge(shape)
    yield from shapely.get_coordinates(lines.boundary)
    parts = shapely.get_parts(lines)
    # Simplified as one, the parts are kept from crossing, which takes a time that grows as the square of their number.
    for line in shapely.get_parts(shapely.simplify(lines if len(parts) <= _FEW_PARTS else parts, cell_size)):
        points = shapely.get_coordinates(line)
        ways = np.diff(points, axis=0)
        ways /= np.hypot(*ways.T).clip(FINEST)[:, None]
        yield from points[1:-1][(ways[1:] * ways[:-1]).sum(axis=1) < _SHARP_TURN]


def _distances(points: np.ndarray, shapes: Sequence[shapely.Geometry]) -> np.ndarray:
    """From each point to the nearest shape; infinite if there is none."""
    distances = np.full(len(points), np.inf)
    if len(points) and shapes:
        (found, _), nearest = shapely.STRtree(shapes).query_nearest(shapely.points(points), return_distance=True)
        distances[found] = nearest
    return distances
