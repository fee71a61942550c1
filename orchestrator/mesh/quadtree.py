"""A mesh of rectangles that are quartered where detail is needed. Like `Mesh`, it loads NumPy alone."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.mesh.frame import Points
from orchestrator.mesh.mesh import Connections, Subset
from orchestrator.mesh.squares import Squares, z_order
from orchestrator.mesh.unstructured import UnstructuredMesh

if TYPE_CHECKING:
    import shapely

SIDES = ((-1, 0), (1, 0), (0, 1), (0, -1))  # left, right, back and front, as steps along the local x and y
OPPOSITE_SIDES = np.array([1, 0, 3, 2])
_SIDE_ANGLES = np.array([180.0, 0.0, 90.0, 270.0])
# The corners and the middles of the sides, clockwise, in halves of a cell from its lower left corner.
# MODPATH mirrors a cell whose ring starts anywhere but at the upper left.
_RING = np.array([(0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0), (0, 0), (0, 1)])
_NUDGE = 1e-6  # m: a point on an edge lands on the same side whatever the rounding
_OFF_THE_FACE = 0.499  # of a cell: the furthest that its head may hold from its centre


@dataclass(frozen=True, eq=False)
class QuadtreeMesh(UnstructuredMesh):
    """Local coordinates start at the corner of column and row zero. Cells are in Z-order, and may leave holes."""

    kind: ClassVar[str] = "quadtree"

    largest: tuple[float, float]  # the width and height of a cell of level 0
    levels: np.ndarray
    columns: np.ndarray
    rows: np.ndarray
    head_offsets: np.ndarray | None = None  # from the centres, as rows of local x and y

    @property
    def squares(self) -> Squares:
        return Squares(self.levels, self.columns, self.rows)

    def with_squares(self, squares: Squares) -> "QuadtreeMesh":
        return QuadtreeMesh(self.largest, squares.levels, squares.columns, squares.rows, frame=self.frame)

    @cached_property
    def depth(self) -> int:
        return int(self.levels.max())

    @cached_property
    def _spans(self) -> np.ndarray:
        """The side of each cell, in cells of the deepest level."""
        return 1 << (self.depth - self.levels)

    @property
    def _smallest(self) -> np.ndarray:
        return np.array(self.largest) / 2**self.depth

    # Cells

    @property
    def cell_count(self) -> int:
        return len(self.levels)

    @cached_property
    def extents(self) -> Points:
        width, height = self.largest
        return width / 2**self.levels, height / 2**self.levels

    @cached_property
    def areas(self) -> np.ndarray:
        return np.multiply(*self.extents)

    @cached_property
    def local_centres(self) -> Points:
        widths, heights = self.extents
        return (self.columns + 0.5) * widths, (self.rows + 0.5) * heights

    @cached_property
    def head_points(self) -> np.ndarray:
        centres = np.column_stack(self.local_centres)
        return centres if self.head_offsets is None else centres + self.head_offsets

    def with_heads_at(self, cells: np.ndarray, x: np.ndarray, y: np.ndarray) -> "QuadtreeMesh":
        centres = np.column_stack(self.local_centres)
        reach = _OFF_THE_FACE * np.column_stack(self.extents)[cells]
        offsets = self.head_points - centres
        offsets[cells] = np.clip(self._local_points(x, y) - centres[cells], -reach, reach)
        return replace(self, head_offsets=offsets)

    def local_polygons(self, cells: np.ndarray) -> np.ndarray:
        import shapely

        widths, heights = (extent[cells] for extent in self.extents)
        columns = self.columns[cells]
        rows = self.rows[cells]
        return shapely.box(columns * widths, rows * heights, (columns + 1) * widths, (rows + 1) * heights)

    @cached_property
    def rings(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The local vertices, each cell's in turn and clockwise, and their count for each cell.

        A side has a vertex in its middle where smaller cells meet it.
        """
        columns, rows = self.squares.corners(self.depth + 1)
        columns = columns[:, None] + _RING[:, 0] * self._spans[:, None]
        rows = rows[:, None] + _RING[:, 1] * self._spans[:, None]
        codes = z_order(columns, rows)
        corners, first = np.unique(codes[:, ::2], return_index=True)
        numbers = np.searchsorted(corners, codes).clip(max=len(corners) - 1)
        exists = corners[numbers] == codes
        vertices = np.column_stack([columns[:, ::2].flat[first], rows[:, ::2].flat[first]]) * self._smallest / 2
        return vertices, numbers[exists], exists.sum(axis=1)

    def local_outline(self, mask: np.ndarray) -> "shapely.Geometry":
        import shapely

        vertices, corners, counts = self.rings
        own = np.repeat(mask, counts)
        owners = np.repeat(np.arange(mask.sum()), counts[mask])
        return shapely.coverage_union_all(shapely.polygons(shapely.linearrings(vertices[corners[own]], indices=owners)))

    @cached_property
    def local_hull(self) -> "shapely.Geometry":
        import shapely

        hull = self.local_outline(np.ones(self.cell_count, bool))
        shapely.prepare(hull)
        return hull

    def describe(self, layer_count: int) -> str:
        return f"a quadtree with {layer_count} layer{'s' * (layer_count > 1)}"

    # Points

    @cached_property
    def _codes(self) -> np.ndarray:
        return self.squares.codes(self.depth)

    def holders(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The cell that holds each square of the deepest level; -1 if there is none."""
        real = (columns >= 0) & (rows >= 0)
        codes = z_order(columns * real, rows * real)
        cells = np.searchsorted(self._codes, codes, side="right") - 1
        held = real & (codes < self._codes[cells] + self._spans[cells] ** 2)
        return np.where(held, cells, -1)

    def _cells_at(self, local_points: np.ndarray) -> np.ndarray:
        """-1 outside. A point on the mesh's edge is inside."""
        cells = np.full(len(local_points), -1)
        furthest = (np.array([self.columns.max(), self.rows.max()]) + 2) << self.depth
        for nudge in ((_NUDGE, _NUDGE), (-_NUDGE, -_NUDGE), (-_NUDGE, _NUDGE), (_NUDGE, -_NUDGE)):
            lost = np.flatnonzero(cells < 0)
            squares = np.floor((local_points[lost] + nudge) / self._smallest)
            cells[lost] = self.holders(*squares.clip(-1, furthest).astype(np.int64).T)
        return cells

    def _nearest_cells(self, local_points: np.ndarray) -> np.ndarray:
        cells = self._cells_at(local_points)
        outside = cells < 0
        if outside.any():
            _, cells[outside] = self._centre_tree.query(local_points[outside])
        return cells

    def locate(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        return self._nearest_cells(self._local_points(x, y)).reshape(np.shape(x))

    def covers(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        return (self._cells_at(self._local_points(x, y)) >= 0).reshape(np.shape(x))

    # Lines

    def face_crossings(self, local_points: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """The line is cut at the edges of the largest cells, and then again wherever a piece lies in a smaller one."""
        cuts = distances
        for level in range(self.depth + 1):
            points = _points_along(local_points, distances, cuts)
            middles = (points[1:] + points[:-1]) / 2
            pieces = np.arange(len(middles))
            if level:
                pieces = pieces[self.levels[self._nearest_cells(middles)] >= level]
            in_cells = points * 2**level / self.largest
            further = [_whole_crossings(along, cuts, pieces) for along in in_cells.T]
            cuts = np.unique(np.concatenate([cuts, *further]))
        return cuts

    def link_crossings(self, local_points: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """In every cell that it passes, since each can have its head moved onto the line."""
        cuts = self.face_crossings(local_points, distances)
        middles = (cuts[1:] + cuts[:-1]) / 2
        return middles[np.diff(cuts) > _NUDGE]

    # Connections

    @cached_property
    def _neighbours(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The first and second cell of each connection, and the side of the first that it lies on."""
        columns, rows = self.squares.corners(self.depth)
        found = []
        for side, steps in enumerate(SIDES):
            across, up = (self._spans if step > 0 else step for step in steps)
            beyond = self.holders(columns + across, rows + up)
            own = np.flatnonzero((beyond >= 0) & (self.levels[beyond] <= self.levels))  # a smaller one finds this
            other = beyond[own]
            sides = np.where(own < other, side, OPPOSITE_SIDES[side])
            found.append([np.minimum(own, other), np.maximum(own, other), sides])
        first, second, sides = np.concatenate(found, axis=1)
        _, distinct = np.unique(first * self.cell_count + second, return_index=True)
        return first[distinct], second[distinct], sides[distinct]

    @property
    def connection_sides(self) -> np.ndarray:
        """Which of its first cell's `SIDES` each connection lies on."""
        return self._neighbours[2]

    @cached_property
    def connections(self) -> Connections:
        first, second, sides = self._neighbours
        axes = sides // 2
        extents = np.column_stack(self.extents)
        widths = np.minimum(extents[first, 1 - axes], extents[second, 1 - axes])
        lengths = np.abs(self.head_points[second, axes] - self.head_points[first, axes])
        return Connections(first, second, widths, lengths, _SIDE_ANGLES[sides])

    @cached_property
    def face_middles(self) -> np.ndarray:
        first, second, sides = self._neighbours
        first_is_smaller = self.levels[first] >= self.levels[second]
        smaller = np.where(first_is_smaller, first, second)
        outward = np.array(SIDES)[np.where(first_is_smaller, sides, OPPOSITE_SIDES[sides])]
        return np.column_stack(self.local_centres)[smaller] + outward * np.column_stack(self.extents)[smaller] / 2

    def on_sides(self, for_first: np.ndarray, for_second: np.ndarray) -> np.ndarray:
        """As `gather`, for each side of each cell: (..., cell, side)."""
        first, second, sides = self._neighbours
        totals = np.zeros((*for_first.shape[:-1], self.cell_count * len(SIDES)))
        np.add.at(totals.T, first * len(SIDES) + sides, for_first.T)
        np.add.at(totals.T, second * len(SIDES) + OPPOSITE_SIDES[sides], for_second.T)
        return totals.reshape(*for_first.shape[:-1], self.cell_count, len(SIDES))

    @cached_property
    def open_shares(self) -> np.ndarray:
        """The share of each side of each cell that has no cell beyond it: (cell, side)."""
        first, second = self.at_ends(self._spans)
        shared = np.minimum(first, second)
        return 1 - self.on_sides(shared, shared) / self._spans[:, None]

    @cached_property
    def side_counts(self) -> np.ndarray:
        neighbours = self.neighbour_counts(np.ones(self.cell_count, bool))
        return neighbours + np.count_nonzero(self.open_shares, axis=1)

    # Other meshes

    def subset(self, mask: np.ndarray) -> Subset:
        offsets = None if self.head_offsets is None else self.head_offsets[mask]
        part = replace(self.with_squares(self.squares[mask]), head_offsets=offsets)
        cells = np.flatnonzero(mask)
        return Subset(part, cells, self.connection_between(*part.at_ends(cells)))

    def scaled(self, times: float) -> "QuadtreeMesh":
        width, height = self.largest
        offsets = None if self.head_offsets is None else self.head_offsets * times
        return replace(self, largest=(width * times, height * times), head_offsets=offsets)

    # Drawing

    @property
    def pixel_size(self) -> float:
        return float(self._smallest.min())


def _points_along(points: np.ndarray, distances: np.ndarray, stops: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(stops, distances, along) for along in points.T])


def _whole_crossings(values: np.ndarray, distances: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """The distances at which a value passes a whole number, in these pieces of a line."""
    start = values[pieces]
    end = values[pieces + 1]
    lowest = np.ceil(np.minimum(start, end) + _NUDGE)
    highest = np.floor(np.maximum(start, end) - _NUDGE)
    counts = (highest - lowest + 1).clip(0).astype(int)
    piece = np.repeat(np.arange(len(pieces)), counts)
    passed = lowest[piece] + np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]
    shares = (passed - start[piece]) / (end - start)[piece]
    return distances[pieces][piece] + shares * np.diff(distances)[pieces][piece]
