"""Recharge from what a river gains between two gauges."""

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.analytic.estimates import Estimate, mean_of
from orchestrator.analytic.wells import _positive


def recharge_from_flows(upstream: ArrayLike, downstream: ArrayLike, area: float) -> Estimate:
    """Mean recharge (m/d) on the `area` (m²) that drains to the reach: R = (Q_down - Q_up)/A.

    Flows are yearly means in m³/d, for the same years. The 95% limits come from the yearly differences: both gauges
    see the same wet and dry years, so adding their variances would make the interval many times too wide.
    """
    above, below = np.asarray(upstream, float), np.asarray(downstream, float)
    if above.shape != below.shape or above.size < 3 or not np.all(np.isfinite(above + below)):
        raise ValueError("both gauges need a flow for the same years, and at least three")
    return mean_of((below - above) / _positive("area", area))
