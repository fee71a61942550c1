"""Regional flow in a vertical section under a sloping, undulating water table.

Tóth, J. (1963): A theoretical analysis of groundwater flow in small drainage basins. J. Geophys. Res. 68(16).
"""

import numpy as np
from numpy.typing import ArrayLike

_TERMS = 4000


def toth_section(
    x: ArrayLike, z: ArrayLike, length: float, depth: float, slope: float, amplitude: float, wavelength: float
) -> tuple[np.ndarray, np.ndarray]:
    """The head and the stream function, both in metres, at `x` from the valley and `z` above the base.

    The sides and the base are closed, and the head on top is `depth + slope x + amplitude sin(2π x / wavelength)`.
    With λ = mπ / length, and `a` the cosine coefficients of that head:

        h = a₀ + Σ aₘ cos(λx) cosh(λz) / cosh(λ depth)        ψ = Σ aₘ sin(λx) sinh(λz) / cosh(λ depth)

    K ψ is the flow towards greater x below z, per metre of width, and K ∂ψ/∂x is the downward flux.
    """
    if min(length, depth, wavelength) <= 0:
        raise ValueError("length, depth and wavelength must be above zero")
    x, z = np.broadcast_arrays(np.asarray(x, float), np.asarray(z, float))
    if ((x < 0) | (x > length) | (z < 0) | (z > depth)).any():
        raise ValueError("x must lie between 0 and length, and z between 0 and depth")
    order, hills = np.arange(1, _TERMS + 1), 2 * np.pi / wavelength
    waves = order * np.pi / length

    def mean_sine(rate: ArrayLike) -> np.ndarray:  # of sin(rate x) over the section, also where the rate is zero
        half = np.multiply(rate, length / 2)
        return np.sin(half) * np.sinc(half / np.pi)

    coefficients = 2 * slope * ((-1.0) ** order - 1) / (length * waves**2)
    coefficients += amplitude * (mean_sine(hills + waves) + mean_sine(hills - waves))
    head, stream = np.full(x.shape, depth + slope * length / 2 + amplitude * mean_sine(hills)), np.zeros(x.shape)
    for wave, coefficient in zip(waves, coefficients / (1 + np.exp(-2 * waves * depth)), strict=True):
        near, mirrored = np.exp(wave * (z - depth)), np.exp(-wave * (z + depth))  # cosh alone would overflow
        head += coefficient * np.cos(wave * x) * (near + mirrored)
        stream += coefficient * np.sin(wave * x) * (near - mirrored)
    return head, stream
