"""Advection and dispersion along one line. Lengths in m, times in d."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import erfc, erfcx


def ogata_banks(
    distance: ArrayLike,
    time: ArrayLike,
    velocity: ArrayLike,
    dispersion: ArrayLike,
    retardation: float = 1.0,
    decay: float = 0.0,
) -> NDArray[np.float64]:
    """c/c0 downstream of an inlet held at c0 from time zero (Ogata and Banks, 1961; with decay, Bear, 1972).

    c/c0 = ½ [exp((v - u) x / 2D) erfc((x - u t) / √(4 D t)) + exp((v + u) x / 2D) erfc((x + u t) / √(4 D t))],
    where u = √(v² + 4 λ D), and v and D are the pore velocity (m/d) and the dispersion coefficient (m²/d), each
    divided by the retardation. The decay λ (1/d) acts on dissolved and sorbed mass alike.
    """
    x, t, v, d = (np.asarray(each, float) for each in (distance, time, velocity, dispersion))
    if (d <= 0).any() or (x < 0).any() or (v < 0).any() or retardation <= 0 or decay < 0:
        raise ValueError("dispersion and retardation must be above zero, and distance, velocity and decay not below")
    v, d = v / retardation, d / retardation
    u, elapsed = np.sqrt(v**2 + 4 * decay * d), np.where(t > 0, t, 1)
    behind, ahead = ((x + sign * u * elapsed) / np.sqrt(4 * d * elapsed) for sign in (-1, 1))
    # The second term is written with erfcx, because its exponential alone overflows.
    both = erfc(behind) + np.exp(-(behind**2)) * erfcx(ahead)
    return np.where(t > 0, np.exp((v - u) * x / (2 * d)) * both / 2, 0.0)
