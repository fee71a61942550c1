"""Drawdown around a well in an infinite, uniform aquifer. Every function broadcasts over its array arguments."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from orchestrator.analytic.arguments import ROUNDING, Array, Interval, depth_fractions, positive

_NEAR = 0.3  # below this β the Fourier series is slow, and the sum over images is fast
_MODES = np.arange(1, 21) * np.pi
_IMAGES = 8  # on each side
_SHORTEST_SCREEN = 1e-7  # of the thickness; a shorter observation screen is a piezometer
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_NEGLIGIBLE_EXPONENT = 36  # exp(-36) is about the rounding of a float
_LARGEST_EXPONENT = 300  # keeps cosh finite


def theis(
    rate: ArrayLike, transmissivity: ArrayLike, storativity: ArrayLike, distance: ArrayLike, time: ArrayLike
) -> Array:
    """Drawdown (m) in a confined aquifer: s = Q/(4πT) W(u), with u = r²S/(4Tt) (Theis, 1935).

    Drawdown is zero until the pump starts, so a varying rate is a sum of calls.

    Args:
        rate: Q in m³/d; positive is abstraction.
        transmissivity: T in m²/d.
        storativity: S, without unit.
        distance: r in m, from the pumped well.
        time: t in days since the pump started.
    """
    factor, u = _theis_terms(rate, transmissivity, storativity, distance, time)
    return factor * special.exp1(u)


def thiem(rate: ArrayLike, transmissivity: ArrayLike, distance: ArrayLike, outer_distance: ArrayLike) -> Array:
    """Steady drawdown (m) relative to that at the outer distance R: s = Q/(2πT) ln(R/r) (Thiem, 1906).

    Args:
        rate: Q in m³/d; positive is abstraction.
        transmissivity: T in m²/d.
        distance: r in m, from the pumped well.
        outer_distance: R in m.
    """
    ratio = positive("outer_distance", outer_distance) / positive("distance", distance)
    return np.asarray(rate, float) / (2 * np.pi * positive("transmissivity", transmissivity)) * np.log(ratio)


def hantush(
    rate: ArrayLike,
    transmissivity: ArrayLike,
    storativity: ArrayLike,
    resistance: ArrayLike,
    distance: ArrayLike,
    time: ArrayLike,
) -> Array:
    """Drawdown (m) below an aquitard that leaks but stores nothing (Hantush and Jacob, 1955).

    s = Q/(4πT) W(u, r/B), with W = ∫ exp(-y - (r/B)²/(4y)) dy/y from u to infinity and B = √(Tc).

    Args:
        rate: Q in m³/d; positive is abstraction.
        transmissivity: T in m²/d.
        storativity: S, without unit.
        resistance: c in days: the aquitard's thickness over its vertical conductivity.
        distance: r in m, from the pumped well.
        time: t in days since the pump started.
    """
    factor, u = _theis_terms(rate, transmissivity, storativity, distance, time)
    leakage_factor = np.sqrt(np.asarray(transmissivity) * positive("resistance", resistance))
    return factor * _leaky_well_function(u, np.asarray(distance) / leakage_factor)


def partial_penetration(
    distance: ArrayLike,
    thickness: float,
    screen: Interval,
    depth: ArrayLike | Interval,
    anisotropy: ArrayLike = 1.0,
) -> Array:
    """The steady term f in s = Q/(4πT) (W + f), for a screen that takes water evenly along its length (Hantush, 1961).

    f = 4D/(π(b - d)) Σ K0(nπβ) [sin(nπb/D) - sin(nπd/D)] cos(nπz/D) / n, with β = (r/D) √(Kv/Kh).

    The term is steady once t > D S/(2 Kv). Close to the well the series is summed as images, so it holds at any
    distance.

    Args:
        distance: r in m, from the pumped well.
        thickness: D in m.
        screen: (d, b), the top and bottom of the pumped screen, in m below the top of the aquifer.
        depth: z in m, likewise, for a piezometer. A tuple (top, bottom) is a screen, over which f is averaged.
        anisotropy: Kh/Kv.
    """
    positive("thickness", thickness)
    top, bottom = depth_fractions("screen", screen, thickness)
    if top == bottom:
        raise ValueError("screen must have a length")
    beta = positive("distance", distance) / thickness / np.sqrt(positive("anisotropy", anisotropy))

    def across_screen(z: ArrayLike, order: int) -> Array:
        """f at z for order 1, and its integral over z for order 2."""

        def series(offset: float) -> Array:
            return _cosine_sum(beta, np.add(z, offset), order)

        total = series(-top) - series(-bottom) + series(bottom) - series(top)
        return 2 * np.asarray(total) / (bottom - top)

    if isinstance(depth, tuple):
        upper, lower = depth_fractions("depth", depth, thickness)
        if lower - upper < _SHORTEST_SCREEN:
            return across_screen(upper, 1)
        return (across_screen(lower, 2) - across_screen(upper, 2)) / (lower - upper)
    z = np.asarray(depth, float) / thickness
    if not np.all((z >= 0) & (z <= 1 + ROUNDING)):
        raise ValueError(f"depth must lie between 0 and the thickness, {thickness:g} m")
    return across_screen(z, 1)


def _theis_terms(
    rate: ArrayLike, transmissivity: ArrayLike, storativity: ArrayLike, distance: ArrayLike, time: ArrayLike
) -> tuple[Array, Array]:
    """Q/(4πT) and u, which is infinite before the pump starts."""
    transmissivity = positive("transmissivity", transmissivity)
    spread = positive("distance", distance) ** 2 * positive("storativity", storativity) / (4 * transmissivity)
    elapsed = np.maximum(np.asarray(time, float), 0.0)
    with np.errstate(divide="ignore"):
        u = spread / elapsed
    return np.asarray(rate, float) / (4 * np.pi * transmissivity), u


def _leaky_well_function(u: ArrayLike, leakage: ArrayLike) -> Array:
    """W(u, ρ) = ∫ exp(-ρ cosh x) dx from ln(2u/ρ), which is smooth and dies out fast enough for Gauss quadrature."""
    rho = np.asarray(leakage, float)
    with np.errstate(divide="ignore"):
        start = np.clip(np.log(2 * np.asarray(u) / rho), -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    lower = np.abs(start)
    upper = np.arccosh(np.cosh(lower) + _NEGLIGIBLE_EXPONENT / rho)
    half_width = (upper - lower) / 2
    x = lower[..., None] + half_width[..., None] * (_NODES + 1)
    integrand = np.exp(-rho[..., None] * np.cosh(x))
    tail = half_width * (integrand @ _WEIGHTS)
    # The integrand is even, and its whole integral is 2 K0(ρ).
    return np.where(start >= 0, tail, 2 * special.k0(rho) - tail)


def _cosine_sum(beta: Array, y: Array, order: int) -> Array:
    """Σ K0(nπβ) cos(nπy), integrated `order` times over y. The second integral is fixed only up to a constant."""
    beta, y = np.broadcast_arrays(beta, y)
    near = beta < _NEAR
    result = np.empty(beta.shape)
    result[near] = _image_sum(beta[near], y[near], order)
    result[~near] = _fourier_sum(beta[~near], y[~near], order)
    return result


def _fourier_sum(beta: Array, y: Array, order: int) -> Array:
    phases = np.outer(y, _MODES)
    waves = np.sin(phases) if order == 1 else -np.cos(phases)
    amplitudes = special.k0(np.outer(beta, _MODES))
    return (amplitudes * waves) @ _MODES**-order


def _image_sum(beta: Array, y: Array, order: int) -> Array:
    """The same by Poisson summation: a row of point sources, of which the far ones are expanded in multipoles."""
    offset = y[:, None] - 2.0 * np.arange(-_IMAGES, _IMAGES + 1)
    near_sources = np.arcsinh(offset / beta[:, None])
    if order == 2:
        near_sources = offset * near_sources - np.hypot(offset, beta[:, None])

    third = special.zeta(3, _IMAGES + 1) / 8
    fifth = special.zeta(5, _IMAGES + 1) / 128
    by_power_of_y = {
        0: np.log(beta / 4) - special.digamma(_IMAGES + 1) - third * beta**2 + 3 * fifth * beta**4,
        2: 2 * third - 24 * fifth * beta**2,
        4: 8 * fifth,
    }
    far_sources = sum(
        coefficient * y ** (power + order) / special.poch(power + 1, order)
        for power, coefficient in by_power_of_y.items()
    )
    return (near_sources.sum(axis=1) + far_sources) / 2
