"""How a designed grid is made coarser, step by step, where the full design would be too slow to work with."""

from dataclasses import dataclass, replace

import numpy as np

from orchestrator.mesh.needs import Need, SizeAt

# Cells grow to these shares of the largest, and no further.
_NEAR_WELLS = 1 / 4
_ELSEWHERE = 1 / 2
_NEAR = 3  # of the largest cells


@dataclass(frozen=True)
class Economy:
    growth: float  # of the small cells
    most_cuts: float  # in all the units together

    def applied(self, need: Need, largest: float, to_wells: SizeAt) -> Need:
        """`to_wells` gives each point's distance from the nearest well that the grid resolves."""
        if self.growth == 1:
            return need
        shares = np.where(to_wells(need.points) < _NEAR * largest, _NEAR_WELLS, _ELSEWHERE)
        grown = np.minimum(need.sizes * self.growth, shares * largest)
        return replace(need, sizes=np.maximum(need.sizes, grown))


FULL = Economy(1, np.inf)
ECONOMIES = (FULL, Economy(1, 12), Economy(2, 12), Economy(4, 12), Economy(4, 6))
