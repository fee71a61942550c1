"""A rotated mesh of rows and columns. Cells are numbered row by row from the top, as in MODFLOW."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.mesh.frame import Points
from orchestrator.mesh.mesh import Connections, Mesh, Subset

if TYPE_CHECKING:
    import shapely

_NUDGE = 1e-6  # m: a point on an edge lands on the same side whatever the rounding
_PARALLEL = 1e-5  # m: a segment that moves less than this along an axis crosses none of its cuts
_IMAGE_PIXELS = 1000  # along a side


@dataclass(frozen=True, eq=False)
class RectangularMesh(Mesh):
    """Local coordinates start at the lower left corner. The connections along the rows come first."""

    kind: ClassVar[str] = "rectangular"

    widths: np.ndarray  # of the columns
    heights: np.ndarray  # of the rows

    # Rows and columns, for the engines that are written in them

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.heights), len(self.widths)

    @cached_property
    def x_edges(self) -> np.ndarray:
        return np.r_[0.0, np.cumsum(self.widths)]

    @cached_property
    def y_edges(self) -> np.ndarray:
        """Descending, like the rows."""
        return np.r_[np.cumsum(self.heights[::-1])[::-1], 0.0]

    @cached_property
    def x_centres(self) -> np.ndarray:
        return self.x_edges[:-1] + self.widths / 2

    @cached_property
    def y_centres(self) -> np.ndarray:
        return self.y_edges[1:] + self.heights / 2

    def in_rows(self, values: np.ndarray) -> np.ndarray:
        """Values of the cells as (..., row, column)."""
        return values.reshape(*values.shape[:-1], *self.shape)

    def row_and_column(self, cells: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
        return np.divmod(np.asarray(cells), self.shape[1])

    def row_and_column_at(self, local_x: ArrayLike, local_y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        rows = np.searchsorted(-self.y_edges, _NUDGE - np.asarray(local_y), side="right") - 1
        columns = np.searchsorted(self.x_edges, np.asarray(local_x) + _NUDGE, side="right") - 1
        return np.clip(rows, 0, self.shape[0] - 1), np.clip(columns, 0, self.shape[1] - 1)

    def by_direction(self, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Views of the connections' values: to the next column, with one column less, and to the next row."""
        rows, columns = self.shape
        along_rows = rows * (columns - 1)
        right = flows[..., :along_rows].reshape(*flows.shape[:-1], rows, columns - 1)
        front = flows[..., along_rows:].reshape(*flows.shape[:-1], rows - 1, columns)
        return right, front

    def by_connection(self, right: np.ndarray, front: np.ndarray) -> np.ndarray:
        """The reverse of `by_direction`."""
        return np.concatenate([_flat(right), _flat(front)], axis=-1)

    def on_all_faces(self, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `by_direction`, with zeros for the outer faces: so one column more than the cells, and one row more."""
        right, front = self.by_direction(flows)
        layers = [(0, 0)] * (flows.ndim - 1)
        return np.pad(right, [*layers, (0, 0), (1, 1)]), np.pad(front, [*layers, (1, 1), (0, 0)])

    def box_around(self, mask: np.ndarray, margin: int = 0) -> tuple[slice, slice]:
        """The rows and columns that hold the mask, and `margin` more on each side."""
        plan = self.in_rows(mask)
        spans = []
        for used in (plan.max(axis=1), plan.max(axis=0)):
            first, last = np.flatnonzero(used)[[0, -1]].tolist()
            spans.append(slice(max(first - margin, 0), min(last + 1 + margin, len(used))))
        return spans[0], spans[1]

    # Cells

    @property
    def cell_count(self) -> int:
        return len(self.heights) * len(self.widths)

    @cached_property
    def areas(self) -> np.ndarray:
        return np.outer(self.heights, self.widths).ravel()

    @property
    def local_centres(self) -> Points:
        return self._of_cells(self.x_centres, self.y_centres)

    @property
    def extents(self) -> Points:
        return self._of_cells(self.widths, self.heights)

    def _of_cells(self, of_columns: np.ndarray, of_rows: np.ndarray) -> Points:
        return np.tile(of_columns, len(of_rows)), np.repeat(of_rows, len(of_columns))

    def local_polygons(self, cells: np.ndarray) -> np.ndarray:
        import shapely

        rows, columns = self.row_and_column(cells)
        return shapely.box(self.x_edges[columns], self.y_edges[rows + 1], self.x_edges[columns + 1], self.y_edges[rows])

    def local_outline(self, mask: np.ndarray) -> "shapely.Geometry":
        import shapely
        from rasterio.features import shapes

        plan = self.in_rows(mask)
        parts = [shapely.geometry.shape(part) for part, _ in shapes(plan.astype(np.uint8), plan)]
        in_cells = parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)

        def in_metres(corners: np.ndarray) -> np.ndarray:
            columns, rows = corners.round().astype(int).T
            return np.column_stack([self.x_edges[columns], self.y_edges[rows]])

        return shapely.transform(in_cells, in_metres)

    @property
    def local_hull(self) -> "shapely.Geometry":
        import shapely

        return shapely.box(0, 0, self.x_edges[-1], self.y_edges[0])

    def describe(self, layer_count: int) -> str:
        rows, columns = self.shape
        return f"{layer_count} layer{'s' * (layer_count > 1)}, {rows} rows and {columns} columns"

    # Points

    def locate(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        rows, columns = self.row_and_column_at(*self.frame.to_local(x, y))
        return rows * self.shape[1] + columns

    def covers(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        local_x, local_y = self.frame.to_local(x, y)
        within_x = (local_x >= -_NUDGE) & (local_x <= self.x_edges[-1] + _NUDGE)
        within_y = (local_y >= -_NUDGE) & (local_y <= self.y_edges[0] + _NUDGE)
        return within_x & within_y

    def weights(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Bilinear, between four centres."""
        local_x, local_y = self.frame.to_local(np.atleast_1d(x), np.atleast_1d(y))
        columns, column_weights = _between(local_x, self.x_centres)
        rows, row_weights = _between(-local_y, -self.y_centres)
        cells = rows[:, None] * self.shape[1] + columns
        weights = row_weights[:, None] * column_weights
        return cells.reshape(4, -1), weights.reshape(4, -1)

    def nearest_in(self, mask: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """Counted in rows and columns."""
        if mask[cells].all():
            return cells
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(~self.in_rows(mask), return_distances=False, return_indices=True)
        return np.ravel_multi_index(tuple(nearest), self.shape).ravel()[cells]

    # Lines

    def face_crossings(self, local_points: np.ndarray, distances: np.ndarray) -> np.ndarray:
        x, y = local_points.T
        return np.r_[_crossings(x, distances, self.x_edges), _crossings(y, distances, self.y_edges[::-1])]

    def link_crossings(self, local_points: np.ndarray, distances: np.ndarray) -> np.ndarray:
        x, y = local_points.T
        return np.r_[_crossings(x, distances, self.x_centres), _crossings(y, distances, self.y_centres[::-1])]

    # Connections

    @cached_property
    def connections(self) -> Connections:
        first, second = self.at_ends(np.arange(self.cell_count))
        along_row = np.arange(len(first)) < self.shape[0] * (self.shape[1] - 1)
        widths, heights = self.extents
        return Connections(
            first,
            second,
            widths=np.where(along_row, heights[first], widths[first]),
            lengths=np.where(along_row, widths[first] + widths[second], heights[first] + heights[second]) / 2,
            angles=np.where(along_row, 0.0, 270.0),
        )

    @property
    def connection_count(self) -> int:
        return 2 * self.cell_count - sum(self.shape)

    def connection_between(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        row_count, column_count = self.shape
        rows, columns = self.row_and_column(first)
        next_column = (second == first + 1) & (columns < column_count - 1)
        next_row = second == first + column_count
        return np.select([next_column, next_row], [first - rows, row_count * (column_count - 1) + first], -1)

    @property
    def side_counts(self) -> int:
        return 4

    @property
    def is_section(self) -> bool:
        return min(self.shape) == 1

    def at_ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        plan = self.in_rows(values)
        first = self.by_connection(plan[..., :-1], plan[..., :-1, :])
        second = self.by_connection(plan[..., 1:], plan[..., 1:, :])
        return first, second

    def gather(self, for_first: np.ndarray, for_second: np.ndarray) -> np.ndarray:
        total = np.zeros((*for_first.shape[:-1], *self.shape), np.result_type(for_first, for_second))
        right, front = self.by_direction(for_first)
        total[..., :-1] += right
        total[..., :-1, :] += front
        left, back = self.by_direction(for_second)
        total[..., 1:] += left
        total[..., 1:, :] += back
        return _flat(total)

    def discharge(self, flows: np.ndarray) -> Points:
        """The mean of opposite faces."""
        right, front = self.on_all_faces(flows)
        along_x = (right[..., :-1] + right[..., 1:]) / (2 * self.heights[:, None])
        along_y = (front[..., :-1, :] + front[..., 1:, :]) / (-2 * self.widths)
        return _flat(along_x), _flat(along_y)

    def crossing_flow(self, flows: np.ndarray) -> np.ndarray:
        """As MT3D counts it: the larger of two opposite faces, summed over the axes."""
        right, front = self.on_all_faces(np.abs(flows))
        along_x = np.maximum(right[..., :-1], right[..., 1:])
        along_y = np.maximum(front[..., :-1, :], front[..., 1:, :])
        return _flat(along_x + along_y)

    def surrounded(self, mask: np.ndarray) -> np.ndarray:
        from scipy.ndimage import binary_dilation

        block = np.ones((*[1] * (mask.ndim - 1), 3, 3), bool)
        return _flat(binary_dilation(self.in_rows(mask), block))

    def within_reach(self, mask: np.ndarray, reach: float) -> np.ndarray:
        from scipy import sparse

        plan = self.in_rows(mask)
        for centres in (self.y_centres, self.x_centres):
            near = sparse.csr_matrix(np.abs(centres[:, None] - centres) <= reach, dtype=float)
            plan = (near @ plan > 0).T
        return plan.ravel()

    # Other meshes

    def subset(self, mask: np.ndarray) -> Subset:
        rows, columns = self.box_around(mask)
        frame = self.frame.moved_to(self.x_edges[columns.start], self.y_edges[rows.stop])
        part = RectangularMesh(self.widths[columns], self.heights[rows], frame=frame)
        cells = self.in_rows(np.arange(self.cell_count))[rows, columns].ravel()
        return Subset(part, cells, self.connection_between(*part.at_ends(cells)))

    def scaled(self, times: float) -> "RectangularMesh":
        return RectangularMesh(self.widths * times, self.heights * times, frame=self.frame)

    def coarsened(self, times: int) -> tuple[Mesh, np.ndarray]:
        rows = np.arange(self.shape[0]) // times
        columns = np.arange(self.shape[1]) // times
        coarse = RectangularMesh(np.bincount(columns, self.widths), np.bincount(rows, self.heights), frame=self.frame)
        return coarse, (rows[:, None] * coarse.shape[1] + columns).ravel()

    # Drawing

    @property
    def pixel_size(self) -> float:
        return float(min(self.widths.min(), self.heights.min()))

    def image(self, values: np.ndarray) -> np.ndarray:
        even = not np.ptp(self.widths) and not np.ptp(self.heights)
        if even and self.cell_count <= _IMAGE_PIXELS**2:
            return self.in_rows(values)[::-1]
        places = (np.arange(_IMAGE_PIXELS) + 0.5) / _IMAGE_PIXELS
        rows, columns = self.row_and_column_at(places * self.x_edges[-1], places * self.y_edges[0])
        return self.in_rows(values)[np.ix_(rows, columns)]

    def lattice(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        x, y = self.centres
        return self.in_rows(x), self.in_rows(y), self.in_rows(values)


def as_rectangular(mesh: Mesh) -> RectangularMesh:
    """For the writers of engines that take rows and columns alone. Their callers have refused other meshes."""
    if not isinstance(mesh, RectangularMesh):
        raise TypeError(f"rows and columns are needed, and a {type(mesh).__name__} has none")
    return mesh


def _flat(plans: np.ndarray) -> np.ndarray:
    *layers, rows, columns = plans.shape
    return plans.reshape(*layers, rows * columns)


def _between(places: np.ndarray, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the ascending centres before and after each place, and their weights."""
    position = np.interp(places, centres, np.arange(len(centres)))
    onward = position % 1
    return np.array([np.floor(position), np.ceil(position)], int), np.array([1 - onward, onward])


def _crossings(values: np.ndarray, distances: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """The distances along a line at which one of its coordinates passes the ascending cuts."""
    start = values[:-1]
    end = values[1:]
    first_cut = np.searchsorted(cuts, np.minimum(start, end) - _NUDGE)
    last_cut = np.searchsorted(cuts, np.maximum(start, end) + _NUDGE)
    counts = (last_cut - first_cut) * (np.abs(end - start) > _PARALLEL)
    segment = np.repeat(np.arange(len(start)), counts)
    rank = np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)
    cut = cuts[first_cut[segment] + rank]
    share = np.clip((cut - start[segment]) / (end - start)[segment], 0, 1)
    return distances[segment] + share * np.diff(distances)[segment]
