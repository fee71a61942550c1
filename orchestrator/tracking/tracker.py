"""What any particle tracker offers: points on the map in; receptor, time and path out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from functools import cached_property
from typing import Protocol

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.packages.package import Face
from orchestrator.model.solution import Step, Term, crossings
from orchestrator.model.timeline import YEAR

LONGEST = 100_000 * YEAR  # that a particle is followed
_TRICKLE = 1e-12  # m³/d: a constant head feeds its neighbours even where its net flow is outward


@dataclass(frozen=True)
class Releases:
    """Where and when particles start."""

    x: np.ndarray
    y: np.ndarray
    layers: np.ndarray
    heights: np.ndarray  # in the saturated part of the layer, from 0 to 1
    delays: np.ndarray  # days from the beginning of the first step

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, keep: np.ndarray) -> "Releases":
        return Releases(self.x[keep], self.y[keep], self.layers[keep], self.heights[keep], self.delays[keep])

    def after(self, days: float) -> "Releases":
        return replace(self, delays=self.delays + days)

    @classmethod
    def joined(cls, parts: Sequence["Releases"]) -> "Releases":
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})


def split_like(values: np.ndarray, parts: Sequence[Releases]) -> list[np.ndarray]:
    """Values of joined releases, for each of the parts."""
    return np.split(values, np.cumsum([len(part) for part in parts])[:-1])


class Ending(IntEnum):
    NOT_RELEASED = auto()
    UNDER_WAY = auto()
    IN_CELL = auto()  # of a well or a constant head
    AT_SIDE = auto()
    AT_TOP = auto()  # or wherever else it could go no further
    AT_BOTTOM = auto()
    IN_BURIED = auto()  # a boundary that takes or gives its water throughout the cell


_ENDINGS_AT = {
    Face.TOP: [Ending.AT_TOP],
    Face.OUTER_SIDE: [Ending.AT_SIDE],
    Face.INSIDE: [Ending.IN_CELL, Ending.AT_TOP],
    Face.BOTTOM: [Ending.AT_BOTTOM],
    Face.THROUGHOUT: [Ending.IN_BURIED],
}


@dataclass(frozen=True, eq=False)
class Tracks:
    """What became of each particle, in the order of their release. Places are on the map."""

    model: Model
    step: Step  # the last that they were tracked in
    backward: bool
    endings: np.ndarray
    days: np.ndarray
    nodes: np.ndarray
    x: np.ndarray
    y: np.ndarray
    in_wells: dict[str, np.ndarray]  # which particles ended in each well
    paths: dict[int, np.ndarray]  # if asked for: x, y, z, days, the layer and the height in it, along each

    def days_to(self, well: str) -> np.ndarray:
        """Infinite for the particles that do not end in this well."""
        return np.where(self.in_wells.get(well, False), self.days, np.inf)

    @cached_property
    def receptors(self) -> dict[str, np.ndarray]:
        """In steady flow, the share of each particle that goes to each outlet, or comes from each source.

        The shares of a particle add up to one, or to zero if it ended anywhere else.
        """
        weights: dict[str, np.ndarray] = {}
        for term, faces in crossings(self.model, self.step):
            weight = np.zeros(len(self.nodes))
            for face in np.unique(faces):
                weight += self._flows_met(term, faces == face, Face(face))
            if weight.any():
                weights[term.name] = weights.get(term.name, 0) + weight
        total = sum(weights.values(), np.zeros(len(self.nodes)))
        return {name: weight / np.where(total > 0, total, 1) for name, weight in weights.items()}

    def _flows_met(self, term: Term, chosen: np.ndarray, face: Face) -> np.ndarray:
        """For each particle, the flow of the chosen nodes at the place where it ended. They all use this face."""
        model = self.model
        nodes = term.nodes[chosen]
        rates = np.maximum(term.rates if self.backward else -term.rates, 0)[chosen]
        ended_there = np.isin(self.endings, _ENDINGS_AT[face])
        if face is Face.TOP:
            in_columns = np.bincount(model.cells_of(nodes), rates, model.mesh.cell_count)
            return in_columns[model.cells_of(self.nodes)] * ended_there
        in_nodes = np.bincount(nodes, rates + _TRICKLE * term.package.holds_head, model.active.size)
        return in_nodes[self.nodes] * ended_there


@dataclass(frozen=True, eq=False)
class WellWater:
    """Particles tracked back from wells."""

    tracks: Tracks
    wells: np.ndarray  # the name of each particle's well
    weights: np.ndarray  # the share of that well's water that it stands for, on the day when it arrives
    rates: np.ndarray  # what the well takes then
    arrivals: np.ndarray  # that day

    def entries(self, well: str) -> np.ndarray:
        """The x, y and age of each of its particles that entered from above."""
        tracks = self.tracks
        from_above = (self.wells == well) & (tracks.endings == Ending.AT_TOP)
        return np.column_stack([tracks.x, tracks.y, tracks.days])[from_above]


class Tracker(Protocol):
    """Set up once for many runs in a flow field. Each run has a `name`, for its files."""

    model: Model
    step: Step  # the last of the field
    has_buried_sinks: bool  # in its area; one particle then cannot stand for all the water from a place

    def forward(
        self, name: str, releases: Releases, *, paths: bool = False, longest: float = LONGEST, any_part: bool = False
    ) -> Tracks:
        """Until they meet a well or a boundary, or day `longest`. Those beyond the tracker's area are not released.

        A buried sink that takes part of the water that passes it takes that share of the particles. With `any_part`
        they all go on, to where the rest of the water goes.
        """
        ...

    def backward(
        self,
        name: str,
        wells: Sequence[str],
        count: int,
        *,
        paths: bool = False,
        arrivals: Sequence[float] = (),
        any_part: bool = False,
    ) -> WellWater:
        """About `count` particles from each well's screen, in proportion to the flow, to where its water entered.

        In transient flow, that many start on each day in `arrivals`, and are followed back to day zero at most.
        Buried sources end their share of the particles, unless `any_part` asks how far back any of the water goes.
        """
        ...
