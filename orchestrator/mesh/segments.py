"""Many lines at once, cut into short straight pieces that each lie in one cell."""

from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.mesh.mesh import Mesh

_PRECISION = 1 / 256  # of a cell, to which the place where a line leaves it is found
_NUDGE = np.array([1.0e-4, 1.3e-4])  # m, so that a line along a face keeps to one side of it


@dataclass(frozen=True, eq=False)
class Segments:
    """In the order of the lines, and along each. `starts` and `ends` are rows of map x and y."""

    lines: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    cells: np.ndarray

    @property
    def lengths(self) -> np.ndarray:
        return np.hypot(*(self.ends - self.starts).T)

    @property
    def middles(self) -> np.ndarray:
        return (self.starts + self.ends) / 2


def segments_of(mesh: Mesh, lines: np.ndarray, longest: float) -> Segments:
    """A piece whose ends lie in different cells is halved. That takes a few passes, however many lines there are."""
    points, owners = shapely.get_coordinates(shapely.segmentize(lines, longest), return_index=True)
    cells = mesh.locate(*(points + _NUDGE).T)
    while True:
        same_line = owners[1:] == owners[:-1]
        lengths = np.hypot(*np.diff(points, axis=0).T)
        shortest = _PRECISION * np.minimum(*(mesh.sizes[cells[ends]] for ends in (slice(1, None), slice(-1))))
        halved = np.flatnonzero(same_line & (cells[1:] != cells[:-1]) & (lengths > shortest))
        if not len(halved):
            break
        middles = (points[halved] + points[halved + 1]) / 2
        points = np.insert(points, halved + 1, middles, axis=0)
        owners = np.insert(owners, halved + 1, owners[halved])
        cells = np.insert(cells, halved + 1, mesh.locate(*(middles + _NUDGE).T))
    firsts = np.flatnonzero(same_line & (lengths > 0))
    starts = points[firsts]
    ends = points[firsts + 1]
    return Segments(owners[firsts], starts, ends, mesh.locate(*((starts + ends) / 2 + _NUDGE).T))
