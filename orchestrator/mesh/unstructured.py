"""What meshes without rows and columns have in common. SciPy is loaded late, for the sake of forward runs."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.mesh.frame import Points
from orchestrator.mesh.mesh import Mesh

if TYPE_CHECKING:
    from scipy import sparse, spatial

_IMAGE_PIXELS = 800  # along a side
_NET_POINTS = 220  # along a side of a contour net
_WIDEST_TRIANGLE = 4  # cells; those along a straight edge may be far wider
_SAME_REACH = 1 + 1e-9  # so that a centre at exactly the reach counts


@dataclass(frozen=True, eq=False)
class UnstructuredMesh(Mesh):
    """Its connections are in order of their first cell, and then of their second."""

    # Points

    def _local_points(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        return np.column_stack(self.frame.to_local(np.ravel(x), np.ravel(y)))

    def _tree_of(self, cells: np.ndarray | slice) -> "spatial.KDTree":
        from scipy.spatial import KDTree

        return KDTree(np.column_stack(self.local_centres)[cells])

    @cached_property
    def _centre_tree(self) -> "spatial.KDTree":
        return self._tree_of(slice(None))

    @property
    def head_points(self) -> np.ndarray:
        """Where in each cell its head holds, as rows of local x and y."""
        return np.column_stack(self.local_centres)

    @cached_property
    def _triangles(self) -> "spatial.Delaunay | None":
        """Of the head points, counted from the first; None if they lie on one line."""
        from scipy.spatial import Delaunay, QhullError

        try:
            return Delaunay(self.head_points - self.head_points[0])
        except QhullError:
            return None

    def weights(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Linear between three centres. Beyond the outermost centres, a cell's own value."""
        own = self.locate(np.atleast_1d(x), np.atleast_1d(y))
        cells = np.tile(own, (3, 1))
        weights = np.full(cells.shape, 1 / 3)
        if self._triangles is None:
            return cells, weights
        inside, triangle = self._triangles_at(x, y)
        points = self._local_points(x, y) - self.head_points[0]
        transforms = self._triangles.transform[triangle[inside]]
        first_two = np.einsum("nij,nj->in", transforms[:, :2], points[inside] - transforms[:, 2])
        cells[:, inside] = self._triangles.simplices[triangle[inside]].T
        weights[:, inside] = np.clip([*first_two, 1 - first_two.sum(axis=0)], 0, 1)
        return cells, weights

    def _triangles_at(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Whether each point lies between centres that are near it, and in which triangle."""
        if self._triangles is None:
            return np.zeros(np.size(x), bool), np.zeros(np.size(x), int)
        triangle = self._triangles.find_simplex(self._local_points(x, y) - self.head_points[0])
        return (triangle >= 0) & self._is_compact[triangle], triangle

    @cached_property
    def _is_compact(self) -> np.ndarray:
        """For each triangle."""
        assert self._triangles is not None
        corners = self._triangles.simplices
        widths = np.ptp(self.head_points[corners], axis=1).max(axis=1)
        return widths <= _WIDEST_TRIANGLE * self.sizes[corners].max(axis=1)

    def nearest_in(self, mask: np.ndarray, cells: np.ndarray) -> np.ndarray:
        if mask[cells].all():
            return cells
        _, nearest = self._tree_of(mask).query(np.column_stack(self.local_centres)[cells])
        return np.flatnonzero(mask)[nearest]

    # Connections

    @property
    @abstractmethod
    def face_middles(self) -> np.ndarray:
        """Of the connections, as rows of local x and y."""

    @property
    def connection_count(self) -> int:
        return len(self.connections.first)

    def connection_between(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        known = np.r_[self.connections.first * self.cell_count + self.connections.second, np.iinfo(np.int64).max]
        wanted = first.astype(np.int64) * self.cell_count + second
        places = np.searchsorted(known, wanted)
        return np.where(known[places] == wanted, places, -1)

    def at_ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return values[..., self.connections.first], values[..., self.connections.second]

    @cached_property
    def _incidence(self) -> "sparse.csr_matrix":
        from scipy import sparse

        cells = np.r_[self.connections.first, self.connections.second]
        ends = np.arange(len(cells))
        return sparse.csr_matrix((np.ones(len(cells)), (ends, cells)), (len(cells), self.cell_count))

    def gather(self, for_first: np.ndarray, for_second: np.ndarray) -> np.ndarray:
        return np.concatenate([for_first, for_second], axis=-1) @ self._incidence

    def discharge(self, flows: np.ndarray) -> Points:
        """The sum of each outflow times its face's offset from the centre, over the area: exact in uniform flow."""
        components = []
        for middles, centres in zip(self.face_middles.T, self.local_centres, strict=True):
            first, second = self.at_ends(centres)
            components.append(self.gather(flows * (middles - first), flows * (second - middles)) / self.areas)
        return components[0], components[1]

    def within_reach(self, mask: np.ndarray, reach: float) -> np.ndarray:
        gaps, _ = self._tree_of(mask).query(np.column_stack(self.local_centres), p=np.inf)
        return gaps <= reach * _SAME_REACH

    # Drawing

    def _net(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Map x and y of even points that fill the local bounds, and which of them lie on the mesh."""
        left, bottom, right, top = self.local_hull.bounds
        places = (np.arange(count) + 0.5) / count
        x, y = self.frame.to_map(*np.meshgrid(left + places * (right - left), bottom + places * (top - bottom)))
        return x, y, self.covers(x, y)

    def image(self, values: np.ndarray) -> np.ndarray:
        x, y, covered = self._net(_IMAGE_PIXELS)
        pixels = np.full(x.shape, np.nan)
        pixels[covered] = values[self.locate(x[covered], y[covered])]
        return pixels

    def lattice(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        x, y, known = self._net(_NET_POINTS)
        between_centres, _ = self._triangles_at(x[known], y[known])
        known[known] = between_centres & ~np.isnan(values[self.locate(x[known], y[known])])
        smooth = np.full(x.shape, np.nan)
        smooth[known] = self.interpolate(values, x[known], y[known])
        return x, y, smooth
