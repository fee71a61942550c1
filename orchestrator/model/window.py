"""The part of a model that transport is solved in, and its water in one period."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orchestrator.mesh.mesh import Mesh, Subset
from orchestrator.model.model import Model
from orchestrator.model.packages.storage import STORAGE
from orchestrator.model.solute import storing_share
from orchestrator.model.solution import Step

FILM = 0.02  # m of water in a dry cell, so that no engine removes it and loses what it holds


@dataclass(frozen=True, eq=False)
class Window:
    """Its own arrays are (layer, cell) on the layers and the smallest mesh that hold its cells."""

    model: Model
    cells: np.ndarray  # true or false, for every cell of the model

    @cached_property
    def _layers(self) -> slice:
        first, last = np.flatnonzero(self.cells.any(axis=1))[[0, -1]]
        return slice(first, last + 1)

    @cached_property
    def _subset(self) -> Subset:
        return self.model.mesh.subset(self.cells.max(axis=0))

    @property
    def mesh(self) -> Mesh:
        return self._subset.mesh

    def take(self, values: np.ndarray) -> np.ndarray:
        """From the model's cells."""
        return values[self._layers].take(self._subset.cells, axis=1)

    def take_connections(self, values: np.ndarray) -> np.ndarray:
        return values[self._layers].take(self._subset.connections, axis=1)

    def spread(self, values: np.ndarray, outside: float = 0) -> np.ndarray:
        """To the model's cells."""
        whole = np.full(self.cells.shape, outside, values.dtype)
        whole[self._layers, self._subset.cells] = np.where(self.active, values, outside)
        return whole

    @cached_property
    def active(self) -> np.ndarray:
        return self.take(self.cells)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.active.shape

    @cached_property
    def porosity(self) -> np.ndarray:
        """With retardation."""
        return self.take(storing_share(self.model))

    @cached_property
    def per_metre(self) -> np.ndarray:
        """What each cell holds, in m³, for each metre that is saturated."""
        return self.porosity * self.mesh.areas

    @cached_property
    def numbers(self) -> np.ndarray:
        """For each node of the model, its node here; -1 if it is left out."""
        return self.spread(np.arange(self.active.size, dtype=np.int32).reshape(self.shape), -1).ravel()


@dataclass(frozen=True, eq=False)
class Water:
    """The flow of one period. All but `step` is on the window, in m³ and m³/d."""

    step: Step
    lateral: np.ndarray
    downward: np.ndarray
    sinks: np.ndarray  # what takes solute out, `escape` included
    escape: np.ndarray  # across the edge of the window
    start: np.ndarray  # the volume that holds solute
    end: np.ndarray
    release: np.ndarray  # from storage

    def for_reading(self) -> "Water":
        """With only what is needed to read the results."""
        outlets = [term for term in self.step.terms if term.kind != STORAGE and (term.rates < 0).any()]
        step = Step.without_connections(self.step.heads, outlets)
        unused = np.zeros(0)
        return replace(self, step=step, lateral=unused, downward=unused, sinks=unused, start=unused, release=unused)
