"""A well in an aquifer with vertical flow, solved in the Laplace domain (Neuman, 1974; Moench, 1997)."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, factorial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from orchestrator.analytic.arguments import (
    ROUNDING,
    Array,
    Depth,
    Interval,
    Screen,
    as_interval,
    depth_fractions,
    positive,
)

_MOST_MODES = 240
# Where the modes run out before the series has converged, fading them removes the oscillation that a cut leaves.
_FADE = np.sin(np.pi / 2 * np.clip(2 - 2 * np.arange(_MOST_MODES) / _MOST_MODES, 0, 1)) ** 2


def _stehfest_weights(half: int) -> Array:
    def weight(k: int) -> float:
        terms = range((k + 1) // 2, min(k, half) + 1)
        total = sum(j ** (half + 1) * comb(half, j) * comb(2 * j, j) * comb(j, k - j) for j in terms)
        return (-1) ** (k + half) * total / factorial(half)

    return np.array([weight(k) for k in range(1, 2 * half + 1)])


_STEHFEST = _stehfest_weights(6)


def neuman(
    rate: float,
    transmissivity: float,
    storativity: float,
    specific_yield: float,
    distance: float,
    time: ArrayLike,
    *,
    thickness: float,
    anisotropy: float = 1.0,
    screen: Interval | None = None,
    depth: Depth = None,
    well_radius: float = 0.0,
    casing_radius: float = 0.0,
) -> Array:
    """Drawdown (m) in an unconfined aquifer with delayed yield (Neuman, 1974; with well storage, Moench, 1997).

    The transform is s(p) = Q/(2πTp) Σ w φ(screen) φ(depth) K0(qr), where φ is the mean of cos(ε(1 - z/D)) over an
    interval, ε tan ε = p Sy D/Kv, w = 2ε/(ε + sin ε cos ε) and q² = pS/T + (ε/D)² Kv/Kh. It is inverted by
    Stehfest's method, to about 1e-4 of Q/(4πT).

    With a specific yield of zero this is Hantush's (1961) transient solution for a confined aquifer.

    Args:
        rate: Q in m³/d; positive is abstraction.
        transmissivity: T in m²/d.
        storativity: S, without unit.
        specific_yield: Sy, without unit.
        distance: r in m, from the pumped well.
        time: t in days since the pump started.
        thickness: D, the saturated thickness in m.
        anisotropy: Kh/Kv.
        screen: (top, bottom) of the pumped screen, in m below the water table. It spans the aquifer if left out.
        depth: Likewise of the observation screen, or the one depth of a piezometer.
        well_radius: Of the pumped screen, in m. With zero the well is a line.
        casing_radius: Where the level moves and water is stored, in m. It needs a `well_radius` too.
    """
    positive("transmissivity", transmissivity)
    positive("storativity", storativity)
    positive("distance", distance)
    positive("thickness", thickness)
    positive("anisotropy", anisotropy)
    if not min(specific_yield, well_radius, casing_radius) >= 0 or (casing_radius and not well_radius):
        raise ValueError("specific_yield and the radii cannot be negative, and a casing_radius needs a well_radius")
    aquifer = Aquifer(transmissivity, storativity, specific_yield, anisotropy, thickness=thickness)
    screens = [(*screen, 1.0)] if screen else []
    times = np.asarray(time, float)
    started = times > 0
    (response,) = aquifer.response(times[started], [(distance, depth)], screens, well_radius, casing_radius)
    drawdown = np.zeros(times.shape)
    drawdown[started] = response
    return rate * drawdown


@dataclass(frozen=True)
class Aquifer:
    """Confined, leaky or unconfined: the first two are the third with a term more or less."""

    transmissivity: float
    storativity: float
    specific_yield: float = 0.0
    anisotropy: float = 1.0
    resistance: float = np.inf
    thickness: float = 1.0

    def response(
        self,
        time: Array,
        points: Sequence[tuple[float, Depth]],
        screens: Sequence[Screen],
        well_radius: float,
        casing_radius: float,
    ) -> Array:
        """Drawdown for a unit rate, one row for each (distance, depth). A point inside the well reads its level."""
        # Below, a row is one value of the Laplace variable p, and a column is one vertical mode.
        p = np.outer(np.log(2) / time, np.arange(1.0, len(_STEHFEST) + 1)).reshape(-1, 1)
        nearest = well_radius if casing_radius else min(distance for distance, _ in points)
        vertical_flow = screens or self.specific_yield
        roots = self._roots(p, self._mode_count(nearest) if vertical_flow else 1)
        storage_and_leakage = (p * self.storativity + 1 / self.resistance) / self.transmissivity
        q = np.sqrt(storage_and_leakage + (roots / self.thickness) ** 2 / self.anisotropy)

        screens = screens or [(0.0, self.thickness, 1.0)]
        over_screens = np.asarray(sum(share * self._mean_mode(roots, (top, bottom)) for top, bottom, share in screens))
        norm = 1 + np.sinc(2 * roots / np.pi)
        source = over_screens * _FADE[: q.shape[1]] / (np.pi * self.transmissivity * norm)
        if well_radius:
            source = source / (q * well_radius * special.k1e(q * well_radius))

        def transform(distance: float, depth: Depth) -> Array:
            in_well = distance <= well_radius * (1 + ROUNDING)
            distance = max(distance, well_radius)
            modes = np.s_[:, : self._mode_count(distance)]
            decay = special.k0e(q[modes] * distance) * np.exp(q[modes] * (well_radius - distance))
            at_depth = over_screens[modes] if in_well else self._mean_mode(roots[modes], depth)
            return np.sum(source[modes] * at_depth * decay, axis=1)

        from_aquifer = 1 / p[:, 0]  # the transform of the rate, less what the casing gives
        if casing_radius:
            from_aquifer /= 1 + np.pi * casing_radius**2 * p[:, 0] * transform(well_radius, None)
        transforms = np.array([from_aquifer * transform(distance, depth) for distance, depth in points])
        by_time = transforms.reshape(len(points), len(time), len(_STEHFEST))
        return by_time @ _STEHFEST * np.log(2) / time

    def _mode_count(self, distance: float) -> int:
        """Enough for K0 to have fallen below 1e-8."""
        needed = 3 + int(5.5 * self.thickness * np.sqrt(self.anisotropy) / distance)
        return min(needed, _MOST_MODES)

    def _roots(self, p: Array, count: int) -> Array:
        """The first roots of ε tan ε = a, by Newton's method on ε = nπ + arctan(a/ε)."""
        base = np.pi * np.arange(count, dtype=np.float64)[None, :]
        if not self.specific_yield:
            return base
        a = p * self.specific_yield * self.thickness**2 * self.anisotropy / self.transmissivity
        roots = base + np.arctan(a / (base + np.arctan(np.sqrt(a))))
        for _ in range(2):
            misfit = roots - base - np.arctan(a / roots)
            derivative = 1 + a / (roots**2 + a**2)
            roots -= misfit / derivative
        return roots

    def _mean_mode(self, roots: Array, depth: Depth) -> Array:
        """φ, the mean of cos(ε(1 - z/D)) over the depth."""
        if depth is None:
            return np.asarray(np.sinc(roots / np.pi), float)
        top, bottom = depth_fractions("depth", as_interval(depth), self.thickness)
        at_middle = np.cos(roots * (1 - (top + bottom) / 2))
        return at_middle * np.sinc(roots * (bottom - top) / (2 * np.pi))
