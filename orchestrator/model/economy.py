"""How a designed grid is made coarser, step by step, where the full design would be too slow to work with."""

from dataclasses import dataclass, replace

import numpy as np

from orchestrator.mesh.needs import Need

_COARSEST = 1 / 4  # of the largest cell; what asks for no less than this costs little, and is left alone


@dataclass(frozen=True)
class Economy:
    growth: float  # of the small cells
    most_cuts: float  # in all the units together

    def applied(self, need: Need, largest: float) -> Need:
        grown = np.minimum(need.sizes * self.growth, _COARSEST * largest)
        return replace(need, sizes=np.maximum(need.sizes, grown))


FULL = Economy(1, np.inf)
ECONOMIES = (FULL, Economy(1, 12), Economy(2, 8), Economy(4, 5))
