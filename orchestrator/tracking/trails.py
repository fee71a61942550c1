"""Backward paths as one table of straight legs, along the mesh's own axes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.model.model import Model

_DIGITS = 6  # so that a point on a cell's face is not moved off it by the way over the map
_X, _Y, _DAYS, _HEIGHT = range(4)


@dataclass(frozen=True, eq=False)
class Marks:
    """Places in the aquifer from which water reaches a well."""

    points: np.ndarray  # local x and y
    days: np.ndarray
    layers: np.ndarray
    heights: np.ndarray  # in the saturated part of the layer
    departures: np.ndarray  # the tracker's day on which to start from there

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, keep: np.ndarray) -> "Marks":
        return Marks(**{name: values[keep] for name, values in vars(self).items()})

    def __add__(self, other: "Marks") -> "Marks":
        return Marks(**{name: np.concatenate([values, vars(other)[name]]) for name, values in vars(self).items()})


@dataclass(frozen=True, eq=False)
class Trails:
    """A leg crosses one cell. Its two ends have x, y, days and the height in its layer."""

    starts: np.ndarray
    ends: np.ndarray
    layers: np.ndarray
    paths: np.ndarray  # the index of each leg's path

    @classmethod
    def of(cls, model: Model, paths: Sequence[np.ndarray], head_starts: np.ndarray | float = 0.0) -> "Trails":
        """`head_starts` are days that are added to the times along each path."""
        owners = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        rows = np.concatenate([np.zeros((0, 6)), *paths])
        _, _, _, days, layers, heights = rows.T
        days = days + np.broadcast_to(head_starts, len(paths))[owners]
        table = np.column_stack([local_points(model, rows[:, :2]), days, heights])
        # The first point of a path is a leg of no length, so that a path that goes nowhere has one too.
        before = np.arange(len(rows)) - (np.diff(owners, prepend=-1) == 0)
        starts = table[before]
        starts[layers[before] < layers, _HEIGHT] = 1
        starts[layers[before] > layers, _HEIGHT] = 0
        return cls(starts, table, layers.astype(int), owners)

    def __len__(self) -> int:
        return len(self.paths)

    def until(self, days: float) -> "Trails":
        """As far as they have come after this time."""
        begun = self.starts[:, _DAYS] <= days
        starts = self.starts[begun]
        spans = self.ends[begun] - starts
        with np.errstate(invalid="ignore", divide="ignore"):
            shares = np.fmin((days - starts[:, _DAYS]) / spans[:, _DAYS], 1)
        return Trails(starts, starts + shares[:, None] * spans, self.layers[begun], self.paths[begun])

    def in_layer(self, layer: int) -> "Trails":
        own = self.layers == layer
        return Trails(self.starts[own], self.ends[own], self.layers[own], self.paths[own])

    def corners(self, days: float) -> tuple[np.ndarray, np.ndarray]:
        """The points that the tracker itself gave up to this time, and the path of each. Between them a path bends."""
        passed = self.ends[:, _DAYS] <= days
        return self.ends[passed, :_DAYS], self.paths[passed]

    def marks(self, spacing: float, departures: np.ndarray | None = None) -> Marks:
        """The end of each leg, and points along it no further apart than this. `departures` are by path."""
        spans = self.ends - self.starts
        counts = np.maximum(np.ceil(np.hypot(spans[:, _X], spans[:, _Y]) / spacing), 1).astype(int)
        legs = np.repeat(np.arange(len(counts)), counts)
        ranks = np.arange(len(legs)) - (np.cumsum(counts) - counts)[legs]
        table = self.starts[legs] + ((ranks + 1) / counts[legs])[:, None] * spans[legs]
        leaving = np.zeros(len(legs)) if departures is None else departures[self.paths[legs]]
        return Marks(table[:, :_DAYS], table[:, _DAYS], self.layers[legs], table[:, _HEIGHT], leaving)


def local_points(model: Model, points: np.ndarray) -> np.ndarray:
    """From rows of map x and y."""
    return np.column_stack(model.mesh.frame.to_local(*points.T)).round(_DIGITS)
