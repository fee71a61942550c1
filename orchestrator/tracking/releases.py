"""Placing particles under points on the map."""

from functools import cached_property

import numpy as np
import shapely

from orchestrator.mesh.overlay import nearest_active
from orchestrator.model.model import Model
from orchestrator.model.solution import Step, top_inflows
from orchestrator.sequences import even_points
from orchestrator.tracking.tracker import Releases

_FLOW_SHARES = np.array([0.15, 0.5, 0.85])  # of a column's flow, from its top down
_NEAR_THE_BASE = 0.02  # of a single layer, where water passes under whatever takes it from above
_STILL_GRADIENT = 1e-12  # gives a column without flow that of its transmissivity
_IN_ONE_LAYER = 2  # particles over the depth
_IN_SEVERAL_LAYERS = 4
_ROUNDING = 1e-6
_OFF_THE_CONTACT = 1e-3  # of a layer's saturated thickness
_WELL_INSIDE = 0.49  # of a cell's extent, from its centre


class Releaser:
    """Each method also returns the index of each particle's point, since some get none and some several."""

    def __init__(self, model: Model, step: Step) -> None:
        self._model = model
        self._step = step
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

    def by_flow(self, x: np.ndarray, y: np.ndarray) -> tuple[Releases, np.ndarray]:
        """Particles that each stand for a part of the column's flow, and one in its fastest layer."""
        points, x, y, cells = self._located(x, y)
        thickness = self._thickness[:, cells]
        if self._model.layer_count == 1:
            wet = thickness[0] > 0
            return _releases(x, y, np.zeros(len(x), int), np.full(len(x), _NEAR_THE_BASE))[wet], points[wet]
        flows = self._flows[:, cells]
        reached = np.cumsum(flows, axis=0)
        wanted = _FLOW_SHARES[:, None] * reached[-1]
        layers = (reached >= wanted[:, None]).argmax(axis=1)
        columns = np.broadcast_to(np.arange(len(x)), layers.shape)
        with np.errstate(invalid="ignore", divide="ignore"):
            heights = (reached[layers, columns] - wanted) / flows[layers, columns]
            speeds = np.nan_to_num(flows / (thickness * self._model.porosity[:, cells]))
        layers = np.r_[layers.ravel(), speeds.argmax(axis=0)]
        heights = np.r_[heights.ravel(), np.full(len(x), 0.5)]
        columns = np.r_[columns.ravel(), np.arange(len(x))]
        wet = thickness[layers, columns] > 0
        return _releases(x[columns], y[columns], layers, heights)[wet], points[columns[wet]]

    @cached_property
    def _flows(self) -> np.ndarray:
        """Through each cell that holds water, per metre of width."""
        flows = np.hypot(*self._model.mesh.discharge(self._step.lateral))
        return np.where(self._thickness > 0, flows + _STILL_GRADIENT * self._model.kh * self._thickness, 0)

    def in_layers(
        self, x: np.ndarray, y: np.ndarray, layers: np.ndarray, heights: np.ndarray
    ) -> tuple[Releases, np.ndarray]:
        """One particle in each of these places that holds water."""
        points, x, y, cells = self._located(x, y)
        wet = self._thickness[layers[points], cells] > 0
        heights = np.clip(heights[points], _OFF_THE_CONTACT, 1 - _OFF_THE_CONTACT)
        return _releases(x, y, layers[points], heights)[wet], points[wet]

    def all_depths(self, x: np.ndarray, y: np.ndarray) -> tuple[Releases, np.ndarray]:
        """At least one particle in every layer that holds water."""
        points, x, y, cells = self._located(x, y)
        thickness = self._thickness[:, cells]
        totals = thickness.sum(axis=0)
        shares = thickness / np.where(totals > 0, totals, 1)
        over_the_depth = _IN_ONE_LAYER if self._model.layer_count == 1 else _IN_SEVERAL_LAYERS
        counts = np.ceil(shares * over_the_depth - _ROUNDING).astype(int)
        layers, columns = np.nonzero(counts)
        counts = counts[layers, columns]
        owner = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
        columns = columns[owner]
        return _releases(x[columns], y[columns], layers[owner], (rank + 0.5) / counts[owner]), points[columns]

    def between(
        self, x: np.ndarray, y: np.ndarray, depths: tuple[float, float]
    ) -> tuple[Releases, np.ndarray, np.ndarray]:
        """One particle in each wet layer between two depths, or else at the nearest level that holds water.

        Also the share of its point that each stands for.
        """
        points, x, y, cells = self._located(x, y)
        thickness = self._thickness[:, cells]
        ground = self._model.top[cells] - self._model.bottoms[:, cells]  # above each layer's bottom
        highest, lowest = (np.clip(ground - depth, 0, thickness) for depth in sorted(depths))
        lengths = highest - lowest
        misses = np.where(thickness > 0, np.abs(ground - np.mean(depths) - lowest), np.inf)
        elsewhere = np.flatnonzero(~lengths.any(axis=0) & thickness.any(axis=0))
        lengths[misses.argmin(axis=0)[elsewhere], elsewhere] = _ROUNDING
        layers, columns = np.nonzero(lengths)
        levels = lowest[layers, columns] + even_points(len(layers), 1)[:, 0] * lengths[layers, columns]
        heights = np.clip(levels / thickness[layers, columns], _OFF_THE_CONTACT, 1 - _OFF_THE_CONTACT)
        shares = lengths[layers, columns] / lengths.sum(axis=0)[columns]
        return _releases(x[columns], y[columns], layers, heights), points[columns], shares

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
