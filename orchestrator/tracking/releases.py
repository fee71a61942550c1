"""Placing particles under points on the map."""

import numpy as np
import shapely

from orchestrator.mesh.overlay import nearest_active
from orchestrator.model.model import Model
from orchestrator.model.solution import Step, top_inflows
from orchestrator.tracking.tracker import Releases

_THIN_LAYER = 0.01  # of the saturated thickness; a thinner one gets no particle at depth
_IN_ONE_LAYER = 2  # particles over the depth
_IN_SEVERAL_LAYERS = 4
_ROUNDING = 1e-6
_OFF_THE_CONTACT = 1e-3  # of a layer's saturated thickness
_WELL_INSIDE = 0.49  # of a cell's extent, from its centre


class Releaser:
    """Each method also returns the index of each particle's point, since some get none and some several."""

    def __init__(self, model: Model, step: Step) -> None:
        self._model = model
        self._thickness = model.saturated_thickness(step.heads)
        present = ~np.isnan(step.heads)
        highest = present.argmax(axis=0)
        inflow = np.take_along_axis(top_inflows(model, step), highest[None], 0)[0]
        # Water from above passes down through dry cells with the flow, so it starts at the very top.
        self._entry_layers = np.where(inflow > 0, highest, (self._thickness > 0).argmax(axis=0))
        self._takes_water = (inflow >= 0) & present.any(axis=0)

    def water_table(self, x: np.ndarray, y: np.ndarray, outlets: bool = False) -> tuple[Releases, np.ndarray]:
        """One particle where water would enter from above, and if asked also where the aquifer discharges."""
        points, x, y, cells = self._located(x, y)
        keep = self._takes_water[cells]
        if outlets:
            keep |= self._thickness[:, cells].any(axis=0)
        return _releases(x, y, self._entry_layers[cells], np.ones(len(x)))[keep], points[keep]

    def all_depths(self, x: np.ndarray, y: np.ndarray) -> tuple[Releases, np.ndarray]:
        """At least one particle in every layer that holds a hundredth of the saturated thickness."""
        points, x, y, cells = self._located(x, y)
        thickness = self._thickness[:, cells]
        totals = thickness.sum(axis=0)
        shares = thickness / np.where(totals > 0, totals, 1)
        over_the_depth = _IN_ONE_LAYER if self._model.layer_count == 1 else _IN_SEVERAL_LAYERS
        counts = np.ceil(shares * over_the_depth - _ROUNDING).astype(int) * (shares > _THIN_LAYER)
        layers, columns = np.nonzero(counts)
        counts = counts[layers, columns]
        owner = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
        columns = columns[owner]
        return _releases(x[columns], y[columns], layers[owner], (rank + 0.5) / counts[owner]), points[columns]

    def at_depth(self, x: np.ndarray, y: np.ndarray, depths: np.ndarray) -> tuple[Releases, np.ndarray]:
        """One particle this far below the ground, or at the nearest level that holds water."""
        points, x, y, cells = self._located(x, y)
        thickness = self._thickness[:, cells]
        above_bottoms = self._model.top[cells] - depths[points] - self._model.bottoms[:, cells]
        misses = np.abs(above_bottoms - np.clip(above_bottoms, 0, thickness))
        layers = np.where(thickness > 0, misses, np.inf).argmin(axis=0)
        chosen = (layers, np.arange(len(points)))
        wet = thickness[chosen] > 0
        heights = above_bottoms[chosen] / np.where(wet, thickness[chosen], 1)
        heights = np.clip(heights, _OFF_THE_CONTACT, 1 - _OFF_THE_CONTACT)
        return _releases(x, y, layers, heights)[wet], points[wet]

    def _located(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The index, x, y and cell of each point that lies on the mesh."""
        mesh = self._model.mesh
        x, y = _on_active_ground(self._model, x, y)
        points = np.flatnonzero(mesh.covers(x, y))
        return points, x[points], y[points], mesh.locate(x[points], y[points])


def _releases(x: np.ndarray, y: np.ndarray, layers: np.ndarray, heights: np.ndarray) -> Releases:
    return Releases(x, y, layers, heights, delays=np.zeros(len(x)))


def _on_active_ground(model: Model, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points, with those in the slivers between the cells and the domain's edge moved into the next cell."""
    mesh = model.mesh
    x = np.array(x, float)
    y = np.array(y, float)
    astray = np.flatnonzero(~model.footprint[mesh.locate(x, y)])
    astray = astray[shapely.contains_xy(model.domain, x[astray], y[astray])]
    if not len(astray):
        return x, y
    cells, near = nearest_active(mesh, model.footprint, x[astray], y[astray])
    astray = astray[near]
    cells = cells[near]
    centres = np.array([along[cells] for along in mesh.local_centres])
    reach = _WELL_INSIDE * np.array([along[cells] for along in mesh.extents])
    moved = np.clip(mesh.frame.to_local(x[astray], y[astray]), centres - reach, centres + reach)
    x[astray], y[astray] = mesh.frame.to_map(*moved)
    return x, y
