"""Drawdown around a well in an infinite, uniform aquifer. Every function broadcasts over its array arguments."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Array = NDArray[np.float64]
Interval = tuple[float, float]

_NEAR = 0.3  # below this β the Fourier series is slow, and the sum over images is fast
_MODES = np.arange(1, 21) * np.pi
_IMAGES = 8
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


def theis(
    rate: ArrayLike, transmissivity: ArrayLike, storativity: ArrayLike, distance: ArrayLike, time: ArrayLike
) -> Array:
    """Drawdown (m) in a confined aquifer: s = Q/(4πT) W(u), with u = r²S/(4Tt) (Theis, 1935).

    Rate in m³/d (positive is abstraction), transmissivity in m²/d, distance in m, time in days since the pump
    started. Drawdown is zero until then, so a varying rate is a sum of calls.
    """
    factor, u = _theis_terms(rate, transmissivity, storativity, distance, time)
    return factor * special.exp1(u)


def thiem(rate: ArrayLike, transmissivity: ArrayLike, distance: ArrayLike, outer_distance: ArrayLike) -> Array:
    """Steady drawdown (m) relative to that at the outer distance R: s = Q/(2πT) ln(R/r) (Thiem, 1906).

    Rate in m³/d, transmissivity in m²/d, distances in m.
    """
    ratio = _positive("outer_distance", outer_distance) / _positive("distance", distance)
    return np.asarray(rate, float) / (2 * np.pi * _positive("transmissivity", transmissivity)) * np.log(ratio)


def hantush(
    rate: ArrayLike,
    transmissivity: ArrayLike,
    storativity: ArrayLike,
    resistance: ArrayLike,
    distance: ArrayLike,
    time: ArrayLike,
) -> Array:
    """Drawdown (m) below an aquitard that leaks but stores nothing (Hantush and Jacob, 1955).

    s = Q/(4πT) W(u, r/B), with W = ∫ exp(-y - (r/B)²/(4y)) dy/y from u to infinity and B = √(Tc). The resistance c
    is the aquitard's thickness over its vertical conductivity, in days. Other units are those of `theis`.
    """
    factor, u = _theis_terms(rate, transmissivity, storativity, distance, time)
    leakage = np.asarray(distance) / np.sqrt(np.asarray(transmissivity) * _positive("resistance", resistance))
    return factor * _leaky_well_function(u, leakage)


def partial_penetration(
    distance: ArrayLike,
    thickness: float,
    screen: Interval,
    depth: ArrayLike | Interval,
    anisotropy: ArrayLike = 1.0,
) -> Array:
    """The steady term f in s = Q/(4πT) (W + f), for a screen that takes water evenly along its length (Hantush, 1961).

    f = 4D/(π(b - d)) Σ K0(nπβ) [sin(nπb/D) - sin(nπd/D)] cos(nπz/D) / n, with β = (r/D) √(Kv/Kh).

    `screen` is (d, b), in metres below the top of the aquifer of thickness D. `depth` is z for a piezometer; a
    tuple (top, bottom) is an observation screen, over which f is averaged. `anisotropy` is Kh/Kv. The term is steady
    once t > D S/(2 Kv). Close to the well the series is summed as images, so it holds at any distance.
    """
    _positive("thickness", thickness)
    top, bottom = _fractions("screen", screen, thickness)
    if top == bottom:
        raise ValueError("screen must have a length")
    beta = _positive("distance", distance) / thickness / np.sqrt(_positive("anisotropy", anisotropy))

    def across_screen(z: ArrayLike, order: int) -> Array:
        offsets = ((1, -top), (-1, -bottom), (1, bottom), (-1, top))
        total = sum(sign * _cosine_sum(beta, np.add(z, offset), order) for sign, offset in offsets)
        return 2 * np.asarray(total) / (bottom - top)

    if isinstance(depth, tuple):
        upper, lower = _fractions("depth", depth, thickness)
        if lower - upper < 1e-7:
            return across_screen(upper, 1)
        return (across_screen(lower, 2) - across_screen(upper, 2)) / (lower - upper)
    z = np.asarray(depth, float) / thickness
    if not np.all((z >= 0) & (z <= 1 + 1e-9)):
        raise ValueError(f"depth must lie between 0 and the thickness, {thickness:g} m")
    return across_screen(z, 1)


def _positive(name: str, value: ArrayLike) -> Array:
    array = np.asarray(value, float)
    if not np.all((array > 0) & np.isfinite(array)):
        raise ValueError(f"{name} must be positive and finite")
    return array


def _fractions(name: str, interval: Interval, thickness: float) -> Interval:
    top, bottom = interval
    if not 0 <= top <= bottom <= thickness * (1 + 1e-9):
        raise ValueError(f"{name} must run downwards between 0 and {thickness:g} m, not from {top:g} to {bottom:g} m")
    return top / thickness, bottom / thickness


def _theis_terms(
    rate: ArrayLike, transmissivity: ArrayLike, storativity: ArrayLike, distance: ArrayLike, time: ArrayLike
) -> tuple[Array, Array]:
    """Q/(4πT) and u, which is infinite before the pump starts."""
    transmissivity = _positive("transmissivity", transmissivity)
    spread = _positive("distance", distance) ** 2 * _positive("storativity", storativity) / (4 * transmissivity)
    with np.errstate(divide="ignore"):
        return np.asarray(rate, float) / (4 * np.pi * transmissivity), spread / np.maximum(np.asarray(time, float), 0.0)


def _leaky_well_function(u: ArrayLike, leakage: ArrayLike) -> Array:
    """W(u, ρ) = ∫ exp(-ρ cosh x) dx from ln(2u/ρ), which is smooth and dies out fast enough for Gauss quadrature."""
    rho = np.asarray(leakage, float)
    with np.errstate(divide="ignore"):
        start = np.clip(np.log(2 * np.asarray(u) / rho), -300, 300)
    lower = np.abs(start)
    half = (np.arccosh(np.cosh(lower) + 36 / rho) - lower) / 2
    x = lower[..., None] + half[..., None] * (_NODES + 1)
    tail = half * (np.exp(-rho[..., None] * np.cosh(x)) @ _WEIGHTS)
    return np.where(start >= 0, tail, 2 * special.k0(rho) - tail)


def _cosine_sum(beta: Array, y: Array, order: int) -> Array:
    """Σ K0(nπβ) cos(nπy), integrated `order` times over y. The second integral is fixed only up to a constant."""
    beta, y = np.broadcast_arrays(beta, y)
    near = beta < _NEAR
    result = np.empty(beta.shape)
    result[near] = _image_sum(beta[near], y[near], order)
    wave = np.sin(np.outer(y[~near], _MODES)) if order == 1 else -np.cos(np.outer(y[~near], _MODES))
    result[~near] = (special.k0(np.outer(beta[~near], _MODES)) * wave) @ _MODES**-order
    return result


def _image_sum(beta: Array, y: Array, order: int) -> Array:
    """The same by Poisson summation: a row of point sources, of which the far ones are expanded in multipoles."""
    offset = y[:, None] - 2.0 * np.arange(-_IMAGES, _IMAGES + 1)
    sources = np.arcsinh(offset / beta[:, None])
    if order == 2:
        sources = offset * sources - np.hypot(offset, beta[:, None])
    third, fifth = special.zeta(3, _IMAGES + 1) / 8, special.zeta(5, _IMAGES + 1) / 128
    constant = np.log(beta / 4) - special.digamma(_IMAGES + 1) - third * beta**2 + 3 * fifth * beta**4
    far = {0: constant, 2: 2 * third - 24 * fifth * beta**2, 4: 8 * fifth}
    polynomial = sum(term * y ** (power + order) / special.poch(power + 1, order) for power, term in far.items())
    return (sources.sum(axis=1) + polynomial) / 2
