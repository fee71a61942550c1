"""The reaches of all the streams, and how water passes down them. NumPy alone, like the model."""

from dataclasses import dataclass

import numpy as np

_SECONDS_A_DAY = 86400
MANNING_POWER = 0.6


@dataclass(frozen=True, eq=False)
class Routing:
    """Arrays have a value for each reach: the nodes of the model's streams, one stream after the other."""

    is_solved: bool  # by the engine; the older ones take the streams for rivers
    downstream: np.ndarray  # the reach that it flows into, or -1
    order: np.ndarray  # the reaches, each before the one that it flows into
    lengths: np.ndarray
    widths: np.ndarray
    slopes: np.ndarray
    floors: np.ndarray  # the top of the bed
    roughness: np.ndarray
    heights: np.ndarray  # of the floor above the terrain at the line
    points: np.ndarray  # map x and y along the reaches, in the direction of flow
    point_reaches: np.ndarray
    fed: np.ndarray  # the reaches that have an inflow; one may come twice
    inflow_rates: np.ndarray  # (period, fed reach)
    seeps_to: np.ndarray | None = None  # for each node of the seepage, the reach that gets its water, or -1

    def __len__(self) -> int:
        return len(self.lengths)

    def inflows(self, period: int = 0) -> np.ndarray:
        return np.bincount(self.fed, self.inflow_rates[period], len(self)).astype(float)

    def accumulated(self, amounts: np.ndarray) -> np.ndarray:
        """For each reach, its own amount and all those upstream."""
        totals = [*amounts.tolist(), 0.0]  # the last takes what leaves
        for reach, below in zip(self.order.tolist(), self.downstream[self.order].tolist(), strict=True):
            totals[below] += totals[reach]
        return np.array(totals[:-1])

    def expected_flows(self, recharge: float) -> np.ndarray:
        """Before any solution: the inflows, and the domain's recharge in m³/d shared out by length."""
        return self.accumulated(self.inflows() + max(recharge, 0) * self.lengths / self.lengths.sum())

    def depths(self, flows: np.ndarray) -> np.ndarray:
        """By Manning's formula for a wide channel, as in MODFLOW 6."""
        at_one_metre = _SECONDS_A_DAY * self.widths * np.sqrt(self.slopes) / self.roughness
        return (np.maximum(flows, 0) / at_one_metre) ** MANNING_POWER
