"""What every kind of mesh offers. It loads NumPy alone, so that a calibration's forward run starts fast."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.mesh.frame import Frame, Points

if TYPE_CHECKING:
    import shapely

STAND_IN_WEIGHT = 1e-12  # added to every weight, so that the neighbours stand in for a cell that has no value


@dataclass(frozen=True, eq=False)
class Connections:
    """The faces between cells. `first` is the lower number, and a positive flow runs from it to `second`."""

    first: np.ndarray
    second: np.ndarray
    widths: np.ndarray  # of the faces
    lengths: np.ndarray  # from centre to centre, across the face
    angles: np.ndarray  # of that direction, in degrees from the local x axis


@dataclass(frozen=True, eq=False)
class Subset:
    """A part of a mesh, with the numbers that its cells and connections have in the whole."""

    mesh: "Mesh"
    cells: np.ndarray
    connections: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Mesh(ABC):
    """Cells in plan, numbered from zero. Points are in map coordinates unless a name says local.

    An array of cells or connections has them on its last axis, so that layers may come before.
    """

    kind: ClassVar[str]  # as the results name it

    frame: Frame = Frame()  # noqa: RUF009  # it is frozen

    def definition(self) -> dict[str, object]:
        """What all else about it follows from."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __getstate__(self) -> dict[str, object]:
        return self.definition()  # the rest is quicker to compute than to send

    # Cells

    @property
    @abstractmethod
    def cell_count(self) -> int: ...

    @property
    @abstractmethod
    def areas(self) -> np.ndarray: ...

    @property
    @abstractmethod
    def local_centres(self) -> Points: ...

    @property
    @abstractmethod
    def extents(self) -> Points:
        """The length of each cell along the local x and y."""

    @abstractmethod
    def local_polygons(self, cells: np.ndarray) -> np.ndarray:
        """The shapely polygons of these cells."""

    @abstractmethod
    def local_outline(self, mask: np.ndarray) -> "shapely.Geometry":
        """The polygon that the cells in the mask make up."""

    @property
    @abstractmethod
    def local_hull(self) -> "shapely.Geometry":
        """The polygon that all the cells make up."""

    @cached_property
    def centres(self) -> Points:
        return self.frame.to_map(*self.local_centres)

    def centres_of(self, cells: np.ndarray | int) -> Points:
        x, y = self.centres
        return x[cells], y[cells]

    @cached_property
    def sizes(self) -> np.ndarray:
        """The larger of each cell's extents."""
        return np.maximum(*self.extents)

    def bulk(self, amounts: np.ndarray, share: float = 0.95) -> np.ndarray:
        """The cells of the least area that holds this share of the amounts."""
        by_density = np.argsort(-amounts / self.areas, kind="stable")
        before = np.cumsum(amounts[by_density]) - amounts[by_density]
        bulk = np.zeros(self.cell_count, bool)
        bulk[by_density] = before < share * amounts.sum()
        return bulk

    def with_heads_at(self, cells: np.ndarray, x: np.ndarray, y: np.ndarray) -> "Mesh":
        """With the heads of these cells holding at these points in place of their centres, if the mesh allows it."""
        return self

    def outline(self, mask: np.ndarray) -> "shapely.Geometry":
        return self.frame.shape_to_map(self.local_outline(mask))

    @abstractmethod
    def describe(self, layer_count: int) -> str:
        """How the cells are arranged, in a few words."""

    # Points

    @abstractmethod
    def locate(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The cell at each point; the nearest for a point outside."""

    @abstractmethod
    def covers(self, x: ArrayLike, y: ArrayLike) -> np.ndarray: ...

    @abstractmethod
    def weights(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The cells whose centres surround each point, and their weights in linear interpolation: (cell, point)."""

    def interpolate(self, values: np.ndarray, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Linear between the surrounding centres whose values are not NaN."""
        cells, weights = self.weights(x, y)
        around = values[cells]
        weights = np.where(np.isnan(around), 0, weights + STAND_IN_WEIGHT)
        with np.errstate(invalid="ignore"):
            return (np.nan_to_num(around) * weights).sum(axis=0) / weights.sum(axis=0)

    @abstractmethod
    def nearest_in(self, mask: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """For each of these cells the nearest one in the mask, which may be itself."""

    # Lines

    @abstractmethod
    def face_crossings(self, local_points: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """Where a line passes from one cell to the next, as distances along it. `distances` are its points'."""

    @abstractmethod
    def link_crossings(self, local_points: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """Where it passes between two centres, and so cuts the way that water takes from one to the other."""

    # Connections

    @property
    @abstractmethod
    def connections(self) -> Connections: ...

    @property
    @abstractmethod
    def connection_count(self) -> int: ...

    @abstractmethod
    def connection_between(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The number of the connection between each pair of cells, the lower one first; -1 if they share no face."""

    @property
    @abstractmethod
    def side_counts(self) -> np.ndarray | int:
        """How many neighbours each cell needs in order to be surrounded."""

    @property
    def is_section(self) -> bool:
        """Whether it is a single line of cells, which stands for a vertical section."""
        return False

    @abstractmethod
    def at_ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values of the first and of the second cell of each connection."""

    @abstractmethod
    def gather(self, for_first: np.ndarray, for_second: np.ndarray) -> np.ndarray:
        """For each cell, the sum of what its connections hold for it."""

    @abstractmethod
    def discharge(self, flows: np.ndarray) -> Points:
        """The flow per metre of width at each centre, along the local x and y, from the flow of each connection."""

    def crossing_flow(self, flows: np.ndarray) -> np.ndarray:
        """The lateral flow that flushes each cell, by which an explicit transport step is limited."""
        onward = np.maximum(flows, 0)
        back = np.maximum(-flows, 0)
        return np.maximum(self.gather(onward, back), self.gather(back, onward))

    def neighbour_counts(self, mask: np.ndarray) -> np.ndarray:
        """How many of each cell's neighbours are in the mask."""
        first, second = self.at_ends(mask.view(np.int8))
        return self.gather(second, first)

    def rim(self, mask: np.ndarray) -> np.ndarray:
        """The cells that have a side with none of the mask beyond it."""
        return self.neighbour_counts(mask) < self.side_counts

    def grown(self, mask: np.ndarray) -> np.ndarray:
        """The mask, and the cells that share a face with it."""
        return mask | (self.neighbour_counts(mask) > 0)

    def surrounded(self, mask: np.ndarray) -> np.ndarray:
        """The mask, and at least the cells that share a corner with it."""
        return self.grown(self.grown(mask))

    @abstractmethod
    def within_reach(self, mask: np.ndarray, reach: float) -> np.ndarray:
        """The cells whose centres lie within this distance of one in the mask, along both local axes."""

    def parts(self, mask: np.ndarray) -> np.ndarray:
        """A number for each cell, which the cells of the mask share if they are connected."""
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        joined = np.logical_and(*self.at_ends(mask))
        pairs = (self.connections.first[joined], self.connections.second[joined])
        graph = sparse.coo_matrix((np.ones(joined.sum(), np.int8), pairs), (self.cell_count, self.cell_count))
        return connected_components(graph, directed=False)[1]

    # Other meshes

    @abstractmethod
    def subset(self, mask: np.ndarray) -> Subset:
        """The smallest mesh of this kind that holds the cells in the mask."""

    @abstractmethod
    def scaled(self, times: float) -> "Mesh":
        """With all local lengths multiplied."""

    def coarsened(self, times: int) -> tuple["Mesh", np.ndarray]:
        """A mesh with cells up to this many times as wide, and which of them holds each of these."""
        return self, np.arange(self.cell_count)

    # Drawing

    @property
    @abstractmethod
    def pixel_size(self) -> float:
        """Of a raster that shows the smallest cell."""

    @abstractmethod
    def image(self, values: np.ndarray) -> np.ndarray:
        """The cells' values on even pixels that fill the local bounds, from the lowest y up. NaN outside."""

    @abstractmethod
    def lattice(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Map x, y and the value at each point of a net that contours can be drawn on."""
