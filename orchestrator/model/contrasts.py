"""Where a map of conductivity has a channel, a barrier or a contact that a large cell would average away."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import KDTree

from orchestrator.mesh.box import Box
from orchestrator.model.cell_means import Sampler

_BLOCKS = 4  # along a cell's side; a patchwork that is finer than these evens out, and asks for nothing
_SAMPLES = 4  # along a block's side
_CONTRAST = np.log(3)  # between the blocks of a cell
_MOST_SPLITS = 2500  # since a rough field has contrasts everywhere; those near the wells come first
_QUARTERS = np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)]) / 4


def at_contrasts(
    sample: Sampler, finest: float, box: Box, surroundings: shapely.Geometry, wells: KDTree
) -> Iterator[tuple[np.ndarray, float]]:
    """For each halving, the map points that need it, and their cell size."""
    sides = np.array(box.largest)
    centres = (np.indices(box.counts).reshape(2, -1).T + 0.5) * sides
    splits_left = _MOST_SPLITS
    while sides.max() > finest and splits_left and len(centres):
        points = np.column_stack(box.frame.to_map(*centres.T))
        near = shapely.intersects_xy(surroundings, points)
        centres = centres[near]
        points = points[near]
        contrasts = _contrasts(sample, box, centres, sides)
        distances, _ = wells.query(points)
        urgency = contrasts / np.clip(distances, box.size, box.lengths.sum())
        chosen = np.argsort(-urgency, kind="stable")
        chosen = chosen[contrasts[chosen] > _CONTRAST][:splits_left]
        splits_left -= len(chosen)
        centres = (centres[chosen, None] + _QUARTERS * sides).reshape(-1, 2)
        sides = sides / 2
        yield np.column_stack(box.frame.to_map(*centres.T)), float(sides.max())


def _contrasts(sample: Sampler, box: Box, centres: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """The range of the blocks' mean logarithms in each cell. Blocks with a gap in the map are left out."""
    if not len(centres):
        return np.zeros(0)
    count = _BLOCKS * _SAMPLES
    steps = (np.arange(count) + 0.5) / count - 0.5
    net = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    places = (centres[:, None] + net * sides).reshape(-1, 2)
    logarithms = np.log(sample(*box.frame.to_map(*places.T))).reshape(-1, _BLOCKS, _SAMPLES, _BLOCKS, _SAMPLES)
    blocks = logarithms.mean(axis=(2, 4)).reshape(len(centres), -1)
    return np.nan_to_num(np.fmax.reduce(blocks, axis=1) - np.fmin.reduce(blocks, axis=1))
