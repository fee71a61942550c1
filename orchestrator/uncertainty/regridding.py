"""Carrying a field of ln K from the cells of a calibration to those of another mesh, such as a new well brings."""

import numpy as np
from scipy.spatial import KDTree

from orchestrator.mesh.mesh import Mesh

_COARSER = 1.5  # times as wide: a cell that holds several old ones


class Regridding:
    """`cells` has the x, y and size of each old one."""

    def __init__(self, cells: np.ndarray, mesh: Mesh) -> None:
        old_centres = cells[:, :2]
        self.old_sizes = cells[:, 2]
        self.areas = mesh.areas
        distances, self.nearest = KDTree(old_centres).query(np.column_stack(mesh.centres))
        self.is_covered = distances <= np.maximum(self.old_sizes[self.nearest], mesh.sizes)
        self.holder = mesh.locate(*old_centres.T)  # of each old centre
        self.old_areas = self.old_sizes**2 * mesh.covers(*old_centres.T)
        self.is_coarser = mesh.sizes > _COARSER * self.old_sizes[self.nearest]
        self.is_coarser &= np.bincount(self.holder, self.old_areas, mesh.cell_count) > 0

    def field(self, old: np.ndarray, fresh: np.ndarray) -> np.ndarray:
        """A coarser cell has the mean of the old ones. Finer ones share their old cell's value, with `fresh` detail."""
        detail = fresh - _means(self.nearest, fresh, self.areas * self.is_covered, len(old))[self.nearest]
        merged = _means(self.holder, old, self.old_areas, len(fresh))
        return np.select([self.is_coarser, self.is_covered], [merged, old[self.nearest] + detail], default=fresh)


def _means(groups: np.ndarray, values: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    totals = np.bincount(groups, weights, count)
    return np.bincount(groups, weights * values, count) / np.where(totals > 0, totals, 1)
