"""Steady flow between boundaries."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def dupuit_strip(x: ArrayLike, length: float, head: float, recharge: float, conductivity: float) -> NDArray[np.float64]:
    """The water table (m above a level base) in a strip with recharge: h² = H² + (N/K)(L² - x²) (Dupuit, 1863).

    The strip has a no-flow boundary at x = 0, and a constant head at x = L.

    Args:
        x: The distance in m from the no-flow boundary.
        length: L in m.
        head: H in m above the base.
        recharge: N in m/d.
        conductivity: K in m/d.
    """
    if conductivity <= 0:
        raise ValueError(f"conductivity must be above zero, not {conductivity}")
    x = np.asarray(x, float)
    return np.sqrt(head**2 + recharge / conductivity * (length**2 - np.square(x)))
