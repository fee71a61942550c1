"""The output of a renumbered model, on Esker's cells and in the model's units."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse

from orchestrator.engines.constant_heads import Connected
from orchestrator.engines.mf6.reader import Mf6Records
from orchestrator.existing.faces import Faces, pair_codes
from orchestrator.existing.layout import Layout
from orchestrator.existing.numbering import Numbering
from orchestrator.mesh.infill import Infill
from orchestrator.mesh.polygons import PolygonMesh, as_polygons
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Step, Term, from_above


class NumberedOutput(Mf6Records):
    def __init__(self, heads: Path, budget: Path, grid_file: Path, layout: Layout, numbering: Numbering) -> None:
        super().__init__(heads, budget, grid_file, numbering.shape[0], numbering.shape[-1])
        self._mesh = layout.mesh
        self._domain = layout.domain
        self._numbering = numbering

    def heads(self, index: int) -> np.ndarray:
        return self._numbering.spread(super().heads(index), np.nan)

    def step(self, index: int) -> Step:
        own_terms, inward = self._flows(index)
        terms = [self._placed(term) for term in own_terms]
        if inward is None:
            return Step.without_connections(self.heads(index), terms)
        lateral = np.zeros((len(self._domain), self._mesh.connection_count))
        downward = np.zeros(self._domain.shape)
        outward = np.r_[-inward, 0]  # the last is for the faces that the model does not connect
        for flows, (faces, entries) in zip((lateral, downward), self._faces, strict=True):
            flows.flat[faces.places] = outward[entries] * faces.shares
        step = Step(self.heads(index), lateral, downward, terms)
        if self._infills:
            self._fill_in(step)
        return step

    def connections(self, index: int) -> Connected:
        """The model's own, even those with no face here, between the homes of their nodes."""
        _, inward = self._flows(index)
        first, second = self._ends
        once = first < second
        flows = np.zeros(once.sum()) if inward is None else -inward[once]
        return self._numbering.homes[first[once]], self._numbering.homes[second[once]], flows

    def _placed(self, term: Term) -> Term:
        """A well stands at the centre of its node. Anything else acts on all of it."""
        if term.kind == WELLS:
            return replace(term, nodes=self._numbering.homes[term.nodes])
        index, places = self._numbering.covered_by(term.nodes)
        areas = self._mesh.areas[places % self._mesh.cell_count]
        return replace(term, nodes=places, rates=term.rates[index] * areas / np.bincount(index, areas)[index])

    @cached_property
    def _ends(self) -> tuple[np.ndarray, np.ndarray]:
        starts, neighbours = self._connectivity()
        return np.repeat(np.arange(len(starts) - 1), np.diff(starts)), neighbours

    @cached_property
    def _faces(self) -> list[tuple[Faces, np.ndarray]]:
        """The lateral and the downward ones, each with its entry among the saved flows, or -1."""
        codes = pair_codes(*self._ends)
        order = np.argsort(codes)
        lateral = Faces.lateral(self._numbering, self._mesh)
        downward = Faces.downward(self._numbering, self._mesh, self._domain)
        found = []
        for faces in lateral, downward:
            entries = order[np.searchsorted(codes, faces.pairs, sorter=order).clip(max=len(codes) - 1)]
            found.append((faces, np.where(codes[entries] == faces.pairs, entries, -1)))
        return found

    @cached_property
    def _plan(self) -> PolygonMesh:
        return as_polygons(self._mesh)

    @cached_property
    def _side_maps(self) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        return self._plan.side_maps(self._mesh)

    @cached_property
    def _infills(self) -> dict[int, Infill]:
        """For the layers in which a node covers several cells."""
        infills = {}
        for layer, nodes in enumerate(self._numbering.nodes):
            if len(np.unique(nodes[nodes >= 0])) < np.count_nonzero(nodes >= 0):
                infills[layer] = Infill(self._plan, np.where(nodes >= 0, nodes, -1 - np.arange(len(nodes))))
        return infills

    def _fill_in(self, step: Step) -> None:
        """The flows within the nodes, so that each of their cells balances."""
        to_sides, from_sides = self._side_maps
        above = from_above(step.downward)
        for layer in np.flatnonzero((self._domain[:-1] < 0).any(axis=1)):
            above[layer + 1] += above[layer] * (self._domain[layer] < 0)
        inflows = above - step.downward
        for term in step.terms:
            np.add.at(inflows.reshape(-1), term.nodes, term.rates)
        for layer, infill in self._infills.items():
            own = slice(layer, layer + 1)
            step.lateral[own] = infill.completed(step.lateral[own] @ to_sides, inflows[own]) @ from_sides
