"""Regional flow in a vertical section under a sloping, undulating water table.

Tóth, J. (1963): A theoretical analysis of groundwater flow in small drainage basins. J. Geophys. Res. 68(16).
"""

import numpy as np
from numpy.typing import ArrayLike

_TERMS = 4000


def toth_section(
    x: ArrayLike, z: ArrayLike, length: float, depth: float, slope: float, amplitude: float, wavelength: float
) -> tuple[np.ndarray, np.ndarray]:
    """The head and the stream function, both in metres (Tóth, 1963).

    No water crosses the sides or the base, and the head on top is `depth + slope x + amplitude sin(2π x / wavelength)`.
    With λ = mπ / length, and `a` the cosine coefficients of that head:

        h = a₀ + Σ aₘ cos(λx) cosh(λz) / cosh(λ depth)        ψ = Σ aₘ sin(λx) sinh(λz) / cosh(λ depth)

    K ψ is the flow towards greater x below z, per metre of width, and K ∂ψ/∂x is the downward flux.

    Args:
        x: The distance in m from the valley.
        z: The height in m above the base.
        length: From the valley to the water divide, in m.
        depth: Of the base below the water table in the valley, in m.
        slope: Of the water table, in m/m.
        amplitude: Of its undulations, in m.
        wavelength: Of its undulations, in m.
    """
    if min(length, depth, wavelength) <= 0:
        raise ValueError("length, depth and wavelength must be above zero")
    x, z = np.broadcast_arrays(np.asarray(x, float), np.asarray(z, float))
    if ((x < 0) | (x > length) | (z < 0) | (z > depth)).any():
        raise ValueError("x must lie between 0 and length, and z between 0 and depth")
    order = np.arange(1, _TERMS + 1)
    wavenumbers = order * np.pi / length
    of_hills = 2 * np.pi / wavelength

    def mean_sine(wavenumber: ArrayLike) -> np.ndarray:
        """Of sin(wavenumber x) over the section, also where the wavenumber is zero."""
        half_phase = np.multiply(wavenumber, length / 2)
        return np.sin(half_phase) * np.sinc(half_phase / np.pi)

    mean_head = depth + slope * length / 2 + amplitude * mean_sine(of_hills)
    from_slope = 2 * slope * ((-1.0) ** order - 1) / (length * wavenumbers**2)
    from_hills = amplitude * (mean_sine(of_hills + wavenumbers) + mean_sine(of_hills - wavenumbers))

    # Each cosh and sinh is written as exponentials over exp(λ depth), since alone it would overflow.
    coefficients = (from_slope + from_hills) / (1 + np.exp(-2 * wavenumbers * depth))
    head = np.full(x.shape, mean_head)
    stream = np.zeros(x.shape)
    for wavenumber, coefficient in zip(wavenumbers, coefficients, strict=True):
        from_top = np.exp(wavenumber * (z - depth))
        mirrored = np.exp(-wavenumber * (z + depth))
        head += coefficient * np.cos(wavenumber * x) * (from_top + mirrored)
        stream += coefficient * np.sin(wavenumber * x) * (from_top - mirrored)
    return head, stream
