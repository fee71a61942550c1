"""How a model's own cells become the cells of Esker's `Model`, which are stacked without gaps on a rectangular grid.

A quasi-3D confining bed becomes a layer, and flow passes straight through it and through cells with IDOMAIN -1.
A vertex grid is drawn on a finer rectangular one, while its budget stays that of its own cells.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from orchestrator.engines.existing.source import Source
from orchestrator.engines.flows import Step
from orchestrator.model.grid import Grid

_MOST_PIXELS = 400  # along a side


@dataclass(frozen=True, eq=False)
class Sampling:
    """A vertex grid on pixels."""

    cells: np.ndarray  # the cell under each pixel, or -1
    pixels: np.ndarray  # the pixel at the centre of each cell
    corners: np.ndarray  # (3, pixels): the cells whose centres surround each pixel
    weights: np.ndarray

    def smooth(self, values: np.ndarray) -> np.ndarray:
        """Linear between the cells' centres; a cell's own value at its centre, and beside dry or missing cells."""
        own = values[:, self.cells]
        linear = (values[:, self.corners] * self.weights).sum(axis=1)
        found = np.where(np.isnan(linear + own), own, linear)
        found[:, self.pixels] = values
        return np.where(self.cells >= 0, found, np.nan)


@dataclass(frozen=True, eq=False)
class Layout:
    grid: Grid
    domain: np.ndarray  # of the model's own cells
    layers: np.ndarray  # for each of Esker's layers, the model's layer: for a bed, the one above it
    sampling: Sampling | None = None

    @cached_property
    def beds(self) -> np.ndarray:
        return np.diff(self.layers, prepend=-1) == 0

    @cached_property
    def solved(self) -> np.ndarray:
        """The cells that have a head of their own."""
        inside = True if self.sampling is None else (self.sampling.cells >= 0).reshape(self.grid.shape)
        return (self.spread(self.domain) > 0) & ~self.beds[:, None, None] & inside

    @cached_property
    def passing(self) -> np.ndarray:
        """The cells that only pass water on, between solved cells above and below."""
        open_ = (self.spread(self.domain) < 0) | self.beds[:, None, None]
        above, below = self.solved.copy(), self.solved.copy()
        for layer in range(1, len(open_)):
            above[layer] |= open_[layer] & above[layer - 1]
            below[-layer - 1] |= open_[-layer - 1] & below[-layer]
        return above & below & ~self.solved

    def in_plan(self, values: np.ndarray) -> np.ndarray:
        if self.sampling is None:
            return values
        return values[..., 0, self.sampling.cells].reshape(*values.shape[:-2], *self.grid.shape)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values of the model's cells on Esker's."""
        return self.in_plan(values)[self.layers]

    def nodes(self, own: np.ndarray) -> np.ndarray:
        layer, cell = np.divmod(own, self.domain[0].size)
        cell = cell if self.sampling is None else self.sampling.pixels[cell]
        return np.flatnonzero(~self.beds)[layer] * self.grid.areas.size + cell

    def heads(self, own: np.ndarray) -> np.ndarray:
        own = np.where(self.domain > 0, own, np.nan)
        if self.sampling:
            own = self.sampling.smooth(own[:, 0]).reshape(-1, *self.grid.shape)
        heads = np.where(self.solved, own[self.layers], np.nan)
        for layer in np.flatnonzero(self.passing.any(axis=(1, 2))):
            heads[layer] = np.where(self.passing[layer], heads[layer - 1], heads[layer])
        return heads

    def step(self, own: Step) -> Step:
        heads, terms = self.heads(own.heads), [replace(term, nodes=self.nodes(term.nodes)) for term in own.terms]
        if self.sampling:
            unknown = np.broadcast_to(np.nan, heads.shape)
            return Step(heads, unknown, unknown, unknown, terms)
        right, front, lower = (self.spread(flows) * self.solved for flows in (own.right, own.front, own.lower))
        for layer in np.flatnonzero(self.passing.any(axis=(1, 2))):
            lower[layer] = np.where(self.passing[layer], lower[layer - 1], lower[layer])
        return Step(heads, right, front, lower, terms)


def lay_out(source: Source, metres: float, origin: tuple[float, float], rotation: float) -> Layout:
    layers = np.sort(np.r_[np.arange(len(source.bottoms)), list(source.beds)]).astype(int)
    if source.polygons is None or source.centres is None:
        return Layout(Grid(source.widths * metres, source.heights * metres, origin, rotation), source.domain, layers)
    polygons, centres = shapely.transform(source.polygons, lambda xy: xy * metres), source.centres * metres
    left, bottom, right, top = shapely.bounds(polygons).T
    corner = Grid(np.ones(1), np.ones(1), origin, rotation).to_map(left.min(), bottom.min())
    grid = Grid(_spacing(left, right), _spacing(bottom, top)[::-1], (float(corner[0]), float(corner[1])), rotation)
    x, y = np.meshgrid(grid.x_centres + left.min(), grid.y_centres + bottom.min())
    points = np.column_stack([x.ravel(), y.ravel()])
    pixel, cell = shapely.STRtree(polygons).query(shapely.points(points), "intersects")
    pixels = np.ravel_multi_index(grid.cell_at(*(centres - [left.min(), bottom.min()]).T), grid.shape)
    cells = np.full(len(points), -1)
    cells[pixel], cells[pixels] = cell, np.arange(len(pixels))
    return Layout(grid, source.domain, layers, Sampling(cells, pixels, *_triangles(centres, points)))


def _spacing(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Pixel sizes along one axis, in proportion to the smallest cell that spans each place."""
    cuts = np.unique(np.r_[starts, ends])
    smallest = np.full(len(cuts) - 1, (ends - starts).max())
    for start, end, size in zip(np.searchsorted(cuts, starts), np.searchsorted(cuts, ends), ends - starts, strict=True):
        smallest[start:end] = np.minimum(smallest[start:end], size)
    crossed = np.r_[0, np.cumsum(np.diff(cuts) / smallest)]
    count = min(max(round(15 * crossed[-1]), 200), _MOST_PIXELS)
    return np.diff(np.interp(np.linspace(0, crossed[-1], count + 1), crossed, cuts))


def _triangles(centres: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Corners and weights for linear interpolation; the weights are NaN outside the centres' hull."""
    from scipy.spatial import Delaunay, QhullError  # slow to load, and each run of PEST++ starts afresh

    try:
        mesh = Delaunay(centres - centres[0])
    except QhullError:  # a single row of cells
        return np.zeros((3, len(points)), int), np.full((3, len(points)), np.nan)
    found = mesh.find_simplex(points - centres[0])
    two = np.einsum("nij,nj->in", mesh.transform[found, :2], points - centres[0] - mesh.transform[found, 2])
    return mesh.simplices[found].T, np.where(found >= 0, np.vstack([two, 1 - two.sum(axis=0)]), np.nan)
