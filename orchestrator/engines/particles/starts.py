"""Where particles start on a tracking grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

EDGE = 1e-6  # of a cell: a particle exactly on a face belongs to neither side


@dataclass(frozen=True)
class Starts:
    nodes: np.ndarray  # of the tracking grid
    within: np.ndarray  # (n, 3): the place in the cell, as its grid counts x and y, and the height from 0 to 1
    delays: np.ndarray | float = 0.0

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, keep: np.ndarray) -> "Starts":
        delays = np.broadcast_to(self.delays, len(self))
        return Starts(self.nodes[keep], self.within[keep], delays[keep])

    @classmethod
    def joined(cls, parts: Sequence["Starts"]) -> "Starts":
        nodes = np.concatenate([np.zeros(0, int), *(part.nodes for part in parts)])
        within = np.concatenate([np.zeros((0, 3)), *(part.within for part in parts)])
        delays = np.concatenate([np.zeros(0), *(np.broadcast_to(part.delays, len(part.nodes)) for part in parts)])
        return cls(nodes, within, delays)
