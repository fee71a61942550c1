"""Steady flow between boundaries."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def dupuit_strip(x: ArrayLike, length: float, head: float, recharge: float, conductivity: float) -> NDArray[np.float64]:
    """The water table (m above a level base) in a strip with recharge: h² = H² + (N/K)(L² - x²) (Dupuit, 1863).

    The strip is closed at x = 0, and held at the head H at x = L. Lengths in m; recharge N and conductivity K in m/d.
    """
    if conductivity <= 0:
        raise ValueError(f"conductivity must be above zero, not {conductivity}")
    return np.sqrt(head**2 + recharge / conductivity * (length**2 - np.square(np.asarray(x, float))))
