"""A raster's mean over cells and along lines, so that neither depends on what happens to lie at a centre."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
import shapely

from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.overlay import nearest_active, stations
from orchestrator.site.values import Measure

Sampler = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from map x and y; NaN where there is no value
_MOST_SAMPLES = 4_000_000
_MOST_ACROSS = 31  # samples along a side: odd, so that they fall in step with no pattern of two pixels
_IN_A_POLYGON = 5  # samples along a cell's side
_SAME_SIZE = 1e-6


class Map(Protocol):
    def sampled(self, x: np.ndarray, y: np.ndarray, categorical: bool) -> np.ndarray: ...

    def pixel_size(self, x: np.ndarray, y: np.ndarray) -> float: ...


def sampler_of(raster: Map, measure: Measure, blended: bool) -> Sampler:
    def sample(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        values = raster.sampled(x, y, categorical=not blended)
        return np.where(measure.admits(values), values, np.nan)

    return sample


def raster_means(raster: Map, measure: Measure, at_centres: np.ndarray, mesh: Mesh, mask: np.ndarray) -> np.ndarray:
    """Arithmetic means. A cell no larger than a pixel has the value at its centre."""
    cells = np.flatnonzero(mask)
    pixel = raster.pixel_size(*mesh.centres_of(mask))
    means = np.full(len(cells), np.nan)
    large = mesh.sizes[cells] > pixel
    means[large] = over_cells(sampler_of(raster, measure, blended=True), pixel, mesh, cells[large])
    return np.where(np.isnan(means), at_centres, means)


def over_cells(sample: Sampler, pixel_size: float, mesh: Mesh, cells: np.ndarray) -> np.ndarray:
    """The mean in each of these cells; NaN where it has no value."""
    owners, x, y = pixels_in(pixel_size, mesh, cells)
    return _means(owners, sample(x, y), np.ones(len(x)), len(cells))


def both_means(sample: Sampler, pixel_size: float, mesh: Mesh, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `over_cells`, the geometric and the arithmetic mean, from one reading of the raster."""
    owners, x, y = pixels_in(pixel_size, mesh, cells)
    values = sample(x, y)
    weights = np.ones(len(x))
    geometric = np.exp(_means(owners, np.log(values), weights, len(cells)))
    return geometric, _means(owners, values, weights, len(cells))


def pixels_in(
    pixel_size: float | np.ndarray, mesh: Mesh, cells: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `_samples_in`, about a pixel apart as long as that is affordable."""
    counts = np.ceil(mesh.sizes[cells] / pixel_size - _SAME_SIZE).clip(1, _MOST_ACROSS).astype(int)
    while (counts**2).sum() > max(_MOST_SAMPLES, len(cells)):
        counts = np.minimum(counts, counts.max() - 1)
    return _samples_in(mesh, cells, counts)


def over_shape(
    sample: Sampler, pixel_size: float, mesh: Mesh, cells: np.ndarray, shape: shapely.Geometry
) -> np.ndarray:
    """The mean on the part of a line or polygon that each of these cells stands for, or else at its nearest point."""
    if shapely.get_dimensions(shape) == 2:
        owners, x, y = _samples_in(mesh, cells, np.full(len(cells), _IN_A_POLYGON))
        shapely.prepare(shape)
        weights = shapely.intersects_xy(shape, x, y) * 1.0
    else:
        owners, x, y, weights = _samples_along(shape, pixel_size, mesh, cells)
    counts = weights > 0
    means = _means(owners[counts], sample(x[counts], y[counts]), weights[counts], len(cells))
    missed = np.flatnonzero(np.bincount(owners[counts], minlength=len(cells)) == 0)
    if len(missed):
        means[missed] = sample(*nearest_on(shape, mesh, cells[missed]))
    return means


def nearest_on(shape: shapely.Geometry, mesh: Mesh, cells: np.ndarray) -> np.ndarray:
    """The map x and y of the shape's nearest point to each of these cells' centres."""
    centres = shapely.points(*mesh.centres_of(cells))
    parts = shapely.get_parts(shape)
    _, nearest = shapely.STRtree(parts).query_nearest(centres, all_matches=False)
    ways = shapely.shortest_line(parts[nearest], centres)
    return shapely.get_coordinates(ways)[::2].T


def _samples_in(mesh: Mesh, cells: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """An even net of `counts` by `counts` points in each cell: its index among the cells, and map x and y."""
    owners = np.repeat(np.arange(len(cells)), counts**2)
    ranks = np.arange(len(owners)) - (np.cumsum(counts**2) - counts**2)[owners]
    across = counts[owners]
    axes = zip(np.divmod(ranks, across), mesh.local_centres, mesh.extents, strict=True)
    x, y = (
        centres[cells][owners] + ((steps + 0.5) / across - 0.5) * extents[cells][owners]
        for steps, centres, extents in axes
    )
    return owners, *mesh.frame.to_map(x, y)


def _samples_along(
    line: shapely.Geometry, spacing: float, mesh: Mesh, cells: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """As `_samples_in`, and the length of line that each stands for."""
    spacing = max(spacing, line.length / _MOST_SAMPLES)
    places = stations(mesh, shapely.segmentize(line, min(spacing, line.length)))
    mask = np.zeros(mesh.cell_count, bool)
    mask[cells] = True
    holders, near = nearest_active(mesh, mask, places.x, places.y)
    near &= mesh.covers(places.x, places.y)
    return np.searchsorted(cells, holders), places.x, places.y, places.sizes * near


def _means(owners: np.ndarray, values: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    known = np.isfinite(values)
    totals = np.bincount(owners[known], weights[known], count)
    return np.bincount(owners[known], (values * weights)[known], count) / np.where(totals > 0, totals, np.nan)
