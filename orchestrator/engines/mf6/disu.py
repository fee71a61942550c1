"""A window as an unstructured grid for GWT.

On a structured grid, GWT's central scheme loses mass between cells of unequal size, since each of the two weighs the
face as if it were the first. Here each face is declared to lie midway between the centres, so that both agree.
"""

from functools import cached_property

import numpy as np
import shapely

from orchestrator.engines.mf6.blocks import block, text_arrays
from orchestrator.model.window import FILM, Window

_VERTICAL, _HORIZONTAL = 0, 1  # of a connection


class UnstructuredGrid:
    """The window's active cells, numbered from one. Each link is listed from both its ends."""

    def __init__(self, window: Window) -> None:
        self._window = window
        active = window.active
        self.numbers = active.cumsum().reshape(window.shape)
        self.count = int(active.sum())
        self.heights = np.fmax(window.take(window.model.thickness), FILM)
        self._beside = np.logical_and(*window.mesh.at_ends(active))
        self._below = active[:-1] & active[1:]
        first, second = self._link_ends(self.numbers)
        own = self.numbers[active]
        self._from = np.r_[own, first, second]
        self._to = np.r_[own, second, first]
        # MODFLOW wants each cell itself first, and then its neighbours in order.
        self._order = np.lexsort((np.where(self._to == self._from, 0, self._to), self._from))

    def _link_ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values of the first and of the second cell of each link."""
        first, second = self._window.mesh.at_ends(values)
        return self._of_links(first, values[:-1]), self._of_links(second, values[1:])

    def _of_links(self, beside: np.ndarray | float, below: np.ndarray | float) -> np.ndarray:
        lateral = np.broadcast_to(beside, self._beside.shape)[self._beside]
        vertical = np.broadcast_to(below, self._below.shape)[self._below]
        return np.r_[lateral, vertical]

    def _listed(self, from_first: np.ndarray, from_second: np.ndarray, own: np.ndarray | int = 0) -> np.ndarray:
        return np.r_[np.full(self.count, own), from_first, from_second][self._order]

    def inflows(self, lateral: np.ndarray, downward: np.ndarray, imbalances: np.ndarray) -> np.ndarray:
        """As MODFLOW's FLOW-JA-FACE, in which a cell's entry for itself is the water that it has left over."""
        onward = self._of_links(lateral, downward[:-1])
        return self._listed(-onward, onward, imbalances[self._window.active])

    @cached_property
    def blocks(self) -> list[str]:
        window = self._window
        active = window.active
        frame = window.mesh.frame
        ground = np.nan_to_num(window.take(window.model.tops)[0], posinf=0, neginf=0)
        levels = np.concatenate([ground[None], ground - self.heights.cumsum(axis=0)])
        areas = np.broadcast_to(window.mesh.areas, window.shape)
        vertices, cells = self._geometry()
        origin = (f"xorigin {frame.origin[0]}", f"yorigin {frame.origin[1]}", f"angrot {frame.rotation}")
        return [
            block("options", "length_units meters", "nogrb", *origin),
            block("dimensions", f"nodes {self.count}", f"nja {len(self._order)}", f"nvert {len(vertices)}"),
            text_arrays(top=levels[:-1][active], bot=levels[1:][active], area=areas[active]),
            text_arrays("connectiondata", **self._connections()),
            block("vertices", *vertices),
            block("cell2d", *cells),
        ]

    def _connections(self) -> dict[str, np.ndarray]:
        mesh = self._window.mesh
        links = mesh.connections
        directions = self._of_links(_HORIZONTAL, _VERTICAL)
        faces = self._of_links(links.widths, mesh.areas)
        from_first = self._of_links(links.lengths, self.heights[:-1]) / 2
        from_second = self._of_links(links.lengths, self.heights[1:]) / 2
        return {
            "iac": np.bincount(self._from)[1:],
            "ja": self._to[self._order],
            "ihc": self._listed(directions, directions, own=_HORIZONTAL),
            "cl12": self._listed(from_first, from_second),
            "hwva": self._listed(faces, faces),
            "angldegx": self._listed(self._of_links(links.angles, 0), self._of_links((links.angles + 180) % 360, 0)),
        }

    def _geometry(self) -> tuple[list[str], list[str]]:
        """The lines of the vertices, and those of the cells."""
        mesh = self._window.mesh
        _, cells = np.nonzero(self._window.active)
        columns, column_of_node = np.unique(cells, return_inverse=True)
        clockwise = shapely.orient_polygons(mesh.local_polygons(columns), exterior_cw=True)
        corners, owners = shapely.get_coordinates(clockwise, return_index=True)
        points, numbers = np.unique(corners, axis=0, return_inverse=True)
        rings = np.split(numbers.ravel() + 1, np.cumsum(np.bincount(owners))[:-1])
        x, y = (along[columns].tolist() for along in mesh.local_centres)
        described = [
            f"{east:.10g} {north:.10g} {len(ring) - 1} {' '.join(map(str, ring[:-1].tolist()))}"
            for east, north, ring in zip(x, y, rings, strict=True)
        ]
        vertices = [f"{number} {east:.10g} {north:.10g}" for number, (east, north) in enumerate(points.tolist(), 1)]
        return vertices, [f"{number} {described[at]}" for number, at in enumerate(column_of_node.tolist(), start=1)]
