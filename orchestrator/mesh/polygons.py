"""A mesh of any polygons that share corners with their neighbours, such as MODFLOW 6's vertex grids."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import sparse

from orchestrator.mesh.frame import Frame, Points
from orchestrator.mesh.mesh import Connections, Mesh, Subset
from orchestrator.mesh.quadtree import QuadtreeMesh
from orchestrator.mesh.unstructured import UnstructuredMesh

_PIXELS_IN_A_CELL = 4  # across the smallest, whose sides need not follow the pixels


@dataclass(frozen=True, eq=False)
class Sides:
    """Every side of every cell, from vertex to vertex."""

    cells: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    shared: np.ndarray  # (2, pairs): the sides that are one face, that of the lower cell first

    @cached_property
    def across(self) -> np.ndarray:
        """For each side, the same one of the neighbour; -1 if there is none."""
        across = np.full(len(self.cells), -1)
        across[self.shared] = self.shared[::-1]
        return across


@dataclass(frozen=True, eq=False)
class PolygonMesh(UnstructuredMesh):
    kind: ClassVar[str] = "polygons"

    vertices: np.ndarray  # local x and y
    corners: np.ndarray  # the vertices of each cell in turn, clockwise
    corner_counts: np.ndarray
    centre_points: np.ndarray  # local x and y

    @classmethod
    def of_polygons(cls, polygons: np.ndarray, centres: np.ndarray, frame: Frame) -> Self:
        """Corners at exactly the same place are one vertex."""
        clockwise = shapely.orient_polygons(shapely.remove_repeated_points(polygons), exterior_cw=True)
        points, owners = shapely.get_coordinates(shapely.get_exterior_ring(clockwise), return_index=True)
        opening = np.r_[np.diff(owners) == 0, False]  # a ring's last point repeats its first
        places, corners = np.unique(points[opening] @ [1, 1j], return_inverse=True)
        vertices = np.column_stack([places.real, places.imag])
        return cls(vertices, corners, np.bincount(owners[opening]), centres, frame=frame)

    # Cells

    @property
    def cell_count(self) -> int:
        return len(self.corner_counts)

    @cached_property
    def _polygons(self) -> np.ndarray:
        rings = shapely.linearrings(self.vertices[self.corners], indices=self.sides.cells)
        return shapely.polygons(rings)

    @cached_property
    def areas(self) -> np.ndarray:
        return shapely.area(self._polygons)

    @cached_property
    def centroids(self) -> np.ndarray:
        return shapely.get_coordinates(shapely.centroid(self._polygons))

    @property
    def local_centres(self) -> Points:
        return self.centre_points[:, 0], self.centre_points[:, 1]

    @cached_property
    def extents(self) -> Points:
        left, bottom, right, top = shapely.bounds(self._polygons).T
        return right - left, top - bottom

    def local_polygons(self, cells: np.ndarray) -> np.ndarray:
        return self._polygons[cells]

    def local_outline(self, mask: np.ndarray) -> shapely.Geometry:
        return shapely.union_all(shapely.make_valid(self._polygons[mask]))

    @cached_property
    def local_hull(self) -> shapely.Geometry:
        hull = self.local_outline(np.ones(self.cell_count, bool))
        shapely.prepare(hull)
        return hull

    def describe(self, layer_count: int) -> str:
        return f"a vertex grid with {layer_count} layer{'s' * (layer_count > 1)} of {self.cell_count}"

    # Points

    @cached_property
    def _polygon_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._polygons)

    def locate(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        points = self._local_points(x, y)
        # The nearest centre is mostly the right one, and far quicker to find.
        cells = self._centre_tree.query(points)[1]
        shapely.prepare(self._polygons)
        astray = np.flatnonzero(~shapely.intersects_xy(self._polygons[cells], points))
        found, holders = self._polygon_tree.query(shapely.points(points[astray]), "intersects")
        cells[astray[found]] = holders
        return cells.reshape(np.shape(x))

    def covers(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        return shapely.intersects_xy(self.local_hull, *self.frame.to_local(x, y))

    # Lines

    def face_crossings(self, local_points: np.ndarray, distances: np.ndarray) -> np.ndarray:
        return _crossings(local_points, distances, self.vertices[self.sides.starts], self.vertices[self.sides.ends])

    def link_crossings(self, local_points: np.ndarray, distances: np.ndarray) -> np.ndarray:
        # By way of the face, since the straight line between two centres may pass through a third cell.
        first, second = self.at_ends(self.centre_points.T)
        centres = np.vstack([first.T, second.T])
        face_middles = np.tile(self.face_middles, (2, 1))
        return _crossings(local_points, distances, centres, face_middles)

    # Connections

    @cached_property
    def sides(self) -> Sides:
        cells = np.repeat(np.arange(self.cell_count), self.corner_counts)
        lasts = np.cumsum(self.corner_counts) - 1
        following = np.arange(len(cells)) + 1
        following[lasts] -= self.corner_counts
        ends = self.corners[following]
        keys = np.minimum(self.corners, ends).astype(np.int64) * len(self.vertices) + np.maximum(self.corners, ends)
        order = np.argsort(keys, kind="stable")
        twice = np.flatnonzero(np.diff(keys[order]) == 0)
        return Sides(cells, self.corners, ends, np.array([order[twice], order[twice + 1]]))

    @cached_property
    def side_normals(self) -> np.ndarray:
        """Outward, and each as long as its side."""
        run, rise = (self.vertices[self.sides.ends] - self.vertices[self.sides.starts]).T
        return np.column_stack([-rise, run])

    @cached_property
    def side_offsets(self) -> np.ndarray:
        """Of the middle of each side, from its cell's centroid."""
        middles = (self.vertices[self.sides.starts] + self.vertices[self.sides.ends]) / 2
        return middles - self.centroids[self.sides.cells]

    def side_maps(self, same: Mesh) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        """From the flows through the connections of a mesh of the same cells to the sides' outflows, and back."""
        own, other = self.sides.shared
        links = same.connection_between(self.sides.cells[own], self.sides.cells[other])
        shares = np.hypot(*self.side_normals[own].T) / same.connections.widths[links]
        shape = (same.connection_count, len(self.sides.cells))
        to_sides = sparse.csr_matrix((np.r_[shares, -shares], (np.r_[links, links], np.r_[own, other])), shape)
        return to_sides, sparse.csr_matrix((np.ones(len(own)), (own, links)), shape[::-1])

    @cached_property
    def _faces(self) -> tuple[Connections, np.ndarray]:
        """The connections, and the local middle of each face. Several shared sides make one face."""
        sides = self.sides
        own, other = sides.shared
        keys, face = np.unique(sides.cells[own] * self.cell_count + sides.cells[other], return_inverse=True)
        first, second = np.divmod(keys, self.cell_count)
        starts = self.vertices[sides.starts[own]]
        ends = self.vertices[sides.ends[own]]
        side_lengths = np.hypot(*(ends - starts).T)
        widths = np.bincount(face, side_lengths)
        middles = np.column_stack([np.bincount(face, side_lengths * along) for along in (starts + ends).T / 2])
        run, rise = (np.bincount(face, along) for along in (ends - starts).T)
        outward = np.arctan2(run, -rise)  # to the left of a clockwise side
        apart = self.centre_points[second] - self.centre_points[first]
        lengths = np.abs(apart[:, 0] * np.cos(outward) + apart[:, 1] * np.sin(outward))
        return Connections(first, second, widths, lengths, np.degrees(outward) % 360), middles / widths[:, None]

    @property
    def connections(self) -> Connections:
        return self._faces[0]

    @property
    def face_middles(self) -> np.ndarray:
        return self._faces[1]

    @cached_property
    def side_counts(self) -> np.ndarray:
        outer_sides = np.delete(self.sides.cells, self.sides.shared.ravel())
        neighbours = self.neighbour_counts(np.ones(self.cell_count, bool))
        return neighbours + np.bincount(outer_sides, minlength=self.cell_count)

    # Other meshes

    def subset(self, mask: np.ndarray) -> Subset:
        corners = self.corners[mask[self.sides.cells]]
        part = PolygonMesh(self.vertices, corners, self.corner_counts[mask], self.centre_points[mask], frame=self.frame)
        cells = np.flatnonzero(mask)
        return Subset(part, cells, self.connection_between(*part.at_ends(cells)))

    def scaled(self, times: float) -> "PolygonMesh":
        return replace(self, vertices=self.vertices * times, centre_points=self.centre_points * times)

    # Drawing

    @property
    def pixel_size(self) -> float:
        return float(np.min(self.extents)) / _PIXELS_IN_A_CELL


def as_polygons(mesh: Mesh) -> PolygonMesh:
    """The same cells in the same order. The connections may come in another."""
    if isinstance(mesh, PolygonMesh):
        return mesh
    centres = np.column_stack(mesh.local_centres)
    if isinstance(mesh, QuadtreeMesh):
        return PolygonMesh(*mesh.rings, centres, frame=mesh.frame)
    return PolygonMesh.of_polygons(mesh.local_polygons(np.arange(mesh.cell_count)), centres, mesh.frame)


def _crossings(points: np.ndarray, distances: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The distances along a line at which it meets the cuts from `starts` to `ends`."""
    cuts = shapely.linestrings(np.stack([starts, ends], axis=1))
    segments = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    segment, cut = shapely.STRtree(cuts).query(segments, "intersects")
    meetings, pair = shapely.get_coordinates(shapely.intersection(segments[segment], cuts[cut]), return_index=True)
    return distances[segment[pair]] + np.hypot(*(meetings - points[segment[pair]]).T)
