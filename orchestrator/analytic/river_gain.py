"""Recharge from what a river gains between two gauges."""

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.analytic.arguments import positive
from orchestrator.analytic.estimates import Estimate, mean_of


def recharge_from_flows(upstream: ArrayLike, downstream: ArrayLike, area: float) -> Estimate:
    """Mean recharge (m/d) on the area that drains to the reach: R = (Q_down - Q_up)/A.

    The 95% confidence interval comes from the yearly differences: both gauges see the same wet and dry years, so
    adding their variances would make the interval many times too wide.

    Args:
        upstream: Q_up, the mean flow of each year in m³/d.
        downstream: Q_down in m³/d, for the same years.
        area: A in m².
    """
    above = np.asarray(upstream, float)
    below = np.asarray(downstream, float)
    if above.shape != below.shape or above.size < 3 or not np.all(np.isfinite(above + below)):
        raise ValueError("both gauges need a flow for the same years, and at least three")
    return mean_of((below - above) / positive("area", area))
