"""How particles ended."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

# The statuses, as MODPATH and PRT number them. From the third on, a particle has ended.
NOT_RELEASED = 0
UNDER_WAY = 1
AT_OUTER_FACE = 2
IN_SINK = 3  # that takes only part of the cell's water; the programs themselves are told to pass those
NO_EXIT = 5
IN_STOP_ZONE = 6
STOP_ZONE = 2  # the number of the zone of wells and constant heads


@dataclass(frozen=True)
class Endpoints:
    """How each particle ended, in the order of the starts."""

    status: np.ndarray
    days: np.ndarray
    nodes: np.ndarray  # of the tracking grid
    at_side: np.ndarray
    at_bottom: np.ndarray
    x: np.ndarray  # on the map
    y: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["Endpoints"]) -> "Endpoints":
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})
