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
    where u = √(v² + 4 λ D), and v and D are each divided by the retardation.

    Args:
        distance: x in m from the inlet.
        time: t in days.
        velocity: v, the pore velocity in m/d.
        dispersion: D, the dispersion coefficient in m²/d.
        retardation: How many times slower than the water the substance moves.
        decay: λ in 1/d. It acts on dissolved and sorbed mass alike.
    """
    x = np.asarray(distance, float)
    t = np.asarray(time, float)
    v = np.asarray(velocity, float)
    d = np.asarray(dispersion, float)
    if (d <= 0).any() or (x < 0).any() or (v < 0).any() or retardation <= 0 or decay < 0:
        raise ValueError("dispersion and retardation must be above zero, and distance, velocity and decay not below")
    v = v / retardation
    d = d / retardation
    u = np.sqrt(v**2 + 4 * decay * d)
    started = t > 0
    elapsed = np.where(started, t, 1)
    spread = np.sqrt(4 * d * elapsed)
    behind = (x - u * elapsed) / spread
    ahead = (x + u * elapsed) / spread
    # The second term is written with erfcx, because its exponential alone overflows.
    both_terms = erfc(behind) + np.exp(-(behind**2)) * erfcx(ahead)
    attenuation = np.exp((v - u) * x / (2 * d))
    return np.where(started, attenuation * both_terms / 2, 0.0)
