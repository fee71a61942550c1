"""How a model's own cells become the cells of Esker's `Model`, whose layers are stacked without gaps.

A quasi-3D confining bed becomes a layer, and flow passes straight through it and through cells with IDOMAIN -1.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orchestrator.existing.numbering import Numbering
from orchestrator.existing.source import Source
from orchestrator.mesh.frame import Frame
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.rectangular import RectangularMesh
from orchestrator.model.solution import Step


@dataclass(frozen=True, eq=False)
class Layout:
    mesh: Mesh
    domain: np.ndarray  # IDOMAIN, as (the model's layer, cell)
    layers: np.ndarray  # for each of Esker's layers, the model's layer: for a bed, the one above it
    numbering: Numbering | None = None

    @cached_property
    def beds(self) -> np.ndarray:
        """Which of Esker's layers are confining beds."""
        return np.diff(self.layers, prepend=-1) == 0

    @cached_property
    def solved(self) -> np.ndarray:
        """The cells that have a head of their own."""
        return (self.spread(self.domain) > 0) & ~self.beds[:, None]

    @cached_property
    def passing(self) -> np.ndarray:
        """The cells that only pass water on, between solved cells above and below."""
        passable = (self.spread(self.domain) < 0) | self.beds[:, None]
        reached_from_above = self.solved.copy()
        for layer in range(1, len(passable)):
            reached_from_above[layer] |= passable[layer] & reached_from_above[layer - 1]
        reached_from_below = self.solved.copy()
        for layer in reversed(range(len(passable) - 1)):
            reached_from_below[layer] |= passable[layer] & reached_from_below[layer + 1]
        return reached_from_above & reached_from_below & ~self.solved

    @cached_property
    def footprint(self) -> np.ndarray:
        return self.solved.max(axis=0)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values of the model's layers, in any shape that its files give them, on Esker's."""
        return values.reshape(len(values), -1)[self.layers]

    def nodes(self, own: np.ndarray) -> np.ndarray:
        layers, cells = np.divmod(own, self.mesh.cell_count)
        esker_layers = np.flatnonzero(~self.beds)
        return esker_layers[layers] * self.mesh.cell_count + cells

    def heads(self, own: np.ndarray) -> np.ndarray:
        return self._passed_down(np.where(self.solved, self.spread(own), np.nan))

    def step(self, own: Step) -> Step:
        terms = [replace(term, nodes=self.nodes(term.nodes)) for term in own.terms]
        lateral = own.lateral[self.layers] * ~self.beds[:, None]
        downward = self._passed_down(self.spread(own.downward) * self.solved)
        return Step(self.heads(own.heads), lateral, downward, terms)

    def _passed_down(self, values: np.ndarray) -> np.ndarray:
        """A cell that only passes water on has the value of the one above it."""
        for layer in np.flatnonzero(self.passing.any(axis=1)):
            values[layer] = np.where(self.passing[layer], values[layer - 1], values[layer])
        return values


def lay_out(source: Source, metres: float, frame: Frame) -> Layout:
    own_layers = range(len(source.bottoms))
    layers = np.array(sorted([*own_layers, *source.beds]), int)  # a layer with a bed under it comes twice
    domain = source.domain.reshape(len(source.domain), -1)
    return Layout(_mesh(source, metres, frame), domain, layers, source.numbering)


def _mesh(source: Source, metres: float, frame: Frame) -> Mesh:
    grid = source.vertex_grid
    if grid is None:
        return RectangularMesh(source.widths * metres, source.heights * metres, frame=frame)
    x, y = grid.frame.origin
    placed = replace(frame.moved_to(x * metres, y * metres), rotation=frame.rotation + grid.frame.rotation)
    return replace(grid.scaled(metres), frame=placed)
